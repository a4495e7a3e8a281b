"""What the views say and do, through the page's callbacks."""

import csv
import io
import json

import numpy as np
import pytest
from building import data, group

import metapop_dash as mp
from metapop_dash.catalog import gallery, specs
from metapop_dash.dashboard.page.file_preview import Answers, preview
from metapop_dash.dashboard.state import links
from metapop_dash.dashboard.views import QUESTIONS, TABS, planned
from metapop_dash.dashboard.views.gallery import in_explorer
from metapop_dash.figures.analyses.persistence import what_matters
from metapop_dash.figures.chart import Hatching, Heat, Line
from metapop_dash.figures.labels import short_names
from metapop_dash.figures.standard import chart_of

pytestmark = pytest.mark.slow


@pytest.fixture
def tab(site):
    return site().tab()


def test_every_view_is_under_one_question():
    assert sorted(name for names in QUESTIONS.values() for name in names) == sorted(TABS)


@pytest.mark.parametrize(
    ("edits", "tone", "headline"),
    [
        ([], "plain", "Two clusters form"),
        ([("preset", "drifting")], "plain", "The sites drift apart"),
        (
            [("preset", "drifting"), ("set:f.migration.mu", 0.6)],
            "plain",
            "The sites fall into step",
        ),
        (
            [("preset", "two-patches"), ("view", "dynamics")],
            "plain",
            "The sites are not in step so far",
        ),
        (
            [("preset", "self-clusters"), ("option:when", "long")],
            "plain",
            "Two clusters form by themselves",
        ),
        (
            [("preset", "turing"), ("view", "dynamics"), ("option:when", "long")],
            "plain",
            "A fixed pattern forms",
        ),
        ([("preset", "more-than-capacity")], "plain", "The sites settle at different densities"),
        (
            [("preset", "figure-4.19")],
            "plain",
            "Three clusters form by themselves",
        ),
        ([("preset", "invasion")], "plain", "The population spreads"),
        (
            [("preset", "source-sink"), ("set:source.migration.mu", 0.9)],
            "danger",
            "The population dies out",
        ),
        ([("preset", "allee"), ("set:f.start", 0.1)], "danger", "The population dies out"),
        (
            [("preset", "allee"), ("set:f.start", 0.1), ("lists:sites", "start = 1; 0.2")],
            "caution",
            "The sites fall into step",
        ),
        (
            [("preset", "extinction"), ("option:runs", 100), ("set:f.migration.mu", 0.9)],
            "danger",
            "Risk of extinction: 9",
        ),
        ([("preset", "fragile")], "caution", "Stable on average, but fragile"),
    ],
)
def test_the_headline_says_what_the_figure_shows(edits, tone, headline, tab):
    for edit in edits:
        assert tab.edit(*edit) is None
    assert (tab.reply["banner"]["tone"], tab.reply["banner"]["headline"][: len(headline)]) == (
        tone,
        headline,
    )


def test_a_link_from_before_time_could_start_at_zero_shows_the_long_run(tab):
    tab.edit(
        "link",
        links.encode(
            {"scenario": mp.load("figure-4.14").to_dict(), "options": {"dynamics": {"frame": 7}}},
            10**6,
        ),
    )
    assert (
        tab.figure["layout"]["xaxis"]["range"] == [10_007.5, 10_037.5]
        and "Phase portrait" in tab.texts
    )


def test_the_sites_box_shows_the_sites_that_are_drawn(tab):
    tab.edit("option:sites", "5, 30")
    tab.turn(
        ("network", {"kind": "matrix", "values": [[0, 1, 1], [1, 0, 0], [0, 0, 0]]}),
        ("view", "dynamics"),
    )
    assert tab.reply["values"]["option:sites"]["box"]["value"] == "1, 2"


