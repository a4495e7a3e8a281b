"""The published figures, computed live."""

from dataclasses import replace

from ...catalog import data, gallery
from ...figures.chart import Axis
from ...language import tr
from ..controls.items import Badge, Button, Item, Row, Section, Text
from ..state.state import State
from .base import Drawing, Page, Plan, Results, ready, without_result

_VIEWS = {
    "spacetime": "dynamics", "series": "dynamics", "portrait": "dynamics", "law": "network", "bifurcation": "bifurcation",
    "curve": "compare", "map": "map",
}  # fmt: skip


def in_explorer(entry: gallery.Entry) -> State:
    """The figure's first panel, with its other curves pinned."""
    spec = entry.panels[0]
    first, *others = map(gallery.scenario_of, gallery.variants(spec))
    options = {key: spec[key] for key in ("quantity",) if key in spec} | {
        "chaos": spec["draw"] == "chaos"
    }
    for name in "xy":
        options |= dict(
            zip((name, f"{name}_low", f"{name}_high"), spec.get(name, ()), strict=False)
        )
    if sites := [str(site) for panel in entry.panels for site in panel.get("sites", ())]:
        options["sites"] = ", ".join(sites)
        first = first.with_values({"run.steps": 1000})
    how = {"view": _VIEWS.get(spec["draw"], "equilibrium"), "options": options}
    return State.opening(first.with_values({"title": entry.title}), how).but(pins=others)


def _index(current: str) -> list[Item]:
    every = gallery.entries().values()
    return [
        Section(
            f"study:{study}",
            tr(about["title"]),
            [
                Text(tr(about["text"])),
                *(
                    Button("figure", e.title, e.name, e.name == current)
                    for e in every
                    if e.spec["study"] == study
                ),
            ],
        )
        for study, about in data("studies").items()
    ]


def figure_gallery(page: Page) -> Plan:
    every = gallery.entries()
    entry = every.get(str(page.stored.get("figure"))) or every["two-group-4.1"]
    has_maps = any("y" in panel for panel in entry.panels)
    coarse, fine = (
        entry.requests(32),
        entry.requests(page.resolution() if has_maps else gallery.FULL_RESOLUTION),
    )
    slots = [
        [f"panel{i + 1}"] if len(own) == 1 else [f"panel{i + 1}_{j + 1}" for j in range(len(own))]
        for i, own in enumerate(fine)
    ]
    wanted = {
        slot: [rough, sharp] if sharp.points > 1024 else [sharp]
        for names, previews, finals in zip(slots, coarse, fine, strict=True)
        for slot, rough, sharp in zip(names, previews, finals, strict=True)
    }
    assumed = (
        [Badge(tr("assumed: {values}", values=entry.spec["assumed"]), "undecided")]
        if "assumed" in entry.spec
        else []
    )
    remarks: list[Item] = [
        Text(entry.title, "heading"),
        Row(
            [
                Text(entry.see, "remark"),
                *assumed,
                Button("explore", tr("Open in the explorer"), entry.name),
            ]
        ),
    ]

    def draw(results: Results) -> Drawing:
        for slot in wanted:
            if not ready(results.get(slot)):
                return Drawing(without_result(results.get(slot)).chart, remarks)
        chart = entry.chart([[results[slot] for slot in names] for names in slots])

        def fixed(axis: Axis) -> Axis:
            return replace(axis, path=None)

        chart.panels = [
            replace(panel, x=fixed(panel.x), y=fixed(panel.y)) for panel in chart.panels
        ]
        return Drawing(chart, remarks)

    return Plan(wanted, draw, side=_index(entry.name))
