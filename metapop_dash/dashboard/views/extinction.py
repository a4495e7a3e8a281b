"""The risk of extinction, beside L⊥ along any parameter."""

from typing import Any

from ...analysis.machinery.request import Request
from ...analysis.options import HORIZON, RUNS
from ...analysis.questions.extinction import extinction as analysis
from ...analysis.questions.sweep import sweep
from ...figures.analyses import extinction as figures
from ...figures.analyses.lyapunov import PARALLEL, TRANSVERSE
from ...figures.chart import Chart, Panel
from ...figures.over_parameters import Quantity, curve_panel
from ...language import mark, tr
from ..controls.items import Button, Item, Row, Text
from .base import Drawing, Page, Plan, Results, View, panel_for, ready, sharpening, without_result


def extinction(page: Page) -> Plan:
    scenario = page.scenario
    moving = page.paths("migration") if scenario.sites > 1 else []
    page.axis("x", page.all_groups(moving) + page.usual_paths(), lambda target: True)
    options = {
        "horizon": page.number(HORIZON, tr("Horizon")),
        "runs": page.number(RUNS, tr("Runs")),
    }
    wanted = {"extinction": [Request(analysis, scenario, options)]}
    if scenario.noise.threshold:
        wanted["risk"] = sharpening(
            sweep, scenario, page.ranges, 25, 7, analysis="extinction", **options
        )
        wanted["sweep"] = sharpening(sweep, scenario, page.ranges, 200, 200)

    def along(result: Any, quantity: Quantity) -> Panel:
        return panel_for(
            result, tr(quantity.title), lambda r: page.marked(curve_panel(scenario, r, quantity))
        )

    def draw(results: Results) -> Drawing:
        found = results.get("extinction")
        if not scenario.noise.threshold:
            offer = Row([Button("noisy", tr("Set a threshold of 0.01 and a little noise"))])
            return Drawing(without_result(found.reason if found else None).chart, [offer])
        panels = [
            along(results.get("risk"), figures.RISK),
            along(results.get("sweep"), TRANSVERSE if max(scenario.sizes) > 1 else PARALLEL),
            panel_for(found, tr("Survival, with its 95% interval"), figures.survival),
        ]
        remarks: list[Item] = (
            [Text(" ".join(figures.summary(found)), "remark")] if ready(found) else []
        )
        return Drawing(Chart(panels, [[0, 0, 0, 2, 2], [1, 1, 1, 2, 2]]), remarks)

    return Plan(wanted, draw)


VIEWS = {"extinction": View(mark("Extinction"), extinction)}
