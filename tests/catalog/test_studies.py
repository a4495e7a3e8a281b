"""The gallery and the printed values."""

import numpy as np
import pytest

import metapop_dash as mp
from metapop_dash.catalog import data, gallery
from metapop_dash.figures.for_page import plotly_figure

pytestmark = pytest.mark.slow

NETWORKS = [
    ("global", None),
    ("weighted", 2),
    ("weighted", 0.5),
    ("bipartite", None),
    ("half", None),
    ("preferential", None),
]
ALONG_R = [("g.local.r", np.linspace(2.5, 4, 61))]
PLANE = [(f"{name}.migration.mu", np.linspace(0, 1, 41)) for name in "fg"]


@pytest.mark.parametrize(
    ("preset", "values", "axes", "shares"),
    [
        (
            "sigmoid",
            {"migration.h": 0.1, "migration.b": -100},
            ALONG_R,
            [1, 1, 0.95, 0.93, 0.93, 0.97],
        ),
        ("sigmoid", {}, ALONG_R, [0] * 6),
        ("sigmoid", {"migration.b": 100}, ALONG_R, [0, 0, 0, 0, 0.74, 0]),
        (
            "figure-4.14",
            {"size": 10, "f.migration.mu": 0.1, "g.migration.mu": 0.9},
            ALONG_R,
            [0, 0, 0, 0, 0.05, 0],
        ),
        ("figure-4.1", {}, PLANE, [0.1, 0.12, 0.08, 0.12, 0.27, 0.1]),
        ("figure-4.1", {"local.r": 4}, PLANE, [0.04, 0.03, 0.16, 0.56, 0.06, 0.19]),
    ],
)
def test_the_two_group_conclusions(preset, values, axes, shares):
    base = mp.load(preset).with_values(values)
    on = [
        base.with_values({"network.kind": kind} | ({"network.a": a} if a else {}))
        for kind, a in NETWORKS
    ]
    assert [
        float((mp.sweep(each, *axes)["transverse"] > 1).mean()) for each in on
    ] == pytest.approx(shares, abs=0.07)


@pytest.mark.parametrize(
    ("r", "c", "number"), [(2, 0.5, 0.844), (2, 1.1, 0.999), (2, 3, 1.085), (3.1, 3, 1.365)]
)
def test_the_host_parasitoid_numbers(r, c, number):
    site = mp.load("host-parasitoid").with_values(
        {"local.r": r, "local.c": c, "run.steps": 400_000}
    )
    assert mp.lyapunov(site).parallel == pytest.approx(number, abs=0.008)


def test_the_gallery_is_whole():
    studies = [entry.spec["study"] for entry in gallery.entries().values()]
    assert [studies.count(name) for name in data("studies")] == [14, 53, 3, 4, 1]


@pytest.mark.parametrize("name", gallery.entries())
def test_a_gallery_entry_builds_and_opens_in_the_explorer(name):
    from metapop_dash.dashboard.views import planned
    from metapop_dash.dashboard.views.gallery import in_explorer

    entry = gallery.entry(name)
    chart = entry.computed(6)
    assert all(panel.layers and not panel.note for panel in chart.panels)
    axes = {trace["xaxis"] for trace in plotly_figure(chart)["data"]}
    assert len(axes) == len(chart.panels)
    assert entry.see.endswith(".")
    page, _ = planned(in_explorer(entry))
    for axis in "xy":
        if axis in entry.panels[0]:
            assert list(vars(page.ranges[axis]).values()) == entry.panels[0][axis]


def test_verify_tells_agreement_from_difference():
    checks = mp.verify().checks
    verdicts = {check.item: check.verdict for check in checks}
    assert verdicts["Figure 4.14: L⊥"] == "agrees"
    assert verdicts["One site; r = 4: L∥"] == "within sampling error"
    certain = {
        "Figure 4.17: L⊥",
        "Figure 4.17: factor of group f",
        "Figure 4.17: factor of group g",
        "Figure 4.21: L∥",
        "Attractors of Figure 4.15",
        "The first line of equation 8 is part of the Turing region",
    }
    differing = {item for item, verdict in verdicts.items() if verdict == "differs"}
    assert certain <= differing
    # Chaotic averages near the threshold may fall on either side on another processor.
    assert all(item.startswith(("Figure 4.16", "Figure 4.22")) for item in differing - certain)
    assert {check.assumed for check in checks if check.study == "two-scale"} == {"k = 500"}


@pytest.mark.parametrize(("sign", "share"), [(-1, 0.20), (1, 0.06)])
def test_turing_chaos_is_not_counted_where_sites_only_locked_by_rounding(sign, share):
    axes = ("local.r", np.linspace(0.05, 1.95, 39)), ("migration.b", sign * np.linspace(1, 30, 30))
    grid = mp.sweep(mp.load("turing-chaos").with_values({"f.size": 4}), *axes, analysis="spectrum")
    chaotic = grid["largest"] > 0.02
    assert float(chaotic.mean()) == pytest.approx(share, abs=0.025)
    assert (chaotic & (grid["period"] > 0)).mean() < 0.003
