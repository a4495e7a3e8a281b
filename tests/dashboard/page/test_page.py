"""The page's behaviour, through its callbacks."""

import io
import json
import re
import runpy
import zipfile

import numpy as np
import pytest
import xarray as xr
from building import data, group
from talking import as_upload

import metapop_dash as mp
from metapop_dash.dashboard.page import file_preview
from metapop_dash.dashboard.views import TABS
from metapop_dash.files.results import from_npz

pytestmark = pytest.mark.slow

SMALL = {name: {"resolution": "16", "runs": 20, "horizon": 10} for name in TABS}


@pytest.fixture
def tab(site):
    return site().tab()


def scenario(tab):
    return mp.Scenario.from_dict(tab.state["scenario"])


def test_a_bad_value_is_refused_at_its_control_and_loses_nothing(tab):
    before = tab.state
    for key, text, words in [
        ("set:f.migration.mu", "1,5", "from 0 to 1"),
        ("set:f.local.r", "nan", "not a number"),
        ("set:f.size", "2.5", "whole"),
        ("option:sites", "99", "from 1 to 40"),
    ]:
        assert words in tab.edit(key, text)
        assert (tab.reply["problem"]["key"], tab.state) == (key, before)


def test_ties(tab):
    tab.edit("set:f.local.r", "2,5")
    assert scenario(tab).value("g.local.r") == 2.8
    tab.edit("tie:f.local.r")
    assert scenario(tab).value("g.local.r") == 2.5
    tab.edit("set:g.local.r", "1e0")
    assert scenario(tab).value("f.local.r") == 1
    tab.edit("map:f", "hassell")
    assert tab.state["ties"] == []


def test_controls_follow_the_scenario(tab):
    for edit in [
        ("map:g", "leslie"),
        ("classes", "1"),
        ("rates:f", True),
        ("add_group", ""),
        ("kind", "two_scale"),
        ("settle", "matrices"),
        ("within", True),
        ("set:network.settle[2][0][1]", "0"),
    ]:
        assert tab.edit(*edit) is None
    assert {
        "set:h.local.survival[1]",
        "set:f.migration.mu[2]",
        "set:g.migration.mu",
        "set:network.within[0][1]",
        "option:component",
    } <= tab.reply["values"].keys()
    assert "adds to 1.6" in tab.edit("set:network.settle[0][0][0]", "1")
    for edit in [
        ("classes", "-1"),
        ("remove:g", ""),
        ("map:f", "ricker"),
        ("kind", "lattice"),
        ("set:network.rows", "4"),
        ("add_group", ""),
        ("members:g", "1-3, 7"),
    ]:
        assert tab.edit(*edit) is None
    assert (scenario(tab).sizes, scenario(tab).groups["g"].sites) == ((116, 4), (1, 2, 3, 7))


def test_a_changed_preset_loses_its_title(tab):
    assert "two clusters" in tab.state["scenario"]["title"]
    tab.edit("set:f.local.r", "3")
    assert "title" not in tab.state["scenario"]


def test_a_click_on_the_map_needs_no_new_sweep(tab, monkeypatch):
    tab.state["options"] = SMALL
    tab.edit("view", "map")
    reply = tab.turn(("go", {"x": 0.12345678, "y": 7}))
    assert (scenario(tab).value("f.migration.mu"), scenario(tab).value("g.migration.mu")) == (
        0.123,
        1,
    )
    assert not reply["waiting"] and tab.figure["data"][-1]["x"] == [0.123]


def test_an_outdated_figure_is_marked_until_its_successor_comes(tab):
    tab.state["options"] = SMALL
    tab.edit("view", "map")
    reply = tab.turn(("set:run.transient", "3e6"))
    assert reply["stale"] and reply["waiting"] and "figure" not in reply
    assert "not fully computed" in tab.download("csv")[1]


def test_pins_are_named_by_their_differences(tab):
    for edit in [("view", "compare"), ("pin", ""), ("kind", "bipartite")]:
        tab.edit(*edit)
    assert [trace["name"] for trace in tab.figure["data"] if trace["showlegend"]] == [
        "pin 1: Global",
        "now: Bipartite",
    ]


def test_clusters_are_offered_and_adopted(tab):
    tab.edit("network", {"kind": "matrix", "values": [[0, 0.5, 0.5], [0.2, 0, 0], [0.2, 0, 0]]})
    assert "Growth when rare" in tab.reply["banner"]["detail"]
    tab.edit("adopt")
    assert [g.sites for g in scenario(tab).groups.values()] == [(1,), (2, 3)]
    assert "L⊥" in tab.reply["banner"]["detail"]


def test_an_import_asks_for_the_direction_and_offers_to_normalise():
    table = b",a,b\na,0,2\nb,0.5,0\n"
    for meaning, words in [(None, "direction"), ("rows", "Normalise")]:
        items, network = file_preview.read_network(table, meaning, False)
        assert network is None and words in items[-1].text
    items, network = file_preview.read_network(table, "rows", True)
    assert network["normalise"] and sorted(items[1].rows) == [["a", "b", "1"], ["b", "a", "1"]]


