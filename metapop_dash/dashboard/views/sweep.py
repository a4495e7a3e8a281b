"""A number over two parameters, and curves of it along one."""

import xarray as xr

from ...analysis.machinery.request import Request
from ...analysis.questions.sweep import sweep
from ...figures import over_parameters, style
from ...figures.analyses import attractors, lyapunov, summary
from ...figures.analyses.continuation import curve_layers
from ...figures.analyses.persistence import GROWTH
from ...figures.analyses.robustness import fragile_band
from ...figures.chart import Chart, Layer
from ...figures.over_parameters import Quantity
from ...language import mark, tr
from ...scenarios.scenario import Scenario
from ..computing.backend import CrowdPreview
from ..state.asked_fit import Option
from .axes import Page
from .axis_sense import IN_STEP, WHEN_RARE, WITHOUT_START, Dependence
from .base import Drawing, View, ViewPlan, without_result
from .continuation import ExactOverlay
from .coverage import covering, has_transverse, synchronizes
from .instructions import page_remarks
from .pins import FINEST_OUTLINE, Pins
from .previews import sharpening
from .results import Results, map_placeholder, refusal_remarks, result_in

# A point of the whole network costs more than one of L⊥ or L∥, so its curves have fewer.
_LYAPUNOV_POINTS = 400
_WHOLE_NETWORK_POINTS = 50
# Points along each side of a map.
_FRAGILE_SIDE = 40
_FRAGILE_PREVIEW_SIDE = 12
_CROWD_PREVIEW_SIDE = 16
_STARTS_PER_PIXEL = 8
_ATTRACTOR_QUANTITIES = (attractors.DISAGREE, attractors.COUNT, attractors.EXTINCT)


def _quantity(page: Page, synchronous: tuple[Quantity, ...]) -> Quantity:
    """Declare the choice of what to show. Where there is no L⊥, measured synchrony takes its place.

    The `synchronous` quantities are offered only where the sites can stay in step.
    """
    scenario = page.scenario
    measured = [
        summary.of_component(quantity, scenario, None) for quantity in summary.QUANTITIES.values()
    ]
    offered = [*measured, GROWTH]
    default = "synchrony"
    if synchronizes(scenario):
        offered = [*synchronous, *offered]
        default = "transverse" if has_transverse(scenario) else "parallel"
    titles = {quantity.name: tr(quantity.title) for quantity in offered}
    name = page.choice("quantity", tr("Show"), titles, default)
    return next(quantity for quantity in offered if quantity.name == name)


def _sweep_options(quantity: Quantity) -> dict[str, Option]:
    """What a sweep needs to give the quantity. Those of `lyapunov`, its default, need nothing."""
    if quantity in _ATTRACTOR_QUANTITIES:
        return {"analysis": "attractors", "starts": _STARTS_PER_PIXEL, "network": False}
    if quantity.name in summary.QUANTITIES:
        return {"analysis": "summary"}
    return {"analysis": "persistence"} if quantity is GROWTH else {}


def _dependence(quantity: Quantity) -> Dependence:
    if quantity.name in summary.QUANTITIES:
        return Dependence(whole_network=True, noise=True, units=quantity.name == "total")
    if quantity is GROWTH:
        return WHEN_RARE
    return WITHOUT_START if quantity in _ATTRACTOR_QUANTITIES else IN_STEP


def _whole_network_map(page: Page, quantity: Quantity) -> ViewPlan:
    scenario = page.scenario
    count = page.resolution(default=32)
    requests = sharpening(sweep, scenario, page.ranges, count, 8, **_sweep_options(quantity))

    def draw(results: Results) -> Drawing:
        grid = result_in(results, "sweep", xr.Dataset)
        if grid is None:
            return Drawing(Chart.grid([map_placeholder(results, "sweep")]))
        panel = over_parameters.map_panel(scenario, grid, quantity)
        return Drawing(Chart.grid([page.marked(panel)]))

    return ViewPlan({"sweep": requests}, draw, covers=covering(scenario, whole_network=True))


def _in_step_requests(page: Page, quantity: Quantity, count: int) -> list[Request]:
    scenario = page.scenario
    options = _sweep_options(quantity)
    coarsest = 16 if quantity in _ATTRACTOR_QUANTITIES else 32
    requests = sharpening(sweep, scenario, page.ranges, count, coarsest, **options)
    if not options and count > _CROWD_PREVIEW_SIDE:
        spans = {
            name: axis.span(scenario, _CROWD_PREVIEW_SIDE) for name, axis in page.ranges.items()
        }
        requests.insert(0, CrowdPreview.over(sweep, scenario, **spans))
    return requests


