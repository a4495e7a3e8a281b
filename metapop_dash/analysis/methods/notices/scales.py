"""Notices about amounts that do not suit a system's densities, and densities that no population has."""

import numpy as np

from ....engine.batches.assembly import make_batch
from ....engine.interface import NEGLIGIBLE_DENSITY, NEGLIGIBLE_SHARE
from ....language import decimal, plural, tr
from ....model.parameters.paths import listed_targets
from ....model.parameters.variation import can_lose_sites, variations
from ....scenarios.scenario import Scenario

# A perturbation this many times a start leaves little of that start.
_SWAMPS = 10
# A start within this factor of a negligible density may soon be taken for 0.
_NEAR_NEGLIGIBLE = 1000
# Taking a site's own migrants back out of a pool can leave this much below 0, beside the largest.
_ROUNDING = 1e-9


def negative_notices(scenario: Scenario, lowest: float, highest: float) -> list[str]:
    """A warning if the `lowest` density is below 0 by more than rounding.

    A typed map may mean its negative values, unless capacities say that they count individuals.
    """
    if not -np.inf < lowest < -_ROUNDING * abs(highest):
        return []
    groups = scenario.groups.values()
    lists = (*scenario.by_site, *scenario.seasons)
    has_capacities = any(group.capacity != 1 for group in groups) or any(
        listed_targets(scenario, key)[0].address.group_field == "capacity" for key in lists
    )
    if not has_capacities and all(group.local.map == "custom" for group in groups):
        return []
    return [
        tr(
            "Densities became negative, down to {lowest}, so these numbers describe no population. The local map is being used beyond its range: lower the growth rate or the migration, or choose a map that stays positive, such as Ricker's.",
            lowest=decimal(lowest, ".4g"),
        )
    ]


def _stocking_notices(scenario: Scenario) -> list[str]:
    """Where no site can be lost, the perturbation also goes to the sites that start empty."""
    listed = any(cell.address.group_field == "start" for cell in variations(scenario))
    may_be_empty = listed or not all(any(group.starts) for group in scenario.groups.values())
    if not may_be_empty or not scenario.run.perturbation or can_lose_sites(scenario):
        return []
    batch = make_batch(scenario, whole_network=True, perturbed=False)
    occupied = np.asarray(batch.start[:, batch.layout.present].any(axis=(0, 2)))
    if occupied.all() or not occupied.any():
        return []
    return [
        plural(
            int((~occupied).sum()),
            "The perturbation also stocks the site that starts empty. Set run.perturbation to 0 to keep it empty.",
            "The perturbation also stocks the {count} sites that start empty. Set run.perturbation to 0 to keep them empty.",
        )
    ]


def scale_notices(
    scenario: Scenario, whole_network: bool = False, noisy: bool = False
) -> list[str]:
    """Warnings of a perturbation, a threshold or a start that does not suit the densities.

    The starts are the only hint of their scale. Runs of the `whole_network` add the perturbation to
    them, and `noisy` ones apply the threshold.
    """
    notices = _stocking_notices(scenario) if whole_network else []
    by_component = zip(*(group.starts for group in scenario.groups.values()), strict=True)
    largest_starts = [max(map(abs, starts)) for starts in by_component]
    scales = [start for start in largest_starts if start]
    if not scales or any("start" in key or "count" in key for key in scenario.by_site):
        return notices
    smallest = min(scales)
    if whole_network and scenario.run.perturbation > _SWAMPS * smallest:
        notices.append(
            tr(
                "The perturbation of {amount} swamps a start of {start}. Lower run.perturbation if the densities are that small.",
                amount=decimal(scenario.run.perturbation),
                start=decimal(smallest),
            )
        )
    fewest = smallest * max(group.capacity for group in scenario.groups.values())
    if noisy and scenario.noise.threshold > fewest and not scenario.by_site:
        notices.append(
            tr(
                "The threshold of {amount} is above a start of {start}. Lower noise.threshold if the densities are that small.",
                amount=decimal(scenario.noise.threshold),
                start=decimal(smallest),
            )
        )
    if smallest < _NEAR_NEGLIGIBLE * max(NEGLIGIBLE_DENSITY, NEGLIGIBLE_SHARE * max(scales)):
        notices.append(
            tr(
                "A start of {start} is so small that it may be taken for 0. If that is its usual size, change its unit.",
                start=decimal(smallest),
            )
        )
    return notices
