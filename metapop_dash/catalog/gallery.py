"""The published figures, each computed from its entry in gallery.toml."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..analysis.machinery.request import Request, Span
from ..analysis.questions.bifurcation import bifurcation
from ..analysis.questions.equilibrium import equilibrium
from ..analysis.questions.simulate import simulate
from ..analysis.questions.sweep import sweep
from ..engine.supervision import as_part
from ..errors import InputError, suggest
from ..figures import over_parameters, style
from ..figures.analyses import connectivity as connectivity_figures
from ..figures.analyses import equilibrium as equilibrium_figures
from ..figures.analyses import simulate as simulate_figures
from ..figures.analyses.bifurcation import diagram
from ..figures.analyses.lyapunov import QUANTITIES
from ..figures.chart import Chart, Layer, Panel
from ..language import decimal, tr
from ..scenarios.scenario import Scenario
from . import data
from .presets import preset

FULL_RESOLUTION = 256
# A curve has this many times the points of a map's side.
_ALONG = 2
Spec = Mapping[str, Any]


def _merged(outer: Spec, inner: Spec) -> dict[str, Any]:
    return {**outer, **inner, "set": {**outer.get("set", {}), **inner.get("set", {})}}


def phrase(text: str) -> str:
    """Words are translated, and a bare formula only gets the reader's decimal mark."""
    if re.search("[A-Za-z]{2}", text):
        return tr(text)
    return text if decimal(0.5) == "0.5" else text.replace(",", ";").replace(".", ",")


def heading(spec: Spec) -> str:
    words = "; ".join(phrase(spec[key]) for key in ("title", "detail") if key in spec)
    number = tr("Figure {number}", number=spec["number"]) if "number" in spec else ""
    return ". ".join(filter(None, (number, words)))


def scenario_of(spec: Spec) -> Scenario:
    return preset(spec["preset"]).with_values(spec.get("set", {}))


def variants(spec: Spec) -> list[Spec]:
    """A panel's curves, or the panel itself."""
    return [_merged(spec, curve) for curve in spec.get("curves", [{}])]


def _requests(spec: Spec, resolution: int) -> Iterator[Request]:
    for variant in variants(spec):
        scenario, draw = scenario_of(variant), spec["draw"]
        count = resolution * (1 if "y" in spec else _ALONG)
        axes = {
            name: Span.of(scenario, spec[name][0], spec[name][1], spec[name][2], count)
            for name in "xy"
            if name in spec
        }
        if draw in ("spacetime", "series", "portrait"):
            yield Request(simulate, scenario)
        elif draw in ("plane", "modes", "circle"):
            yield Request(equilibrium, scenario)
        elif draw == "bifurcation":
            yield Request.over(bifurcation, scenario, **axes, keep=400)
        elif draw in ("curve", "map"):
            yield Request.over(sweep, scenario, **axes)
        elif draw in ("region", "chaos"):
            yield Request.over(sweep, scenario, **axes, analysis="equilibrium")
        if draw == "chaos":
            yield Request.over(sweep, scenario, **axes, analysis="spectrum")


def _panel(spec: Spec, results: list[Any]) -> Panel:
    scenario = scenario_of(variants(spec)[0])
    first: Any = results[0] if results else None
    named = [
        (style.group_colour(i), phrase(v.get("label", ""))) for i, v in enumerate(variants(spec))
    ]
    quantity, window = QUANTITIES[spec.get("quantity", "transverse")], slice(-30, None)
    match spec["draw"]:
        case "spacetime":
            return simulate_figures.spacetime(scenario, first, 0, window)
        case "series":
            return simulate_figures.series(scenario, first, 0, window, spec["sites"])
        case "portrait":
            return simulate_figures.portrait(scenario, first, 0, [1])
        case "bifurcation":
            return diagram(scenario, first, 0, spec.get("group"), thickness=spec.get("columns", 1))
        case "map":
            return over_parameters.map_panel(scenario, first, quantity)
        case "plane":
            return equilibrium_figures.slope_plane(first, mark_point=False)
        case "modes":
            return equilibrium_figures.growth_by_mode(first)
        case "circle":
            return equilibrium_figures.unit_circle(first)
        case "chaos":
            return equilibrium_figures.turing_region(scenario, *results)
        case "region":
            panel = equilibrium_figures.turing_region(scenario, first)
            if len(results) > 1:
                panel.layers += [
                    equilibrium_figures.region_outline(
                        r, style.group_colour(2 * i), named[i][1], bool(i)
                    )
                    for i, r in enumerate(results)
                ]
            return panel
        case "law":
            return connectivity_figures.law_panel(
                [
                    connectivity_figures.law_line(scenario_of(v), 0, 0, *look, reach=3)
                    for v, look in zip(variants(spec), named, strict=True)
                ]
            )
    lines: list[Layer] = [
        line
        for r, look in zip(results, named, strict=True)
        for line in over_parameters.number_lines(r, quantity.name, *look)
    ]
    return over_parameters.curves(scenario, first, quantity, lines)


@dataclass(frozen=True)
class Entry:
    """A panel takes every key that it does not set from its entry, and a curve from its panel."""

    name: str
    spec: Spec

    @property
    def title(self) -> str:
        return heading(self.spec)

    @property
    def see(self) -> str:
        return tr(self.spec["see"])

    @cached_property
    def panels(self) -> list[Spec]:
        shared = {
            key: value
            for key, value in self.spec.items()
            if key not in ("number", "title", "detail")
        }
        return [_merged(shared, panel) for panel in self.spec.get("panels", [{}])]

    def requests(self, resolution: int) -> list[list[Request]]:
        """For each panel."""
        return [list(_requests(spec, resolution)) for spec in self.panels]

    def chart(self, results: list[list[Any]]) -> Chart:
        panels = [_panel(spec, own) for spec, own in zip(self.panels, results, strict=True)]
        panels = [
            replace(p, title=heading(spec) or p.title)
            for p, spec in zip(panels, self.panels, strict=True)
        ]
        chart = Chart.grid(panels, self.spec.get("columns", 2), self.title)
        chart.rows = self.spec.get("rows", chart.rows)
        return chart

    def computed(self, resolution: int = FULL_RESOLUTION, **running: Any) -> Chart:
        done: dict[str, Any] = {}
        wanted = self.requests(resolution)
        distinct = {request.key: request for own in wanted for request in own}
        for index, (key, request) in enumerate(distinct.items()):
            with as_part(index, len(distinct)):
                done[key] = request.run(**running)
        return self.chart([[done[request.key] for request in own] for own in wanted])


def entries() -> dict[str, Entry]:
    return {name: Entry(name, spec) for name, spec in data("gallery").items()}


def entry(name: str) -> Entry:
    """The two-group study's figures also answer to their bare numbers."""
    known = entries()
    found = known.get(name) or known.get(f"two-group-{name.removeprefix('figure-')}")
    if found is None:
        raise InputError(f"{tr('The gallery has no such figure.')} {suggest(name, known)}", name)
    return found
