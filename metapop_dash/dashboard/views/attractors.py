"""The attractors that other starts reach, and their basins."""

import json
from typing import Any

from ...analysis.machinery.request import Request
from ...analysis.methods.starts import start_box
from ...analysis.options import STARTS
from ...analysis.questions.attractors import Attractors
from ...analysis.questions.attractors import attractors as analysis
from ...analysis.questions.basins import basins
from ...figures import words
from ...figures.analyses.basins import basin_map
from ...figures.chart import Chart
from ...figures.labels import component_names
from ...language import decimal, mark, tr
from ...model.parameter import free_parameter
from ..controls.items import Badge, Button, Item, Table, Text
from .base import Drawing, Page, Plan, Range, Results, View, panel_for, ready, sharpening

_BOX = mark("The search draws its starts evenly from this range.")


def _box(page: Page) -> list[list[float]] | None:
    """One range for each of the first components; None until the user changes it."""
    usual, names = start_box(page.scenario), component_names(page.scenario)
    pairs = [
        [float(f"{usual[0, q].min():.3g}"), float(f"{usual[1, q].max():.3g}")]
        for q in range(len(names))
    ]
    for q, name in enumerate(names[:3]):
        labels = (
            tr("Search {name} from", name=name) if len(names) > 1 else tr("Search from"),
            tr("to"),
        )
        pairs[q] = [
            page.number(
                free_parameter(f"box_{q}_{end}", _BOX, pairs[q][end]), labels[end], owner=name
            )
            for end in (0, 1)
        ]
    return pairs if any(key.startswith("box_") for key in page.stored) else None


def _listing(found: Attractors) -> Table:
    rows: list[list[str | Item]] = [
        [
            words.outcome_name(each.status, each.regime, each.period),
            f"{decimal(100 * each.share, '.1f')}%",
            words.with_error(each.transverse, each.transverse_error, ".4f"),
            words.with_error(each.parallel, each.parallel_error, ".4f"),
            Badge(tr("your start"))
            if index == found.current
            else Button("start", tr("Go there"), json.dumps(each.start)),
        ]
        for index, each in enumerate(found.attractors)
    ]
    return Table([tr("Outcome"), tr("share of starts"), "L⊥", "L∥", tr("start")], rows)


def attractors(page: Page) -> Plan:
    scenario = page.scenario
    starts = [
        path
        for path, target in page.numbers.items()
        if target.keys[2:] == ("start",) and path == target.path
    ]
    for name in "xy"[: min(2, max(1, len(starts)))]:
        page.axis(name, starts, lambda target: target.keys[2:] == ("start",))
    count = page.resolution() if len(page.ranges) > 1 else 512
    options = {
        "starts": page.number(STARTS, tr("Starts")),
        "box": _box(page),
    }
    # A start of exactly 0 stays extinct, and would draw a stripe along the edge.
    inside = {
        name: Range(r.path, r.low or (r.high - r.low) / (2 * count), r.high)
        for name, r in page.ranges.items()
    }

    def draw(results: Results) -> Drawing:
        def marked_basins(result: Any) -> Any:
            return page.marked(basin_map(scenario, result))

        found = results.get("attractors")
        remarks: list[Item] = []
        if found is not None:
            remarks.append(_listing(found) if ready(found) else Text(str(found), "remark"))
        return Drawing(
            Chart.grid(
                [
                    panel_for(
                        results.get("basins"), tr("Basins: where each start ends"), marked_basins
                    )
                ]
            ),
            remarks,
        )

    return Plan(
        {
            "attractors": [Request(analysis, scenario, options)],
            "basins": sharpening(basins, scenario, inside, count),
        },
        draw,
    )


VIEWS = {"attractors": View(mark("Attractors"), attractors)}
