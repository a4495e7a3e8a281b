"""What users stored with a release opens whole in every later one."""

import pytest
import xarray as xr
from released import FROZEN

import metapop_dash as mp
from metapop_dash.dashboard.state import links


def test_frozen_scenario_file_and_link_still_open():
    scenario = mp.load(FROZEN / "scenario-1.toml")
    assert scenario.title == "Duas ilhas"
    assert scenario.groups["g"].migration.parameters["m"] == 0.5
    assert mp.lyapunov(scenario).transverse == pytest.approx(0.2439665026, abs=1e-9)
    state = links.decode((FROZEN / "link-1.txt").read_text().strip(), 10**6)
    assert (state.scenario, state.view, state.ties, state.pins) == (
        scenario,
        "map",
        ["size"],
        [scenario],
    )
    assert state.options == {
        "map": {"x": "f.local.r", "x_low": 2.1, "x_high": 2.4, "resolution": "32"}
    }


@pytest.mark.parametrize("form", ["npz", "nc"])
def test_frozen_result_files_still_open(form):
    stored = mp.load_result(FROZEN / f"result-1.{form}")
    again = mp.sweep(mp.scenario_of(stored), (stored.attrs["x"], stored["x"].values))
    xr.testing.assert_allclose(stored, again[list(stored.data_vars)], atol=1e-9)


@pytest.mark.slow
def test_a_link_with_unequal_sites_seasons_and_counts_still_opens(site):
    link, tab = (FROZEN / "link-1-landscape.txt").read_text().strip(), site().tab()
    state = links.decode(link, 10**6)
    assert state.scenario == mp.load(FROZEN / "scenario-1-landscape.toml")
    assert mp.observed(state.counts).synchrony == mp.observed(FROZEN / "counts.csv").synchrony
    assert tab.edit("link", link) is None
    assert (tab.state["view"], tab.state["options"]["patches"]) == ("patches", {"invader": "one:P"})
    assert tab.state["options"]["counts"] == {"log": True}
    assert "share of the" in tab.texts


def test_a_stored_ranking_still_opens_and_draws():
    stored = mp.load_result(FROZEN / "result-1-persistence.npz")
    again = mp.persistence(mp.scenario_of(stored))
    assert again.scenario == mp.load(FROZEN / "scenario-1-landscape.toml")
    assert stored["labels"].values.tolist() == again.labels
    assert stored["without"].values == pytest.approx(again.without)
    assert "São João" in str(mp.plot(stored).to_dict())


def test_a_downloaded_script_still_draws_its_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = {}
    exec((FROZEN / "script-1.txt").read_text(), script)
    assert script["results"]["sweep"]["transverse"].shape == (16, 16)
    (figure,) = tmp_path.glob("*-map.pdf")
    assert figure.read_bytes().startswith(b"%PDF")
