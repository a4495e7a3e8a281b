"""The published figures, computed live."""

from dataclasses import replace

import numpy as np

from ...analysis.machinery.request import Request
from ...catalog import data, gallery
from ...catalog.specs import Spec, heading, scenario_of, variants
from ...catalog.symbols import definitions, written_in
from ...figures.chart import Panel
from ...figures.labels import target_label
from ...language import decimal, tr
from ...model.parameters.paths import Target, resolve, targets
from ...scenarios.scenario import Scenario
from ..controls.items import Badge, Button, Item, ItemRow, Section, Text
from ..state.asked_fit import Option
from ..state.free_numbers import is_matrix
from ..state.state import State
from .axes import Page
from .base import Drawing, ViewPlan, without_result
from .results import Results, result_in

# By what a published panel draws: the view that shows the same, and the options that it needs.
_VIEW_BY_DRAWING = {
    "spacetime": "dynamics",
    "series": "dynamics",
    "portrait": "dynamics",
    "profile": "dynamics",
    "lattice": "lattice",
    "law": "network",
    "bifurcation": "bifurcation",
    "curve": "compare",
    "measure": "compare",
    "growth": "compare",
    "map": "map",
    "basins": "attractors",
    "risk": "extinction",
}
_OPTIONS_BY_DRAWING: dict[str, dict[str, Option]] = {
    "chaos": {"chaos": True},
    "growth": {"quantity": "growth"},
    "basins": {"network": "all"},
}
_MOST_PARAMETERS = 16
_PREVIEW_SIDE = 32


def _view_of(spec: Spec) -> str:
    return _VIEW_BY_DRAWING.get(spec["draw"], "equilibrium")


def _view_options(spec: Spec) -> dict[str, Option]:
    """The options that make the explorer show what the panel shows."""
    options = {key: spec[key] for key in ("quantity", "window", "horizon", "runs") if key in spec}
    options |= _OPTIONS_BY_DRAWING.get(spec["draw"], {})
    if _view_of(spec) == "dynamics":
        options["when"] = "start" if "window" in spec else "long"
    for axis in "xy":
        keys = (axis, f"{axis}_low", f"{axis}_high")
        options.update(zip(keys, spec.get(axis, ()), strict=False))
    return options


def in_explorer(entry: gallery.Entry, panel: int = 0) -> State:
    """The state that shows one of the figure's panels, with its other curves pinned."""
    spec = entry.panels[panel]
    scenario, *others = map(scenario_of, variants(spec))
    options = _view_options(spec)
    # A panel that names no sites takes those of the figure's other panels.
    sources = [spec] if "sites" in spec else entry.panels
    sites = [str(site) for source in sources for site in source.get("sites", ())]
    if sites:
        options["sites"] = ", ".join(sites)
        scenario = scenario.with_values({"run.steps": 1000})
    scenario = scenario.with_values({"title": entry.title})
    return State.opening(scenario, {"view": _view_of(spec), "options": options}).but(pins=others)


def _swept_paths(spec: Spec, scenario: Scenario) -> set[str]:
    if spec["draw"] == "basins":
        return set()
    axis_paths = [spec[axis][0] for axis in "xy" if axis in spec]
    return {target.path for path in axis_paths for target in resolve(scenario, path)}


def _is_worth_stating(target: Target) -> bool:
    """Whether a caption would give this number: it is part of the model, and no neutral value."""
    address = target.address
    if is_matrix(target) or target.contents is None:
        return False
    if address.section in ("run", "scale") or address.name in ("start", "share", "side"):
        return False
    if address.section == "noise" and not target.contents:
        return False
    return not (address.name == "capacity" and target.contents == 1)


def _shared_values(spec: Spec, scenario: Scenario, others: list[Scenario]) -> dict[str, list[str]]:
    """By label, each group's value of the numbers that are on no axis and alike in all curves."""
    swept = _swept_paths(spec, scenario)
    other_values = [{target.path: target.contents for target in targets(other)} for other in others]
    by_label: dict[str, list[str]] = {}
    for target in targets(scenario):
        if target.path in swept or not _is_worth_stating(target):
            continue
        if all(values.get(target.path) == target.contents for values in other_values):
            text = "/".join(decimal(value, "g") for value in np.ravel(target.contents))
            by_label.setdefault(target_label(scenario, target), []).append(text)
    return by_label


