"""A fit to counts: its band over them, its estimates, and how it stands up to its checks."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.methods.fitting.unknowns import unknowns_of
from ...analysis.questions.fit import Fit
from ...language import abridged, decimal, mark, tr
from ...scenarios.scenario import Scenario
from ..chart import Chart
from ..fitted_counts import FittedSeries, fitted_chart
from ..words import percent, rounded

_SIMPLER = {
    "no_migration": mark("no migration"),
    "no_shared_weather": mark("no shared weather"),
    "no_crowding": mark("no crowding"),
}
# Models within this of each other in AIC are about as well supported.
_CLOSE_IN_AIC = 2
# A smaller gain over the last count is not worth a headline.
_LEAST_GAIN = 0.01


@dataclass(frozen=True)
class Estimate:
    """One free number, at `path`. It is one of a list if it was `asked` for by another path."""

    path: str
    asked: str
    value: float
    interval: list[float] | None
    untold: bool
    at_edge: bool
    in_rivals: list[float]


def _flat(by_path: Mapping[str, ArrayLike]) -> list[float]:
    return [number for numbers in by_path.values() for number in np.ravel(numbers).tolist()]


def loses_to_last_count(result: Fit) -> bool:
    """Whether "the same as the last count" forecasts better, one step ahead."""
    return not result.forecast_error <= result.last_count_error


def misses_synchrony(result: Fit) -> bool:
    """Whether the counts' synchrony is outside the fitted model's range."""
    if result.synchrony is None or result.model_synchrony is None:
        return False
    low, _, high = result.model_synchrony
    return not low <= result.synchrony <= high


def headline(result: Fit) -> str:
    """Whether the fit forecasts better than the last count does."""
    if loses_to_last_count(result):
        return tr("The fit forecasts worse than repeating the last count")
    if result.forecast_error >= (1 - _LEAST_GAIN) * result.last_count_error:
        return tr("The fit forecasts about as well as repeating the last count")
    gain = 1 - result.forecast_error / result.last_count_error
    return tr(
        "The fit forecasts with {gain} less error than repeating the last count", gain=percent(gain)
    )


def _forecast_check(result: Fit) -> str:
    return tr(
        "Mean squared error one step ahead: {fit}, against {last} for “the same as the last count”.",
        fit=rounded(result.forecast_error),
        last=rounded(result.last_count_error),
    )


def _synchrony_check(result: Fit) -> str:
    if result.synchrony is None or result.model_synchrony is None:
        return ""
    low, _, high = (decimal(percentile, ".2f") for percentile in result.model_synchrony)
    numbers = {"value": decimal(result.synchrony, ".2f"), "low": low, "high": high}
    if misses_synchrony(result):
        return tr(
            "The counts' synchrony, {value}, is outside the fitted model's {low} to {high}.",
            **numbers,
        )
    return tr(
        "The counts' synchrony, {value}, is within the fitted model's {low} to {high}.", **numbers
    )


def detail(result: Fit) -> str:
    """The two checks, to follow the headline."""
    return f"{_forecast_check(result)} {_synchrony_check(result)}".strip()


def interval_in_words(interval: list[float], written: Callable[[float], str] = rounded) -> str:
    """An end with no limit is said to have none."""
    low, high = interval
    if math.isinf(low) and math.isinf(high):
        return tr("any value")
    if math.isinf(high):
        return tr("{low} or more", low=written(low))
    if math.isinf(low):
        return tr("{high} or less", high=written(high))
    return tr("{low} to {high}", low=written(low), high=written(high))


def simpler_name(name: str) -> str:
    """What a simpler model does without."""
    return tr(_SIMPLER[name])


def aic_verdict(result: Fit, aic: float) -> str:
    """Of a simpler model with this AIC, against the full fit."""
    if aic > result.aic + _CLOSE_IN_AIC:
        return tr("worse")
    return tr("better") if aic < result.aic - _CLOSE_IN_AIC else tr("about as good")


def estimates_of(result: Fit) -> list[Estimate]:
    """Each single number that was free. A list by site or by season gives one for each."""
    _, unknowns = unknowns_of(result.scenario, list(result.estimates))
    values = _flat(result.estimates)
    intervals = np.reshape(_flat(result.intervals), (-1, 2)).tolist() or [None] * len(values)
    rivals = [_flat(rival.estimates) for rival in result.rivals]
    return [
        Estimate(
            path=unknown.path,
            asked=unknown.asked,
            value=values[index],
            interval=intervals[index],
            untold=unknown.path in result.untold,
            at_edge=unknown.path in result.at_edge,
            in_rivals=[rival[index] for rival in rivals],
        )
        for index, unknown in enumerate(unknowns)
    ]


def doubt_in_words(estimate: Estimate) -> str:
    """The interval, or why there is none."""
    if estimate.untold:
        return tr("the counts cannot tell")
    return "–" if estimate.interval is None else interval_in_words(estimate.interval)


def _estimate_line(estimate: Estimate) -> str:
    line = f"{estimate.path} = {decimal(estimate.value)}"
    if estimate.untold:
        return f"{line} ({tr('your value: the counts cannot tell')})"
    asides = [f"95%: {interval_in_words(estimate.interval, decimal)}"] if estimate.interval else []
    if estimate.at_edge:
        asides.append(tr("at the edge of its range"))
    return f"{line} ({'; '.join(asides)})" if asides else line


def _likelihood_line(log_likelihood: float, aic: float) -> str:
    height = decimal(log_likelihood, ".3f")
    return f"{tr('log-likelihood')} = {height}; AIC = {decimal(aic, '.2f')}"


def summary(result: Fit) -> list[str]:
    """The headline, a line for each estimate, and then the checks and the other fits."""
    estimates = estimates_of(result)
    lines = [f"{headline(result)}.", *map(_estimate_line, estimates)]
    lines.append(
        f"{_likelihood_line(result.log_likelihood, result.aic)}; counting.law = {result.law}"
    )
    lines += filter(None, [_forecast_check(result), _synchrony_check(result)])
    for index, rival in enumerate(result.rivals):
        values = [f"{each.path} = {decimal(each.in_rivals[index], '.4g')}" for each in estimates]
        lines.append(
            tr(
                "A rival, lower by {drop} in log-likelihood: {values}",
                drop=decimal(result.log_likelihood - rival.log_likelihood, ".3f"),
                values=abridged(values),
            )
        )
    for simpler in result.simpler or ():
        numbers = _likelihood_line(simpler.log_likelihood, simpler.aic)
        lines.append(
            f"{simpler_name(simpler.name)}: {numbers} ({aic_verdict(result, simpler.aic)})"
        )
    return lines


def chart(scenario: Scenario | None, result: Fit) -> Chart:
    """The fitted band over the counts."""
    return fitted_chart(FittedSeries.of(result))
