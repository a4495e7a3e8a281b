"""A Lyapunov number over two parameters, and curves of it along one."""

from ...analysis.questions.sweep import sweep
from ...figures import over_parameters, style
from ...figures.analyses.attractors import DISAGREE
from ...figures.analyses.lyapunov import PARALLEL, QUANTITIES, TRANSVERSE
from ...figures.chart import Chart
from ...figures.over_parameters import Quantity
from ...language import mark, tr
from ..controls.items import Text
from .base import Drawing, Page, Plan, Results, View, ready, sharpening, without_result
from .pins import Pins

_CURVE_POINTS = 400


def _quantity(page: Page, *offered: Quantity) -> Quantity:
    default = "transverse" if max(page.scenario.sizes) > 1 else "parallel"
    name = page.choice("quantity", tr("Show"), {q.name: tr(q.title) for q in offered}, default)
    return next(quantity for quantity in offered if quantity.name == name)


def lyapunov_map(page: Page) -> Plan:
    quantity = _quantity(page, *QUANTITIES.values(), DISAGREE)
    for name in "xy":
        page.axis(name, page.usual_paths())
    count, scenario = page.resolution(), page.scenario
    options = {"analysis": "attractors", "starts": 8} if quantity is DISAGREE else {}
    stages = sharpening(sweep, scenario, page.ranges, count, 16 if options else 32, **options)  # type: ignore[arg-type]
    pins = Pins(page, lambda pin: sharpening(sweep, pin, page.ranges, min(count, 128)))

    def draw(results: Results) -> Drawing:
        if not ready(result := results.get("sweep")):
            return without_result(result)
        panel = over_parameters.map_panel(scenario, result, quantity)
        edge = "parallel" if quantity is PARALLEL else "transverse"
        for index, name, other in pins.results(results):
            panel.layers.append(
                over_parameters.outline(other, other[edge].values, 1, style.pin_colour(index), name)
            )
        return Drawing(Chart.grid([page.marked(panel)]), pins.remarks)

    return Plan({"sweep": stages, **pins.wanted}, draw)


def compare(page: Page) -> Plan:
    quantity, scenario = _quantity(page, TRANSVERSE, PARALLEL), page.scenario
    page.axis("x", page.usual_paths())
    pins = Pins(page, lambda pin: sharpening(sweep, pin, page.ranges, _CURVE_POINTS, _CURVE_POINTS))
    hint = Text(
        tr("Pin this curve, then change the network or the migration law to see both."), "remark"
    )

    def draw(results: Results) -> Drawing:
        if not ready(result := results.get("sweep")):
            return without_result(result)
        lines = [
            line
            for i, name, other in pins.results(results)
            for line in over_parameters.number_lines(
                other, quantity.name, style.pin_colour(i), name
            )
        ]
        lines += over_parameters.number_lines(
            result, quantity.name, style.TRANSVERSE, pins.present if pins.names else ""
        )
        panel = over_parameters.curves(scenario, result, quantity, lines)
        return Drawing(Chart.grid([page.marked(panel)]), pins.remarks if pins.names else [hint])

    return Plan(
        {
            "sweep": sharpening(sweep, scenario, page.ranges, _CURVE_POINTS, _CURVE_POINTS),
            **pins.wanted,
        },
        draw,
    )


VIEWS = {"map": View(mark("Lyapunov map"), lyapunov_map), "compare": View(mark("Compare"), compare)}
