"""Any analysis over a grid of one or two parameters."""

from collections.abc import Callable
from inspect import signature
from typing import Any

import xarray as xr

from ... import limits
from ...errors import InputError
from ...language import tr
from ...model.validation import choice
from ...model.wiring import wiring_of
from ...scenarios.scenario import Scenario
from ..machinery import cost
from ..machinery.grid import (
    Axis,
    AxisSpec,
    Columns,
    Plan,
    grid_size,
    largest_scenario,
    make_axes,
    over_grid,
)
from ..machinery.point_notices import flag_notices
from ..machinery.results import dataset
from . import attractors, equilibrium, extinction, lyapunov, spectrum

ANALYSES: dict[str, Callable[..., Plan]] = {
    "lyapunov": lyapunov.plan,
    "equilibrium": equilibrium.plan,
    "spectrum": spectrum.plan,
    "extinction": extinction.plan,
    "attractors": attractors.plan,
}
_INNER = {
    "state": ("group", "component"),
    "exponents": ("rank",),
    "errors": ("rank",),
    "by_component": ("component",),
}


def _notices(
    scenario: Scenario, axes: dict[str, Axis], columns: Columns, analysis: str
) -> list[str]:
    notices = wiring_of(scenario).notices() + flag_notices(columns)
    if analysis != "extinction" and any(
        axis.targets[0].keys[0] == "noise" for axis in axes.values()
    ):
        notices.append(
            tr("Noise has no effect on this analysis; only simulate and extinction use it.")
        )
    return notices


def checked_plan(
    scenario: Scenario, axes: dict[str, Axis], analysis: str, options: dict[str, Any]
) -> Plan:
    """The plan of a sweep that is valid and within the limits."""
    planner = ANALYSES[choice(analysis, ANALYSES, "analysis")]
    for name in options.keys() - signature(planner).parameters.keys():
        raise InputError(
            tr("The {analysis} analysis does not take this option.", analysis=analysis), name
        )
    if analysis == "extinction" and all(axis.path != "noise.threshold" for axis in axes.values()):
        extinction.require_threshold(scenario)
    plan, points = planner(largest_scenario(scenario, axes), **options), grid_size(axes)
    per_point = (
        12
        + cost.densities(scenario, False) * (analysis == "equilibrium")
        + 2 * options.get("count", 0)
    )
    limits.check(work=points * plan.work, numbers=points * per_point)
    return plan


def sweep(
    scenario: Scenario,
    x: AxisSpec,
    y: AxisSpec | None = None,
    *,
    analysis: str = "lyapunov",
    workers: int | None = None,
    scheduler: str | None = None,
    engine: str = "numba",
    tile: int | None = None,
    **options: Any,
) -> xr.Dataset:
    """Each number of the analysis as `[y, x]`. An axis is a parameter path and its values.

    `options` go to the analysis: `count` (spectrum, 1 by default), `horizon` and `runs`
    (extinction), `starts` and `box` (attractors). Results do not depend on `workers`,
    `scheduler` or `tile`, the number of points in one task.
    """
    axes = make_axes(scenario, x, y)
    plan = checked_plan(scenario, axes, analysis, options)
    columns = over_grid(scenario, axes, plan, engine, workers, scheduler, tile)
    variables = {name: ((*axes, *_INNER.get(name, ())), column) for name, column in columns.items()}
    coords: dict[str, Any] = {name: axis.coordinate(name) for name, axis in axes.items()}
    used = {dimension for dimensions, _ in variables.values() for dimension in dimensions}
    named = {"group": list(scenario.groups), "component": list(scenario.components)}
    coords |= {name: labels for name, labels in named.items() if name in used}
    details = {name: axis.path for name, axis in axes.items()} | {
        name: str(v) for name, v in options.items()
    }
    return dataset(
        scenario,
        analysis,
        variables,
        coords,
        _notices(scenario, axes, columns, analysis),
        **details,
    )
