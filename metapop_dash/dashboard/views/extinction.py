"""The risk of extinction, beside synchrony along any parameter."""

from typing import NotRequired, TypedDict

import xarray as xr

from ...analysis.machinery.request import Request
from ...analysis.options import BELOW, HORIZON, RUNS
from ...analysis.questions.extinction import Extinction, can_be_lost, extinction, plan
from ...analysis.questions.sweep import sweep
from ...analysis.questions.uncertainty import Uncertainty
from ...engine.batches.assembly import make_batch
from ...figures.analyses import extinction as figures
from ...figures.analyses.lyapunov import TRANSVERSE
from ...figures.analyses.persistence import GROWTH
from ...figures.chart import Chart, Panel
from ...figures.over_parameters import curve_panel
from ...language import mark, tr
from ...scenarios.scenario import Scenario
from ..controls.items import Button, ItemRow
from ..state.doubts import sure
from . import caveats, over_doubts
from .axes import Page
from .axis_sense import OF_RISK
from .banners import Banner, Tone
from .base import Drawing, View, ViewPlan
from .coverage import has_transverse
from .previews import is_quick, sharpening
from .results import Results, panel_for, refusal_in, result_in

# Whole individuals make sense only where the start holds some: in all, and for each site.
_FEWEST_INDIVIDUALS = 20
_FEWEST_PER_SITE = 2
_RISK_POINTS = 25
_RISK_PREVIEW_POINTS = 7
_TRANSVERSE_POINTS = 200
_GROWTH_POINTS = 25
# From this probability on, the banner has the colour of danger.
DANGEROUS_RISK = 0.2


class _RiskOptions(TypedDict):
    horizon: int
    runs: int
    below: NotRequired[float]


def risk_tone(risk: Extinction) -> Tone:
    """A risk is plain only if no run was lost and none diverged."""
    if risk.probability >= DANGEROUS_RISK:
        return "danger"
    return "caution" if risk.probability or risk.diverged else "plain"


def chance_button(scenario: Scenario) -> Button:
    """A button that gives the population a way to be lost, so that it has a risk."""
    individuals = make_batch(scenario, whole_network=True).start.sum()
    if individuals >= max(_FEWEST_INDIVIDUALS, _FEWEST_PER_SITE * scenario.sites):
        return Button("demographic", tr("Count whole individuals, to see the risk"), "on")
    return Button("noisy", tr("Set a threshold of 0.01 and a little noise, to see the risk"))


def without_a_risk(scenario: Scenario) -> ViewPlan:
    """Says what a risk needs, and offers it."""
    reason = tr(
        "A density can shrink for ever without reaching 0. A risk needs a threshold, whole individuals, catastrophes, or a total below which the population counts as lost."
    )
    remedy = ItemRow([chance_button(scenario)])
    return ViewPlan.explaining(tr("When is the population lost?"), reason, [remedy])


def qualify_risk(banner: Banner, page: Page, risk: Extinction, results: Results) -> None:
    """Adds to a banner of the risk its start, its doubt, and what it rests on."""
    banner.rests_on = caveats.OF_RISK
    if start := caveats.start_sentence(page.state):
        banner.add(start)
    banner.notes += over_doubts.risk_notes(page.scenario, results)
    if page.scenario.uncertain and not risk.diverged:
        banner.headline += " (" + tr("at the sliders' values") + ")"
    doubt = result_in(results, over_doubts.RISK, Uncertainty)
    if doubt is None or risk.diverged:
        return
    # A risk that is small only at the sliders' values must not look safe.
    if doubt.mean["probability"] >= DANGEROUS_RISK:
        banner.tone = "danger"
    elif doubt.mean["probability"] and banner.tone == "plain":
        banner.tone = "caution"


def risk_sentences(page: Page, risk: Extinction) -> tuple[str, str]:
    """The headline and its detail. Beside a doubt, the runs' own interval is called what it is."""
    headline, detail = figures.headline(risk)
    if page.scenario.uncertain and not risk.diverged:
        detail = figures.at_own_values(risk)
    return headline, detail


