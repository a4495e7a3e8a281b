"""The caption and the methods paragraph of a figure of the gallery."""

from collections.abc import Sequence

from ..figures.chart import panel_letter
from ..language import tr
from ..prose.computation import Computation
from ..prose.description import Answer, Description, curve_of, described, panels_text
from ..prose.methods import Curve
from ..prose.panels import words_in
from .gallery import Entry
from .panels import panel_of
from .specs import Spec, heading, phrase, scenario_of, variants
from .symbols import definitions, written_in


def _curves(spec: Spec, results: Sequence[Answer], letter: str) -> list[Curve]:
    """Each of a panel's curves has an equal share of its results."""
    specs = variants(spec)
    each = len(results) // len(specs)
    curves = []
    for index, curve in enumerate(specs):
        name = phrase(curve.get("label", "")) or str(index + 1)
        if spec["draw"] == "law":
            curves.append(Curve([Computation("law", scenario_of(curve))], letter, name))
        else:
            curves += curve_of(results[index * each : (index + 1) * each], letter, name)
    return curves


def _panel_names(entry: Entry) -> str:
    """What sets each panel apart, where the entry says so."""
    names = [
        f"({panel_letter(index)}) {heading(spec)}"
        for index, spec in enumerate(entry.panels)
        if heading(spec)
    ]
    return tr("Panels: {names}.", names="; ".join(names)) if names else ""


def description_of_entry(entry: Entry, results: Sequence[Sequence[Answer]]) -> Description:
    """From results in the order of the entry's `requests`."""
    panels = []
    curves = []
    for index, (spec, of_panel) in enumerate(zip(entry.panels, results, strict=True)):
        panels.append(panel_of(spec, of_panel))
        curves += _curves(spec, of_panel, panel_letter(index))
    # The figure's number is that of its study, and not of the reader's paper.
    title = heading({key: value for key, value in entry.spec.items() if key != "number"})
    caption = [f"{title.rstrip('.')}.", panels_text(panels, is_titled=True), _panel_names(entry)]
    assumed = entry.spec.get("assumed", "")
    if assumed:
        caption.append(tr("What the source leaves open was assumed: {values}.", values=assumed))
    caption += definitions(entry, [*written_in(entry), *words_in(panels), assumed])
    answers = [result for of_panel in results for result in of_panel]
    return described(caption, curves, answers, panels)
