"""The view "Which patch matters": each patch by what its loss does.

Its options lead to growth when rare (`persistence.py`) and to the reserve (`reserve.py`).
"""

from ...analysis.machinery.request import Request
from ...analysis.questions.extinction import Extinction, can_be_lost, extinction
from ...analysis.questions.ranking import Ranking, ranking
from ...figures.analyses import extinction as risk_figures
from ...figures.analyses import ranking as figures
from ...figures.chart import Chart
from ...figures.words import percent, rounded, to_its_error
from ...language import abridged, mark, tr
from ...scenarios.scenario import Scenario
from ..controls.items import Item, Text
from ..state.doubts import sure
from ..state.removals import intact, removed_names
from . import patch_judging
from .axes import Page
from .banners import Banner
from .base import Drawing, View, ViewPlan, without_result
from .extinction import risk_tone, without_a_risk
from .listing import Column, Listing
from .patch_judging import Criterion
from .persistence import MOST_REMOVALS_NAMED, growth_view
from .reserve import reserve_view
from .results import Results, result_in

# Enough for a first list, in a small part of the time.
_FIRST_RUNS = 64


def _listing(result: Ranking) -> Listing:
    effect, error = figures.effects(result)
    words = list(map(to_its_error, effect, error))
    columns = [
        Column(figures.effect_name(result), effect, words),
        Column(tr("capacity"), result.capacity, list(map(rounded, result.capacity))),
        *patch_judging.count_columns(result.last_count),
    ]
    if result.among_first is not None:
        head = tr("in top {places}", places=result.first_places)
        columns.append(Column(head, result.among_first, list(map(percent, result.among_first))))
    order = figures.in_order(result)
    listing = Listing.of(result.scenario, order, columns, figures.ranks_in_words(result))
    listing.corner = tr("rank")
    return listing


def _remarks(result: Ranking) -> list[Item]:
    """What the list's ranks and capacities are, where they may surprise."""
    sentences = []
    if any(best != worst for best, worst in figures.rank_ranges(result)):
        sentences.append(tr("A rank such as 2–5 gives the places that the errors allow."))
    factor = result.scenario.scale.get("capacity", 1.0)
    if factor != 1:
        text = tr(
            "Each capacity is the one that you gave times {factor}, a common factor that a fit adjusts.",
            factor=rounded(factor),
        )
        sentences.append(text)
    return [Text(" ".join(sentences), "remark")] if sentences else []


def _risk_sentence(scenario: Scenario, risk: Extinction, before: Extinction | None) -> str:
    """The risk now, after the one from before any removal."""
    if risk.diverged:
        return ". ".join(risk_figures.headline(risk))
    removed = removed_names(scenario)
    if not removed:
        return f"{risk_figures.headline(risk)[0]}."
    risks = [version for version in (before, risk) if version is not None]
    sentence = tr(
        "Without {names}, the risk within {horizon} generations: {risk}",
        names=abridged(removed, MOST_REMOVALS_NAMED),
        horizon=risk.horizon,
        risk=" → ".join(map(risk_figures.risk_in_words, risks)),
    )
    if scenario.uncertain:
        sentence += " (" + tr("at the sliders' values") + ")"
    return f"{sentence}."


def _banner(page: Page, criterion: Criterion, results: Results) -> Banner:
    result = result_in(results, "ranking", Ranking)
    if result is None:
        return patch_judging.unanswered(results, "ranking")
    banner = Banner("plain", *figures.headline(result))
    if risk := result_in(results, "risk", Extinction):
        before = result_in(results, "risk_before", Extinction)
        banner.tone = risk_tone(risk)
        banner.add(_risk_sentence(page.scenario, risk, before))
    if patch_judging.is_lost(result, result.baseline):
        banner.tone = "danger"
    patch_judging.qualify(banner, page, result, criterion.is_met_by(result, page.scenario))
    return banner


def _risk_requests(scenario: Scenario, criterion: Criterion) -> dict[str, list[Request]]:
    """The risk puts a lowest total in its place, and says what a removal did."""
    if not criterion.below and not can_be_lost(scenario):
        return {}
    options = {key: value for key, value in criterion.options().items() if key != "by"}
    now = sure(scenario)
    wanted = {"risk": [Request(extinction, now, options)]}
    if removed_names(scenario):
        return wanted | {"risk_before": [Request(extinction, intact(now), options)]}
    # A risk at the sliders' values would be taken for the mean over the unsure ones.
    return wanted if criterion.by == "minimum" and not scenario.uncertain else {}


def _ranking_view(page: Page, criterion: Criterion) -> ViewPlan:
    scenario = patch_judging.with_last_counts(page)
    first = Request(ranking, sure(scenario), criterion.options(_FIRST_RUNS))
    final = Request(ranking, scenario, criterion.options())

    def draw(results: Results) -> Drawing:
        result = result_in(results, "ranking", Ranking)
        if result is None:
            return without_result(results, "ranking")
        panel = figures.effect_map(result)
        listing = _listing(result)
        listing.offer_links(panel)
        listing.offer_downloads(scenario)
        listing.next_step = (tr("Next: choose a reserve"), "option:reserve", "on")
        return Drawing(Chart.grid([panel]), _remarks(result), listing=listing)

    stages, over_draws = patch_judging.in_stages(first, final)
    return ViewPlan(
        {"ranking": stages} | _risk_requests(page.scenario, criterion),
        draw,
        banner=lambda results: _banner(page, criterion, results),
        with_verdict=False,
        doubt={"ranking": over_draws} if over_draws else {},
        by_site="ranking",
    )


def patches_view(page: Page) -> ViewPlan:
    """A map and a list of the patches, in which a click removes one, or keeps it in a reserve."""
    criterion = patch_judging.read_criterion(page)
    about = tr("Choose the best patches for a budget, supposing that all others are lost.")
    chooses_reserve = page.switch("reserve", tr("Choose a reserve"), about)
    if criterion.by == "risk" and not criterion.below and not can_be_lost(page.scenario):
        return without_a_risk(page.scenario)
    if chooses_reserve:
        return reserve_view(page, criterion)
    return growth_view(page) if criterion.by == "growth" else _ranking_view(page, criterion)


VIEWS = {
    "patches": View(
        mark("Which patch matters"),
        patches_view,
        mark(
            "Click a patch or an arrow to remove it, and see what changes. Undo brings it back. A circle's area follows its capacity."
        ),
    )
}