def _banner(page: Page, results: Results) -> Banner:
    risk = result_in(results, "extinction", Extinction)
    if risk is None:
        refusal = refusal_in(results, "extinction")
        return Banner.without_answer(refused=refusal is not None, reason=str(refusal or ""))
    doubt = None if risk.diverged else result_in(results, over_doubts.RISK, Uncertainty)
    if doubt is not None and doubt.mean["minimum"] is not None:
        minimum = figures.lowest_total_over_draws(risk, doubt)
    else:
        minimum = figures.lowest_total(risk.scenario, figures.minimum_in_words(risk))
    banner = Banner.of_sentences(risk_tone(risk), [*risk_sentences(page, risk), minimum])
    qualify_risk(banner, page, risk, results)
    if doubt is not None:
        banner.headline = figures.headline_over_draws(risk, doubt)
    banner.notes += over_doubts.outside_notes(page.scenario) + caveats.counts_notes(page)
    if page.scenario.sites > 1:
        banner.offer(tr("Next: which patch matters"), "view", "patches")
    return banner


def _risk_curve_requests(page: Page, options: _RiskOptions) -> list[Request]:
    """The risk along the axis, after a preview unless it is quick."""
    scenario = sure(page.scenario)
    in_one_batch = not page.numbers[page.ranges["x"].path].structural
    quick = is_quick(_RISK_POINTS * plan(scenario, **options).work)
    at_once = quick and in_one_batch and not scenario.noise.demographic
    coarsest = _RISK_POINTS if at_once else _RISK_PREVIEW_POINTS
    return sharpening(
        sweep, scenario, page.ranges, _RISK_POINTS, coarsest, analysis="extinction", **options
    )


def extinction_view(page: Page) -> ViewPlan:
    """The risk along a parameter, above L⊥ or else growth when rare, and survival through time."""
    # A change of a range then leaves the plain results in the cache.
    scenario = sure(page.scenario)
    defaults = page.all_groups(page.migration_paths()) + page.usual_paths()
    page.axis("x", defaults, OF_RISK)
    options = _RiskOptions(
        horizon=page.whole_number(HORIZON, tr("Horizon")),
        runs=page.whole_number(RUNS, tr("Runs")),
    )
    floor = page.number(BELOW, tr("Lost if the total is below"))
    if floor:
        options["below"] = floor
    elif not can_be_lost(scenario):
        return without_a_risk(scenario)

    if has_transverse(scenario):
        cause = TRANSVERSE
        analysis = "lyapunov"
        points = _TRANSVERSE_POINTS
    else:
        cause = GROWTH
        analysis = "persistence"
        points = _GROWTH_POINTS
    wanted = {
        "extinction": [Request(extinction, scenario, options)],
        "risk": _risk_curve_requests(page, options),
        "sweep": sharpening(sweep, scenario, page.ranges, points, points, analysis=analysis),
    }

    def risk_panel(curve: xr.Dataset) -> Panel:
        panel = page.marked(figures.risk_panel(scenario, curve))
        if page.scenario.uncertain:
            panel.title = tr("Risk of extinction, with the others at the sliders' values")
        return panel

    def cause_panel(curve: xr.Dataset) -> Panel:
        return page.marked(curve_panel(scenario, curve, cause))

    def draw(results: Results) -> Drawing:
        survival_title = tr("Survival, with its 95% interval")
        doubt = result_in(results, over_doubts.RISK, Uncertainty)

        def survival(risk: Extinction) -> Panel:
            if doubt is None or risk.diverged:
                return figures.survival(risk)
            return figures.survival_over_draws(risk, doubt)

        panels = [
            panel_for(results, "risk", xr.Dataset, tr(figures.RISK.title), risk_panel),
            panel_for(results, "sweep", xr.Dataset, tr(cause.title), cause_panel),
            panel_for(results, "extinction", Extinction, survival_title, survival),
        ]
        return Drawing(Chart(panels, [[0, 0, 0, 2, 2], [1, 1, 1, 2, 2]]))

    return ViewPlan(
        wanted,
        draw,
        banner=lambda results: _banner(page, results),
        with_verdict=False,
        doubt=over_doubts.risk_requests(page.scenario, options["horizon"], floor),
    )


VIEWS = {
    "extinction": View(
        mark("Risk of extinction"),
        extinction_view,
        mark(
            "The share of many noisy runs that end with every patch empty. Patches that crash together cannot refill each other."
        ),
    )
}
