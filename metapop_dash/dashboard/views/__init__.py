"""The views, in the order of their tabs."""

from collections.abc import Callable

from ...language import mark
from ...model.networks import Lattice
from ..state.state import State
from . import (
    attractors,
    bifurcation,
    connectivity,
    convergence,
    equilibrium,
    extinction,
    gallery,
    simulate,
    spectrum,
    sweep,
    verify,
)
from .base import Page, Plan

TABS: dict[str, tuple[str, Callable[[Page], Plan]]] = {
    "dynamics": (mark("Space and time"), simulate.space_and_time),
    "lattice": (mark("Lattice"), simulate.lattice),
    "network": (mark("Network"), connectivity.network),
    "bifurcation": (mark("Bifurcation"), bifurcation.bifurcation),
    "map": (mark("Lyapunov map"), sweep.lyapunov_map),
    "compare": (mark("Compare"), sweep.compare),
    "equilibrium": (mark("Equilibrium"), equilibrium.equilibrium),
    "spectrum": (mark("Whole network"), spectrum.whole_network),
    "attractors": (mark("Attractors"), attractors.attractors),
    "convergence": (mark("Convergence"), convergence.convergence),
    "extinction": (mark("Extinction"), extinction.extinction),
}
VIEWS = TABS | {
    "gallery": (mark("Gallery"), gallery.figure_gallery),
    "verify": (mark("Verify"), verify.verify),
}


def tabs_for(state: State) -> list[str]:
    return [
        name for name in TABS if name != "lattice" or isinstance(state.scenario.network, Lattice)
    ]


def with_usable_view(state: State) -> State:
    usable = state.view in tabs_for(state) or state.view in VIEWS.keys() - TABS.keys()
    return state if usable else state.but(view="dynamics")


def planned(state: State) -> tuple[Page, Plan]:
    page = Page(state)
    return page, VIEWS[state.view][1](page)
