"""The ranking and the reserve in "Which patch matters", through the page's turns. All is made up."""

import base64
import io
import json
import time
import zlib

import pandas as pd
import pytest
from editing import edited
from talking import HUNG_SECONDS

import metapop_dash as mp
from metapop_dash.dashboard.state import links
from metapop_dash.dashboard.state.state import State
from metapop_dash.dashboard.views import planned
from metapop_dash.figures.standard import chart_of, summary_of
from metapop_dash.figures.words import to_its_error

pytestmark = pytest.mark.slow

LABELS = ["Mainland", "North", "<b>East</b>", "South", "West"]
PLACES = [[0, 0], [5, 0], [5.5, 0.5], [5.5, -0.5], [6, 0]]
GROWTH = {"map": "ricker", "r": 0.3}
MAINLAND = mp.Scenario.from_dict(
    {
        "format": 1,
        "network": {
            "kind": "landscape",
            "coordinates": PLACES,
            "labels": LABELS,
            "geographic": False,
            "distance": 2,
        },
        "groups": {
            "f": {
                "size": 5,
                "start": 1,
                "local": GROWTH,
                "migration": {"law": "constant", "mu": 0.2},
            }
        },
        "sites": {"capacity": [100, 4, 4, 4, 4]},
        "noise": {"demographic": True},
    }
)
SMALL = {"horizon": 15, "runs": 128}


def state_of(scenario=MAINLAND, **options):
    return State(scenario=scenario, view="patches").with_options(**SMALL, **options)


class Patches:
    """A tab on the view, which keeps the last list that it was sent."""

    def __init__(self, server, state):
        self.tab = server.tab()
        self.edit("restore", state.to_dict())

    def edit(self, key, value):
        reply = self.tab.turn((key, value))
        deadline = time.monotonic() + HUNG_SECONDS
        while True:
            assert not reply["problem"] and time.monotonic() < deadline
            if "listing" in reply:
                self.listing = reply["listing"]
            if not reply["waiting"] and not reply["searching"]:
                break
            time.sleep(0.02)
            reply = self.tab.turn()
        self.banner = reply["banner"]
        self.notes = " ".join(text for _, text, _ in self.banner["notes"])

    @property
    def names(self):
        return [row[2] for row in self.listing["rows"]]

    def column(self, head):
        place = self.listing["head"].index(head) - 1
        return {row[2]: row[4][place] for row in self.listing["rows"]}

    def table(self):
        return pd.read_csv(io.BytesIO(self.tab.download("sites")[1]), index_col="label")


def test_the_default_is_the_librarys_ranking_and_growth_says_what_it_leaves_out(site):
    page = Patches(site(), state_of())
    ranking = mp.ranking(MAINLAND, **SMALL)
    assert page.banner["headline"] == "The worst patch to lose: Mainland" and not page.notes
    assert page.names == ranking.order
    marks = [row[1] for row in page.listing["rows"]]
    assert marks == ["1", "2", "3–4", "3–4", "5"]
    shown = page.column("fall in lowest total")["Mainland"]
    assert shown == to_its_error(ranking.effect[0], ranking.error[0])
    table = page.table()
    assert table["effect"].tolist() == pytest.approx(ranking.effect)
    assert table[["x", "y"]].values.tolist() == PLACES
    assert "needs places in degrees" in page.tab.download("geojson")[1]

    page.edit("option:by", "growth")
    assert page.names[-1] == "Mainland" and "leaves out the patches' sizes" in page.notes


def test_only_a_link_from_before_the_ranking_opens_on_growth():
    data = state_of().to_dict()
    old = "v1." + base64.urlsafe_b64encode(zlib.compress(json.dumps(data).encode())).decode()
    opened = links.decode(old.rstrip("="), 10**6)
    shared_again = links.decode(links.encode(opened.to_dict(), 10**6), 10**6)
    for state in (
        opened,
        shared_again,
        state_of(MAINLAND.with_values({"noise.demographic": False})),
    ):
        assert "persistence" in planned(state)[1].wanted
    for state in (
        links.decode(links.encode(data, 10**6), 10**6),
        edited(opened, ("option:by", "risk")),
    ):
        assert "ranking" in planned(state)[1].wanted


def test_counts_and_doubts_add_their_columns(site):
    counts = {"labels": ["North", "Mainland"], "counts": [[3, 4, 0], [90, 95, None]]}
    unsure = MAINLAND.with_values({"uncertain": {"local.r": {"uniform": [0.2, 0.4]}}})
    page = Patches(site(), edited(state_of(unsure), ("counts", counts), ("view", "patches")))
    last = page.column("last count")
    assert [last[label] for label in LABELS[:3]] == ["95", "0", "never counted"]
    assert page.column("in top 2")["Mainland"] == "100%"
    assert "means over the unsure values. ± is only the simulation's error" in page.notes
    assert page.table()["effect"].tolist() == pytest.approx(mp.ranking(unsure, **SMALL).effect)


