"""An answer over the draws of the uncertain parameters, and what it depends on most."""

import numpy as np

from ...analysis.methods.persistence.risk import wilson_interval
from ...analysis.questions.uncertainty import Uncertainty
from ...arrays import Floats
from ...language import abridged, decimal, mark, tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Axis, Chart, Dots, Layer, Line, Panel, ReferenceLine
from ..labels import path_label, short_names
from ..over_parameters import Quantity
from ..words import percent
from .attractors import COUNT
from .equilibrium import RADIUS
from .extinction import RISK
from .lyapunov import PARALLEL, TRANSVERSE
from .persistence import GROWTH
from .spectrum import LARGEST
from .summary import SYNCHRONY, TOTAL

# An analysis is shown by the first of its numbers that has any answer.
_SHOWN = {
    "lyapunov": (TRANSVERSE, PARALLEL),
    "equilibrium": (RADIUS,),
    "robustness": (Quantity("worst", mark("L⊥ of the worst cycle"), "L⊥", level=1), TRANSVERSE),
    "spectrum": (LARGEST,),
    "attractors": (COUNT,),
    "persistence": (GROWTH,),
    "extinction": (RISK,),
    "summary": (TOTAL, SYNCHRONY),
}
_CHANCES = {
    "stable": mark("The clusters are stable in {share} of the draws."),
    "fragile": mark("The clusters are stable but fragile in {share} of the draws."),
    "turing": mark("The equilibrium is Turing unstable in {share} of the draws."),
    "oscillating": mark("A disturbance of the equilibrium oscillates in {share} of the draws."),
    "persists": mark("A sparse population grows in {share} of the draws."),
    "disagree": mark("The attractors disagree on stability in {share} of the draws."),
}
_STABLE_EQUILIBRIUM = mark("The equilibrium is stable in {share} of the draws.")
_MOST_BARS = 8
_MOST_BINS = 24
# More dots than this would hide each other.
_MOST_DOTS = 2000
# The command lists this many paths for a number, and this many entries of a list.
_MOST_LISTED = 6
# Values that reach this many times their median are drawn on a logarithmic axis.
_WIDE_RATIO = 10


def main_quantity(result: Uncertainty) -> Quantity:
    """The number that the figure shows."""
    shown = _SHOWN[result.analysis]
    return next((one for one in shown if result.mean[one.name] is not None), shown[0])


def ranked_influence(result: Uncertainty, number: str) -> list[tuple[str, float]]:
    """Each path with its influence on a single number, the largest first."""
    by_path = (result.influence or {}).get(number, {})
    known = [(path, share) for path, share in by_path.items() if share is not None]
    return sorted(known, key=lambda entry: -entry[1])


def chances_in_words(result: Uncertainty) -> list[str]:
    """A sentence for each yes-or-no that has an answer."""
    texts = _CHANCES | ({"stable": _STABLE_EQUILIBRIUM} if result.analysis == "equilibrium" else {})
    return [
        tr(texts[name], share=percent(share))
        for name, share in result.probability.items()
        if share is not None
    ]


def _title(result: Uncertainty, quantity: Quantity) -> str:
    below = result.options.get("below")
    if isinstance(below, float | int) and below:
        return tr("Risk that the total falls below {floor}", floor=decimal(below, "g"))
    return tr(quantity.title)


def risk_in_words(result: Uncertainty) -> list[str]:
    """The risk with the interval of its parameters, and then the simulation's own error."""
    low, high = result.interval["probability"]
    runs = result.options["runs"]
    assert isinstance(runs, int)
    # No loss in any run is not a risk of 0.
    unseen = f"< {percent(float(wilson_interval(np.zeros(()), runs)[1]))}"
    return [
        tr(
            "{event} within {horizon} generations: {risk} (95% of the draws give {low} to {high}).",
            event=_title(result, RISK),
            horizon=len(result.mean["survival"]) - 1,
            risk=percent(result.mean["probability"]) if result.mean["probability"] else unseen,
            low=percent(low),
            high=percent(high) if high else unseen,
        ),
        tr(
            "The simulation adds a standard error of {error} percentage points (runs in each draw: {runs}).",
            error=decimal(100 * result.error["probability"], ".2g"),
            runs=runs,
        ),
    ]


def _short(number: float | None) -> str:
    return "–" if number is None else decimal(number, ".4g")


def _number_lines(result: Uncertainty, name: str) -> list[str]:
    """A line for each entry of a number: its mean, its interval and its influence."""
    means = np.array(result.mean[name], object)
    ends = np.array(result.interval[name], object)
    errors = np.array(result.error.get(name, np.full(means.shape, None)), object)
    by_path = (result.influence or {}).get(name, {})
    lines = []
    for place in list(np.ndindex(means.shape))[:_MOST_LISTED]:
        low, high = ends[place]
        if low is None and high is None:
            continue
        parts = [f"{_short(means.item(place))} [{_short(low)}; {_short(high)}]"]
        if error := errors.item(place):
            parts.append(tr("own error {error}", error=decimal(error, ".2g")))
        if missing := result.unanswered[name]:
            parts.append(tr("missing in {count} of {draws}", count=missing, draws=result.draws))
        shares = {path: np.array(share, object).item(place) for path, share in by_path.items()}
        ranked = sorted(filter(shares.get, shares), key=lambda path: -shares[path])
        label = name + "".join(f"[{index}]" for index in place)
        lines.append(f"  {label}: {', '.join(parts)}")
        if ranked and len(shares) > 1:
            listed = [f"{path} {decimal(shares[path], '.2f')}" for path in ranked]
            lines.append("    " + tr("influence: {paths}", paths=abridged(listed, _MOST_LISTED)))
    if means.size > _MOST_LISTED:
        lines.append(f"  {name}: {tr('… ({count} in all)', count=means.size)}")
    return lines


