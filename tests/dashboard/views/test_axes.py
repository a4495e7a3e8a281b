"""The menu of an axis offers what can change the answer and be swept, and a refusal has a remedy."""

import pytest

import metapop_dash as mp
from metapop_dash.dashboard.controls.items import fields_in
from metapop_dash.dashboard.state.state import State
from metapop_dash.dashboard.views import planned
from metapop_dash.errors import LimitError


def page_of(scenario, view, **options):
    scenario = mp.load(scenario) if isinstance(scenario, str) else scenario
    return planned(State.opening(scenario, {"view": view, "options": options}))


def menu(scenario, view, **options):
    page, _ = page_of(scenario, view, **options)
    return next(set(field.choices) for field in fields_in(page.items) if field.key == "option:x")


def test_one_site_has_only_its_growth():
    assert menu("one-site", "bifurcation") == {"f.local.r"}
    assert page_of("one-site", "map")[0].ranges["y"].path == "f.start"


@pytest.mark.parametrize(
    ("preset", "view", "options", "offered", "left_out"),
    [
        ("two-clusters", "map", {}, "f.capacity f.share", "capacity share noise.local"),
        ("two-clusters", "equilibrium", {}, "f.size", "f.start"),
        ("two-clusters", "bifurcation", {"mode": "many"}, "local.r", "start"),
        ("two-sinks", "map", {"quantity": "growth"}, "scale.f.local.r", "local.a f.capacity start"),
        ("two-patches", "map", {}, "f.start", "scale.start f.size"),
        ("moran", "compare", {"quantity": "synchrony"}, "noise.shared", "f.capacity"),
        ("extinction", "extinction", {}, "noise.local f.capacity", "noise.distance"),
        ("landscape", "extinction", {}, "noise.distance scale.capacity", "f.size"),
        ("small-world", "map", {}, "network.rewire", "network.seed"),
        ("invasion", "map", {}, "migration.mu", "network.side"),
    ],
)
def test_the_menu_suits_the_scenario_and_the_answer(preset, view, options, offered, left_out):
    paths = menu(preset, view, **options)
    assert set(offered.split()) <= paths and not set(left_out.split()) & paths


def test_a_weight_for_the_own_group_needs_two_groups():
    weighted = {"network.kind": "weighted", "network.a": 2}
    assert "network.a" in menu(mp.load("two-clusters").with_values(weighted), "map")
    assert "network.a" not in menu(mp.load("drifting").with_values(weighted), "map")


def test_an_old_link_keeps_an_axis_that_is_no_longer_offered():
    page, _ = page_of("one-site", "bifurcation", x="f.capacity", x_low=2, x_high=5)
    assert vars(page.ranges["x"]) == {"path": "f.capacity", "low": 2, "high": 5}


@pytest.mark.parametrize("preset", ["two-scale", "source-sink", "chimera", "small-world"])
def test_every_offered_axis_has_ends_that_the_scenario_takes(preset):
    scenario = mp.load(preset)
    for path in menu(scenario, "bifurcation"):
        axis = page_of(scenario, "bifurcation", x=path)[0].ranges["x"]
        assert axis.low < axis.high
        for end in (axis.low, axis.high):
            scenario.with_values({path: end})


@pytest.mark.parametrize(
    ("refusal", "remedy"),
    [(LimitError("Too much."), "“Points”"), (mp.InputError("No."), "“Across”")],
)
def test_a_refused_map_names_the_control_to_change(refusal, remedy):
    _, plan = page_of("two-clusters", "map")
    (panel,) = plan.draw({"sweep": refusal}).chart.panels
    assert panel.note.startswith(str(refusal)) and remedy in panel.note