def test_a_view_that_does_not_apply_says_so_first_and_leads_on(tab):
    tab.edit("kind", "ring")
    unfit = [
        view["name"] for each in tab.reply["questions"] for view in each["views"] if view["why_not"]
    ]
    assert unfit == ["fragility", "convergence"]
    assert "Which patch matters" in json.dumps(
        tab.turn(("view", "fragility"))["regions"]["remarks"]
    )


def test_lists_are_typed_and_what_no_longer_fits_is_named(tab):
    assert tab.edit("lists:seasons", "migration.mu = 0,4; 0,05") is None
    assert (
        tab.state["scenario"]["seasons"] == {"migration.mu": [0.4, 0.05]}
        and "set:scale.migration.mu" in tab.reply["values"]
    )
    assert "Line 2" in tab.edit("lists:sites", "capacity = uniform(1; 5)\nlocal.r = much")
    assert tab.edit("lists:sites", "capacity = uniform(1; 5)") is None
    assert "migration.mu" in tab.turn(("law:f", "sigmoid"), ("law:g", "sigmoid"))["edit_notices"][0]


def test_the_controls_of_graphs_pursuit_and_noise(tab):
    law = "mu(N) = m*P/(9+P)\nmu(P) = m\nm = 0.3"
    for edit in [
        ("kind", "small_world"),
        ("normalise", "receivers"),
        ("map:f", "host_parasitoid"),
        ("law:f", "custom"),
        ("fraction:f", law),
        ("struck:P", False),
        ("demographic", True),
        ("set:network.rewire", 0.3),
    ]:
        assert tab.turn(edit)["problem"] is None
    built = mp.Scenario.from_dict(tab.state["scenario"])
    assert (
        built.network.normalise,
        built.noise.components,
        len(built.groups["f"].migration.texts),
    ) == ("receivers", ("N",), 2)


def test_the_ranked_list_is_saved_with_its_names_as_text(tab):
    network = {
        "kind": "matrix",
        "labels": ["=1+1", "b", "c"],
        "values": [[0, 1, 1], [0.5, 0, 0], [0.5, 0, 0]],
    }
    tab.edit("landscape", data(network, group(3)))
    rows = list(csv.reader(io.StringIO(tab.download("list")[1].decode("utf-8-sig"))))
    assert rows[1][:2] == ["1", "'=1+1"] and len(rows) == 4
    tab.edit("pick", {"link": [1, 2]})
    assert "=1+1 → b" in tab.reply["banner"]["detail"]


def test_the_list_by_growth_has_each_patchs_place(site):
    tab = site().tab()
    tab.edit("view", "patches")
    places = [[0, 5], [1, 6], [2.5, 7]]
    network = {"kind": "landscape", "coordinates": places, "distance": 1}
    tab.edit("landscape", data(network, group(3)))
    tab.edit("option:by", "growth")
    head, *rows = csv.reader(io.StringIO(tab.download("list")[1].decode("utf-8-sig")))
    assert head[-2:] == ["x", "y"]
    assert {row[1]: list(map(float, row[-2:])) for row in rows} == dict(
        zip("123", places, strict=True)
    )


@pytest.mark.parametrize(
    ("text", "answers", "edit"),
    [
        (json.dumps(data("global", group(2))), {}, "open"),
        (
            "site,year,count\n"
            + "".join(f"{s},{1990 + t},{t % 4}\n" for s in "ab" for t in range(6)),
            {},
            "counts",
        ),
        ("name,area\na,1\nb,2\nc,3\n", {}, "sizes"),
        ("name,x,y,area\na,0,0,4\nb,1,1,5\n", {}, None),
        ("name,x,y,area\na,0,0,4\nb,1,1,5\n", {"growth": "0,5", "migration": "0.1"}, "landscape"),
        ("from,to,share\na,b,0.5\nb,a,1\n", {"growth": "1"}, None),
        ("from,to,share\na,b,0.5\nb,a,1\n", {"keep": True}, "network"),
    ],
)
def test_a_file_is_recognised_and_never_inherits_rates_silently(text, answers, edit):
    found = preview(text.encode(), Answers(answers))
    assert (found.edit and found.edit[0]) == edit
    assert edit or "growth rate" in found.items[0].text