def _in_step_map(page: Page, quantity: Quantity) -> ViewPlan:
    """A map of the sites in step, which can carry exact curves, the fragile band and pins."""
    scenario = page.scenario
    count = page.resolution()
    wanted = {"sweep": _in_step_requests(page, quantity, count)}
    exact = ExactOverlay(page, tr("Exact curves"), longest=8)
    meaning = tr("Stable on average, but slight noise gives bursts.")
    if has_transverse(scenario) and page.switch("fragile", tr("Fragile band"), meaning):
        wanted["robustness"] = sharpening(
            sweep,
            scenario,
            page.ranges,
            min(count, _FRAGILE_SIDE),
            _FRAGILE_PREVIEW_SIDE,
            analysis="robustness",
            quick=True,
        )
    pins = Pins(page, lambda pin: sharpening(sweep, pin, page.ranges, min(count, FINEST_OUTLINE)))

    def draw(results: Results) -> Drawing:
        grid = result_in(results, "sweep", xr.Dataset)
        if grid is None:
            return Drawing(Chart.grid([map_placeholder(results, "sweep")]))
        panel = over_parameters.map_panel(scenario, grid, quantity)
        band = result_in(results, "robustness", xr.Dataset)
        if band is not None:
            panel.layers += fragile_band(band)
        pins.remarks += refusal_remarks(results, "robustness")
        # A pin is drawn as the line where its Lyapunov number crosses 1.
        outlined = "parallel" if quantity is lyapunov.PARALLEL else "transverse"
        for pin in pins.ready(results):
            values = pin.sweep[outlined].values
            panel.layers.append(over_parameters.outline(pin.sweep, values, 1, pin.colour, pin.name))
        exact.add_to(panel, results, curve_layers)
        return Drawing(Chart.grid([page.marked(panel)]), pins.remarks + exact.remarks)

    wanted |= exact.wanted | pins.wanted
    return ViewPlan(wanted, draw, covers=covering(scenario, whole_network=False))


def map_view(page: Page) -> ViewPlan:
    """One quantity over two parameters."""
    quantity = _quantity(page, (*lyapunov.QUANTITIES.values(), *_ATTRACTOR_QUANTITIES))
    page.axis("x", page.usual_paths(), _dependence(quantity))
    page.axis("y", page.usual_paths(), _dependence(quantity))
    if _sweep_options(quantity).get("analysis") in ("summary", "persistence"):
        return _whole_network_map(page, quantity)
    return _in_step_map(page, quantity)


def _steepness(scenario: Scenario) -> float:
    """The b of the last group's sigmoid law, or 0 for any other law."""
    last = list(scenario.groups)[-1]
    if scenario.groups[last].migration.law != "sigmoid":
        return 0.0
    return float(scenario.value(f"{last}.migration.b"))


def _colour_and_name(
    scenario: Scenario, compared: list[Scenario], colour: str, name: str
) -> tuple[str, str]:
    """Where the sign of b tells all the compared scenarios apart, each takes its sign's style."""
    styles = {style.law_style(_steepness(other)) for other in compared}
    sign_tells_apart = len(compared) > 1 and len(styles) == len(compared)
    if not sign_tells_apart or not _steepness(scenario):
        return colour, name
    sign_colour, meaning = style.law_style(_steepness(scenario))
    return sign_colour, f"{name} ({meaning})"


def compare_view(page: Page) -> ViewPlan:
    """One quantity along one parameter, with a curve for the scenario and for each pin."""
    scenario = page.scenario
    quantity = _quantity(page, (lyapunov.TRANSVERSE, lyapunov.PARALLEL))
    page.axis("x", page.usual_paths(), _dependence(quantity))
    options = _sweep_options(quantity)
    whole_network = bool(options)
    points = _WHOLE_NETWORK_POINTS if whole_network else _LYAPUNOV_POINTS
    compared = [scenario, *page.state.pins]

    def requests_for(version: Scenario) -> list[Request]:
        return sharpening(sweep, version, page.ranges, points, points, **options)

    pins = Pins(page, requests_for)

    def draw(results: Results) -> Drawing:
        curve = result_in(results, "sweep", xr.Dataset)
        if curve is None:
            return without_result(results, "sweep")
        lines: list[Layer] = []
        for pin in pins.ready(results):
            colour, name = _colour_and_name(pin.scenario, compared, pin.colour, pin.name)
            lines += over_parameters.number_lines(pin.sweep, quantity.name, colour, name)
        present_name = pins.present_name if pins.names else ""
        colour, name = _colour_and_name(scenario, compared, style.TRANSVERSE, present_name)
        lines += over_parameters.number_lines(curve, quantity.name, colour, name)
        panel = over_parameters.curves(scenario, curve, quantity, lines)
        chart = Chart.grid([page.marked(panel)])
        if pins.names:
            return Drawing(chart, pins.remarks)
        hint = tr("Pin this curve, then change the network or the migration law to see both.")
        return Drawing(chart, page_remarks(hint))

    wanted = {"sweep": requests_for(scenario), **pins.wanted}
    return ViewPlan(wanted, draw, covers=covering(scenario, whole_network=whole_network))


VIEWS = {
    "map": View(
        mark("Map"),
        map_view,
        mark(
            "Each pixel is a pair of values; the ring marks yours. An L⊥ below 1 (blue) puts the sites in step."
        ),
    ),
    "compare": View(
        mark("Compare"),
        compare_view,
        mark("One number along one parameter, for several scenarios at once."),
    ),
}
