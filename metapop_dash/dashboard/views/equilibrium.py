"""The equilibrium, its modes, and the Turing region."""

from typing import Any

from ...analysis.machinery.request import Request
from ...analysis.questions.equilibrium import equilibrium as analysis
from ...analysis.questions.sweep import sweep
from ...figures import style
from ...figures.analyses import equilibrium as figures
from ...figures.chart import Chart, Panel
from ...language import mark, tr
from ..controls.items import Text
from .base import Drawing, Page, Plan, Results, View, panel_for, ready, sharpening, without_result
from .pins import Pins


def equilibrium(page: Page) -> Plan:
    scenario = page.scenario
    page.axis("x", page.growth_first())
    page.axis(
        "y", [path for path in page.numbers if path.endswith("migration.b")] + page.usual_paths()
    )
    count = page.resolution()
    wanted = {
        "equilibrium": [Request(analysis, scenario)],
        "region": sharpening(sweep, scenario, page.ranges, count, analysis="equilibrium"),
    }
    if page.switch("chaos", tr("Turing chaos")):
        wanted["chaos"] = sharpening(sweep, scenario, page.ranges, count, analysis="spectrum")
    pins = Pins(
        page,
        lambda pin: sharpening(sweep, pin, page.ranges, min(count, 128), analysis="equilibrium"),
    )

    def draw(results: Results) -> Drawing:
        found, chaos = results.get("equilibrium"), results.get("chaos")
        if not ready(found):
            return without_result(found)

        def region(result: Any) -> Panel:
            panel = figures.turing_region(scenario, result, chaos if ready(chaos) else None)
            panel.layers += [
                figures.region_outline(other, style.pin_colour(i), name)
                for i, name, other in pins.results(results)
            ]
            return page.marked(panel)

        panels = [panel_for(results.get("region"), tr("Turing region"), region)]
        said = figures.in_words(found)
        if chaos is not None and not ready(chaos):
            said.append(str(chaos))
        remarks = [Text(" ".join(said), "remark"), *pins.remarks]
        if not found.modes:
            return Drawing(Chart.grid(panels), remarks)
        panels += [figures.growth_by_mode(found), figures.unit_circle(found)]
        if (plane := figures.slope_plane(found)).layers:
            return Drawing(Chart([*panels, plane], [[0, 1], [3, 2]]), remarks)
        return Drawing(Chart(panels, [[0, 1], [0, 2]]), remarks)

    return Plan(wanted | pins.wanted, draw)


VIEWS = {"equilibrium": View(mark("Equilibrium"), equilibrium)}
