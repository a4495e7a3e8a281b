"""The migration law as a curve, and a check that a typed one is a fraction."""

import numpy as np

from ...arrays import Floats
from ...engine.reference import evaluate
from ...language import decimal, tr
from ...model.dynamics import Migration
from ...scenarios.scenario import Scenario


@np.errstate(all="ignore")
def fraction(migration: Migration, density: Floats, component: int = 0) -> Floats:
    """μ(y)."""
    (values,) = evaluate([migration.written], {"y": density, **migration.symbols(component)})
    return np.broadcast_to(values, np.shape(density))


@np.errstate(all="ignore")
def fraction_notices(scenario: Scenario, densities: list[Floats]) -> list[str]:
    """`densities` holds, for each group, some states [..., component] that it passes through."""
    notices = []
    for (name, group), states in zip(scenario.groups.items(), densities, strict=True):
        if group.migration.law != "custom":
            continue
        symbols = dict(zip(group.local.texts, np.moveaxis(states, -1, 0), strict=True))
        grown = evaluate(group.local.formula.values, symbols | group.local.symbols)
        shares = np.concatenate(
            [np.ravel(fraction(group.migration, y, q)) for q, y in enumerate(grown)]
        )
        if len(outside := shares[(shares < 0) | (shares > 1)]):
            notices.append(
                tr(
                    "The migration law of group {group} reaches {value}, which is not a fraction from 0 to 1.",
                    group=name,
                    value=decimal(outside[0], ".4g"),
                )
            )
    return notices
