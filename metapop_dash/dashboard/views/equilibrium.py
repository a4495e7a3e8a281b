"""The equilibrium, its modes, and the Turing region."""

import xarray as xr

from ...analysis.machinery.request import Request
from ...analysis.methods.attractors.symmetry import uses_whole_network
from ...analysis.questions.equilibrium import Equilibrium, equilibrium
from ...analysis.questions.sweep import sweep
from ...figures.analyses import equilibrium as figures
from ...figures.analyses.continuation import curve_layers
from ...figures.chart import Chart, Panel
from ...language import mark, tr
from ...scenarios.scenario import Scenario
from .axes import Page
from .axis_sense import WITHOUT_START
from .banners import Banner, banner_from
from .base import Drawing, View, ViewPlan, without_result
from .continuation import ExactOverlay
from .coverage import covering
from .pins import FINEST_OUTLINE, Pins
from .previews import sharpening
from .results import Results, map_placeholder, refusal_remarks, result_in


def _banner(result: Equilibrium) -> Banner:
    """Where the answer has a colon, what follows it begins the detail."""
    answer, *details = figures.in_words(result)
    headline, _, reason = answer.partition(": ")
    if reason:
        details.insert(0, reason[0].upper() + reason[1:])
    dies_out = result.status == "empty" and result.stable
    return Banner.of_sentences("danger" if dies_out else "plain", [headline.rstrip("."), *details])


def _whole_network_plan(scenario: Scenario) -> ViewPlan:
    def draw(results: Results) -> Drawing:
        result = result_in(results, "equilibrium", Equilibrium)
        if result is None:
            return without_result(results, "equilibrium")
        return Drawing(figures.chart(scenario, result))

    return ViewPlan(
        {"equilibrium": [Request(equilibrium, scenario, {"network": True})]},
        draw,
        banner=banner_from("equilibrium", Equilibrium, _banner),
        covers=covering(scenario, whole_network=True),
    )


def _chart(region: Panel, result: Equilibrium) -> Chart:
    """The Turing region, beside as many panels of the modes as there are to draw."""
    if not result.modes:
        return Chart.grid([region])
    panels = [region, figures.growth_by_mode(result), figures.unit_circle(result)]
    plane = figures.slope_plane(result)
    if plane.layers:
        return Chart([*panels, plane], [[0, 1], [3, 2]])
    return Chart(panels, [[0, 1], [0, 2]])


def _in_step_plan(page: Page) -> ViewPlan:
    scenario = page.scenario
    page.axis("x", page.growth_first(), WITHOUT_START)
    steepness_paths = [path for path in page.numbers if path.endswith("migration.b")]
    page.axis("y", steepness_paths + page.usual_paths(), WITHOUT_START)
    count = page.resolution()
    wanted = {
        "equilibrium": [Request(equilibrium, scenario)],
        "region": sharpening(sweep, scenario, page.ranges, count, analysis="equilibrium"),
    }
    if page.switch("chaos", tr("Turing chaos")):
        wanted["chaos"] = sharpening(sweep, scenario, page.ranges, count, analysis="spectrum")
    exact = ExactOverlay(page, tr("Exact curves"), longest=1)
    pin_count = min(count, FINEST_OUTLINE)
    pins = Pins(
        page, lambda pin: sharpening(sweep, pin, page.ranges, pin_count, analysis="equilibrium")
    )

    def draw(results: Results) -> Drawing:
        result = result_in(results, "equilibrium", Equilibrium)
        if result is None:
            return without_result(results, "equilibrium")

        def region_panel(region: xr.Dataset) -> Panel:
            panel = figures.turing_region(scenario, region, result_in(results, "chaos", xr.Dataset))
            for pin in pins.ready(results):
                panel.layers.append(figures.region_outline(pin.sweep, pin.colour, pin.name))
            exact.add_to(panel, results, curve_layers)
            return page.marked(panel)

        region = result_in(results, "region", xr.Dataset)
        if region is None:
            panel = map_placeholder(results, "region", tr("Turing region"))
        else:
            panel = region_panel(region)
        remarks = [*pins.remarks, *exact.remarks, *refusal_remarks(results, "chaos")]
        return Drawing(_chart(panel, result), remarks)

    return ViewPlan(
        wanted | exact.wanted | pins.wanted,
        draw,
        banner=banner_from("equilibrium", Equilibrium, _banner),
        covers=covering(scenario, whole_network=False),
    )


def equilibrium_view(page: Page) -> ViewPlan:
    """The equilibrium with the sites in step, or that of the whole network."""
    scenario = page.scenario
    whole_network = uses_whole_network(scenario, None)
    if not whole_network and max(scenario.sizes) > 1:
        whole_network = page.switch("network", tr("Whole network"))
    return _whole_network_plan(scenario) if whole_network else _in_step_plan(page)


VIEWS = {
    "equilibrium": View(
        mark("Equilibrium"),
        equilibrium_view,
        mark(
            "A state of rest is stable when every kind of disturbance, or mode, shrinks: a growth factor below 1."
        ),
    )
}
