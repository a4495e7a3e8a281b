"""A reserve on the map, and its value against the budget."""

from itertools import compress

import numpy as np

from ...analysis.methods.patches.budgets import fits
from ...analysis.questions.reserve import CurvePoint, Reserve
from ...arrays import Bools
from ...language import abridged, decimal, plural, tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Axis, Chart, Layer, Line, Marker, Panel, ReferenceLine
from ..labels import short_names, site_label
from ..landscape import Ring, landscape
from .ranking import has_places, measure_in_words, measure_name

_MOST_NAMED = 30
_MOST_IN_A_SENTENCE = 4
# A map is wide from this ratio of its sides on.
_WIDE = 1.2
# Neither is a colour of the map's scale.
_CHOSEN_COLOUR = style.group_colour(4)
_KEPT_COLOUR = style.group_colour(3)


def amount(cost: float) -> str:
    """A cost or a budget, without the digits that adding costs leaves."""
    return decimal(cost, ".10g")


def point_for(result: Reserve, budget: float) -> CurvePoint:
    """The best reserve that the result knows within a budget, which need not be its own."""
    affordable = [point for point in result.curve if fits(point.budget, budget)]
    return max(affordable or result.curve[:1], key=lambda point: point.budget)


def _named(result: Reserve, sites: Bools) -> str:
    names = compress(short_names(result.labels), sites)
    return abridged(list(map(site_label, names)), _MOST_IN_A_SENTENCE)


def _verdict(result: Reserve, point: CurvePoint, budget: float) -> str:
    """A few patches are named, and more are counted."""
    if len(point.sites) > _MOST_IN_A_SENTENCE:
        return tr(
            "For a budget of {budget}, keep {count} patches of {patches}",
            budget=amount(budget),
            count=len(point.sites),
            patches=result.removed.count(False),
        )
    names = _named(result, np.isin(result.labels, point.sites))
    return tr("For a budget of {budget}, keep {names}", budget=amount(budget), names=names)


def headline(result: Reserve, budget: float) -> tuple[str, str]:
    """The patches of the reserve, and the sentence with its value."""
    point = point_for(result, budget)
    detail = tr(
        "{measure}: {value} with only this reserve, and {baseline} with every patch. It costs {cost}.",
        measure=measure_name(result),
        value=measure_in_words(result, point.value, point.error),
        baseline=measure_in_words(result, result.baseline, result.baseline_error),
        cost=amount(point.cost),
    )
    return _verdict(result, point, budget), detail


def how_it_was_found(result: Reserve) -> str:
    """Whether a better set could have been missed."""
    if result.exhaustive:
        return tr("Every set within the budget was tried.")
    return tr("A search tried {count} sets, and may have missed the very best.", count=result.tried)


def close_call(result: Reserve) -> str:
    """Which patches the nearly best sets disagree on; empty if they all hold the reserve."""
    chosen = np.array(result.chosen)
    frequency = np.array(result.frequency)
    doubtful = chosen & (frequency < 1)
    rivals = ~chosen & (frequency > 0)
    if not doubtful.any():
        return ""
    names = _named(result, doubtful)
    if not rivals.any():
        return tr("A close call: not every nearly best set needs {names}.", names=names)
    return tr(
        "A close call for {names}. Sets that are nearly as good draw on {rivals} instead.",
        names=names,
        rivals=_named(result, rivals),
    )


def in_best_sets(result: Reserve) -> str:
    """The name of the frequencies. Without the number of sets, 100% would read as confidence."""
    return plural(result.nearly_best, "in the best set", "in the {count} best sets")


def times_in_best_sets(result: Reserve) -> list[str]:
    """By site, as in "2 of 3"."""
    sets = result.nearly_best
    return [
        tr("{count} of {sets}", count=round(share * sets), sets=sets) for share in result.frequency
    ]


def summary(result: Reserve) -> list[str]:
    """The headline, and the chosen patches."""
    lines = [". ".join(headline(result, result.budget)), how_it_was_found(result)]
    lines.append(tr("Migrants that set out for a lost patch die."))
    if sentence := close_call(result):
        lines.append(sentence)
    times = times_in_best_sets(result)
    chosen = sorted(np.flatnonzero(result.chosen), key=lambda site: -result.frequency[site])
    for site in chosen[:_MOST_NAMED]:
        about = tr("nearly best sets that have it: {times}", times=times[site])
        lines.append(
            tr(
                "  {site}: cost {cost}; {about}",
                site=site_label(result.labels[site]),
                cost=amount(result.costs[site]),
                about=tr("must keep") if result.kept[site] else about,
            )
        )
    if others := [result.labels[site] for site in chosen[_MOST_NAMED:]]:
        lines.append(f"  {abridged(others)}")
    return lines


def reserve_map(result: Reserve, budget: float) -> Panel:
    """Rings mark the reserve. Its frequencies hold only at the result's own budget."""
    chosen = np.isin(result.labels, point_for(result, budget).sites)
    kept = np.array(result.kept)
    rings = [
        Ring(tr("chosen"), _CHOSEN_COLOUR, chosen & ~kept),
        Ring(tr("must keep"), _KEPT_COLOUR, kept),
    ]
    if budget == result.budget:
        values = np.array(result.frequency)
        label = in_best_sets(result)
    else:
        values = chosen.astype(float)
        label = tr("chosen")
    panel = landscape(result.scenario, tr("The reserve"), values, label, top=1, rings=rings)
    if budget == result.budget and panel.kind == "patches":
        panel.kind = "reserve"
    return panel


def curve_panel(result: Reserve, budget: float) -> Panel:
    """With a band of two errors, and a dotted line at the value of every patch."""
    points = sorted(result.curve, key=lambda point: point.budget)
    budgets = np.array([point.budget for point in points])
    values = np.array([point.value for point in points])
    margins = 2 * np.array([point.error or 0 for point in points])
    top = 1 if result.by == "risk" else None
    band = (np.clip(values - margins, 0, top), np.clip(values + margins, 0, top))
    layers: list[Layer] = [
        ReferenceLine(y=result.baseline),
        Line(budgets, values, style.group_colour(0), dots=True, band=band),
        Marker(budget, point_for(result, budget).value),
    ]
    names = {"minimum": tr("lowest total"), "risk": tr("risk"), "growth": "λ"}
    return Panel(
        tr("What a budget buys"), Axis(tr("budget")), Axis(names[result.by]), layers, kind="budget"
    )


def map_and_curve(result: Reserve, budget: float) -> Chart:
    """A wide map stands above the curve, and a tall one beside it."""
    panels = [reserve_map(result, budget), curve_panel(result, budget)]
    width, height = (np.ptp(axis.range or 0) for axis in (panels[0].x, panels[0].y))
    if width > _WIDE * height:
        return Chart(panels, [[0], [1]], heights=[5, 3])
    return Chart.grid(panels)


def chart(scenario: Scenario, result: Reserve) -> Chart:
    """The curve, with the map where the sites have places."""
    if has_places(scenario):
        return map_and_curve(result, result.budget)
    return Chart.grid([curve_panel(result, result.budget)])
