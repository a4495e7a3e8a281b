"""A methods paragraph says what was done, and nothing that was not."""

import re
from pathlib import Path

import numpy as np
import pytest
from sized import CALLS, call_of, ring

import metapop_dash as mp
from metapop_dash.analysis.declarations import ANALYSES
from metapop_dash.figures.standard import chart_of
from metapop_dash.model.networks import KINDS
from metapop_dash.prose import network
from metapop_dash.prose.methods import METHODS
from metapop_dash.prose.panels import SHOWS
from metapop_dash.prose.references import Source

PROJECT = Path(__file__).parents[2]
SHORT = {"run.transient": 70, "run.steps": 40}


def short(preset, values=None):
    return mp.load(preset).with_values(SHORT | (values or {}))


def methods(result):
    return mp.describe(result).methods


def test_every_analysis_and_network_has_its_words():
    assert set(ANALYSES) - {"sweep", "uncertainty"} <= set(METHODS)
    assert set(KINDS) - {"two_scale"} == set(network._DESTINATIONS)


@pytest.mark.slow
@pytest.mark.parametrize("name", CALLS)
def test_a_result_has_the_same_words_from_its_file(name, tmp_path):
    result = call_of(name, 4, lambda sites: ring(sites, transient=70, steps=40))()
    words = mp.describe(result)
    assert all(panel.kind in SHOWS for panel in chart_of(result).panels if panel.layers)
    assert words.methods.endswith(f"Metapop Dash {mp.__version__}.")
    assert not re.search(r"[{}]|\bNone\b|\bnan\b", str(words))
    citations = re.findall(r"[^(;]+ (?:18|19|20)\d\d(?=[;)])", words.methods)
    assert len(words.references) == len({citation.strip() for citation in citations})
    mp.save(result, tmp_path / "result.npz")
    assert mp.describe(mp.load_result(tmp_path / "result.npz")) == words


def test_a_swept_value_is_not_also_stated():
    grid = mp.sweep(
        short("figure-4.14"), ("f.migration.mu", np.linspace(0, 1, 5)), ("g.start", [0.25, 0.75])
    )
    text = methods(grid)
    assert "5 evenly spaced values of μ of group f from 0 to 1" in text
    assert "start of group g = 0.25 and 0.75" in text
    assert "Migration had μ = 0.2 in group g." in text
    assert "from a density of 0.5 in group f." in text
    assert "0.8" not in text.replace("r = 2.8", "")


def test_a_swept_size_leaves_no_number_of_sites():
    text = methods(mp.sweep(short("figure-4.14"), ("f.size", [2, 3])))
    assert "f and g (30 sites)" in text and "40 sites" not in text and "10 sites" not in text


def test_one_swept_entry_of_a_list_leaves_the_others():
    grid = mp.sweep(short("age-structure"), ("local.fertility[1]", [1, 2]), analysis="persistence")
    assert "fertility = (0.6, varied)" in methods(grid)


def test_noise_is_stated_only_as_far_as_the_method_takes_it():
    noisy = short("extinction")
    assert not re.search("noise|threshold|seed", methods(mp.lyapunov(noisy)))
    simulated = methods(mp.simulate(noisy))
    for words in ("local noise = 0.02", "shared noise = 0.05", "threshold = 0.01", "seed was 0"):
        assert words in simulated
    when_rare = methods(mp.persistence(noisy))
    assert "local noise = 0.02" in when_rare and "threshold" not in when_rare


def test_noise_that_only_an_axis_turns_on_is_stated():
    grid = mp.sweep(short("drifting"), ("noise.shared", [0, 0.1]), analysis="summary")
    assert "shared by all sites" in methods(grid) and "2 runs" in methods(grid)


def test_run_lengths_are_those_that_were_used():
    scenario = short("extinction")
    risk = methods(mp.extinction(scenario, horizon=13, runs=17))
    assert "17 runs of 13 generations, with no transient" in risk and "70" not in risk
    diagram = methods(mp.bifurcation(scenario, ("local.r", [2, 3]), keep=9, mode="both"))
    assert "transient of 70" in diagram and "the next 9" in diagram and "40" not in diagram
    assert not re.search(r"\b(70|40)\b", methods(mp.equilibrium(scenario)))
    assert "over 40 generations, after a transient of 70" in methods(mp.lyapunov(scenario))


def test_a_cycle_has_exact_numbers_and_no_average():
    words = mp.describe(mp.lyapunov(mp.load("figure-4.14")))
    assert "cycle of period 2" in words.methods and "averaged" not in words.methods
    assert not any("Benettin" in reference for reference in words.references)


def test_seasons_round_the_run_up_to_whole_years():
    seasonal = short("one-site", {"seasons.local.r": [2.9, 3.1, 3.3]})
    text = methods(mp.sweep(seasonal, ("scale.local.r", [1, 1.1])))
    assert "2.9, 3.1, 3.3, before its factor" in text
    assert "over 42 generations, after a transient of 72" in text
    assert "migra" not in text.lower() and "L⊥" not in text


def test_a_landscape_has_its_lists_and_its_removals():
    values = {"removed.sites": ["Birch"], "removed.links": [[1, 3]], "scale.capacity": 2}
    text = methods(mp.simulate(short("landscape", values)))
    for words in ("each site: 20, 48, 120,", "one site (Birch)", "Alder → Cedar", "Poisson"):
        assert words in text


def test_only_the_doubts_that_act_are_drawn():
    doubts = {"local.r": {"uniform": [3, 3.4]}, "noise.local": {"uniform": [0, 0.1]}}
    unsure = short("extinction", {"uncertain": doubts})
    text = methods(mp.uncertainty(unsure, draws=4, skip_influence=True))
    assert "we drew r uniformly from 3 to 3.4." in text
    assert "3.25" not in text and "noise" not in text
    assert "r = 3.25" in methods(mp.lyapunov(unsure))


def test_an_old_file_names_the_version_that_computed_it():
    assert methods(mp.load_result(PROJECT / "tests/frozen/result-1.npz")).endswith("Dash 1.0.0.")


def test_portuguese_has_decimal_commas():
    words = mp.describe(mp.simulate(short("figure-4.14")), language="pt_BR")
    assert "r = 2,8" in words.methods and "2.8" not in words.methods


@pytest.mark.parametrize(("result", "language"), [(3, "en"), (None, "pt")])
def test_what_cannot_be_described_is_refused(result, language):
    with pytest.raises(mp.InputError, match=r"whole result|pt_BR"):
        mp.describe(result or mp.simulate(short("one-site")), language=language)


def test_every_source_is_one_that_the_manual_or_a_method_gives():
    manual = (PROJECT / "docs/mathematics.md").read_text(encoding="utf-8").replace("*", "")
    files = (PROJECT / "metapop_dash/analysis/methods").rglob("*.py")
    code = " ".join(" ".join(file.read_text(encoding="utf-8").split()) for file in files)
    for source in Source:
        as_in_a_docstring = re.sub(r" \((\d{4})\)\.", r", \1,", source.value).rstrip(".")
        assert source.value in manual or as_in_a_docstring in code
    assert Source.LOREAU.citation == "Loreau and de Mazancourt 2008"
    assert Source.STRONG.citation == "Strong et al. 2014"
