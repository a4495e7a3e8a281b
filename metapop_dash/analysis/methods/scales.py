"""Notices about absolute amounts that do not suit the scale of a system's densities."""

from ...engine.interface import NEGLIGIBLE_DENSITY, NEGLIGIBLE_SHARE
from ...language import decimal, tr
from ...scenarios.scenario import Scenario

_SWAMPS = 10


def scale_notices(scenario: Scenario, whole: bool = False, noisy: bool = False) -> list[str]:
    """The starts are the only hint of the scale. `whole` runs add the perturbation to them."""
    by_component = zip(*(group.starts for group in scenario.groups.values()), strict=True)
    scales = [scale for own in by_component if (scale := max(map(abs, own)))]
    if not scales or any("start" in key or "count" in key for key in scenario.by_site):
        return []
    notices, smallest = [], min(scales)
    if whole and scenario.run.perturbation > _SWAMPS * smallest:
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
    if smallest < 1000 * max(NEGLIGIBLE_DENSITY, NEGLIGIBLE_SHARE * max(scales)):
        notices.append(
            tr(
                "A start of {start} is so small that it may be taken for 0. If that is its usual size, change its unit.",
                start=decimal(smallest),
            )
        )
    return notices
