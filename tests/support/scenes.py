"""Every view, as the edits that make it draw. The scenarios are small, so that they are cheap."""

from typing import NamedTuple

from editing import with_patches
from made_up_counts import ricker_counts

from metapop_dash.dashboard.state.state import State

_COUNTS = {
    "counts": ricker_counts([40, 50, 20], years=15).tolist(),
    "labels": ["Alder", "Birch", "Cedar"],
    "times": list(range(2001, 2016)),
}
_SHORT_RUN = {"run.transient": 100, "run.steps": 100}
_SMALL_LATTICE = {"network.rows": 12, "network.columns": 12, "f.size": 144, **_SHORT_RUN}
_FEW_RUNS = {"runs": 40, "horizon": 20}
_FIGURE = ("#figure .nsewdrag", "aside [role=slider]")
_FILM = (*_FIGURE, "#player canvas", "#player input", "#play-button")
# The other scenes have only kinds of control that these have, in their header and their sidebar.
WITH_NEW_CONTROLS = (
    "first screen",
    "risk with doubts",
    "series",
    "a figure of the gallery",
    "a lesson's question",
    "a lesson's answer",
    "editor",
)


class Scene(NamedTuple):
    """`in_sight` selects what must be seen with no scrolling, on every screen."""

    edits: list
    in_sight: tuple = _FIGURE


def _opening(preset, view, values=_SHORT_RUN, **options):
    state = State.of_preset(preset)
    state = state.but(scenario=state.scenario.with_values(values), view=view)
    return ("restore", state.with_options(view, **options).to_dict())


def scenes():
    """By name. One that does not begin by opening something goes on from the one before it."""
    return {
        "first screen": Scene([("preset", "two-clusters")], _FILM),
        "bifurcation": Scene([_opening("two-clusters", "bifurcation")]),
        "exact branches": Scene([_opening("two-patches", "bifurcation", exact=True)]),
        "map": Scene([_opening("two-clusters", "map", resolution="16")]),
        "compare": Scene([_opening("two-clusters", "compare")]),
        "equilibrium": Scene([_opening("turing", "equilibrium", resolution="16")]),
        "fragility": Scene([_opening("fragile", "fragility", longest=6)]),
        "attractors": Scene([_opening("figure-4.15", "attractors", resolution="16")]),
        "spectrum": Scene([_opening("drifting", "spectrum")]),
        "convergence": Scene([_opening("two-clusters", "convergence")]),
        "lattice": Scene(
            [_opening("lattice", "lattice", _SMALL_LATTICE)], (*_FIGURE, "#play-button")
        ),
        "network": Scene([_opening("landscape", "network")]),
        "ranking": Scene(
            [_opening("landscape", "patches", **_FEW_RUNS)], (*_FIGURE, "#listing td")
        ),
        "reserve": Scene([("option:reserve", True)]),
        "risk with doubts": Scene(
            [_opening("extinction", "extinction", **_FEW_RUNS), ("unsure:f.local.r", None)]
        ),
        "series": Scene([("restore", with_patches().to_dict()), ("counts", _COUNTS)]),
        "counts": Scene([("view", "counts")]),
        "fit": Scene([("fit_own_sites", None)], (*_FIGURE, '[data-edit="use_fit"]')),
        "a figure of the gallery": Scene([("figure", "two-group-4.14")], ("#figure .nsewdrag",)),
        "verify": Scene([("view", "verify")], ("#remarks td",)),
        "a lesson's question": Scene(
            [("lesson", "moran")],
            ("#player canvas", "#lesson .written", '[data-edit="answer"]:last-child'),
        ),
        "a lesson's answer": Scene([("answer", "0")], (*_FILM, '#lesson [data-edit="step"]')),
        "recap": Scene([("step", "1"), ("answer", "0"), ("step", "1")], ("#recap .badge",)),
        "editor": Scene([("lesson", "synchrony"), ("study:edit", None)], ("#editor input",)),
        "gallery": Scene([("leave", None), ("figure", None), ("view", "gallery")], (".card",)),
    }