def test_a_first_list_says_that_it_is_one():
    _, plan = planned(state_of())
    first, final = plan.wanted["ranking"]
    assert (first.options["runs"], final.options["runs"]) == (64, 128)
    assert "first answer" in plan.banner({"ranking": first.run()}).notes[0].text


def test_a_reserve_follows_its_budget_its_costs_and_its_kept_patches(site):
    priced = MAINLAND.with_values({"sites.cost": [5, 1, 1, 1, 2]})
    page = Patches(site(), state_of(priced, reserve=True, budget=5))
    assert page.banner["headline"] == "For a budget of 5, keep Mainland"
    assert page.column("cost")["West"] == "2"

    page.edit("keep", 5)
    table = page.table()
    best = mp.reserve(priced, 5, **SMALL, keep=["West"])
    assert table.index[table["chosen"] == 1].tolist() == best.sites and "Mainland" not in best.sites
    assert page.listing["kept"] == [5] and "far below the whole landscape" in page.notes

    page.edit("keep", 1)
    assert page.banner["headline"] == "For a budget of 7, keep Mainland, West"
    page.edit("pick", {"site": 5})
    assert page.listing["kept"] == [1] and page.listing["removed"] == [5]


def test_one_quick_reserve_previews_every_budget():
    plans = {budget: planned(state_of(reserve=True, budget=budget))[1] for budget in (1, 4)}
    assert len({plan.wanted["reserve"][0].key for plan in plans.values()}) == 1
    results = {"reserve": plans[1].wanted["reserve"][0].run()}
    for budget, plan in plans.items():
        drawing = plan.draw(results)
        listing = drawing.listing
        assert [row.mark for row in listing.rows if row.mark] == ["?"] * budget
        titles = [plan.banner(results).headline, *(panel.title for panel in drawing.chart.panels)]
        assert all(title.startswith("Provisional") for title in titles)
        assert not any("best set" in head for head in listing.head)
        assert "first answer" in plan.banner(results).notes[0].text


@pytest.mark.parametrize("by", ["minimum", "risk", "growth"])
@pytest.mark.parametrize("doubts", [{}, {"local.r": {"uniform": [0.2, 0.4]}}])
def test_the_ranking_and_the_reserve_agree_on_the_whole_network(by, doubts):
    scenario = MAINLAND.with_values({"uncertain": doubts, "sites.capacity": [3] * 5})
    ranking = mp.ranking(scenario, by, horizon=15, runs=80)
    reserve = mp.reserve(scenario, 1, by, horizon=15, runs=80)
    assert reserve.baseline == pytest.approx(ranking.baseline)
    assert reserve.baseline_error == pytest.approx(ranking.baseline_error)


def test_a_reserve_names_the_stand_in_for_a_patch():
    # The two lie alike, on either side of the line from North to West.
    result = mp.reserve(MAINLAND, 3, "growth", keep=["North", "West"])
    (close_call,) = [line for line in summary_of(result) if "close call" in line]
    assert "East" in close_call and "South" in close_call and "North" not in close_call
    assert "1 of 2" in " ".join(summary_of(result))


def test_places_in_degrees_download_as_geojson(site):
    data = MAINLAND.to_dict()
    data["network"] |= {"geographic": True, "distance": 200}
    page = Patches(site(), state_of(mp.Scenario.from_dict(data), reserve=True, budget=1))
    assert ["GeoJSON", "geojson"] in page.listing["downloads"]
    name, content = page.tab.download("geojson")
    first = json.loads(content)["features"][0]["properties"]
    assert name.endswith("-reserve.geojson") and (first["label"], first["chosen"]) == (
        "Mainland",
        1,
    )


@pytest.mark.parametrize("by", ["minimum", "risk", "growth"])
def test_saved_results_are_summarized_and_drawn(by, tmp_path):
    scenario = MAINLAND.with_values({"removed.sites": ["West"]})
    for result in (mp.ranking(scenario, by, **SMALL), mp.reserve(scenario, 2, by, **SMALL)):
        assert "West" not in " ".join(summary_of(result))
        assert len(chart_of(result).panels) == 2
        mp.save(result, tmp_path / "result.npz")
        drawn = str(mp.plot(mp.load_result(tmp_path / "result.npz")).to_dict())
        assert "&lt;b&gt;East" in drawn and "<b>East" not in drawn


@pytest.mark.parametrize(
    ("value", "error", "words"),
    [(27.931, 0.264, "27.93 ± 0.26"), (27.931, 0.44, "27.9 ± 0.4"), (1234.5, 56, "1234 ± 56")],
)
def test_an_effect_has_the_digits_that_its_error_allows(value, error, words):
    assert to_its_error(value, error) == words
