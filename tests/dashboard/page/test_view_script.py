"""The downloaded script hands the printer the very chart that the page's download does."""

import json
from dataclasses import asdict

import numpy as np
import pytest
from made_up_counts import ricker_counts
from talking import callback_body

import metapop_dash as mp
from metapop_dash.dashboard.state.state import State
from metapop_dash.dashboard.views import TABS
from metapop_dash.figures import for_print

pytestmark = pytest.mark.slow
CHOSEN = {"width": "one-column", "font_size": "7,5", "title": False}
SHORT = {"run.transient": 100, "run.steps": 60}
COUNTS = {
    "labels": ["Alder", "''' Birch"],
    "times": list(range(2001, 2016)),
    "counts": ricker_counts([200, 400])[:, :15].tolist(),
}
SMALL = {"resolution": "16", "runs": 20, "horizon": 10}


def state_of(preset, view, **options):
    state = State.of_preset(preset).but(view=view).with_options(**SMALL, **options)
    return state.but(scenario=state.scenario.with_values(SHORT))


def with_pin(state):
    return state.but(pins=[state.scenario.with_values({"f.local.r": 2.2, "title": "Slower"})])


STATES = {view: state_of("figure-4.14", view) for view in TABS} | {
    "lattice": state_of("lattice", "lattice"),
    "map": with_pin(state_of("figure-4.14", "map", exact=True, fragile=True)),
    "compare": with_pin(state_of("two-clusters", "compare")),
    "extinction": state_of("extinction", "extinction"),
    # This view takes its horizon from another.
    "patches": state_of("landscape", "patches")
    .with_options(horizon=None)
    .with_options("extinction", horizon=7),
    "gallery": state_of("two-clusters", "gallery", figure="two-group-4.14"),
    **{view: state_of("two-patches", view).but(counts=COUNTS) for view in ("series", "counts")},
    "fit": state_of("two-patches", "fit").but(counts=COUNTS),
}


@pytest.fixture
def printed(monkeypatch, tmp_path):
    """What reaches the printer, in place of drawing it."""
    calls = []

    def record(chart, form, provenance, options):
        calls.append([asdict(chart), form, json.loads(provenance)["scenario"], options])
        return b"drawn"

    monkeypatch.setattr(for_print, "rendered", record)
    monkeypatch.chdir(tmp_path)
    return calls


def opened(site, state, language="en"):
    tab = site().tab(language)
    assert tab.edit("restore", state.to_dict()) is None
    return tab


@pytest.mark.parametrize("view", STATES)
def test_the_script_remakes_the_figure(view, site, printed, tmp_path):
    tab = opened(site, STATES[view], "pt_BR")
    assert tab.state["view"] == view
    name, _ = tab.download("svg", **CHOSEN)
    exec(tab.download("py", form="svg", **CHOSEN)[1], {})
    downloaded, remade = printed
    np.testing.assert_equal(remade, downloaded)
    assert any(panel["layers"] for panel in remade[0]["panels"])
    assert asdict(remade[-1]) == {"width": 85, "font_size": 7.5, "title": False}
    assert (tmp_path / name).read_bytes() == b"drawn"


def test_the_script_states_the_scenario_once_and_nothing_that_the_view_does_not_use(site):
    state = with_pin(state_of("figure-4.14", "map")).but(counts=COUNTS)
    text = opened(site, state.with_options("extinction", runs=77)).download("py")[1].decode()
    assert text.count("from_dict") == 1 and "Slower" in text
    assert "Alder" not in text and "77" not in text.partition("import")[2]


def test_a_view_computes_what_the_script_does_not_bring(printed):
    mp.save_view(mp.load("figure-4.14").with_values(SHORT), "f.pdf", view="dynamics")
    assert printed[0][0]["panels"][0]["layers"]
    with pytest.raises(mp.InputError, match="bifurcation"):
        mp.save_view(mp.load("figure-4.14"), "f.pdf", view="bifurcaton")


def test_the_dialog_previews_the_file_or_says_what_is_wrong(site):
    tab = opened(site, STATES["dynamics"])

    def preview(**figure):
        sent = {"state": tab.state, "tab": tab.name, "figure": figure}
        reply = tab.post(callback_body(["figure-preview.children"], "figure-request", sent))
        return [part["props"] for part in reply["response"]["figure-preview"]["children"]]

    picture, size = preview(width="60")
    assert picture["src"].startswith("data:image/png") and size["children"].startswith("60 × ")
    assert "from 40 to 400" in preview(width="6")[0]["children"]
    assert tab.download("csv", width="6")[0]
