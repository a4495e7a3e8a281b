"""The synchrony of counts, beside a model's."""

from dataclasses import dataclass

from ...analysis.methods.measured_synchrony.cyclic_shifts import SIGNIFICANT
from ...analysis.questions.observed import Observed
from ...language import decimal, tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Axis, Chart, Dots, Layer, Line, Panel, ReferenceLine
from ..words import with_error

_COUNTED = style.outcome_colour(3)


@dataclass(frozen=True)
class _Measure:
    """A number of the counts, what independent sites would give, and the model's percentiles."""

    name: str
    value: float | None
    independent: float | None
    model: list[float] | None


def _measures(result: Observed) -> list[_Measure]:
    """With no gaps, synchrony by pairs is synchrony. Where only it has a value, it stands in."""
    shared = _Measure(tr("synchrony"), result.synchrony, result.independent, result.model_synchrony)
    by_pairs = _Measure(
        tr("synchrony by pairs"),
        result.synchrony_by_pairs,
        result.independent_by_pairs,
        result.model_synchrony_by_pairs,
    )
    correlation = _Measure(tr("correlation"), result.correlation, None, result.model_correlation)
    if by_pairs.value is None or result.shared_times == result.times:
        return [shared, correlation]
    if shared.value is None:
        return [by_pairs, correlation]
    return [shared, by_pairs, correlation]


def headline(result: Observed) -> str:
    """What the counts say, in a few words."""
    if result.correlation is None:
        return tr("The counts are too few to compare")
    if result.shared_trend:
        return tr("The counts share a trend, which passes for synchrony")
    if result.model_correlation is None:
        together = (result.p_value or 1) < SIGNIFICANT
        return (
            tr("The counts rise and fall together")
            if together
            else tr("The counts show no clear synchrony")
        )
    low, _, high = result.model_correlation
    if result.correlation < low:
        return tr("The counts are less correlated than the model")
    if result.correlation > high:
        return tr("The counts are more correlated than the model")
    return tr("The counts' correlation is within the model's range")


def _line(measure: _Measure, form: str) -> str:
    parts = [f"{measure.name} = {with_error(measure.value, 0, form)}"]
    if measure.value is not None and measure.independent is not None:
        parts.append(tr("(if independent: {value})", value=decimal(measure.independent, form)))
    if measure.model:
        low, _, high = (decimal(percentile, ".3f") for percentile in measure.model)
        parts.append(tr("(model: {low} to {high})", low=low, high=high))
    return " ".join(parts)


def _lines(result: Observed, measures: list[_Measure], form: str) -> list[str]:
    size = (
        tr("{sites} sites, {times} changes.", sites=result.sites, times=result.times)
        if result.changes
        else tr("{sites} sites, {times} times.", sites=result.sites, times=result.times)
    )
    lines = [size, *(_line(measure, form) for measure in measures)]
    if result.p_value is not None:
        test = tr("against independent sites, p = {value}", value=decimal(result.p_value, ".3f"))
        caveat = tr("(not valid with a trend)")
        lines.append(f"{test} {caveat}" if result.shared_trend else test)
    return lines


def summary(result: Observed) -> list[str]:
    """The size of the table, and then a line for each measure."""
    return _lines(result, _measures(result), ".6f")


def detail(result: Observed) -> str:
    """A sentence to follow the headline. Of two synchronies it gives one, as the figure has both."""
    synchrony, *_, correlation = _measures(result)
    size, *numbers = _lines(result, [synchrony, correlation], ".3f")
    return f"{size} {'; '.join(numbers)}."


def _beside_model(result: Observed) -> Panel:
    measures = _measures(result)
    layers: list[Layer] = [ReferenceLine(y=0)]
    heights = [0.0]
    # Only the first layer of each kind has a name, so that the legend lists it once.
    model_name = tr("model, 95%")
    for place, measure in enumerate(measures):
        if measure.model:
            low, median, high = measure.model
            layers.append(Line([place] * 2, [low, high], style.NEUTRAL, name=model_name, width=22))
            layers.append(Line([place - 0.15, place + 0.15], [median] * 2, "muted"))
            heights.append(low)
            model_name = ""
    baseline_name = tr("if independent")
    for place, measure in enumerate(measures):
        if measure.value is not None and measure.independent is not None:
            ends = [place - 0.3, place + 0.3]
            layers.append(
                Line(ends, [measure.independent] * 2, "ink", name=baseline_name, dashed=True)
            )
            baseline_name = ""
    known = {
        place: measure.value for place, measure in enumerate(measures) if measure.value is not None
    }
    layers.append(Dots(list(known), list(known.values()), _COUNTED, name=tr("counted"), size=14))
    # The panel's title says "synchrony", so the longest name can do without it.
    short = {tr("synchrony by pairs"): tr("by pairs")}
    ticks = {
        float(place): short.get(measure.name, measure.name)
        for place, measure in enumerate(measures)
    }
    return Panel(
        tr("Synchrony of the changes") if result.changes else tr("Measured synchrony"),
        Axis(range=(-0.6, len(measures) - 0.4), ticks=ticks),
        Axis(range=(min(*heights, *known.values(), 0) - 0.05, 1.05)),
        layers,
        kind="measures",
    )


def chart(scenario: Scenario | None, result: Observed) -> Chart:
    """The measures beside the model's, and correlation against distance if there are places."""
    panels = [_beside_model(result)]
    if bands := result.by_distance:
        line = Line(
            [band.distance for band in bands],
            [band.correlation for band in bands],
            _COUNTED,
            dots=True,
        )
        panels.append(
            Panel(
                tr("Correlation against distance"),
                Axis(tr("distance")),
                Axis(tr("correlation")),
                [ReferenceLine(y=0), line],
                kind="distance",
            )
        )
    return Chart.grid(panels)
