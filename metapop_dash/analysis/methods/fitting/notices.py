"""What to tell the reader of a fit, in plain words."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....language import abridged, decimal, tr
from ....model.parameters.address import Address
from ....model.parameters.variation import follows_survivors, noise_level, present_sites
from ....scenarios.scenario import Scenario
from .checks import ForecastErrors, SynchronyCheck, lasting_misses
from .draws import FEWEST_EFFECTIVE, Draws
from .estimation import Estimation
from .smoothing import History
from .survey import Survey
from .unknowns import COUNTING_ERROR

# With fewer counts than this for each free number, a 95% interval covers the truth less often.
_COUNTS_PER_UNKNOWN = 5
# Beyond this share of zeros, intervals were measured to cover the truth too seldom.
_MANY_ZEROS = 0.25


def _short(value: float) -> str:
    return decimal(value, ".4g")


def never_counted(scenario: Scenario, survey: Survey) -> list[str]:
    """The labels of the sites that are there, and have no count."""
    uncounted = (survey.census.first < 0) & present_sites(scenario)
    return [survey.labels[site] for site in np.flatnonzero(uncounted)]


def about_uncounted_sites(scenario: Scenario, survey: Survey, history: History) -> Iterator[str]:
    """They are part of the fitted scenario's start, which therefore exceeds the last census."""
    if labels := never_counted(scenario, survey):
        last = history.estimate[-1]
        yield tr(
            "Sites that were never counted start at the counted sites' density, and their numbers are the model's guess: {labels}. It puts {guessed} in them at the last census, beside {counted} in the others.",
            labels=abridged(labels),
            guessed=_short(last[survey.census.first < 0].sum()),
            counted=_short(last[survey.census.first >= 0].sum()),
        )


def about_the_model(estimation: Estimation) -> Iterator[str]:
    """What the likelihood leaves out or assumes."""
    likelihood = estimation.surface.likelihood
    scenario = likelihood.scenario
    survey = likelihood.survey
    free = {unknown.stands_for for unknown in likelihood.unknowns}
    if any(noise_level(scenario, name).any() for name in ("catastrophe", "threshold")):
        yield tr(
            "The fit leaves out catastrophes and the threshold, which have no such likelihood. Their effect on the counts passes for noise, and the fitted scenario has both."
        )
    lacks_error = not (survey.census.poisson or COUNTING_ERROR in free or scenario.counting.error)
    shared = Address("noise", "shared")
    lacks_weather = not (shared in free or noise_level(scenario, "shared").any())
    fits_migration = any(address.group_field == "migration" for address in free)
    if fits_migration and (lacks_error or lacks_weather):
        lacking = ["counting.error"] * lacks_error + ["noise.shared"] * lacks_weather
        yield tr(
            "Counting error and shared weather can both pass for migration. This fit assumes 0 for {paths}; free that too, unless you know it.",
            paths=abridged(lacking),
        )
    if survey.census.poisson and not scenario.noise.demographic:
        yield tr(
            "The model has no whole individuals, so its risk of extinction leaves out the luck of small numbers. For counts this small, turn on noise.demographic and fit again."
        )
    fitted = likelihood.scenario_at(estimation.estimates)
    has_other_chance = noise_level(fitted, "local").any() or fitted.counting.error
    if follows_survivors(scenario):
        yield tr(
            "The fit gives survivors the luck of births, which is more than they have in the runs. With small numbers it then finds too little local noise, so the fitted scenario may understate the risk."
        )
    elif scenario.noise.demographic and not survey.census.poisson and not has_other_chance:
        yield tr(
            "Whole individuals alone vary as much as these counts or more, so the model may overstate the risk. Long-lived animals need a map that knows who survives, or a fit without noise.demographic."
        )
    if correlation := lasting_misses(likelihood, estimation.estimates):
        yield tr(
            "Each miss of the model foretells its next, with a correlation of {correlation}. So it lacks something, such as a cycle, a delay or a trend, and its intervals are too narrow.",
            correlation=decimal(correlation, ".2f"),
        )
    if np.mean(survey.census.counts[survey.later] == 0) > _MANY_ZEROS:
        yield tr(
            "Many counts are 0, and the filter only approximates a site that is nearly empty. Expect the estimates to be off by more than their intervals say."
        )
    if survey.later.sum() < _COUNTS_PER_UNKNOWN * len(likelihood.unknowns):
        yield tr(
            "There are few counts for so many free parameters, so the intervals are likely to be too narrow."
        )


def about_the_estimates(estimation: Estimation) -> Iterator[str]:
    """What the counts cannot tell, estimates at an edge, and rivals."""
    unknowns = estimation.surface.likelihood.unknowns
    estimates = estimation.estimates

    def with_values(indices: Sequence[int], values: np.ndarray) -> str:
        return abridged([f"{unknowns[index].path} = {_short(values[index])}" for index in indices])

    if estimation.untold:
        yield tr(
            "The counts cannot tell these, so your values are kept: {values}.",
            values=with_values(estimation.untold, estimates),
        )
    if estimation.ends is not None:
        unlimited = estimation.unlimited
        spans_all = (estimation.ends == estimation.surface.bounds).all(axis=0)
        told = [index for index in range(len(unknowns)) if index not in estimation.untold]
        if paths := [unknowns[index].path for index in told if spans_all[index]]:
            yield tr(
                "The counts cannot tell these: any value fits nearly as well as the estimate. {paths}.",
                paths=abridged(paths),
            )
        one_sided = [index for index in told if unlimited[:, index].any() and not spans_all[index]]
        if one_sided:
            yield tr(
                "The counts limit these on one side only, so do not quote their estimates: {paths}.",
                paths=abridged([unknowns[index].path for index in one_sided]),
            )
    if estimation.at_edge:
        yield tr(
            "These estimates are at the edge of their range: {values}.",
            values=with_values(estimation.at_edge, estimates),
        )
    for rival in estimation.tops[1:]:
        yield tr(
            "A rival fit is only {drop} lower in log-likelihood, so the counts cannot choose between the two. It has {values}.",
            drop=decimal(estimation.tops[0].height - rival.height, ".3f"),
            values=with_values(range(len(unknowns)), estimation.values_at(rival)),
        )


def about_the_checks(errors: ForecastErrors, synchrony: SynchronyCheck) -> Iterator[str]:
    """Each check that the fit fails."""
    if not errors.of_model < errors.of_last_count:
        yield tr(
            "The fit forecasts worse than repeating the last count: its mean squared error is {model}, against {last}. Do not lean on its forecasts.",
            model=_short(errors.of_model),
            last=_short(errors.of_last_count),
        )
    if synchrony.modelled:
        low, _, high = synchrony.modelled
        if not low <= synchrony.counted <= high:
            yield tr(
                "The counts' synchrony of {counted} is outside the fitted model's range, from {low} to {high}. The model misses something that brings the sites into step, or drives them apart.",
                counted=decimal(synchrony.counted, ".3f"),
                low=decimal(low, ".3f"),
                high=decimal(high, ".3f"),
            )


def about_the_draws(scenario: Scenario, fitted: Scenario, draws: Draws | None) -> Iterator[str]:
    """Where the fitted scenario's doubts are less than they should be."""
    if draws is not None and draws.effective < FEWEST_EFFECTIVE:
        yield tr(
            "The likelihood's shape is hard to sample, so the fitted scenario's draws follow it only roughly. Free fewer parameters before relying on an interval from them."
        )
    if lost := [path for path in scenario.uncertain if path not in fitted.uncertain]:
        yield tr(
            "The fitted scenario drops the earlier doubts about {paths}.", paths=abridged(lost)
        )
