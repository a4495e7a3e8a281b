"""The risk of extinction."""

import numpy as np
import xarray as xr

from ...analysis.methods.persistence.risk import wilson_interval
from ...analysis.questions.extinction import Extinction
from ...analysis.questions.uncertainty import Uncertainty
from ...language import decimal, mark, plural, tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Axis, Chart, Dots, Line, Panel
from ..labels import component_names
from ..landscape import landscape
from ..over_parameters import Quantity, curves, number_lines, swept_chart
from ..words import percent, rounded, to_its_error, with_error

RISK = Quantity(
    "probability", mark("Risk of extinction"), mark("risk"), range=(0, 1), colour=style.UNSTABLE
)


# Of more components than this, the lines for each would crowd the panel.
_MOST_COMPONENTS = 4


def survival(result: Extinction) -> Panel:
    """The share of runs that are alive in each generation."""
    alive = np.array(result.survival)
    line = Line(
        np.arange(len(alive)), alive, style.UNSTABLE, band=wilson_interval(alive, result.runs)
    )
    return Panel(
        _blow_up(result)[0] if result.diverged else tr("Survival, with its 95% interval"),
        Axis(tr("generation"), (0, result.horizon)),
        Axis(tr("share of runs alive"), (-0.03, 1.03)),
        [line],
        kind="survival",
    )


def survival_over_draws(result: Extinction, doubt: Uncertainty) -> Panel:
    """The mean survival and the band of 95% of the draws, beside that at the scenario's values."""
    panel = survival(result)
    time = np.arange(len(result.survival))
    low, high = np.transpose(doubt.interval["survival"])
    mean = np.array(doubt.mean["survival"])
    panel.title = tr("Survival, with the band of 95% of the draws")
    panel.kind = "survival over draws"
    panel.layers = [
        Line(time, mean, style.UNSTABLE, name=tr("mean of the draws"), band=(low, high)),
        Line(
            time, result.survival, "ink", name=tr("at the sliders' values"), dashed=True, width=1.5
        ),
    ]
    return panel


def _drawn_risk_in_words(doubt: Uncertainty, risk: float) -> str:
    """As `risk_in_words`. The draws share their random numbers, so only one draw's runs count."""
    _, high = wilson_interval(np.zeros(1), int(str(doubt.options["runs"])))
    return percent(risk) if risk else f"< {percent(high[0])}"


def headline_over_draws(result: Extinction, doubt: Uncertainty) -> str:
    """The mean risk leads, since that at the likeliest values is often far lower."""
    mean = _risk_headline(result, _drawn_risk_in_words(doubt, doubt.mean["probability"]))
    low, high = doubt.interval["probability"]
    if low == high:
        return mean
    return tr(
        "{risk}, but it could be {low} to {high}", risk=mean, low=percent(low), high=percent(high)
    )


def lowest_total_over_draws(result: Extinction, doubt: Uncertainty) -> str:
    """Both numbers, since a ranking gives the first and the sliders' values the second."""
    # A hundred or so draws leave a third digit to chance.
    two_digits = float(f"{doubt.mean['minimum']:.2g}")
    both = tr(
        "about {mean} as a mean over the unsure values, and {plain} at the sliders' values",
        mean=rounded(two_digits),
        plain=minimum_in_words(result),
    )
    return lowest_total(result.scenario, both)


def over_draws(doubt: Uncertainty) -> str:
    """The sentence with the mean risk and its interval over the draws."""
    low, high = doubt.interval["probability"]
    return tr(
        "Mean risk over {draws} plausible sets of the unsure values (draws), with {runs} runs each: {mean} (95% interval {low} to {high}).",
        draws=doubt.draws,
        runs=doubt.options["runs"],
        mean=_drawn_risk_in_words(doubt, doubt.mean["probability"]),
        low=percent(low),
        high=_drawn_risk_in_words(doubt, high).removeprefix("< "),
    )


def at_own_values(result: Extinction) -> str:
    """The runs' own interval, where it must not pass for the doubt about the parameters."""
    low, high = (percent(end) for end in result.interval)
    return tr(
        "At the sliders' values alone it is {risk} ({low} to {high}, from {runs} runs).",
        risk=risk_in_words(result),
        runs=result.runs,
        low=low,
        high=high,
    )


def _event(result: Extinction) -> str:
    if result.below:
        floor = decimal(result.below, "g")
        if len(result.scenario.components) > 1:
            return tr("Risk that the total of all components falls below {floor}", floor=floor)
        return tr("Risk that the total falls below {floor}", floor=floor)
    return tr("Risk of extinction")


