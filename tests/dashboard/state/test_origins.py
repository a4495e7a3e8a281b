"""Where values came from, as edits change them. The patches are made up."""

import pytest
from editing import edited, with_patches

from metapop_dash.dashboard.state import links
from metapop_dash.dashboard.state.state import State


def paths_of(state, origin):
    return {path for path, its_origin in state.origins.items() if its_origin == origin}


def test_what_the_dialog_did_not_ask_is_our_default():
    state = with_patches()
    assert paths_of(state, "typed") == {"f.local.r", "f.migration.mu"}
    assert paths_of(state, "default") == {
        "network.distance",
        "noise.local",
        "noise.shared",
        "f.start",
    }
    assert with_patches(reach="2").origins["network.distance"] == "typed"


def test_a_default_lasts_until_it_is_typed_and_travels_in_a_link():
    state = edited(with_patches(), ("set:noise.shared", 0.2), ("view", "map"), ("pin", None))
    assert state.origins["noise.shared"] == "typed"
    assert state.origins["noise.local"] == "default"
    assert links.decode(links.encode(state.to_dict(), 10**6), 10**6).origins == state.origins


def test_values_that_a_button_fills_in_are_ours_and_copies_keep_their_origin():
    state = edited(with_patches(), ("noisy", None), ("add_group", None), ("law:f", "sigmoid"))
    assert state.origins["noise.threshold"] == "default"
    assert state.origins["f.migration.h"] == "default"
    assert state.origins["g.local.r"] == "typed"
    assert "f.migration.mu" not in state.origins


def test_an_example_has_no_defaults_until_it_stands_for_the_users_patches():
    assert not {"origins", "example"} & State.of_preset().to_dict().keys()
    state = edited(State.of_preset("drifting"), ("map:f", "logistic"), ("set:f.migration.mu", 0.3))
    assert state.is_example and not paths_of(state, "default")
    state = with_patches(state, keep=True)
    assert not state.is_example
    assert paths_of(state, "typed") == {"f.migration.mu", "scale.capacity"}
    assert {"f.local.r", "network.distance"} <= paths_of(state, "default")


def test_a_link_from_before_origins_claims_none():
    old = State.from_dict({"scenario": with_patches().scenario.to_dict()})
    assert edited(old, ("set:f.local.r", 1.0)).origins == {}


@pytest.mark.parametrize("spelling", ["local.r", "f.local.r"])
def test_a_fit_marks_its_estimates_and_its_starts(spelling):
    state = with_patches()
    fitted = state.scenario.with_values(
        {"local.r": 0.8, "counting.error": 0.1, "sites.count": [3, 4, 5]}
    )
    state = state.with_fit(fitted, [spelling, "counting.error", "sites.capacity"])
    assert state.scenario == fitted
    assert paths_of(state, "fitted") == {
        "f.local.r",
        "counting.error",
        "scale.capacity",
        "scale.count",
    }
    assert state.origins["network.distance"] == "default"
    assert edited(state, ("set:f.local.r", 0.9)).origins["f.local.r"] == "typed"
    assert not paths_of(with_patches(state, keep=True), "fitted")


def test_what_a_fit_leaves_of_an_example_is_a_guess():
    state = State.of_preset("drifting")
    state = state.with_fit(state.scenario.with_values({"local.r": 2.0}), ["local.r"])
    assert not state.is_example and state.scenario.title is None
    assert state.origins["f.migration.mu"] == "default"
