"""The risk of extinction, beside L⊥ along any parameter."""

from typing import Any

from ...analysis.machinery.request import Request
from ...analysis.questions.extinction import HORIZON, RUNS
from ...analysis.questions.extinction import extinction as analysis
from ...analysis.questions.sweep import sweep
from ...figures import evidence, style, sweeps, words
from ...figures.chart import Chart, Panel
from ...language import tr
from ..controls.items import Button, Item, Row, Text
from .base import Drawing, Page, Plan, Results, panel_for, ready, sharpening, without_result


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

    def along(result: Any, quantity: str, colour: str) -> Panel:
        return page.marked(
            sweeps.curves(scenario, result, quantity, sweeps.number_lines(result, quantity, colour))
        )

    def draw(results: Results) -> Drawing:
        found = results.get("extinction")
        if not scenario.noise.threshold:
            offer = Row([Button("noisy", tr("Set a threshold of 0.01 and a little noise"))])
            return Drawing(without_result(found.reason if found else None).chart, [offer])
        number = "transverse" if max(scenario.sizes) > 1 else "parallel"
        panels = [
            panel_for(
                results.get("risk"),
                tr(sweeps.QUANTITIES["probability"]),
                lambda r: along(r, "probability", style.UNSTABLE),
            ),
            panel_for(
                results.get("sweep"),
                tr(sweeps.QUANTITIES[number]),
                lambda r: along(r, number, style.TRANSVERSE),
            ),
            panel_for(found, tr("Survival, with its 95% interval"), evidence.survival),
        ]
        remarks: list[Item] = (
            [Text(" ".join(words.extinction(found)), "remark")] if ready(found) else []
        )
        return Drawing(Chart(panels, [[0, 0, 0, 2, 2], [1, 1, 1, 2, 2]]), remarks)

    return Plan(wanted, draw)
