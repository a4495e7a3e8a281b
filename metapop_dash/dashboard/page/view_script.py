"""The script of the view on screen, with no more of the page's state than that view uses."""

from dataclasses import asdict

from ...analysis.machinery.request import Request
from ...errors import InputError, LimitError
from ...figures.print_options import PrintOptions
from ...files.script import Figure, script
from ...language import current_language
from ..report.view_file import scenario_shown
from ..state.state import State
from ..views import planned
from ..views.base import ViewPlan


def _finest(plan: ViewPlan) -> dict[str, Request]:
    return {slot: stages[-1] for slot, stages in (plan.wanted | plan.doubt).items()}


def _needs(state: State) -> tuple[dict[str, str], bool]:
    """What the view computes, and whether it draws counts besides."""
    _, plan = planned(state)
    keys = {slot: request.key for slot, request in _finest(plan).items()}
    return keys, plan.drawn_from is None


def _pared(state: State) -> State:
    """Without the pins, ties, counts and other views' options that make no difference to it."""
    needs = _needs(state)
    for name, nothing in (("pins", []), ("ties", []), ("counts", None)):
        if getattr(state, name) and _needs(state.but(**{name: nothing})) == needs:
            state = state.but(**{name: nothing})
    for view, chosen in state.options.items():
        others = {name: options for name, options in state.options.items() if name != view}
        if not chosen or (view != state.view and _needs(state.but(options=others)) == needs):
            state = state.but(options=others)
    return state


def _does_not_apply(request: Request) -> bool:
    """It would end the script. What is only too large for this server can run elsewhere."""
    try:
        request.work()
    except InputError as error:
        return not isinstance(error, LimitError)
    return False


def view_script(state: State, file_name: str, options: PrintOptions) -> str:
    """It writes the figure to a file of this name, if the view has one."""
    state = _pared(state)
    _, plan = planned(state)
    requests = {slot: each for slot, each in _finest(plan).items() if not _does_not_apply(each)}
    of_the_page = {"view": state.view, "options": state.options, "ties": state.ties}
    arguments = {name: value for name, value in of_the_page.items() if value}
    arguments |= {"language": current_language(), **asdict(options)}
    has_figure = plan.wanted or plan.draw({}).chart
    figure = Figure(file_name, arguments, state.pins) if has_figure else None
    return script(requests | plan.saved, scenario_shown(state, plan), state.counts, figure)
