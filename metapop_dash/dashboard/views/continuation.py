"""Exact branches and boundaries, laid over a diagram or a map."""

from collections.abc import Callable
from dataclasses import replace

from ...analysis.machinery.request import Request
from ...analysis.questions.continuation import Continuation, continuation, of_periods, periods_in
from ...figures.analyses.continuation import has_negative_part, means_negative, without_negative
from ...figures.branch_lines import calm_periods, drawn_out_of_step, telling_events
from ...figures.chart import Layer, Panel
from ...language import tr
from ..controls.items import Button, Item, Text
from .axes import Page
from .branch_notes import LONGEST_PERIOD
from .coverage import has_transverse, synchronizes
from .instructions import instructed
from .results import Results, refusal_remarks, result_in


def chosen_branches(page: Page, result: Continuation) -> tuple[Continuation, list[Item]]:
    """The part of a result that the reader has chosen, and the chips that choose it.

    A chip stores only its own choice, so the others keep their defaults as the periods change.
    """
    calm = calm_periods(result)
    chips: list[Item] = []

    def chip(name: str, label: str, at_first: bool) -> bool:
        is_on = bool(page.stored.get(f"shows_{name}", at_first))
        chips.append(Button(f"shows:{name}", label, "" if is_on else "on", pressed=is_on))
        return is_on

    periods = [
        period
        for period in periods_in(result)
        if chip(f"period_{period}", str(period), period in calm)
    ]
    if drawn_out_of_step(result) and not chip("out_of_step", tr("Out of step"), True):
        result = replace(result, out_of_step=None)
    shown = of_periods(result, periods)
    return replace(shown, events=telling_events(shown)), [
        Text(tr("Periods"), "help"),
        *chips,
    ] if chips else []


class ExactOverlay:
    """A switch that a view declares after its axes, with the request and the layers that it adds.

    The view adds `wanted` to its requests and `remarks` to its drawing. `longest` is the longest
    period to follow. With `out_of_step`, those branches are asked for once the others are drawn.
    """

    def __init__(
        self, page: Page, label: str, longest: int = LONGEST_PERIOD, out_of_step: bool = False
    ) -> None:
        self.wanted: dict[str, list[Request]] = {}
        self.remarks: list[Item] = []
        self._shows_negative = False
        scenario = page.scenario
        meaning = tr("Follows the present cycle exactly, also where it is unstable.")
        if not synchronizes(scenario) or not page.switch("exact", label, meaning):
            return
        ends = {
            name: replace(axis.span(scenario, 2), count=2) for name, axis in page.ranges.items()
        }
        options = {**ends, "longest": longest}
        self.wanted["continuation"] = [Request(continuation, scenario, options)]
        if out_of_step and has_transverse(scenario):
            further = Request(continuation, scenario, {**options, "out_of_step": True})
            self.wanted["continuation"].append(further)
        if any(group.local.map == "custom" for group in scenario.groups.values()):
            meaning = tr("Also draws the cycles that have a density below 0.")
            self._shows_negative = page.switch("negative", tr("Negative densities"), meaning)

    def add_to(
        self, panel: Panel, results: Results, layers_of: Callable[[Continuation], list[Layer]]
    ) -> None:
        """Lay the result over the panel once it is ready, and note what a reader should know."""
        self.remarks += refusal_remarks(results, "continuation")
        followed = result_in(results, "continuation", Continuation)
        if followed is None or not panel.layers:
            return
        if has_negative_part(followed) and not (self._shows_negative or means_negative(followed)):
            followed = without_negative(followed)
            self.remarks.append(Text(tr("Cycles with a negative density are hidden."), "help"))
        panel.layers += layers_of(followed)
        if followed.curves == [] and followed.status == "ok":
            advice = instructed(
                tr("No boundary crosses the two lines through the marker."), tr("Click elsewhere.")
            )
            self.remarks.append(Text(advice, "remark"))
        elif followed.curves:
            caveat = tr(
                "A curve belongs to one cycle. The pixels show whichever attractor your start reaches."
            )
            self.remarks.append(Text(caveat, "help"))
