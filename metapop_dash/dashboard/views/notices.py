"""The notices that stand under the figure."""

import xarray as xr

from ...analysis.machinery.results import Report, notices_of
from ...analysis.questions.sweep import noise_notices
from ...analysis.questions.uncertainty import Uncertainty
from ...model.notices import scenario_notices
from ...scenarios.scenario import Scenario
from .base import ViewPlan
from .results import Results
from .wording import with_control_names


def _of_result(result: object) -> list[str]:
    if isinstance(result, Uncertainty):
        # The banner has already said which of its numbers leave out the noise.
        said = noise_notices(result.scenario, result.analysis, varies_noise=True)
        return [notice for notice in result.notices if notice not in said]
    return notices_of(result) if isinstance(result, Report | xr.Dataset) else []


def page_notices(scenario: Scenario, plan: ViewPlan, results: Results) -> list[str]:
    """Of the present scenario and its results, each once."""
    relevant = [
        result
        for slot, result in results.items()
        if not slot.startswith(("pin", "measured")) and not slot.endswith("_before")
    ]
    if scenario.by_site and getattr(results.get("verdict"), "status", "") == "extinct":
        # The verdict follows the synchronous orbit, which knows nothing of starts by site.
        relevant = [result for result in relevant if result is not results["verdict"]]
    notices = list(scenario_notices(scenario))
    for result in relevant:
        notices += _of_result(result)
    needless = plan.needless_notices(results)
    needed = dict.fromkeys(notice for notice in notices if notice not in needless)
    return [with_control_names(notice, scenario) for notice in needed]
