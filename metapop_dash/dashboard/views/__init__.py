"""The views. Those of an analysis are the `VIEWS` of the file that has its name.

Start at `base.py`, which says what a view is; `robustness.py` is a short example. Views share:

- `options.py` and `axes.py`, to read their controls;
- `previews.py`, to ask for results from coarse to fine, and `results.py`, to fetch them;
- `banners.py`, for the answer in words, which `verdict.py` gives where a view does not;
- `coverage.py`, to tell whether they apply.
"""

from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec

from ...analysis.declarations import ANALYSES
from ...language import mark, tr
from ...scenarios.scenario import Scenario
from ..controls.items import Button, ItemRow
from ..state.state import State
from .axes import Page
from .base import View, ViewPlan
from .gallery import figure_gallery
from .instructions import page_remarks
from .verify import verification
from .wording import worded_drawing


def _views_of(analysis: str) -> dict[str, View]:
    module = f"{__name__}.{analysis}"
    return getattr(import_module(module), "VIEWS", {}) if find_spec(module) else {}


# Links hold these keys, so none may ever change.
TABS = {key: view for analysis in ANALYSES for key, view in _views_of(analysis).items()}
VIEWS = TABS | {
    "gallery": View(mark("Gallery"), figure_gallery),
    "verify": View(mark("Verify"), verification),
}

QUESTIONS = {
    mark("What happens?"): ("dynamics", "lattice", "network"),
    mark("What if a parameter changes?"): ("bifurcation", "map", "compare"),
    mark("Is it stable, and why?"): (
        "equilibrium",
        "fragility",
        "attractors",
        "spectrum",
        "convergence",
    ),
    mark("Will it last?"): ("patches", "extinction"),
    mark("What do my counts say?"): ("series", "fit", "counts"),
}
# What people come for stays one click away.
_SHORTCUTS = ("dynamics", "bifurcation", "map")
_FOR_ANY_NETWORK = ("spectrum", "patches", "network")


def _menu_entry(name: str, state: State) -> dict[str, object]:
    view = TABS[name]
    return {
        "name": name,
        "label": tr(view.label),
        "why_not": view.why_not(state),
        "shortcut": name in _SHORTCUTS,
    }


def questions_for(state: State) -> list[dict[str, object]]:
    """The page's menu, as the browser takes it: each question with the views that it offers."""
    menu: list[dict[str, object]] = []
    for question, names in QUESTIONS.items():
        views = [_menu_entry(name, state) for name in names if TABS[name].offered(state.scenario)]
        menu.append({"question": tr(question), "views": views})
    return menu


def with_usable_view(state: State) -> State:
    """The state, moved to the first view if its view is unknown or not offered."""
    usable = state.view in VIEWS and VIEWS[state.view].offered(state.scenario)
    return state if usable else state.but(view="dynamics")


def _with_control_names(plan: ViewPlan, scenario: Scenario) -> ViewPlan:
    return replace(plan, draw=lambda results: worded_drawing(plan.draw(results), scenario))


def planned(state: State) -> tuple[Page, ViewPlan]:
    """The options and axes that the state's view declares, and its plan."""
    page = Page(state)
    view = VIEWS[state.view]
    reason = view.why_not(state)
    if not reason:
        return page, _with_control_names(view.plan(page), state.scenario)
    buttons = [Button("view", tr(TABS[name].label), name) for name in _FOR_ANY_NETWORK]
    advice = page_remarks(tr("These views work on any network:"))
    headline = tr("This view does not apply here")
    return page, ViewPlan.explaining(headline, reason, [*advice, ItemRow(buttons)])
