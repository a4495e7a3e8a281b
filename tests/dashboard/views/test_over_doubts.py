"""What the banners say of doubts, defaults and counts, through the page's turns."""

import time

import pytest
from editing import edited, with_made_up_fit, with_patches
from talking import HUNG_SECONDS

import metapop_dash as mp
from metapop_dash.dashboard.state.state import State
from metapop_dash.figures.words import percent

pytestmark = pytest.mark.slow


def rested(tab):
    """The banner's notes, once the page has stopped asking."""
    deadline = time.monotonic() + HUNG_SECONDS
    while tab.reply["waiting"] or tab.reply["searching"]:
        assert time.monotonic() < deadline
        time.sleep(0.02)
        assert not tab.turn()["problem"]
    return " ".join(text for _, text, _ in tab.reply["banner"]["notes"])


def opened(server, state, view):
    tab = server.tab()
    assert not tab.turn(("restore", state.but(view=view).to_dict()))["problem"]
    return tab


def test_the_verdict_gets_its_probability_only_after_the_plain_answer(site):
    state = edited(State.of_preset("drifting"), ("unsure:f.migration.mu", None))
    state = edited(state, ("range:f.migration.mu", {"low": 0, "high": 0.8}))
    tab = opened(site(), state, "dynamics")
    assert "so far" in tab.reply["banner"]["notes"][0][1]
    stable = mp.uncertainty(state.scenario).probability["stable"]
    assert 0.1 < stable < 0.9
    notes = rested(tab)
    assert f"Stable in {percent(stable)}" in notes and "Measure next: migration μ." in notes
    moved = tab.turn(("set:f.migration.mu", 0.9))
    assert not moved["waiting"] and moved["searching"]
    assert "Outside its own range: migration μ." in rested(tab)


def test_persistence_gives_the_probability_of_growth(site):
    # With no losses, λ = exp(r), so three quarters of this range grow.
    state = edited(with_patches(), ("map:f", "custom"), ("unsure:f.local.r", None))
    state = edited(state, ("range:f.local.r", {"low": -0.2, "high": 0.6}))
    state = edited(state, ("unsure:f.migration.mu", None))
    notes = rested(opened(site(), state, "patches"))
    assert "λ is above 1 in 75%" in notes and "0.835 to 1.786" in notes
    assert "Measure next: r." in notes


def test_a_fitted_risk_has_its_band_its_interval_and_its_start(site):
    state = with_made_up_fit().with_options("extinction", horizon=20, runs=50)
    tab = opened(site(), state, "extinction")
    notes = rested(tab)
    doubt = mp.uncertainty(state.scenario, "extinction", horizon=20)
    low, high = map(percent, doubt.interval["probability"])
    banner = tab.reply["banner"]
    mean = percent(doubt.mean["probability"])
    assert banner["headline"].endswith(
        f"{mean} within 20 generations, but it could be {low} to {high}"
    )
    assert "last census, with a fitted total of 12" in banner["detail"]
    assert "our defaults for distance, local noise." in notes
    assert "band of 95% of the draws" in tab.texts
    assert b"mp.uncertainty(" in tab.download("py")[1]
    assert tab.download("csv")[0].endswith(".zip")


def test_the_plain_answer_stands_where_the_doubt_is_too_large(site):
    state = edited(State.of_preset(), ("unsure:f.local.r", None))
    tab = opened(site(max_points=100), state, "dynamics")
    assert "The verdict leaves out the unsure values." in rested(tab)
    assert tab.reply["banner"]["headline"] == "Two clusters form"


def test_an_answer_names_only_the_defaults_that_it_rests_on(site):
    server = site()
    assert rested(server.tab()) == ""
    tab = opened(server, with_patches(), "patches")
    assert "our default for distance." in rested(tab)
    tab.edit("set:network.distance", 2)
    assert rested(tab) == ""
    tab.edit("demographic", True)
    assert "our defaults for start, local noise, shared noise." in rested(tab)
    [(_, key, paths)] = tab.reply["banner"]["notes"][0][2]
    tab.edit(key, paths)
    assert rested(tab) == "" and tab.state["origins"]["noise.local"] == "typed"


def test_a_model_far_from_the_counts_leads_to_the_fit(site):
    counts = {"labels": ["a", "b", "c"], "counts": [[3, 4, 5], [1, 2, 3], [4, 4, 2]]}
    tab = opened(site(), edited(with_patches(), ("counts", counts)), "patches")
    assert "far from your counts" in rested(tab)
    assert tab.reply["banner"]["notes"][0][2] == [["Fit to my counts", "view", "fit"]]
