"""The view "Fit to my counts", through the page's turns. The counts are made up."""

import contextlib
import json
from dataclasses import replace

import numpy as np
import pytest
from made_up_counts import GROWTH, ricker_counts

import metapop_dash as mp
from metapop_dash.analysis.questions.fit import Rival
from metapop_dash.dashboard.controls.items import Section
from metapop_dash.dashboard.state import links
from metapop_dash.dashboard.state.count_model import model_of_counts
from metapop_dash.dashboard.state.state import State
from metapop_dash.dashboard.views import planned
from metapop_dash.dashboard.views.fit_tables import fit_tables
from metapop_dash.figures.analyses import fit as figures
from metapop_dash.figures.chart import Dots, Line
from metapop_dash.scenarios.count_files import counts_of
from metapop_dash.scenarios.text import parse_scenario
from metapop_dash.tables.counts import CountChoices

pytestmark = pytest.mark.slow
COUNTS = {
    "labels": ["Alder", "<b>Birch</b>", "Cedar"],
    "times": list(range(2001, 2026)),
    "counts": ricker_counts([200, 400, 300]).tolist(),
}
MODEL = model_of_counts(counts_of(COUNTS, CountChoices()))


def buttons(part):
    """The value of each button among some widgets, by its edit."""
    if isinstance(part, dict) and "data-edit" in part:
        return {part["data-edit"]: part["data-value"]}
    inner = part.values() if isinstance(part, dict) else part if isinstance(part, list) else ()
    return {edit: value for each in inner for edit, value in buttons(each).items()}


def remarks(tab):
    tab.shown.clear()
    return tab.turn()["regions"]["remarks"]


def headline(tab):
    return tab.reply["banner"]["headline"]


def wanted(tab):
    return planned(State.from_dict(tab.state))[1].wanted


@pytest.fixture
def tab(site):
    opened = site().tab()
    opened.edit("counts", COUNTS)
    opened.edit("view", "fit")
    return opened


@pytest.fixture(scope="module")
def result():
    return mp.fit(
        MODEL.with_values({"counting.error": 0.05}),
        COUNTS,
        ["local.r", "sites.capacity", "noise.local", "noise.shared"],
    )


def test_counts_alone_lead_to_a_fit_and_its_use(tab, tmp_path):
    assert not wanted(tab)
    assert list(buttons(remarks(tab))) == ["fit_own_sites"]
    assert tab.edit("fit_own_sites") is None
    assert "less error than repeating the last count" in headline(tab)
    assert "Alder" in tab.texts and "<b><b>" not in tab.texts
    before = tab.state
    offered = parse_scenario(tab.download("fitted")[1], None)
    key = wanted(tab)["fit"][0].key

    assert tab.edit("use_fit", buttons(remarks(tab))["use_fit"]) is None
    used = State.from_dict(tab.state)
    assert used.scenario == offered
    low, high = np.percentile(used.scenario.uncertain["local.r"].draws, [1, 99])
    assert MODEL.value("local.r") != used.scenario.value("local.r") and low < GROWTH < high
    assert used.origins["f.local.r"] == used.origins["scale.capacity"] == "fitted"
    assert "site.Cedar.capacity" in used.scenario.uncertain
    assert wanted(tab)["fit"][0].key == key
    assert "starts from the last census" in tab.reply["banner"]["detail"]
    assert buttons(remarks(tab))["view"] == "extinction"

    script = {}
    with contextlib.chdir(tmp_path):
        exec(tab.download("py")[1].decode(), script)
    (drawn,) = tmp_path.glob("*-fit.pdf")
    assert drawn.read_bytes().startswith(b"%PDF")
    assert script["results"]["fit"].fitted == offered
    for form in ("csv", "npz", "svg"):
        name, content = tab.download(form)
        assert name, content

    tab.edit("restore", before)
    assert "use_fit" in buttons(remarks(tab))


def test_neither_a_slider_nor_other_counts_start_a_fit(tab):
    tab.turn(("fit_own_sites", None), paused=True)
    assert wanted(tab)
    asked = tab.state
    tab.edit("set:f.local.r", "0.7")
    assert not wanted(tab)
    assert headline(tab) == "The model has changed since its fit"
    assert "changed since" in tab.edit("use_fit", json.dumps({}))
    tab.state = asked
    tab.edit("counts", COUNTS | {"counts": ricker_counts([50, 60, 70]).tolist()})
    tab.edit("view", "fit")
    assert not wanted(tab)