def summary(result: Uncertainty) -> list[str]:
    """The answer in words, and then every number and every word."""
    lines = risk_in_words(result) if result.analysis == "extinction" else chances_in_words(result)
    quantity = main_quantity(result)
    ranked = ranked_influence(result, quantity.name)
    if len(ranked) > 1 and ranked[0][1]:
        lines.append(
            tr(
                "{number}: it depends most on {path}.",
                number=_title(result, quantity),
                path=ranked[0][0],
            )
        )
    lines.append(tr("Mean [2.5%; 97.5%] of the draws ({draws} in all):", draws=result.draws))
    for name in result.unanswered:
        repeats_risk = name == "by_component" and len(result.scenario.components) == 1
        never_happens = name in ("diverged", "died") and not result.mean[name]
        if not (
            name in result.probability or name in result.shares or repeats_risk or never_happens
        ):
            lines += _number_lines(result, name)
    for name, shares in result.shares.items():
        listed = [f"{word} ({percent(share)})" for word, share in shares.items()]
        lines.append(f"  {name}: {abridged(listed, _MOST_LISTED)}")
    return lines


def _drawn_answers(result: Uncertainty, quantity: Quantity) -> Floats:
    """NaN where a draw has none."""
    return np.array(result.answers[quantity.name], float)


def risk_through_time(result: Uncertainty) -> Panel:
    """The mean risk by each generation, in the band of 95% of the draws."""
    risk = 1 - np.array(result.mean["survival"])
    high, low = 1 - np.array(result.interval["survival"]).T
    return Panel(
        tr("Risk through time, with 95% of the draws"),
        Axis(tr("generation"), (0, len(risk) - 1)),
        Axis(tr("risk"), (-0.03, 1.03)),
        [Line(np.arange(len(risk)), risk, style.UNSTABLE, band=(low, high))],
        kind="risk over draws",
    )


def spread_panel(result: Uncertainty, quantity: Quantity) -> Panel:
    """A histogram of the draws' answers, with the mean and the interval below it."""
    title = _title(result, quantity)
    answers = _drawn_answers(result, quantity)
    answers = answers[np.isfinite(answers)]
    if not len(answers):
        return Panel(title, note=tr("There is no finite number to draw."))
    # Answers that agree but for rounding get a narrow bar around them.
    margin = 1e-6 * np.abs(answers).max() or 1e-6
    bins = int(np.clip(np.sqrt(len(answers)), 1, _MOST_BINS))
    counts, edges = np.histogram(answers, bins, (answers.min() - margin, answers.max() + margin))
    heights = np.r_[0, np.repeat(counts / result.draws, 2), 0]
    outline = np.repeat(edges, 2)
    below = -0.06 * heights.max()
    ends = np.array(result.interval[quantity.name], float)
    mean = np.array([result.mean[quantity.name]], float)
    layers: list[Layer] = [
        Line(outline, heights, quantity.colour, band=(0 * heights, heights)),
        Line(ends, [below, below], "ink", name=tr("95% of the draws"), width=3),
        Dots(mean, [below], "ink", name=tr("mean"), size=10),
    ]
    if quantity.level is not None and edges[0] < quantity.level < edges[-1]:
        layers.append(ReferenceLine(x=quantity.level))
    share_axis = Axis(tr("share of the draws"), (2 * below, 1.08 * heights.max()))
    return Panel(title, Axis(tr(quantity.symbol)), share_axis, layers, kind="spread")


def influence_panel(result: Uncertainty, quantity: Quantity) -> Panel:
    """The parameters that the number depends on most, the first at the top."""
    title = tr("What it depends on")
    ranked = ranked_influence(result, quantity.name)[:_MOST_BARS]
    if not ranked or not ranked[0][1]:
        return Panel(title, note=tr("No parameter has an influence that these draws can show."))
    names = short_names([path_label(result.scenario, path) for path, _ in ranked], most=28)
    layers: list[Layer] = [
        Line([0, share], [-place, -place], quantity.colour, width=14)
        for place, (_, share) in enumerate(ranked)
    ]
    ticks = {-float(place): name for place, name in enumerate(names)}
    return Panel(
        title,
        Axis(tr("influence (share of the variance)"), (0, 1.03)),
        Axis(range=(0.4 - len(ranked), 0.6), ticks=ticks),
        layers,
        kind="influence",
    )


def draws_panel(result: Uncertainty, quantity: Quantity, path: str) -> Panel:
    """Each draw's answer against its value of one parameter."""
    values = np.array(result.values[path][:_MOST_DOTS])
    answers = _drawn_answers(result, quantity)[:_MOST_DOTS]
    layers: list[Layer] = [Dots(values, answers, quantity.colour, size=4)]
    if quantity.level is not None:
        layers.append(ReferenceLine(y=quantity.level))
    is_wide = values.min() > 0 and values.max() > _WIDE_RATIO * np.median(values)
    return Panel(
        tr("Each draw"),
        Axis(path_label(result.scenario, path), log=bool(is_wide)),
        Axis(tr(quantity.symbol)),
        layers,
        kind="draws",
    )


def chart(scenario: Scenario, result: Uncertainty) -> Chart:
    """The spread of the main number, its influence, and its draws along the first parameter."""
    quantity = main_quantity(result)
    panels = [risk_through_time(result)] if result.analysis == "extinction" else []
    panels.append(spread_panel(result, quantity))
    ranked = ranked_influence(result, quantity.name)
    if len(ranked) > 1:
        panels.append(influence_panel(result, quantity))
    first = ranked[0][0] if ranked else next(iter(result.values))
    panels.append(draws_panel(result, quantity, first))
    return Chart.grid(panels)
