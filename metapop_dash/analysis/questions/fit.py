"""The values of a scenario's parameters that its counts support, with their doubt.

The likelihood is that of `engine/kalman.py`, and the search is in `methods/fitting`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

import numpy as np

from ... import limits
from ...errors import InputError
from ...language import tr
from ...model.notices import scenario_notices
from ...parallel.supervision import as_part
from ...progress import Progress
from ...scenarios.count_files import Source, counts_of
from ...scenarios.scenario import Scenario
from ...tables.counts import CountChoices
from ...tables.counts.choices import ColumnNames, Conditions
from ..machinery.admission import question
from ..machinery.results import Result, float_or_none
from ..methods.fitting import notices
from ..methods.fitting.checks import forecast_errors, synchrony_check
from ..methods.fitting.draws import Draws, draws_of
from ..methods.fitting.effort import checked_cost, refuse_many_densities
from ..methods.fitting.estimation import Estimation, estimate_only, estimation_of
from ..methods.fitting.fitted import fitted_scenario
from ..methods.fitting.likelihood import Likelihood
from ..methods.fitting.simpler import Simpler, aic, simpler_fits
from ..methods.fitting.smoothing import History, history_of
from ..methods.fitting.survey import Survey, survey_of
from ..methods.fitting.tops import Cores
from ..methods.fitting.unknowns import COUNTING_ERROR, Unknown, paths_in, unknowns_of
from ..methods.fitting.usual_unknowns import candidate_paths, usual_paths

Entry = TypeVar("Entry")
FreePaths = str | Sequence[str] | None


@dataclass(frozen=True)
class Rival:
    """Another top of the likelihood, which is nearly as high."""

    estimates: dict[str, float | list[float]]
    log_likelihood: float


@dataclass(frozen=True)
class SmoothedState:
    """What is counted at one site and time: the median given all counts, and its 95% band.

    `forecast` is the median given only earlier times, for each count but a site's first.
    """

    site: str
    time: float
    count: float | None
    forecast: float | None
    estimate: float
    low: float
    high: float


@dataclass(frozen=True)
class SmoothedTotal:
    """The total of the sites that were ever counted. Its band allows for their correlations."""

    time: float
    estimate: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Fit(Result):
    """A path that frees a list has a list of estimates, and a list of intervals."""

    estimates: dict[str, float | list[float]]
    intervals: dict[str, list[float] | list[list[float]]]
    untold: list[str]
    at_edge: list[str]
    law: str
    log_likelihood: float
    aic: float
    rivals: list[Rival]
    forecast_error: float
    last_count_error: float
    synchrony: float | None
    model_synchrony: list[float] | None
    simpler: list[Simpler] | None
    never_counted: list[str]
    states: list[SmoothedState] = field(repr=False)
    totals: list[SmoothedTotal] = field(repr=False)
    fitted: Scenario = field(repr=False)
    dimensions: ClassVar[Mapping[str, str]] = {"states": "states"}
    named_apart: ClassVar[tuple[str, ...]] = ("rivals", "simpler", "totals")

    def __post_init__(self) -> None:
        restore_infinite_ends(self.intervals)


def restore_infinite_ends(intervals: dict[str, Any]) -> None:
    """Strict JSON has no infinity, so a file gives None for an end with no limit."""
    for listed in intervals.values():
        for interval in listed if isinstance(listed[0], list) else [listed]:
            _restore_ends(interval)


def _restore_ends(interval: Any) -> None:
    for end, infinity in enumerate((-np.inf, np.inf)):
        if interval[end] is None:
            interval[end] = infinity


def _by_path(
    unknowns: Sequence[Unknown], entries: Sequence[Entry]
) -> dict[str, Entry | list[Entry]]:
    """Each unknown's entry under the path that was asked for."""
    lists: dict[str, list[Entry]] = {}
    for unknown, entry in zip(unknowns, entries, strict=True):
        lists.setdefault(unknown.asked, []).append(entry)
    single = {unknown.path for unknown in unknowns}
    return {path: listed[0] if path in single else listed for path, listed in lists.items()}


