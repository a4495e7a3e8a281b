"""The library's messages name a number by its path. The page names it as its control does."""

import re
from dataclasses import replace
from functools import partial

from ...errors import InputError
from ...figures.labels import path_label
from ...language import mark, tr
from ...model.parameters.paths import listed_targets, site_start
from ...scenarios.scenario import Scenario
from ..controls.items import Text
from ..controls.sliders import control_name, slider_label
from .banners import Banner
from .base import Drawing

# Words joined by dots, with perhaps an index. `with_control_names` decides whether they are a path.
_DOTTED = r"[^\W\d][\w-]*(?:\.[\w-]+)+(?:\[[\d, ]+\])*"
# These controls set no number, so no path leads to them.
_OTHER_CONTROLS = {
    "noise.demographic": mark("Whole individuals"),
    "counting.law": mark("Counting law"),
    "network.kind": mark("Network"),
}


def _name_of(scenario: Scenario, path: str) -> str:
    """Raises InputError if the words are no path of this scenario."""
    path = path.removeprefix("groups.")
    if path in _OTHER_CONTROLS:
        return tr(_OTHER_CONTROLS[path])
    if site_start(scenario, path):
        return path_label(scenario, path)
    if path.startswith("sites."):
        target = listed_targets(scenario, path.removeprefix("sites."))[0]
        return tr("{name} of each site", name=slider_label(scenario, target))
    return control_name(scenario, path)


def _quoted_name(scenario: Scenario, words: re.Match[str]) -> str:
    try:
        return f"“{_name_of(scenario, words[0])}”"
    except InputError:
        return words[0]


def with_control_names(text: str, scenario: Scenario) -> str:
    """The text with “growth r” where it has local.r. Whatever is no path stays as it is."""
    # A site's label may have spaces, so the path of one site's value is known by its two ends.
    listed = "|".join(map(re.escape, scenario.by_site))
    path = rf"site\.(?:(?!site\.).)+?\.(?:{listed})\b|{_DOTTED}" if listed else _DOTTED
    return re.sub(rf"(?<![\w./-])(?:{path})", partial(_quoted_name, scenario), text)


def worded_banner(banner: Banner, scenario: Scenario) -> Banner:
    """The banner, with control names in its detail and its notes."""
    notes = [note._replace(text=with_control_names(note.text, scenario)) for note in banner.notes]
    return replace(banner, detail=with_control_names(banner.detail, scenario), notes=notes)


def worded_drawing(drawing: Drawing, scenario: Scenario) -> Drawing:
    """The drawing, with control names in its remarks and in the notes of its empty panels."""
    for panel in drawing.chart.panels if drawing.chart else []:
        panel.note = with_control_names(panel.note, scenario)
    remarks = [
        replace(item, text=with_control_names(item.text, scenario))
        if isinstance(item, Text) and item.kind != "math"
        else item
        for item in drawing.remarks
    ]
    return replace(drawing, remarks=remarks)
