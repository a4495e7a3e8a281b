"""A Lyapunov number over two parameters, and curves of it along one."""

from ...analysis.questions.sweep import sweep
from ...figures import style, sweeps
from ...figures.chart import Chart
from ...language import tr
from ..controls.items import Text
from .base import Drawing, Page, Plan, Results, ready, sharpening, without_result
from .pins import Pins

_CURVE_POINTS = 400


def _quantity(page: Page, *names: str) -> str:
    default = "transverse" if max(page.scenario.sizes) > 1 else "parallel"
    return page.choice(
        "quantity", tr("Show"), {name: tr(sweeps.QUANTITIES[name]) for name in names}, default
    )


def lyapunov_map(page: Page) -> Plan:
    quantity = _quantity(page, "transverse", "parallel", "period", "stability", "disagree")
    for name in "xy":
        page.axis(name, page.usual_paths())
    count, scenario = page.resolution(), page.scenario
    options = {"analysis": "attractors", "starts": 8} if quantity == "disagree" else {}
    stages = sharpening(sweep, scenario, page.ranges, count, 16 if options else 32, **options)  # type: ignore[arg-type]
    pins = Pins(page, lambda pin: sharpening(sweep, pin, page.ranges, min(count, 128)))

    def draw(results: Results) -> Drawing:
        if not ready(result := results.get("sweep")):
            return without_result(result)
        panel, edge = (
            sweeps.map_panel(scenario, result, quantity),
            "parallel" if quantity == "parallel" else "transverse",
        )
        for index, name, other in pins.results(results):
            panel.layers.append(
                sweeps.outline(other, other[edge].values, 1, style.pin_colour(index), name)
            )
        return Drawing(Chart.grid([page.marked(panel)]), pins.remarks)

    return Plan({"sweep": stages, **pins.wanted}, draw)


def compare(page: Page) -> Plan:
    quantity, scenario = _quantity(page, "transverse", "parallel"), page.scenario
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
            for line in sweeps.number_lines(other, quantity, style.pin_colour(i), name)
        ]
        lines += sweeps.number_lines(
            result, quantity, style.TRANSVERSE, pins.present if pins.names else ""
        )
        panel = sweeps.curves(scenario, result, quantity, lines)
        if (
            quantity == "transverse"
            and max(scenario.sizes) == 1
            and result["transverse"].isnull().all()
        ):
            panel.note = sweeps.no_transverse_direction()
        return Drawing(Chart.grid([page.marked(panel)]), pins.remarks if pins.names else [hint])

    return Plan(
        {
            "sweep": sharpening(sweep, scenario, page.ranges, _CURVE_POINTS, _CURVE_POINTS),
            **pins.wanted,
        },
        draw,
    )
