"""Outcomes that rounding or a short run could decide. The right values were computed apart."""

import numpy as np
import pandas as pd
import pytest
from building import constant, data, group, one_site, ricker, scenario, slow_on_numpy, typed
from folders import FAULTS
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import randoms

import metapop_dash as mp

TENT = typed(x="where(x < 0.5, 2*x, 2 - 2*x)")


def fault(name, **values):
    return mp.load(FAULTS / f"{name}.toml").with_values(values)


def logistic(r):
    return {"map": "logistic", "r": r}


def said(result):
    return (
        " ".join(result.notices)
        if hasattr(result, "verdict") or not hasattr(result, "attrs")
        else result.attrs["notices"]
    )


@pytest.mark.parametrize("horizon", [500, 2000])
def test_a_species_lost_before_a_run_diverged_counts(horizon):
    lost = fault("lost-parasitoid")
    assert mp.extinction(lost, horizon, 200).by_component[1] == 1
    swept = mp.sweep(
        lost, ("noise.threshold", [0.001]), analysis="extinction", horizon=horizon, runs=200
    )
    assert swept["by_component"].values[0, 1] == 1


@slow_on_numpy
def test_equal_groups_with_equal_starts_leave_an_unstable_diagonal(engine):
    twins = fault("twin-groups", **{"run.transient": 2000})
    found = mp.lyapunov(twins, engine=engine)
    assert (found.period, found.parallel) == (4, pytest.approx(0.8205, abs=1e-4))
    assert "special" in said(found)
    grid = mp.sweep(twins, ("local.r", [3.8]), engine=engine)
    assert (grid["period"].item(), grid["restarted"].item()) == (4, True)


def test_the_diagonal_is_no_attractor_and_a_stable_one_is_left_alone():
    starts = np.linspace(0.1, 0.9, 9)
    assert (
        "chaotic"
        not in mp.basins(fault("twin-groups"), ("a.start", starts), ("b.start", starts))["regime"]
    )
    in_step = mp.lyapunov(fault("twin-groups", **{"migration.mu": 0.4}))
    assert (in_step.regime, in_step.notices) == ("chaotic", [])


def test_equal_species_with_equal_starts_do_too():
    pair = typed(x="0.85*3.8*x*(1-x) + 0.15*3.8*z*(1-z)", z="0.85*3.8*z*(1-z) + 0.15*3.8*x*(1-x)")
    assert mp.lyapunov(one_site(pair, [0.3, 0.3])).period == 4


@slow_on_numpy
def test_binary_rounding_does_not_collapse_an_orbit(engine):
    found = mp.lyapunov(
        fault("three-branches", **{"run.transient": 500, "run.steps": 5000}), engine=engine
    )
    assert (found.verdict, found.regime) == ("unstable", "chaotic")
    assert (found.transverse, found.parallel) == pytest.approx((1.188, 2.828), rel=0.02)


@pytest.mark.parametrize("local", [TENT, typed(x="mod(2*x, 1)")], ids=["tent", "doubling"])
def test_no_analysis_ends_on_the_repelling_state(local):
    site = one_site(local, 0.3)
    assert mp.lyapunov(site).parallel == pytest.approx(2)
    assert mp.spectrum(site).exponents == pytest.approx([np.log(2)])
    assert [each.regime for each in mp.attractors(site, 20).attractors] == ["chaotic"]
    for run in (mp.simulate(site), mp.bifurcation(site, ("f.start", [0.3]))):
        assert float(run["density"].mean()) == pytest.approx(0.5, abs=0.05)
        assert "moved" in said(run)


def test_underflow_is_not_extinction_and_a_true_crash_is():
    for analysis in (mp.lyapunov, mp.spectrum, mp.simulate):
        assert analysis(one_site(ricker(9))).status == "underflow"
        assert analysis(one_site(typed(x="max(0, 5*x*(1 - x))"), 0.3)).status == "extinct"
    assert mp.lyapunov(one_site(ricker(9))).parallel is None


@pytest.mark.parametrize(
    "growing",
    [
        fault("growth"),
        one_site(typed(x="1.0001*x")),
        one_site(typed(x="-1.01*x")),
        one_site(typed(x="3.9*x*(1 - x)", z="z*(0.5 + x)"), [0.3, 1], transient=2000),
    ],
    ids=["in turns", "slowly", "in sign", "by fits"],
)
def test_growth_without_bound_has_no_regime(growing):
    found = mp.lyapunov(growing)
    assert found.regime is None and "growing" in said(found)


@pytest.mark.parametrize("r", [3.569945, 3.5699453, 3.5699456, 3.56994567, 3.0, 3.449489743])
def test_a_cascade_is_never_quasiperiodic(r):
    found = mp.lyapunov(one_site(logistic(r), 0.3))
    assert found.regime in ("periodic", "fixed_point", None) and (
        found.period or "transient" in said(found)
    )


