"""The measures by which patches are judged, and what to say about each."""

from collections.abc import Iterator

from ....engine.noise import NoiseLevels
from ....errors import InputError
from ....language import tr
from ....model.notices import scenario_notices
from ....model.parameters.variation import can_lose_sites
from ....scenarios.scenario import Scenario
from ..notices.scales import scale_notices


def check_criterion(scenario: Scenario, by: str, below: float | None) -> None:
    """Refuses a risk that cannot happen."""
    if by == "risk" and not below and not can_lose_sites(scenario):
        reason = tr(
            "This model has no risk of extinction to compare. Turn on whole individuals, catastrophes or a threshold, give a total below which the population counts as lost, or judge by the lowest total."
        )
        raise InputError(reason, "by")


def criterion_notices(
    scenario: Scenario, by: str, below: float | None, diverged: int
) -> Iterator[str]:
    """What the measure leaves out, and what went wrong in its runs."""
    if diverged:
        yield tr(
            "Runs that left the finite numbers count as surviving, so do not rely on this answer. There were {count} of them.",
            count=diverged,
        )
    if by == "growth":
        yield tr(
            "Growth when rare leaves out the patches' sizes, the noise and who lives there now, so it cannot say which patches keep a population alive."
        )
    elif not NoiseLevels.of(scenario).random:
        yield tr("The model has no chance in it, so every run is nearly the same.")
    if below and by != "risk":
        yield tr(
            "The total below which the population counts as lost matters only when patches are judged by risk."
        )
    yield from scenario_notices(scenario)
    if by != "growth":
        yield from scale_notices(scenario, whole_network=True, noisy=True)
