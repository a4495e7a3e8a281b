"""The best reserve for a budget, inside "Which patch matters".

A result's curve holds a reserve for other budgets too. So one quick result previews every place of
the budget's slider, while the answer for that very budget is computed.
"""

import math
from dataclasses import replace

import numpy as np

from ...analysis.machinery.request import Request
from ...analysis.methods.patches.budgets import Offer
from ...analysis.options import BUDGET
from ...analysis.questions.ranking import last_counts
from ...analysis.questions.reserve import Reserve, reserve
from ...figures.analyses import reserve as figures
from ...language import tr
from ..controls.items import Item
from ..state.doubts import sure
from ..state.kept_patches import kept_labels
from . import patch_judging
from .axes import Page
from .banners import Banner, Note
from .base import Drawing, ViewPlan, without_result
from .instructions import page_remarks
from .listing import Column, Listing
from .patch_judging import Criterion
from .results import Results, result_in

# A search judges thousands of sets, so its preview can afford few runs for each.
_FIRST_RUNS = 16
# "The best" must not pass for "enough" where it keeps less than this of the lowest total.
_POOR_SHARE = 0.25


def _usual_budget(offer: Offer) -> float:
    """Half of what the whole landscape costs."""
    return max(offer.least_budget, math.ceil(offer.cost(offer.present)) // 2)


def _read_budget(page: Page, offer: Offer) -> float:
    """Declares the slider. A budget that no longer pays for the kept patches rises to their cost."""
    least = offer.least_budget
    most = max(float(offer.cost(offer.present)), 1)
    stored = page.stored.get(BUDGET.name)
    is_too_low = isinstance(stored, int | float) and stored < least
    parameter = replace(
        BUDGET,
        initial=least if is_too_low else _usual_budget(offer),
        slider=(least if least < most else 0, most),
        minimum=least,
        integer=bool((offer.costs == offer.costs.round()).all()),
    )
    return float(page.number(parameter, tr("Budget"), "slider"))


def _listing(result: Reserve, budget: float, is_final: bool) -> Listing:
    """The reserve's patches come first, and then those that most nearly got in."""
    chosen = np.isin(result.labels, figures.point_for(result, budget).sites)
    order = np.lexsort((-np.array(result.frequency), ~chosen)).tolist()
    columns = []
    if is_final:
        times = figures.times_in_best_sets(result)
        columns.append(Column(figures.in_best_sets(result), result.frequency, times))
    if len(set(result.costs)) > 1:
        columns.append(Column(tr("cost"), result.costs, list(map(figures.amount, result.costs))))
    columns += patch_judging.count_columns(last_counts(result.scenario)[0])
    mark = "✓" if is_final else "?"
    marks = [mark if is_chosen else "" for is_chosen in chosen]
    listing = Listing.of(result.scenario, order, columns, marks)
    listing.corner = "✓"
    listing.kept = (np.flatnonzero(result.kept) + 1).tolist()
    listing.offer_downloads(result.scenario)
    listing.next_step = (tr("Next: save the study"), "download", "study")
    return listing


def _provisional(title: str) -> str:
    """The full search may choose other patches, so a preview says what it is wherever one looks."""
    return tr("Provisional · {title}", title=title)


def _poor_reserve_note() -> Note:
    text = tr("Even the best reserve is far below the whole landscape.")
    return Note("caution", text, [(tr("Judge by the risk"), "option:by", "risk")])


def _remarks(offer: Offer) -> list[Item]:
    if (offer.costs != 1).any():
        return []
    text = tr(
        "Every patch costs 1. For other costs, type cost = 3; 1; … under Unequal sites and seasons, with one value for each patch ({count} in all).",
        count=len(offer.costs),
    )
    return page_remarks(text)


def reserve_view(page: Page, criterion: Criterion) -> ViewPlan:
    """A budget's slider, its reserve on the map, and the curve of value against budget."""
    scenario = patch_judging.with_last_counts(page)
    kept = kept_labels(page.state)
    offer = Offer.of(scenario, kept)
    budget = _read_budget(page, offer)
    keep = {"keep": kept} if kept else {}
    usual = {"budget": float(_usual_budget(offer)), **criterion.options(_FIRST_RUNS), **keep}
    first = Request(reserve, sure(scenario), usual)
    final = Request(reserve, scenario, {"budget": budget, **criterion.options(), **keep})

    def is_final(result: Reserve) -> bool:
        return result.budget == budget and criterion.is_met_by(result, scenario)

    def banner(results: Results) -> Banner:
        result = result_in(results, "reserve", Reserve)
        if result is None:
            return patch_judging.unanswered(results, "reserve")
        value = figures.point_for(result, budget).value
        is_lost = patch_judging.is_lost(result, value)
        answer = Banner("danger" if is_lost else "plain", *figures.headline(result, budget))
        if result.by == "minimum" and value < _POOR_SHARE * result.baseline:
            answer.notes.append(_poor_reserve_note())
        if is_final(result):
            answer.add(figures.how_it_was_found(result))
            if close_call := figures.close_call(result):
                answer.notes.append(Note("plain", close_call))
        else:
            answer.headline = _provisional(answer.headline)
        patch_judging.qualify(answer, page, result, is_final(result))
        return answer

    def draw(results: Results) -> Drawing:
        result = result_in(results, "reserve", Reserve)
        if result is None:
            return without_result(results, "reserve")
        chart = figures.map_and_curve(result, budget)
        if not is_final(result):
            for panel in chart.panels:
                panel.title = _provisional(panel.title)
        return Drawing(chart, _remarks(offer), listing=_listing(result, budget, is_final(result)))

    stages, over_draws = patch_judging.in_stages(first, final)
    return ViewPlan(
        {"reserve": stages},
        draw,
        banner=banner,
        with_verdict=False,
        doubt={"reserve": over_draws} if over_draws else {},
        by_site="reserve",
        about=tr(
            "Rings mark the reserve. Every other patch is lost, and migrants that set out for it die. Click a patch that must be kept."
        ),
    )
