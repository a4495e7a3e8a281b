"""A view's caption and methods are those of its own figure and requests."""

import re

import pytest

import metapop_dash as mp
from metapop_dash.catalog import gallery
from metapop_dash.catalog.gallery_words import description_of_entry
from metapop_dash.catalog.symbols import definitions, written_in
from metapop_dash.dashboard.state.state import State
from metapop_dash.dashboard.views import TABS, planned
from metapop_dash.dashboard.views.description import description_of_view
from metapop_dash.prose.panels import SHOWS

SHORT = {"run.transient": 70, "run.steps": 40}
COUNTS = {"counts": [[1, 5, 2, 6, 3, 8], [2, 9, 4, 12, 6, 7]]}


def state_of(preset, view, options=None, values=None, **more):
    scenario = mp.load(preset).with_values(SHORT | (values or {}))
    return State.opening(scenario, {"view": view, "options": options or {}}).but(**more)


def planned_and_run(state):
    """The first preview of each request will do."""
    _, plan = planned(state)
    return plan, {slot: stages[0].run() for slot, stages in plan.wanted.items()}


def described(state):
    return description_of_view(state, *planned_and_run(state))


@pytest.mark.slow
@pytest.mark.parametrize("view", [name for name in TABS if name != "lattice"])
def test_every_view_has_a_sentence_for_each_panel(view):
    options = {"runs": 100, "horizon": 5, "starts": 4, "longest": 2}
    state = state_of("extinction", view, options, {"size": 2}, counts=COUNTS)
    plan, results = planned_and_run(state)
    assert all(panel.kind in SHOWS for panel in plan.draw(results).chart.panels if panel.layers)
    assert "Metapop Dash" in description_of_view(state, plan, results).methods


def test_a_view_from_the_start_has_its_own_run():
    words = described(state_of("figure-4.14", "dynamics", {"when": "start", "window": 12}))
    assert words.caption.startswith("(a) Every site (rows) in generations 0 to 12")
    assert "for 12 generations, with no transient" in words.methods and "70" not in words.methods


def test_what_only_serves_the_headline_is_left_out():
    text = described(state_of("extinction", "convergence")).methods
    assert "simulated" not in text and "noise" not in text


def test_panels_with_and_without_noise_and_an_axis_are_told_apart():
    text = described(state_of("extinction", "extinction", {"runs": 100, "horizon": 5})).methods
    assert "We left out the noise when computing the Lyapunov numbers." in text
    assert text.count("μ = ") == 1 and "was not varied, we used μ = 0.05." in text


def test_exact_branches_have_their_lines_and_no_lyapunov_numbers():
    options = {"exact": True, "x": "f.migration.b", "x_low": 2, "x_high": 3}
    state = state_of("turing", "bifurcation", options, {"f.size": 4})
    plan, results = planned_and_run(state)
    results["continuation"] = plan.wanted["continuation"][-1].run()
    words = description_of_view(state, plan, results)
    assert "solid where they are stable" in words.caption and "Beaded" in words.caption
    assert "(Soares 2017)" in words.methods and "Lyapunov" not in words.methods


def test_a_map_explains_its_line_and_its_stipple():
    caption = described(state_of("figure-4.1", "map", values={"run.steps": 1000})).caption
    assert "line is where L⊥ = 1." in caption and "where L⊥ > 1 (unstable)" in caption
    assert "blue below 1, and red above" in caption


def test_a_pin_gives_what_differs():
    state = state_of("figure-4.14", "compare")
    text = described(state.but(pins=[state.scenario.with_values({"local.r": 3.1})])).methods
    assert "For the curve “now”, the local map had r = 2.8." in text
    assert "For the curve “pin 1”, the local map had r = 3.1." in text
    assert text.count("global network") == 1


def test_a_gallery_figure_gives_each_panels_own_values():
    entry = gallery.entry("two-group-4.2")
    results = [[request.run() for request in panel] for panel in entry.requests(2)]
    text = description_of_entry(entry, results).methods
    assert "In (a), there were 20 sites, in the groups f (5 sites) and g (15 sites)." in text
    assert "In (b), there were 20 sites, in the groups f (10 sites) and g (10 sites)." in text
    assert text.count("r = 4") == 1


def test_a_gallery_caption_stands_alone():
    entry = gallery.entry("two-group-4.2")
    words = description_of_entry(entry, entry.results(2, workers=1))
    assert "Panels: (a) n = 20, k = 5; (b) n = 20, k = 10." in words.caption
    assert "k is the number of sites in group f." in words.caption
    assert words.caption.count(" over ") == 1
    assert "L⊥ is" in words.methods and "L∥" not in words.methods


def test_every_symbol_in_the_gallerys_titles_and_legends_is_defined():
    for entry in gallery.entries().values():
        texts = [*written_in(entry), entry.spec.get("assumed", "")]
        symbols = re.findall(r"L[⊥∥]|\ba(?= =)|\b[^\W\daA]\b", " ".join(texts))
        sentences = definitions(entry, texts)
        defined = {each.split()[0] for each in sentences}
        if "The sites form two groups, f and g." in sentences:
            defined |= {"f", "g"}
        assert set(symbols) <= defined, entry.name


def test_a_law_is_described_without_a_run():
    text = described(state_of("one-site", "gallery", {"figure": "two-group-2.3"})).methods
    assert "For the curve “b = −15”, migration had h = 0.8, b = −15 and p = 1." in text
    assert "generation" not in text


def test_a_view_with_no_figure_says_so():
    with pytest.raises(mp.InputError, match="no figure"):
        described(state_of("one-site", "series"))