def _risk_headline(result: Extinction, risk: str) -> str:
    return tr(
        "{event}: {risk} within {horizon} generations",
        event=_event(result),
        risk=risk,
        horizon=result.horizon,
    )


def minimum_in_words(result: Extinction) -> str:
    """The expected lowest total, with the digits that its error allows."""
    return "–" if result.minimum is None else to_its_error(result.minimum, result.minimum_error)


def risk_in_words(result: Extinction) -> str:
    """No loss in any run is not a risk of 0."""
    return percent(result.probability) if result.probability else f"< {percent(result.interval[1])}"


def lowest_total(scenario: Scenario, value: str) -> str:
    """The sentence that gives the expected minimum, whose `value` is already text."""
    if len(scenario.components) > 1:
        return tr("Expected lowest total of all components: {value}.", value=value)
    return tr("Expected lowest total: {value}.", value=value)


def _blow_up(result: Extinction) -> tuple[str, str]:
    """The headline for runs that diverged, and the bounds on the risk that are left."""
    assert result.diverged
    return (
        plural(
            result.diverged,
            "1 of {runs} runs blew up, so the risk is not known",
            "{count} of {runs} runs blew up, so the risk is not known",
            runs=result.runs,
        ),
        tr(
            "Their densities left the finite numbers. The risk is {low} if they count as survivors, and {high} if they count as lost. Check the equations and their values.",
            low=percent(result.probability),
            high=percent(round(result.probability + result.diverged / result.runs, 12)),
        ),
    )


def headline(result: Extinction) -> tuple[str, str]:
    """The risk, and the sentence with its interval."""
    if result.diverged:
        return _blow_up(result)
    low, high = (percent(end) for end in result.interval)
    return (
        _risk_headline(result, risk_in_words(result)),
        tr("95% interval {low} to {high}, from {runs} runs.", low=low, high=high, runs=result.runs),
    )


def summary(result: Extinction) -> list[str]:
    """The risk with its interval, each component's risk, and the expected lowest total."""
    low, high = (decimal(end, ".3f") for end in result.interval)
    lines = [
        tr(
            "{event} within {horizon} generations: {risk} (95% interval {low} to {high}, from {runs} runs).",
            event=_event(result),
            horizon=result.horizon,
            risk=decimal(result.probability, ".3f"),
            low=low,
            high=high,
            runs=result.runs,
        )
    ]
    if result.diverged:
        lines = [". ".join(_blow_up(result))]
    if len(result.by_component) > 1:
        shares = zip(component_names(result.scenario), result.by_component, strict=True)
        lines.append("; ".join(f"{name}: {decimal(share, '.3f')}" for name, share in shares) + ".")
    if result.minimum is not None:
        lines.append(
            lowest_total(result.scenario, with_error(result.minimum, result.minimum_error))
        )
    return lines


def by_site(result: Extinction) -> Panel:
    """The patches, coloured by their risk of ending empty."""
    return landscape(
        result.scenario,
        tr("Each patch's risk of ending empty"),
        np.array(result.by_site),
        tr("risk"),
        top=1,
    )


def risk_panel(scenario: Scenario, result: xr.Dataset) -> Panel:
    """Along a parameter; with several components, also the share of runs that end without each."""
    x = result["x"].values
    names = component_names(scenario)
    by_component = 1 < len(names) <= _MOST_COMPONENTS
    lines = number_lines(
        result, RISK.name, RISK.colour, name=tr("all lost") if by_component else ""
    )
    if by_component:
        for index, name in enumerate(names):
            lost = result["by_component"].values[:, index]
            colour = style.group_colour(2 * index)
            lines.append(
                Line(x, lost, colour, name=tr("{name} lost", name=name), dashed=True, width=1.5)
            )
    diverged = result["status"].values == "diverged"
    if diverged.any():
        risk = result[RISK.name].values
        warning = tr("runs blew up: the risk may be higher")
        lines.append(Dots(x[diverged], risk[diverged], style.NEUTRAL, name=warning, size=12))
    panel = curves(scenario, result, RISK, lines)
    panel.kind = "risk"
    return panel


def chart(scenario: Scenario, result: Extinction) -> Chart:
    """Survival through time, and the map of risks if there are several patches."""
    panels = [survival(result)]
    if len(result.by_site) > 1:
        panels.append(by_site(result))
    return Chart.grid(panels)


def swept(scenario: Scenario, result: xr.Dataset) -> Chart:
    """The risk over one or two parameters."""
    if "y" in result.dims:
        return swept_chart(scenario, result, RISK)
    return Chart.grid([risk_panel(scenario, result)])