def _states(survey: Survey, history: History) -> list[SmoothedState]:
    forecast = np.where(survey.later, history.forecast, np.nan)
    return [
        SmoothedState(
            site=label,
            time=time,
            count=float_or_none(survey.census.counts[t, site]),
            forecast=float_or_none(forecast[t, site]),
            estimate=float(history.estimate[t, site]),
            low=float(history.low[t, site]),
            high=float(history.high[t, site]),
        )
        for site, label in enumerate(survey.labels)
        for t, time in enumerate(survey.times.tolist())
    ]


def _survey(
    scenario: Scenario, counts: Source, generations: int | None, choices: CountChoices
) -> Survey:
    refuse_many_densities(scenario)
    try:
        return survey_of(scenario, counts_of(counts, choices), generations)
    except InputError as error:
        # `observed` calls this argument `file`.
        raise type(error)(
            error.reason, "counts" if error.field == "file" else error.field
        ) from None


def _checked_work(scenario: Scenario, survey: Survey, free: FreePaths, quick: bool) -> float:
    """Refuses a path that cannot be fitted, and a fit that is too large."""
    paths = candidate_paths(scenario, survey) if free is None else paths_in(free)
    _, unknowns = unknowns_of(scenario, paths)
    if survey.census.poisson and any(unknown.stands_for == COUNTING_ERROR for unknown in unknowns):
        reason = tr(
            "These counts follow the Poisson law, which has no error to fit. Leave this out."
        )
        raise InputError(reason, "counting.error")
    cost = checked_cost(scenario, survey, len(unknowns), quick)
    limits.check(work=cost.work, numbers=cost.numbers)
    return cost.work


def _work(
    scenario: Scenario,
    counts: Source,
    free: FreePaths,
    quick: bool,
    generations: int | None,
    site: ColumnNames,
    time: ColumnNames,
    count: str | None,
    where: Conditions,
    sum: bool,
    absent: str,
    signed: bool,
    sheet: str | None,
) -> float:
    choices = CountChoices.of(
        site=site,
        time=time,
        count=count,
        where=where,
        sum=sum,
        absent=absent,
        signed=signed,
        sheet=sheet,
    )
    return _checked_work(scenario, _survey(scenario, counts, generations, choices), free, quick)


def _result(
    scenario: Scenario,
    estimation: Estimation,
    draws: Draws | None,
    simpler: list[Simpler] | None,
    first_notices: list[str],
) -> Fit:
    likelihood = estimation.surface.likelihood
    unknowns = likelihood.unknowns
    survey = likelihood.survey
    history = history_of(likelihood, estimation.estimates)
    fitted = fitted_scenario(estimation, history.last_state, draws.values if draws else None)
    at_first_census = likelihood.scenario_at(estimation.estimates)
    at_first_census = at_first_census.with_values({"counting.law": survey.law})
    errors = forecast_errors(survey, history)
    synchrony = synchrony_check(at_first_census, survey, history, likelihood.engine)
    height = estimation.tops[0].height
    has_intervals = estimation.ends is not None
    return Fit(
        estimates=_by_path(unknowns, estimation.estimates.tolist()),
        intervals=_by_path(unknowns, estimation.intervals.T.tolist()) if has_intervals else {},
        untold=[unknowns[index].path for index in estimation.untold],
        at_edge=[unknowns[index].path for index in estimation.at_edge],
        law=survey.law,
        log_likelihood=height,
        aic=aic(height, len(unknowns)),
        rivals=[
            Rival(_by_path(unknowns, estimation.values_at(top).tolist()), top.height)
            for top in estimation.tops[1:]
        ],
        forecast_error=errors.of_model,
        last_count_error=errors.of_last_count,
        synchrony=float_or_none(synchrony.counted),
        model_synchrony=synchrony.modelled,
        simpler=simpler,
        never_counted=notices.never_counted(scenario, survey),
        states=_states(survey, history),
        totals=[SmoothedTotal(*row) for row in np.c_[survey.times, history.total.T].tolist()],
        fitted=fitted,
        notices=[
            *notices.about_the_checks(errors, synchrony),
            *notices.about_the_estimates(estimation),
            *notices.about_uncounted_sites(scenario, survey, history),
            *notices.about_the_model(estimation),
            *notices.about_the_draws(scenario, fitted, draws),
            *first_notices,
            *scenario_notices(fitted),
        ],
        scenario=scenario,
    )


