"""Every view, as the edits that make it draw. The scenarios are small, so that they are cheap."""

from editing import with_patches
from made_up_counts import ricker_counts

from metapop_dash.dashboard.state.state import State

_COUNTS = {
    "counts": ricker_counts([40, 50, 20], years=15).tolist(),
    "labels": ["a", "b", "c"],
    "times": list(range(2001, 2016)),
}
_SHORT_RUN = {"run.transient": 100, "run.steps": 100}


def _opened(preset, view, values=_SHORT_RUN, **options):
    state = State.of_preset(preset)
    state = state.but(scenario=state.scenario.with_values(values), view=view)
    return [("restore", state.with_options(view, **options).to_dict())]


def scenes():
    """By name. One that does not begin by opening something goes on from the one before it."""
    small_lattice = {"network.rows": 12, "network.columns": 12, "f.size": 144, **_SHORT_RUN}
    few_runs = {"runs": 40, "horizon": 20}
    return {
        "first screen": [("preset", "two-clusters")],
        "bifurcation": _opened("two-clusters", "bifurcation"),
        "exact branches": _opened("two-patches", "bifurcation", exact=True),
        "map": _opened("two-clusters", "map", resolution="64"),
        "compare": _opened("two-clusters", "compare"),
        "equilibrium": _opened("turing", "equilibrium"),
        "fragility": _opened("fragile", "fragility"),
        "attractors": _opened("figure-4.15", "attractors", resolution="64"),
        "spectrum": _opened("drifting", "spectrum"),
        "convergence": _opened("two-clusters", "convergence"),
        "lattice": _opened("lattice", "lattice", small_lattice),
        "network": _opened("landscape", "network"),
        "ranking": _opened("landscape", "patches", **few_runs),
        "reserve": [("option:reserve", True)],
        "risk with doubts": [
            *_opened("extinction", "extinction", **few_runs),
            ("unsure:f.local.r", None),
        ],
        "series": [("restore", with_patches().to_dict()), ("counts", _COUNTS)],
        "counts": [("view", "counts")],
        "before a fit": [("view", "fit")],
        "fit": [("fit", None)],
        "gallery": [("view", "gallery")],
        "a figure of the gallery": [("figure", "two-group-4.14")],
        "verify": [("view", "verify")],
        "a lesson's question": [("lesson", "moran")],
        "a lesson's answer": [("answer", "0")],
        "recap": [("step", "1"), ("answer", "0"), ("step", "1")],
        "editor": [("lesson", "synchrony"), ("study:edit", None)],
    }