def test_one_choice_compares_with_simpler_models(tab):
    tab.edit("fit_own_sites")
    assert "no crowding" not in json.dumps(remarks(tab))
    tab.edit("option:compare", True)
    shown = json.dumps(remarks(tab))
    assert all(name in shown for name in ("no migration", "no shared weather", "no crowding"))


def test_seasons_bring_a_box_for_the_generations_in_a_year(tab):
    seasonal = MODEL.with_values({"seasons.local.r": [0.9, 0.3]})
    tab.edit("restore", State(scenario=seasonal, counts=COUNTS, view="fit").to_dict())
    tab.turn(("fit", None), paused=True)
    assert tab.edit("option:generations", "2") is None
    assert wanted(tab)["fit"][0].options["generations"] == 2
    assert "factor on r" in json.dumps(remarks(tab))


def test_a_mismatch_with_the_users_own_sites_names_the_labels(tab):
    other = model_of_counts(
        counts_of(COUNTS | {"labels": ["Alder", "Beech", "Cedar"]}, CountChoices())
    )
    tab.edit("restore", State(scenario=other, counts=COUNTS, view="fit").to_dict())
    assert "Birch" in tab.reply["banner"]["detail"]
    assert "fit_own_sites" in buttons(remarks(tab))


def test_counts_that_cannot_be_fitted_say_why(tab):
    tab.edit("counts", {"counts": [[7] * 12]})
    tab.edit("fit_own_sites")
    assert headline(tab) == "No fit"
    assert "constant" in tab.reply["banner"]["detail"]


def test_a_released_link_to_the_counts_still_shows_their_synchrony(tab):
    state = {"scenario": MODEL.to_dict(), "view": "counts", "counts": COUNTS}
    assert tab.edit("link", links.encode(state, 10**6)) is None
    assert "Measured synchrony" in tab.texts


def test_the_band_and_the_dots_are_the_fits(result):
    panel = figures.chart(MODEL, result).panels[1]
    states = [state for state in result.states if state.site == COUNTS["labels"][1]]
    line, dots = panel.layers
    assert isinstance(line, Line) and isinstance(dots, Dots)
    assert dots.y.tolist() == COUNTS["counts"][1]
    assert line.y.tolist() == [state.estimate for state in states]
    assert line.band[1].tolist() == [state.high for state in states]


def test_the_totals_band_is_narrower_than_the_sum_of_the_sites(result):
    *sites, total = (panel.layers[0] for panel in figures.chart(MODEL, result).panels)
    assert total.y == pytest.approx(sum(site.y for site in sites))
    widths = [line.band[1] - line.band[0] for line in sites]
    width = total.band[1] - total.band[0]
    assert (width < sum(widths)).all() and (width > 0.9 * np.max(widths, axis=0)).all()


def test_a_rival_stands_beside_the_best_values(result):
    rival = Rival(result.estimates | {"local.r": 2.5}, result.log_likelihood - 0.25)
    contested = replace(result, rivals=[rival])
    (table,) = fit_tables(contested)[-1].items
    assert table.rows[1] == ["growth r", f"{result.estimates['local.r']:.3g}", "2.5"]
    assert "lower by 0.250 in log-likelihood: local.r = 2.5," in figures.summary(contested)[-1]


def test_a_fit_that_loses_says_so_first(result):
    lost = replace(result, forecast_error=1.01 * result.last_count_error)
    assert "worse than repeating the last count" in figures.headline(lost)
    assert "worse than repeating the last count" in figures.summary(lost)[0]


def test_estimates_have_the_controls_names_and_their_doubts(result):
    marked = replace(result, untold=["site.Cedar.capacity"], at_edge=["noise.local"])
    rates, by_site, *_ = fit_tables(marked)
    unbounded = replace(result, intervals=result.intervals | {"local.r": [0.5, np.inf]})
    assert fit_tables(unbounded)[0].rows[0][2].text == "0.5 or more"
    assert [row[0] for row in rates.rows] == ["growth r", "local noise", "shared noise"]
    assert "its limit" in rates.rows[1][1]
    low, high = result.intervals["local.r"]
    assert rates.rows[0][2] == f"{low:.3g} to {high:.3g}"
    assert isinstance(by_site, Section)
    name, value, doubt = by_site.items[0].rows[2]
    assert (name, doubt.text) == ("capacity · Cedar", "the counts cannot tell")
    assert value == f"{result.estimates['sites.capacity'][2]:.0f} (kept)"
