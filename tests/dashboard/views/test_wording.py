"""The page names a number as its control does, and counts things in real plurals."""

import re

import pytest
from messages import PACKAGE, catalog

import metapop_dash as mp
from metapop_dash.dashboard.state.state import State
from metapop_dash.dashboard.views.base import without_result
from metapop_dash.dashboard.views.wording import with_control_names, worded_drawing
from metapop_dash.language import plural, speaking

PONDS = {
    "network": {
        "kind": "landscape",
        "coordinates": [[0, 0], [1, 0]],
        "labels": ["St. Anne's pond", "Mill pond"],
        "distance": 1,
    },
    "sites": {"capacity": [10, 20], "local.r": [0.5, 0.7]},
    "groups": {
        "f": {
            "size": 2,
            "start": 1,
            "local": {"map": "ricker", "r": 1},
            "migration": {"law": "constant", "mu": 0.1},
        }
    },
}


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("Free noise.local or counting.error.", "Free “local noise” or “counting error”."),
        ("local.r, g.migration.mu", "“growth r”, “migration μ (g)”"),
        ("groups.f.local.r: too high", "“growth r (f)”: too high"),
        ("Turn on noise.demographic.", "Turn on “Whole individuals”."),
        ("Give site.1.start", "Give “start of site 1”"),
        ("See counts.csv, e.g. 0.5 or old/local.r", "See counts.csv, e.g. 0.5 or old/local.r"),
    ],
)
def test_a_path_becomes_its_controls_name(text, shown):
    assert with_control_names(text, State.of_preset().scenario) == shown


def test_a_sites_label_may_have_spaces_and_dots():
    text = "site.St. Anne's pond.local.r, site.Mill pond.capacity, sites.local.r"
    assert with_control_names(text, mp.Scenario.from_dict(PONDS)) == (
        "“growth r of site St. Anne's pond”, “capacity of site Mill pond”, “growth r of each site”"
    )


@pytest.mark.parametrize(
    ("language", "name"), [("en", "“perturbation”"), ("pt_BR", "“perturbação”")]
)
def test_the_page_names_the_control_and_the_library_the_path(language, name, site):
    tab = site().tab(language)
    tab.turn(("set:f.start", "1e-5"), ("set:g.start", "1e-5"))
    assert name in " ".join(tab.reply["notices"])
    assert "run.perturbation" not in " ".join(tab.reply["notices"])
    assert "run.perturbation" in str(
        mp.simulate(mp.Scenario.from_dict(tab.state["scenario"])).attrs
    )


def test_a_refusal_shows_neither_a_path_nor_an_argument():
    refusal = mp.InputError("f.size moves in whole steps.", "x")
    drawing = without_result({"map": refusal}, "map")
    [panel] = worded_drawing(drawing, State.of_preset().scenario).chart.panels
    assert panel.note == "“sites (f)” moves in whole steps."


def test_a_count_chooses_its_wording():
    with speaking("pt_BR"):
        said = [plural(count, "1 site", "{count} sites") for count in (0, 1, 2)]
    assert said == ["0 sítios", "1 sítio", "2 sítios"]


def test_no_message_hedges_its_plural():
    texts = [f"{entry.id} {entry.string}" for entry in catalog(PACKAGE / "locale" / "pt_BR.po")]
    assert [text for text in texts if re.search(r"\w\w\((s|es|ns|is|ões)\)", text)] == []
