"""The synchrony of counts, beside a model's."""

from ...analysis.questions.observed import Observed
from ...language import decimal, tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Axis, Chart, Dots, Layer, Line, Panel, Rule
from ..words import with_error

_COUNTED = style.outcome_colour(3)


def _measures(result: Observed) -> list[tuple[str, float | None, list[float] | None]]:
    return [
        (tr("synchrony"), result.synchrony, result.model_synchrony),
        (tr("correlation"), result.correlation, result.model_correlation),
    ]


def headline(result: Observed) -> str:
    if result.correlation is None:
        return tr("The counts are too few to compare")
    if result.model_correlation is None:
        moving = (result.p_value or 1) < 0.05
        return (
            tr("The counts rise and fall together")
            if moving
            else tr("The counts show no clear synchrony")
        )
    low, _, high = result.model_correlation
    if result.correlation < low:
        return tr("The counts are less correlated than the model")
    if result.correlation > high:
        return tr("The counts are more correlated than the model")
    return tr("The counts' correlation is within the model's range")


def summary(result: Observed, form: str = ".6f") -> list[str]:
    lines = [tr("{sites} sites, {times} times.", sites=result.sites, times=result.times)]
    for name, value, model in _measures(result):
        lines.append(f"{name} = {with_error(value, 0, form)}")
        if model:
            lines[-1] += " " + tr(
                "(model: {low} to {high})",
                low=decimal(model[0], ".3f"),
                high=decimal(model[2], ".3f"),
            )
    if result.p_value is not None:
        lines.append(
            tr("against independent sites, p = {value}", value=decimal(result.p_value, ".3f"))
        )
    return lines


def _beside_model(result: Observed) -> Panel:
    measures = _measures(result)
    layers: list[Layer] = [Rule(y=0)]
    name = tr("model, 95% of runs")
    for place, (_, _, model) in enumerate(measures):
        if model:
            layers.append(Line([place] * 2, model[::2], style.NEUTRAL, name, width=22))
            layers.append(Line([place - 0.15, place + 0.15], [model[1]] * 2, "muted"))
            name = ""
    known = [(place, value) for place, (_, value, _) in enumerate(measures) if value is not None]
    layers.append(Dots([p for p, _ in known], [v for _, v in known], _COUNTED, tr("counted"), 14))
    lowest = min([0, *(v for _, v in known), *(model[0] for *_, model in measures if model)])
    ticks = {float(place): name for place, (name, *_) in enumerate(measures)}
    return Panel(
        tr("Measured synchrony"),
        Axis(range=(-0.6, 1.6), ticks=ticks),
        Axis(range=(lowest - 0.05, 1.05)),
        layers,
    )


def chart(scenario: Scenario | None, result: Observed) -> Chart:
    panels = [_beside_model(result)]
    if bands := result.by_distance:
        line = Line(
            [b.distance for b in bands], [b.correlation for b in bands], _COUNTED, dots=True
        )
        panels.append(
            Panel(
                tr("Correlation against distance"),
                Axis(tr("distance")),
                Axis(tr("correlation")),
                [Rule(y=0), line],
            )
        )
    return Chart.grid(panels)
