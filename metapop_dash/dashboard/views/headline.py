"""What the generations on screen show, in a few words. The long-run verdict explains it.

Densities here are [time, site, component]. The rules judge what the eye sees, and give no number
to a result.
"""

import math

import numpy as np

from ...analysis.machinery.results import float_or_none
from ...analysis.methods.measured_synchrony.measures import mean_correlation
from ...analysis.questions.lyapunov import Lyapunov
from ...analysis.questions.summary import Summary
from ...arrays import Floats, Ints
from ...language import decimal, tr
from ...model.networks.wiring import wiring_of
from ...model.parameters.variation import present_sites
from ...scenarios.scenario import Scenario
from .banners import Banner
from .results import Results, result_in
from .verdict import (
    VANISHED_TOTAL,
    at_rest,
    count_in_words,
    in_step,
    togetherness,
    verdict_banner,
    without_noise,
)

# Shares of the largest density on screen: too small to see, small enough to call near, and full.
_UNSEEN = 2e-3
_NEAR = 0.06
_FULL = 0.5
# A population spreads if it ends in more than this many times the sites that it began in.
_SPREAD_FACTOR = 4
_MOST_CLUSTERS = 6
# A larger network is thinned to this many sites, to keep a slider's turn quick.
_MOST_COMPARED = 200
# A correlation over fewer generations says little.
_FEWEST_GENERATIONS = 9


def _widest_gap(density: Floats, group_of: Ints) -> float:
    """The largest difference between two sites of one group, in any generation."""
    gaps = [np.ptp(density[:, group_of == group], axis=1).max() for group in np.unique(group_of)]
    return float(max(gaps))


def _count_clusters(density: Floats) -> int | None:
    """How many different courses the sites take, if they are few."""
    remaining = density
    for count in range(1, _MOST_CLUSTERS + 1):
        distance_from_first = np.abs(remaining - remaining[:, :1]).max(axis=(0, 2))
        remaining = remaining[:, distance_from_first > _UNSEEN]
        if not remaining.size:
            return count
    return None


def _is_still(density: Floats) -> bool:
    return bool(np.ptp(density, axis=0).max() < _UNSEEN)


def _groups_headline(density: Floats, group_of: Ints, verdict: str | None, from_start: bool) -> str:
    """Whether the sites of each group are in step, over the last sixth of the generations."""
    ending = density[-max(2, len(density) // 6) :]
    gap = _widest_gap(ending, group_of)
    clusters = _count_clusters(ending)
    if gap < _UNSEEN and verdict == "unstable":
        return tr("In step for now, but any disturbance will drive the sites apart")
    if gap < _UNSEEN:
        return in_step(clusters or int(group_of.max()) + 1)
    if gap < _NEAR:
        return tr("Nearly in step")
    if _is_still(ending):
        return tr("A fixed pattern forms")
    if clusters and len(group_of) >= 2 * clusters:
        return tr("{count} clusters form by themselves", count=count_in_words(clusters))
    if from_start and verdict == "stable":
        return tr("The sites are not in step so far")
    return tr("The sites drift apart") if verdict == "unstable" else tr("The sites stay apart")


def _describe_correlation(banner: Banner, density: Floats, results: Results) -> None:
    """For sites that cannot be exactly in step: how the first component moves after a third."""
    stride = math.ceil(density.shape[1] / _MOST_COMPARED)
    later = density[len(density) // 3 :, ::stride, 0]
    measured = result_in(results, "measured", Summary)
    comes_to_rest = measured is not None and measured.status == "ok" and at_rest(measured)
    if comes_to_rest or _is_still(later[len(later) // 2 :]):
        if np.ptp(later[-1]) > _NEAR:
            banner.headline = tr("The sites settle at different densities")
        else:
            banner.headline = togetherness(None)
        return
    correlation = float_or_none(mean_correlation(later.T))
    if correlation is None:
        return
    banner.headline = togetherness(correlation)
    if "verdict" in results:
        value = decimal(correlation, ".2f")
        banner.detail = tr("Their mean correlation on screen is {value}.", value=value)
        banner.add(without_noise(result_in(results, "verdict", Lyapunov)))


def _spreads(density: Floats) -> bool:
    """Whether the population goes from a few full sites to many."""
    first = density[0, :, 0]
    last = density[-1, :, 0]
    occupied_at_first = (first > _NEAR).sum()
    occupied_at_last = (last > _NEAR).sum()
    return bool(first.max() > _FULL and _SPREAD_FACTOR * occupied_at_first < occupied_at_last)


def _dies_on_screen(scenario: Scenario, density: Floats, doomed: bool) -> bool:
    """Whether it ends empty, or is `doomed` in the long run and has already fallen by half."""
    totals = np.abs(density).sum(axis=(1, 2))
    if not totals[-1]:
        return True
    has_fallen = totals[-1] < 0.5 * totals.max() or totals[-1] < VANISHED_TOTAL
    return bool(doomed and has_fallen and not scenario.noise.demographic)


@np.errstate(all="ignore")
def banner_on_screen(
    scenario: Scenario, density: Floats, results: Results, *, from_start: bool
) -> Banner:
    """The verdict's banner, with a headline that says what these generations show."""
    banner = verdict_banner(results)
    if not np.isfinite(density).all():
        banner.warn("caution", tr("The densities diverge"))
        return banner
    doomed = banner.tone == "danger"
    if _dies_on_screen(scenario, density, doomed):
        banner.warn("danger", tr("The population dies out"))
        return banner
    if doomed:
        banner.detail = f"{tr('In the long run it dies out.')} {banner.detail}"

    present = present_sites(scenario)
    largest = np.abs(density).max(axis=(0, 1))
    scaled = density[:, present] / np.where(largest > 0, largest, 1)
    noise = scenario.noise
    noise_parts_sites = noise.local or noise.demographic or noise.catastrophe
    if from_start and _spreads(scaled):
        banner.headline = tr("The population spreads")
    elif scenario.sites > 1 and "verdict" in results and not noise_parts_sites:
        long_run = result_in(results, "verdict", Lyapunov)
        verdict = None if long_run is None else long_run.verdict
        group_of = wiring_of(scenario).group_of[present]
        banner.headline = _groups_headline(scaled, group_of, verdict, from_start)
    elif scenario.sites > 1 and len(scaled) >= _FEWEST_GENERATIONS:
        _describe_correlation(banner, scaled, results)
    if from_start:
        banner.numbers = []
    return banner
