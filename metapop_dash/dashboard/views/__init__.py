"""The views. Those of an analysis are the `VIEWS` of the file that has its name."""

from importlib import import_module
from importlib.util import find_spec

from ...analysis.declarations import ANALYSES
from ...language import mark
from ..state.state import State
from .base import Page, Plan, View
from .gallery import figure_gallery
from .verify import verification


def _views_of(analysis: str) -> dict[str, View]:
    name = f"{__name__}.{analysis}"
    return getattr(import_module(name), "VIEWS", {}) if find_spec(name) else {}


# Links hold these keys, so none may ever change.
TABS = {key: view for analysis in ANALYSES for key, view in _views_of(analysis).items()}
VIEWS = TABS | {
    "gallery": View(mark("Gallery"), figure_gallery),
    "verify": View(mark("Verify"), verification),
}


def tabs_for(state: State) -> list[str]:
    return [key for key, view in TABS.items() if view.applies(state.scenario)]


def with_usable_view(state: State) -> State:
    usable = state.view in VIEWS and VIEWS[state.view].applies(state.scenario)
    return state if usable else state.but(view="dynamics")


def planned(state: State) -> tuple[Page, Plan]:
    page = Page(state)
    return page, VIEWS[state.view].plan(page)
