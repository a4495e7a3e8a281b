"""Each view draws its own figure, or says why it cannot, for every kind of scenario."""

import numpy as np
import pytest
from drawn import plotted

import metapop_dash as mp
from metapop_dash.dashboard.views import TABS

pytestmark = pytest.mark.slow

SMALL = {name: {"resolution": "16", "runs": 20, "horizon": 10} for name in TABS}
PRESETS = [
    "one-site",
    "landscape",
    "two-sinks",
    "two-scale",
    "age-structure",
    "turing",
    "extinction",
]
THREE_PATCHES = {"kind": "landscape", "coordinates": [[0, 0], [1, 0], [0, 3]], "distance": 1}
ODD_ONES = {
    "no clusters": [("kind", "ring"), ("set:f.size", "3"), ("set:g.size", "5")],
    "diverged": [
        ("map:f", "logistic"),
        ("map:g", "logistic"),
        ("set:f.local.r", "4,5"),
        ("set:g.local.r", "4,5"),
    ],
    "extinct": [("set:f.start", "0"), ("set:g.start", "0"), ("set:run.perturbation", "0")],
    "single sites": [("set:f.size", "1"), ("set:g.size", "1"), ("set:run.steps", "1")],
    "typed": [
        ("map:f", "custom"),
        ("law:g", "custom"),
        ("equations:f", "x' = -0.5*x"),
        ("fraction:g", "mu(y) = 0.1"),
    ],
    "three patches": [("network", THREE_PATCHES)],
}
FIRST_HEADLINES = {
    "one-site": "The densities are chaotic",
    "diverged": "The densities diverge",
    "extinct": "The population dies out",
    "single sites": "The sites settle at different densities",
    "three patches": "The sites rise and fall together",
}
WITHOUT_CLUSTERS = {"landscape", "no clusters", "three patches"}
WITHOUT_SITES_TO_PART = {"one-site", "two-sinks", "single sites"}
WITH_LOSSES = {"landscape", "extinction"}


def expected_texts(start):
    """For each view, words of its figure, or of its headline where it has no figure."""
    if start in WITHOUT_CLUSTERS:
        measure = "Measured synchrony"
    elif start in WITHOUT_SITES_TO_PART:
        measure = "L∥, parallel Lyapunov number"
    else:
        measure = "L⊥, transverse Lyapunov number"
    texts = {
        "dynamics": "Time series" if start == "one-site" else "Density of every site",
        "network": "Migration law",
        "bifurcation": "Bifurcation diagram",
        "map": measure,
        "compare": measure,
        "equilibrium": "Turing region",
        "spectrum": "Lyapunov spectrum of the whole network",
        "attractors": "Basins: where each start ends",
        "patches": "Each patch's share of the growth",
        "fragility": "The cycles inside the attractor",
        "convergence": "Running estimate",
        "extinction": "When is the population lost?",
        "series": "No counts yet",
        "fit": "No counts yet",
        "counts": "No counts yet",
    }
    if start in WITHOUT_CLUSTERS:
        texts["bifurcation"] = "(whole network)"
        texts["equilibrium"] = "The equilibrium, site by site"
        texts["convergence"] = "This view does not apply here"
    if start in WITHOUT_CLUSTERS | WITHOUT_SITES_TO_PART:
        texts["fragility"] = "This view does not apply here"
    if start in WITH_LOSSES:
        texts["extinction"] = "Survival, with its 95% interval"
        texts["patches"] = "What the loss of each patch does"
    if start == "typed":
        texts["patches"] = "no finite slope, or a negative one"
    return texts


@pytest.mark.parametrize("start", [*PRESETS, *ODD_ONES])
def test_every_view_draws_every_kind_of_scenario(start, site, caplog):
    tab = site().tab()
    for edit in [*ODD_ONES.get(start, [("preset", start)]), ("set:run.transient", "300")]:
        assert tab.edit(*edit) is None
    if start in FIRST_HEADLINES:
        assert tab.reply["banner"]["headline"] == FIRST_HEADLINES[start]
    tab.state["options"] = SMALL
    texts = expected_texts(start)
    assert texts.keys() == TABS.keys() - {"lattice"}
    for view, words in texts.items():
        assert tab.edit("view", view) is None
        assert words in (tab.texts or tab.reply["banner"]["headline"]), view
        assert tab.turn(("tick", None))["problem"] is None
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


def test_the_first_view_draws_the_librarys_densities(site):
    tab = site().tab()
    tab.edit("set:f.local.r", "3.1")
    drawn = plotted(tab.figure["data"][0]["z"])
    shown = mp.Scenario.from_dict(tab.state["scenario"])
    run = mp.simulate(shown.with_values({"run.transient": 0, "run.steps": 30}))
    density = run["density"].squeeze().transpose("site", "time")
    # The first column is the start, which a run does not list.
    np.testing.assert_allclose(drawn[:, 1:], density, rtol=1e-6)


def test_the_map_draws_the_librarys_numbers(site):
    tab = site().tab()
    tab.state["options"] = SMALL
    tab.edit("view", "map")
    heat = tab.figure["data"][0]
    swept = mp.sweep(
        mp.Scenario.from_dict(tab.state["scenario"]),
        ("f.migration.mu", plotted(heat["x"])),
        ("g.migration.mu", plotted(heat["y"])),
    )
    readout = plotted(heat.get("customdata", heat["z"]))
    np.testing.assert_allclose(readout, swept["transverse"].transpose("y", "x"), rtol=1e-6)
