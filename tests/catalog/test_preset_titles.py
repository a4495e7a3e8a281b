"""What an example's title claims, held to the page that it opens.

`test_classics.py` holds the classics, and `test_studies.py` the claim about fleeing crowds.
"""

import numpy as np
import pytest
from on_screen import Screen

from metapop_dash.dashboard.state.state import State
from metapop_dash.figures.chart import Line

pytestmark = pytest.mark.slow


def opened(name):
    return Screen(State.of_preset(name))


@pytest.mark.parametrize(
    ("name", "headline", "detail"),
    [
        ("two-clusters", "Two clusters form", ", stable"),
        ("drifting", "drift apart", "unstable"),
        ("figure-4.14", "Two clusters form", ", stable"),
        ("figure-4.16", "Two clusters form", "chaotic"),
        ("figure-4.17", "Two clusters form", "rest"),
        ("figure-4.18", "Two clusters form", "every 2 generations"),
        ("figure-4.19", "Three clusters", "unstable"),
        ("figure-4.21", "Two clusters form", "every 2 generations"),
        ("one-site", "chaotic", ""),
        ("turing", "Turing instability", ""),
        ("fragile", "Stable on average, but fragile", ""),
        ("two-patches", "2 outcomes", ""),
        ("self-clusters", "clusters form by themselves", ""),
        ("invasion", "spreads", ""),
    ],
)
def test_the_banner_agrees_with_the_title(name, headline, detail):
    screen = opened(name)
    assert headline in screen.headline and detail in screen.detail


def test_two_attractors():
    assert opened("figure-4.15").after("view", "attractors").number_after("between") == 2


def test_chaos_near_the_threshold_and_on_the_half_network():
    near, half = (opened(name).results["verdict"] for name in ("figure-4.20", "figure-4.22"))
    assert near.regime == half.regime == "chaotic"
    assert near.transverse == pytest.approx(1, abs=0.05)


def test_turing_chaos():
    screen = opened("turing-chaos")
    assert screen.headline == "Turing instability"
    assert screen.after("view", "spectrum").results["spectrum"].exponents[0] > 0.1


def test_the_risk_is_highest_where_the_sites_are_in_step():
    screen = opened("extinction")
    (risk,) = screen.layers("Risk of extinction", Line)
    (transverse,) = screen.layers("L⊥", Line)
    numbers = np.interp(risk.x, transverse.x, transverse.y)
    # With no migration at all, nobody refills a site either.
    out_of_step = risk.y[(numbers > 1.1) & (risk.x > 0)]
    assert 2 * out_of_step.max() < risk.y[numbers < 0.7].min()