@pytest.mark.parametrize(
    "view",
    [
        "dynamics",
        "network",
        "bifurcation",
        "map",
        "equilibrium",
        "attractors",
        "extinction",
        "patches",
        "fragility",
    ],
)
def test_a_downloaded_script_makes_the_numbers_shown(view, tab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tab.edit("preset", "extinction")
    tab.state["options"] = SMALL
    tab.edit("view", view)
    (script := tmp_path / "script.py").write_bytes(tab.download("py")[1])
    made = runpy.run_path(script)["results"]
    name, content = tab.download("npz")
    if name.endswith(".zip"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        shown = {entry.removesuffix(".npz"): archive.read(entry) for entry in archive.namelist()}
    else:
        shown = {list(made)[-1]: content}
    for slot, saved in shown.items():
        mp.save(made[slot], tmp_path / "made.npz")
        xr.testing.assert_identical(from_npz(saved), mp.load_result(tmp_path / "made.npz"))
    assert (
        tab.download("csv")[0] and (tmp_path / tab.download("py")[0]).with_suffix(".pdf").exists()
    )


def test_users_text_stays_text(tab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nasty = '<a href=\'x\'>%{y}</a>"""\nraise SystemExit #/../'
    system = data("global", group()) | {
        "title": nasty,
        "groups": {nasty: group(2), "=cmd": group(2)},
    }
    assert tab.edit("open", as_upload(json.dumps(system).encode("utf-8-sig"))) is None
    for view in ("network", "bifurcation", "dynamics"):
        tab.edit("view", view)
        assert "<a " not in json.dumps(tab.figure) and "&lt;a " in json.dumps(tab.figure)
    name, content = tab.download("py")
    assert re.fullmatch(r"[a-z0-9-]+\.py", name)
    (tmp_path / name).write_bytes(content)
    assert runpy.run_path(tmp_path / name)["scenario"].title == nasty
    assert b",=cmd" not in tab.download("csv")[1]


def test_nothing_from_a_browser_makes_the_server_read_a_file(tab, tmp_path):
    from metapop_dash.dashboard.state.links import encode

    (secret := tmp_path / "secret.csv").write_text("0,1\n1,0")
    network = {"kind": "matrix", "file": str(secret)}
    nested = data({"kind": "two_scale", "between": network}, group(2))
    assert mp.Scenario.from_dict(nested).sites == 2
    for system in (data(network, group(2)), nested):
        for edit in [
            ("open", as_upload(json.dumps(system).encode())),
            ("link", encode({"scenario": system}, 10**6)),
            ("restore", {"scenario": tab.state["scenario"], "pins": [system]}),
            ("network", system["network"]),
        ]:
            assert "cannot name a file" in tab.edit(*edit)


def test_a_network_too_large_for_a_link_has_none(tab):
    assert tab.reply["link"].startswith("v1.")
    reply = tab.turn(
        (
            "network",
            {"kind": "matrix", "values": (np.random.default_rng(0).random((40, 40)) / 40).tolist()},
        )
    )
    assert reply["link"] is None and scenario(tab).sites == 40


@pytest.mark.parametrize(
    "edit",
    [
        ("nonsense", 1),
        ("set:nope", 1),
        ("zoom", 5),
        ("option:nope", 1),
        ("restore", [1]),
        ("start", "{"),
        ("link", "v9.abc"),
        ("settle", "same"),
        ("lesson", "nope"),
    ],
)
def test_a_message_that_fits_nothing_is_refused(edit, tab):
    before = tab.state
    assert tab.edit(*edit) and tab.state == before


def test_a_table_that_could_be_distances_is_not_taken_for_shares():
    table = b"0,3,40\n3,0,50\n40,50,0"
    items, network = file_preview.read_network(table, None, True)
    assert network is None and "distances, or shares" in items[0].text
    assert file_preview.read_network(table, "distances", False)[1]["kind"] == "landscape"


@pytest.mark.parametrize("text", ["20,000", "20.000", "20 000", "2e4"])
def test_thousands_in_a_whole_number(text, tab):
    tab.edit("set:run.steps", text)
    tab.edit("set:f.local.r", "2,500")
    assert (scenario(tab).run.steps, scenario(tab).value("f.local.r")) == (20_000, 2.5)


def test_the_verdict_says_that_it_leaves_out_noise(tab):
    tab.edit("set:noise.threshold", "0.5")
    assert "leaves out the noise" in tab.reply["banner"]["detail"]


def test_a_lessons_answer_is_shown_at_the_lessons_values(tab):
    for edit in [("lesson", "synchrony"), ("set:f.migration.mu", "0.6"), ("answer", "1")]:
        tab.edit(*edit)
    assert tab.reply["banner"]["headline"] == "The sites drift apart"