@question(work=_work)
def fit(
    scenario: Scenario,
    counts: Source,
    free: FreePaths = None,
    *,
    compare: bool = False,
    quick: bool = False,
    generations: int | None = None,
    site: ColumnNames = None,
    time: ColumnNames = None,
    count: str | None = None,
    where: Conditions = None,
    sum: bool = False,
    absent: str = "gap",
    signed: bool = False,
    sheet: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    engine: str = "numba",
    progress: Progress = False,
) -> Fit:
    """Fit a scenario's parameters to counts, by the likelihood of an extended Kalman filter.

    Args:
        scenario: The model. Its values are one of the starts, and hold where nothing is free.
        counts: A table, or plain data, as `observed` takes it. Sites are matched by label.
        free: The paths to fit, as a list or with commas between. `sites.local.r` frees a value for
            each site, and `seasons.local.r` one for each season. By default: growth, capacity,
            migration, distance, both noises and the counting error.
        compare: Also fit the model with no migration, no shared weather and no crowding.
        quick: Only the estimates, with no intervals and no draws.
        generations: How many make a unit of the counts' time; 1 by default.
        site: The heading of the sites, as for `observed`.
        time: The heading of the times.
        count: In a long table, the heading of the counts.
        where: Keep only some rows, such as {"species": "wren"}.
        sum: Add the rows that share a site and a time.
        absent: "zero" makes a missing row a count of 0.
        signed: Read a table that has negative values. Those of a fitted site are still refused.
        sheet: The sheet of a workbook.
        workers: Threads to use; all cores by default. It changes no number.
        scheduler: The address of a Dask scheduler to run on.
        engine: "numba" (compiled), or "numpy" (the slow, plain definition).
        progress: True shows a bar; a function receives the share done.

    Returns:
        A result with `estimates` and 95% profile `intervals` by path; the paths that the counts
        leave `untold`, and those `at_edge`; the counting `law`, `log_likelihood`, `aic` and
        `rivals`; `forecast_error` beside `last_count_error`; `synchrony` beside `model_synchrony`;
        the `simpler` fits; the sites `never_counted`; the smoothed `states` and `totals`; and the `fitted`
        scenario, which starts from the last census and holds draws of the parameters.

    Example:
        >>> made_up = {"counts": [[52, 131, 78, 119, 71, 140, 66, 122, 90, 109, 85, 126]]}
        >>> model = mp.load("one-site")
        >>> result = mp.fit(model, made_up, ["local.r", "capacity", "noise.local"])
        >>> round(result.estimates["local.r"], 2), round(result.estimates["capacity"])
        (1.95, 101)
    """
    choices = CountChoices.of(
        site=site,
        time=time,
        count=count,
        where=where,
        sum=sum,
        absent=absent,
        signed=signed,
        sheet=sheet,
    )
    survey = _survey(scenario, counts, generations, choices)
    _checked_work(scenario, survey, free, quick)
    first_notices = list(survey.notices)
    if free is None:
        free = usual_paths(scenario, survey, engine)
        first_notices.append(
            tr(
                "The fit estimated {paths}. It held every other parameter fixed.",
                paths=", ".join(free),
            )
        )
    listed, unknowns = unknowns_of(scenario, paths_in(free))
    likelihood = Likelihood(listed, tuple(unknowns), survey, engine)
    cores = Cores(workers, scheduler)

    parts = 3 if compare else 2
    with as_part(0, parts):
        estimation = (estimate_only if quick else estimation_of)(likelihood, cores)
    with as_part(1, parts):
        has_draws = not quick and len(estimation.untold) < len(unknowns)
        draws = draws_of(estimation, cores) if has_draws else None
    with as_part(2, parts):
        simpler = simpler_fits(estimation, cores) if compare else None
    return _result(scenario, estimation, draws, simpler, first_notices)
