"""L⊥ and L∥, their verdicts and their regimes."""

import math

import numpy as np
import pytest
from building import (
    constant,
    group,
    hosts,
    one_site,
    ricker,
    scenario,
    sigmoid,
    slow_on_numpy,
    typed,
)

import metapop_dash as mp


def logistic(r):
    return {"map": "logistic", "r": r}


def test_a_superstable_point_has_the_number_zero(engine):
    found = mp.lyapunov(scenario("global", group(5, ricker(1))), engine=engine)
    assert (found.parallel, found.transverse, found.period, found.verdict) == (0, 0, 1, "stable")


@slow_on_numpy
@pytest.mark.parametrize(
    ("local", "start", "expected"),
    [(ricker(3), 1.0, 1.47), (logistic(4), 0.5, 2), (logistic(4), 0.75, 2)],
)
def test_a_start_on_a_repelling_cycle_is_moved(local, start, expected, engine):
    found = mp.lyapunov(one_site(local, start, transient=500, steps=10_000), engine=engine)
    assert found.parallel == pytest.approx(expected, abs=0.025)
    assert found.regime == "chaotic"
    assert "one part in a million" in found.notices[0]


def test_one_site_has_no_transverse_direction_and_no_migration(engine):
    found = mp.lyapunov(one_site(ricker(1.5)), engine=engine)
    assert (found.transverse, found.verdict, found.by_group) == (None, None, {"f": None})
    assert found.parallel == pytest.approx(0.5, abs=1e-11)


def test_a_group_of_one_site_is_left_out(engine):
    found = mp.lyapunov(
        scenario(
            "global", group(1, ricker(2.2), constant(0)), group(9, ricker(1.2), constant(0.5))
        ),
        engine=engine,
    )
    assert found.by_group["f"] is None
    assert found.transverse == found.by_group["g"] < 0.3


@slow_on_numpy
@pytest.mark.parametrize("b", [100, -1e4])
def test_a_steep_sigmoid_does_not_overflow(b, engine):
    steep = scenario("global", group(6, ricker(4), sigmoid(b=b)), transient=200, steps=300)
    assert math.isfinite(mp.lyapunov(steep, engine=engine).transverse)
    assert np.isfinite(mp.simulate(steep, engine=engine)["density"]).all()


@slow_on_numpy
@pytest.mark.parametrize("mu", [0.1, 0.3, 0.5, 0.9])
def test_two_logistic_sites(mu, engine):
    found = mp.lyapunov(
        scenario("global", group(2, logistic(4), constant(mu), 0.3), transient=100, steps=5000),
        engine=engine,
    )
    assert found.transverse == pytest.approx(2 * abs(1 - 2 * mu), abs=2e-3)


def test_a_start_of_zero_stays_extinct():
    found = mp.lyapunov(one_site(ricker(3), 0.0))
    assert (found.status, found.parallel) == ("extinct", pytest.approx(math.e**3))
    assert not any("million" in notice for notice in found.notices)


@pytest.mark.parametrize(
    ("local", "status"),
    [(logistic(0.99), "extinct"), (logistic(4.2), "diverged"), (typed(x="-0.5*x - 1"), "ok")],
)
def test_statuses(local, status, engine):
    found = mp.lyapunov(one_site(local, 0.3), engine=engine)
    assert found.status == status
    assert (found.parallel is None) == (status == "diverged")


def test_underflow_is_not_passed_off_as_extinction():
    assert "smallest number" in mp.lyapunov(one_site(ricker(12))).notices[-1]


def test_deep_crashes_are_not_mistaken_for_cycles():
    grid = mp.sweep(one_site(ricker()), ("local.r", np.linspace(5, 6.5, 200)))
    assert (grid["status"] == "ok").all()
    assert (grid["period"] == 0).mean() > 0.8


@pytest.mark.parametrize(
    ("local", "start", "period", "regime"),
    [
        (ricker(1.995), 0.5, 1, "fixed_point"),
        (ricker(2.0), 0.5, None, "fixed_point"),
        (ricker(2.6), 0.5, 4, "periodic"),
        (logistic(3.56993), 0.5, 128, "periodic"),
        (ricker(2.7), 0.5, None, "chaotic"),
        (hosts(1.0, 0.8), [250, 20], None, "quasiperiodic"),
        (hosts(1.5, 0.1), [250, 20], 1, "fixed_point"),
    ],
)
def test_regimes(local, start, period, regime):
    found = mp.lyapunov(one_site(local, start))
    assert (found.period, found.regime) == (period, regime)
    assert (found.parallel_error == 0) == (period is not None)


def test_the_verdict_is_undecided_within_two_errors():
    found = mp.lyapunov(scenario("global", group(10, ricker(3), constant(0.288))))
    assert abs(found.transverse - 1) < 2 * found.transverse_error
    assert found.verdict == "undecided"


def test_one_step_has_no_error_and_so_no_verdict():
    found = mp.lyapunov(scenario("global", group(10, ricker(3)), steps=1))
    assert (found.transverse_error, found.verdict) == (None, "undecided")


def test_groups_that_cannot_synchronize_still_run_on_the_whole_network():
    ring = scenario("ring", group(5), group(6), transient=100, steps=20)
    with pytest.raises(mp.NoClustersError, match="sites 1 and 2 of group f"):
        mp.lyapunov(ring)
    assert mp.simulate(ring)["density"].shape == (20, 11, 1)
    assert mp.bifurcation(ring, ("local.r", [2, 3]))["density"].shape == (2, 20, 11, 1)
    assert len(mp.spectrum(ring).exponents) == 11


@pytest.mark.parametrize(
    ("preset", "values", "name", "truth"),
    [
        ("one-site", {"local.r": 3}, "parallel", 1.471),
        ("figure-4.20", {}, "parallel", 1.4052),
        ("figure-4.20", {}, "transverse", 0.9664),
    ],
)
def test_two_errors_cover_the_long_run_value(preset, values, name, truth):
    starts = np.random.default_rng(0).uniform(0.1, 2, 200)
    grid = mp.sweep(mp.load(preset).with_values(values), ("f.start", starts))
    assert (abs(grid[name] - truth) <= 2 * grid[f"{name}_error"]).mean() >= 0.85
    assert grid[f"{name}_error"].mean() < 2.5 * grid[name].std()


def test_the_running_estimate_ends_at_the_verdict():
    chaotic = mp.load("figure-4.20")
    found, running = mp.lyapunov(chaotic), mp.convergence(chaotic)
    assert running["transverse"][-1] == pytest.approx(found.transverse, rel=1e-9)
    assert running["parallel_error"][-1] == pytest.approx(found.parallel_error, rel=1e-6)


@pytest.mark.parametrize(
    ("preset", "number"), [("figure-4.15", 0.826515), ("figure-4.19", 1.031672)]
)
def test_the_network_departs_at_the_predicted_slope(preset, number):
    distance = mp.departure(mp.load(preset))["distance"].values
    assert (distance[60] / distance[20]) ** (1 / 40) == pytest.approx(number, abs=0.01)


def test_a_lock_by_rounding_is_noticed():
    unstable = scenario("global", group(8, ricker(3), constant(0.05)), perturbation=0)
    assert "locked" in mp.simulate(unstable).attrs["notices"]
    assert mp.simulate(mp.load("figure-4.16")).attrs["notices"] == "[]"
