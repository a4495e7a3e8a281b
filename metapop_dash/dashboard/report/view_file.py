"""A view's figure as a file: the page's download, and the same from a script."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import xarray as xr

from ...analysis.machinery.results import Report, computed_with_of, strict_json
from ...computed_with import ComputedWith, this_process
from ...errors import InputError
from ...figures.chart import Chart
from ...figures.print_options import USUAL_FONT_SIZE, USUAL_WIDTH, PrintOptions
from ...files.results import FIGURE_FORMATS, format_of, write
from ...language import LANGUAGES, speaking, tr
from ...model.validation import choice
from ...scenarios.scenario import Scenario
from ...version import __version__
from ..state.asked_fit import AskedFit, Option
from ..state.state import State
from ..views import VIEWS, planned
from ..views.base import ViewPlan
from ..views.results import Results
from .library import result_or_refusal


def _computed_with(results: Results) -> ComputedWith:
    """One record for a figure of several results, some of which may come from a cluster."""
    processors = list(this_process().processors)
    for result in results.values():
        record = computed_with_of(result) if isinstance(result, Report | xr.Dataset) else None
        if record:
            processors += [kind for kind in record.processors if kind not in processors]
    return replace(this_process(), processors=tuple(processors))


def scenario_shown(state: State, plan: ViewPlan) -> Scenario:
    """In the gallery that is the first panel's, and not the explorer's."""
    if state.view != "gallery" or not plan.wanted:
        return state.scenario
    first_stages = next(iter(plan.wanted.values()))
    return first_stages[-1].scenario or state.scenario


def titled_chart(state: State, plan: ViewPlan, results: Results) -> Chart:
    """The view's chart, under the scenario's title if it has none of its own."""
    chart = plan.draw(results).chart
    if chart is None:
        raise InputError(tr("This view has nothing to save in that form."))
    return replace(chart, title=chart.title or state.scenario.title or "")


def figure_bytes(
    state: State, plan: ViewPlan, results: Results, form: str, options: PrintOptions
) -> bytes:
    """The figure for print, which records the scenario and what computed it."""
    # Matplotlib is slow to load, and the page itself never needs it.
    from ...figures.for_print import rendered

    provenance = {
        "metapop-dash": __version__,
        "computed_with": strict_json(_computed_with(results)),
        "scenario": scenario_shown(state, plan).to_dict(),
    }
    return rendered(titled_chart(state, plan, results), form, json.dumps(provenance), options)


def save_view(
    scenario: Scenario,
    out: str | PathLike[str],
    *,
    view: str,
    options: Mapping[str, Mapping[str, Option]] | None = None,
    pins: Sequence[Scenario] = (),
    ties: Sequence[str] = (),
    counts: Mapping[str, object] | None = None,
    results: Mapping[str, object] | None = None,
    language: str = "en",
    width: str | float = USUAL_WIDTH,
    font_size: float = USUAL_FONT_SIZE,
    title: bool = True,
) -> None:
    """Write the figure of one of the page's views. The page's Python script ends with this call.

    Args:
        scenario: What the controls hold.
        out: A .png, .svg or .pdf file.
        view: Such as "dynamics", "bifurcation" or "map", as in a study's step.
        options: By view, as in a study's step: {"map": {"quantity": "period"}}.
        pins: The scenarios that are pinned for comparison.
        ties: The paths that are set in all groups at once.
        counts: A table from the field, as in a study.
        results: What is computed already, by the names in the page's script. The rest is computed.
            The view "fit" shows only the counts unless its result is here.
        language: "en" or "pt_BR".
        width: "one-column" (85 mm), "two-columns" (175 mm), or millimetres.
        font_size: Of all text, in points.
        title: False leaves out the title above the figure.

    Returns:
        Nothing. The file's metadata holds the scenario.

    Example:
        >>> mp.save_view(mp.load("figure-4.14"), "time.svg", view="dynamics", width="one-column")
        >>> Path("time.svg").exists()
        True
    """
    form = format_of(Path(out), FIGURE_FORMATS)
    with speaking(choice(language, LANGUAGES, "language")):
        chosen = PrintOptions.checked(width, font_size, title)
        page = {"scenario": scenario, "view": choice(view, VIEWS, "view"), "counts": counts}
        state = State.from_dict(page | {"options": options or {}, "pins": pins, "ties": ties})
        known = dict(results or {})
        if "fit" in known:
            state = state.but(fit=AskedFit.beside(state.scenario))
        _, plan = planned(state)
        for slot, stages in (plan.wanted | plan.doubt).items():
            if slot not in known:
                known[slot] = result_or_refusal(stages[-1], workers=None)
        write(Path(out), figure_bytes(state, plan, known, form, chosen))