@pytest.mark.parametrize(
    "name", [name for name in gallery.entries() if len(gallery.entry(name).panels) > 1][::4]
)
def test_each_panel_opens_by_itself(name):
    entry = gallery.entry(name)
    for index, panel in enumerate(entry.panels):
        opened = planned(in_explorer(entry, index))[0].scenario
        assert opened.groups == specs.scenario_of(specs.variants(panel)[0]).groups


def test_a_map_hatches_what_is_undecided_and_says_where_its_bar_is_clipped():
    grid = mp.sweep(
        mp.load("two-scale"),
        ("migration.mu", np.linspace(0, 0.5, 12)),
        ("local.r", np.linspace(0.5, 1.8, 12)),
    )
    undecided = (np.abs(grid["transverse"] - 1) <= 2 * grid["transverse_error"]).values
    grid["transverse"][0, -1] = 5
    undecided[0, -1] = False
    layers = {type(layer): layer for layer in reversed(chart_of(grid).panels[0].layers)}
    heat = layers[Heat]
    assert undecided.mean() > 0.2 and (layers[Hatching].where == undecided).all()
    assert heat.scale.clipped and mp.plot(grid).data[0].colorbar.ticktext[-1] == "≥ 2"
    assert "μ of all groups: %{x" in mp.plot(grid).data[0].hovertemplate


def test_long_names_stay_distinct():
    for names in (
        [f"Lizard Island {side}" for side in ("North", "South", "East")],
        [f"{'a' * 30}{i}{'b' * 30}" for i in range(3)],
    ):
        assert len(set(short_names(names))) == 3 and max(map(len, short_names(names))) <= 24


def test_a_sign_of_b_has_one_colour_and_its_meaning():
    lines = [
        layer
        for name in ("5.1", "6.1")
        for panel in gallery.entry(name).computed(2).panels
        for layer in panel.layers
        if isinstance(layer, Line)
    ]
    for words in ("flees crowding", "aggregates"):
        assert len({line.colour for line in lines if line.name.endswith(words)}) == 1


def test_a_gap_among_the_capacities_is_refused_and_not_passed_over():
    found = preview(
        b"name,x,y,area\na,0,0,4\nb,1,1,NA\n", Answers({"growth": "1", "migration": "0.1"})
    )
    assert found.edit is None and "Row 3, column 4" in found.items[0].text


def test_only_patches_that_matter_are_named_and_ties_are_called_ties():
    assert what_matters(mp.persistence(mp.load("figure-4.14"))) == (
        "30 patches tie for the most important.",
        "No link stands out.",
    )
    pair = {"kind": "matrix", "values": [[0, 0, 0], [0, 0, 1], [0, 1, 0]]}
    found = mp.persistence(mp.Scenario.from_dict(data(pair, group(3))))
    assert what_matters(found)[0] == "These matter most: site 2; site 3."


def test_a_sliders_short_turn_shows_the_same_values_as_a_full_one(tab):
    tab.unfolded = []
    tab.edit("tie:f.local.r")
    short = tab.turn(("set:g.local.r", "4,5"))["values"]
    full = tab.turn()["values"]
    assert short["set:f.local.r"]["box"]["value"] == "4.5" and "kind" in full.keys() - short.keys()
    assert short == {key: full[key] for key in short}
    tab.edit("map:f", "custom")
    assert "r = 2" in tab.turn(("set:f.local.r", 2))["values"]["equations:f"]["box"]["value"]


def test_the_page_says_that_a_new_start_replaces_the_sites_own(tab):
    tab.edit("preset", "allee")
    assert "replaces the sites' own" in tab.turn(("set:f.start", 0.1))["edit_notices"][0]
    assert not tab.turn(("set:f.start", 0.2))["edit_notices"]
