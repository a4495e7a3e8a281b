"""The caption and the methods paragraph of the figure that a view draws. No turn asks for them."""

from collections.abc import Iterator

import xarray as xr

from ...analysis.machinery.results import Report
from ...analysis.questions.continuation import Continuation
from ...catalog import gallery
from ...catalog.gallery_words import description_of_entry
from ...errors import InputError
from ...figures.chart import Chart
from ...language import tr
from ...prose.computation import Computation
from ...prose.description import Answer, Description, curve_of, described, panels_text
from ...prose.methods import Curve
from ..state.state import State
from .base import ViewPlan
from .results import Results

_PIN = "pin"


class _Watched(dict[str, object]):
    """Results that note which of them are read. Some serve only a view's headline."""

    def __init__(self, results: Results) -> None:
        super().__init__(results)
        self.read: set[str] = set()

    def get(self, slot: str, default: object = None) -> object:
        self.read.add(slot)
        return super().get(slot, default)


def _of_gallery(state: State, answers: dict[str, Answer]) -> Description:
    entry = gallery.entry(str(state.options["gallery"]["figure"]))
    by_panel = [
        [answer for slot, answer in answers.items() if slot.partition("_")[0] == f"panel{number}"]
        for number in range(1, len(entry.panels) + 1)
    ]
    return description_of_entry(entry, by_panel)


def _curves(state: State, answers: dict[str, Answer]) -> list[Curve]:
    """The page's own model, and then each pin's, named as in the legend."""
    pins = {slot: answer for slot, answer in answers.items() if slot.startswith(_PIN)}
    curves = curve_of([each for slot, each in answers.items() if slot not in pins], name=tr("now"))
    if state.view == "network":
        runs = curves[0].computations if curves else []
        curves = [Curve([Computation("connectivity", state.scenario), *runs])]
    for slot, answer in pins.items():
        curves += curve_of([answer], name=tr("pin {number}", number=slot.removeprefix(_PIN)))
    return curves


def _overlay_sentences(chart: Chart, answers: dict[str, Answer]) -> Iterator[str]:
    """What a view lays over its first panel."""
    kind = chart.panels[0].kind
    followed = answers.get("continuation")
    if isinstance(followed, Continuation) and followed.curves:
        yield tr(
            "The exact curves are bifurcations: solid where they bound stability, and dashed where the cycle is unstable anyway."
        )
    if "robustness" in answers and kind == "map":
        yield tr("Cells where synchrony is stable on average but fragile are marked.")
    if any(slot.startswith(_PIN) for slot in answers) and kind == "map":
        yield tr("The line of each pin is where that model's Lyapunov number crosses 1.")
    if any(slot.startswith(_PIN) for slot in answers) and kind == "region":
        yield tr("The line of each pin is the edge of that model's Turing region.")


def description_of_view(state: State, plan: ViewPlan, results: Results) -> Description:
    """From the view's finest results. It refuses a view that has no figure."""
    watched = _Watched(results)
    chart = plan.draw(watched).chart
    if chart is None or not any(panel.layers for panel in chart.panels):
        raise InputError(tr("This view has no figure to describe."))
    answers = {
        slot: answer
        for slot in plan.wanted | plan.doubt
        if slot in watched.read and isinstance(answer := results.get(slot), Report | xr.Dataset)
    }
    if state.view == "gallery":
        return _of_gallery(state, answers)
    diagram = answers.get("bifurcation")
    if isinstance(diagram, xr.Dataset) and len(chart.panels) == 1:
        # Exact branches take the room of the Lyapunov numbers.
        answers["bifurcation"] = diagram.drop_vars("parallel", errors="ignore")
    caption = [panels_text(chart.panels), *_overlay_sentences(chart, answers)]
    return described(caption, _curves(state, answers), list(answers.values()), chart.panels)