def _caption(spec: Spec) -> str:
    """The network and the parameters that all of the panel's curves share."""
    scenario, *others = map(scenario_of, variants(spec))
    settings = []
    for label, values in _shared_values(spec, scenario, others).items():
        once = len(set(values)) == 1 and label != tr("sites")
        settings.append(f"{label} = {values[0] if once else ' | '.join(values)}")
    for path, listed in {**scenario.by_site, **scenario.seasons}.items():
        if isinstance(listed, tuple):
            settings.append(f"{path} = {' | '.join(decimal(value, 'g') for value in listed)}")
    settings = settings[:_MOST_PARAMETERS]
    networks = {tr(variant.network.label) for variant in (scenario, *others)}
    if len(networks) == 1 and scenario.sites > 1:
        settings.insert(0, networks.pop())
    return "; ".join(settings)


def _card(entry: gallery.Entry) -> dict[str, object]:
    return {
        "name": entry.name,
        "title": entry.title,
        "see": entry.see,
        "study": entry.spec["study"],
        "kinds": list(dict.fromkeys(map(_view_of, entry.panels))),
    }


def cards() -> dict[str, object]:
    """The index, which the browser searches and filters by itself."""
    return {
        "studies": {name: tr(study["title"]) for name, study in data("studies").items()},
        "kinds": {
            "dynamics": tr("Time"),
            "lattice": tr("Lattice"),
            "network": tr("Migration law"),
            "bifurcation": tr("Bifurcation diagram"),
            "compare": tr("Curves"),
            "map": tr("Map"),
            "attractors": tr("Attractors"),
            "extinction": tr("Risk of extinction"),
            "equilibrium": tr("Equilibrium"),
        },
        "cards": [_card(entry) for entry in gallery.entries().values()],
    }


def _description(entry: gallery.Entry) -> list[Item]:
    """What stands beside a figure, in place of the scenario's controls."""
    items: list[Item] = [
        ItemRow([Button("figure", tr("← All figures"))]),
        Text(entry.title, "heading"),
        Text(entry.see, "remark"),
    ]
    if "assumed" in entry.spec:
        assumed = tr("assumed: {values}", values=entry.spec["assumed"])
        items.append(ItemRow([Badge(assumed, "undecided")]))
    for index, spec in enumerate(entry.panels):
        title = heading(spec) or tr("Panel {number}", number=index + 1)
        explore = Button("explore", tr("Open in the explorer"), f"{entry.name} {index}")
        contents: list[Item] = [Text(_caption(spec)), ItemRow([explore])]
        items.append(Section(f"panel:{entry.name}:{index}", title, contents))
    study = data("studies")[entry.spec["study"]]
    if symbols := definitions(entry, written_in(entry)):
        items.append(Text(" ".join(symbols)))
    return [*items, Text(tr(study["text"]))]


def _slots(panel_number: int, curves: int) -> list[str]:
    if curves == 1:
        return [f"panel{panel_number}"]
    return [f"panel{panel_number}_{curve + 1}" for curve in range(curves)]


def _unclickable(panel: Panel) -> Panel:
    """Without the paths of its axes, a click on the panel sets no parameter."""
    return replace(panel, x=replace(panel.x, path=None), y=replace(panel.y, path=None))


def figure_gallery(page: Page) -> ViewPlan:
    """The chosen figure. Until one is chosen, the browser shows the index."""
    entry = gallery.entries().get(str(page.stored.get("figure")))
    if entry is None:
        return ViewPlan({}, lambda results: Drawing(None), side=[])
    has_maps = any("y" in spec for spec in entry.panels)
    previews = entry.requests(_PREVIEW_SIDE)
    finals = entry.requests(page.resolution() if has_maps else gallery.FULL_RESOLUTION)
    slots_by_panel = [_slots(number, len(curves)) for number, curves in enumerate(finals, 1)]
    wanted: dict[str, list[Request]] = {}
    for panel, slots in enumerate(slots_by_panel):
        for slot, preview, final in zip(slots, previews[panel], finals[panel], strict=True):
            wanted[slot] = [preview, final] if final.points > _PREVIEW_SIDE**2 else [final]

    def draw(results: Results) -> Drawing:
        for slot in wanted:
            if result_in(results, slot, object) is None:
                return without_result(results, slot)
        chart = entry.chart([[results[slot] for slot in slots] for slots in slots_by_panel])
        chart.panels = [_unclickable(panel) for panel in chart.panels]
        return Drawing(chart)

    return ViewPlan(wanted, draw, side=_description(entry))