@pytest.mark.parametrize("r", [2.01, 2.05, 2.1, 2.13])
def test_a_true_loop_is(r):
    delayed = one_site(typed({"r": r}, x="r*x*(1 - z)", z="x"), [0.3, 0.3])
    assert (mp.lyapunov(delayed).regime, mp.spectrum(delayed).dimension) == ("quasiperiodic", 1)


def test_a_short_run_does_not_name_passing_chaos():
    found = mp.lyapunov(one_site(logistic(3.835), 0.123, transient=0, steps=10))
    assert found.regime == "periodic"


@pytest.mark.parametrize("steps", [2000, 2500, 3000])
def test_an_exponent_within_its_error_of_zero_does_not_decide_the_dimension(steps):
    loop = fault("beetle-loop", **{"run.steps": steps})
    assert mp.spectrum(loop).dimension == 1
    assert mp.sweep(loop, ("local.c", [0.1]), analysis="spectrum", count=3)["dimension"].item() == 1


def test_a_perturbation_that_swamps_the_start_is_named():
    small = fault("small-scale")
    for result in (
        mp.simulate(small),
        mp.spectrum(small),
        mp.bifurcation(small, ("local.r", [1.5]), network=True),
    ):
        assert "run.perturbation" in said(result)
    assert "noise.threshold" in said(
        mp.extinction(small.with_values({"noise.threshold": 0.01}), 2, 2)
    )
    mended = mp.simulate(small.with_values({"run.perturbation": 1e-11}))
    assert (float(mended["density"][-1, 0, 0]), said(mended)) == (pytest.approx(1e-9), "[]")


def test_the_circle_map(engine):
    found = mp.lyapunov(fault("circle-map"), engine=engine)
    assert (found.period, found.parallel) == (2, pytest.approx(0.435890, abs=1e-6))


@pytest.mark.parametrize(
    ("text", "expected"),
    [("mod(x, 0.75)", 0.25), ("floor(x)", -2), ("sign(x)", -1), ("mod*floor + sign", 7)],
)
def test_the_new_functions_take_no_name_away(text, expected, engine):
    site = one_site(
        typed({"mod": 2, "floor": 3, "sign": 1}, x=text),
        -1.25,
        transient=0,
        steps=1,
        perturbation=0,
    )
    assert mp.simulate(site, engine=engine)["density"].item() == expected


@pytest.mark.parametrize("labels", [["Pond #1", "#2"], ["a\n#b", 'c,"d"\re'], ["Açude", "池"]])
def test_text_in_a_result_file_survives_reading(labels, tmp_path):
    network = {"kind": "matrix", "values": [[0, 1], [1, 0]], "labels": labels}
    run = mp.simulate(mp.Scenario.from_dict(data(network, group(2), steps=3)))
    mp.save(run, tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv", comment="#")
    assert table["label"].tolist() == labels * 3
    assert table["density"].tolist() == pytest.approx(run["density"].values.ravel())
    for form in ("nc", "npz"):
        mp.save(run, tmp_path / f"a.{form}")
        assert mp.load_result(tmp_path / f"a.{form}")["label"].values.tolist() == labels


@pytest.mark.slow
@settings(max_examples=80)
@given(randoms, st.sampled_from(["ricker", "logistic", "tent"]), st.booleans())
def test_a_verdict_survives_a_start_moved_by_a_billionth(random, name, twins):
    def a_group():
        local = {"ricker": ricker(random.uniform(2, 4)), "logistic": logistic(random.uniform(3, 4))}
        start = random.choice([0.25, 0.5, 0.75, random.uniform(0.1, 0.9)])
        return group(3, local.get(name, TENT), constant(random.uniform(0, 0.6)), start)

    first = a_group()
    base = scenario("global", first, first if twins else a_group())
    moved = base.with_values({"f.start": first["start"] * (1 + 1e-9)})
    found = [mp.lyapunov(each) for each in (base, moved)]
    decided = {each.verdict for each in found} - {"undecided"}
    assert len(decided) < 2 or any("special" in said(each) for each in found)


def test_a_cycle_that_only_equal_sites_keep_is_said_to_be_unstable():
    # The network is chaotic. About one run in four locks into two clusters of period 22 or 24.
    locked = 0
    for seed in range(40):
        run = mp.simulate(mp.load("turing-chaos").with_values({"run.seed": seed}))
        repeats = len(np.unique(run["density"].values.round(6))) < 100
        warned = "ends on an unstable cycle" in run.attrs["notices"]
        assert warned or not repeats, seed
        assert not warned or len(np.unique(run["density"].values[-100:].round(6))) < 100, seed
        locked += warned
    assert locked
