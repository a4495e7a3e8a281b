"""The published figures, and the classics, each computed from its entry."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import xarray as xr

from ..analysis.machinery.request import Request
from ..analysis.machinery.results import Report
from ..errors import InputError, suggest
from ..figures.chart import Chart
from ..language import tr
from ..lazy import lazy_property
from ..parallel.supervision import as_part
from ..scenarios.scenario import Scenario
from . import data
from .panels import panel_of, requests_of
from .specs import Spec, heading, merged, scenario_of

FULL_RESOLUTION = 256


@dataclass(frozen=True)
class Entry:
    """A panel takes every key that it does not set from its entry, and a curve from its panel."""

    name: str
    spec: Spec

    @property
    def title(self) -> str:
        """The figure's number and title, in the reader's language."""
        return heading(self.spec)

    @property
    def see(self) -> str:
        """What to look for in the figure."""
        return tr(self.spec["see"])

    @lazy_property
    def panels(self) -> list[Spec]:
        """Each panel's spec, with the keys that it takes from the entry."""
        shared = {
            key: value
            for key, value in self.spec.items()
            if key not in ("number", "title", "detail")
        }
        return [merged(shared, panel) for panel in self.spec.get("panels", [{}])]

    @property
    def scenario(self) -> Scenario:
        """Of its first panel."""
        return scenario_of(self.panels[0])

    def requests(self, resolution: int) -> list[list[Request]]:
        """What each panel needs computed, with `resolution` points along a map's side."""
        return [list(requests_of(spec, resolution)) for spec in self.panels]

    def chart(self, results: Sequence[Sequence[object]]) -> Chart:
        """The figure, from results in the order of `requests`."""
        panels = []
        for spec, panel_results in zip(self.panels, results, strict=True):
            panel = panel_of(spec, panel_results)
            panels.append(replace(panel, title=heading(spec) or panel.title))
        chart = Chart.grid(panels, columns=self.spec.get("columns", 2), title=self.title)
        chart.rows = self.spec.get("rows", chart.rows)
        return chart

    def computed(self, resolution: int = FULL_RESOLUTION, **running: object) -> Chart:
        """Compute the figure."""
        return self.chart(self.results(resolution, **running))

    def results(self, resolution: int, **running: object) -> list[list[Report | xr.Dataset]]:
        """In the order of `requests`. A request that several panels share is run once."""
        by_panel = self.requests(resolution)
        distinct = {request.key: request for requests in by_panel for request in requests}
        results: dict[str, Report | xr.Dataset] = {}
        for index, (key, request) in enumerate(distinct.items()):
            with as_part(index, len(distinct)):
                results[key] = request.run(**running)
        return [[results[request.key] for request in requests] for requests in by_panel]


def entries() -> dict[str, Entry]:
    """Every figure by name: the classics, then the studies' figures."""
    classics = {
        f"classic-{name}": {**spec, "study": "classics"} for name, spec in data("classics").items()
    }
    return {name: Entry(name, spec) for name, spec in {**classics, **data("gallery")}.items()}


def entry(name: str) -> Entry:
    """The two-group study's figures also answer to their bare numbers."""
    known = entries()
    named = known.get(name) or known.get(f"two-group-{name.removeprefix('figure-')}")
    if named is None:
        raise InputError(f"{tr('The gallery has no such figure.')} {suggest(name, known)}", name)
    return named
