"""The cycles that leave transverse events, against the oracle and against long simulations."""

from functools import cache

import numpy as np
import oracle
import pytest
from building import data, group, ricker, scenario, sigmoid

import metapop_dash as mp
from metapop_dash.files.records import restored

AGGREGATING = ("migration.b", (-10, 0))


def sites(size, r=1.5, b=-4):
    return group(size, ricker(r), sigmoid(1, b), 1)


def followed(system, axis, **options):
    return mp.continuation(system, axis, out_of_step=True, **options)


@cache
def on_ring(size):
    return followed(scenario("ring", sites(size)), AGGREGATING)


def sizes(branch):
    return sorted(map(len, branch.clusters))


def by_site(result, branch, point):
    """[generation, site, component]"""
    states = np.zeros((branch.period, result.scenario.sites, len(result.scenario.components)))
    for index, cluster in enumerate(branch.clusters):
        states[:, np.array(cluster) - 1] = np.array(branch.density[point])[:, [index]]
    return states


def simulated(result, x, start):
    """The last generations [time, site] of a long run, from a small kick to each site's start."""
    kicks = 1e-4 * np.random.default_rng(1).normal(size=start.shape)
    values = {"run.transient": 6000, "run.steps": 32, "run.perturbation": 0, result.x_path: x}
    plain = result.scenario.with_values(values).to_dict()
    plain["sites"] = {"start": (start + kicks).tolist()}
    return mp.simulate(mp.Scenario.from_dict(plain))["density"].values[..., 0]


def assert_is_the_oracles(result):
    assert result.out_of_step
    for branch in result.out_of_step:
        for point in (len(branch.x) // 2, -1):
            plain = result.scenario.with_values({result.x_path: branch.x[point]}).to_dict()
            states = by_site(result, branch, point)
            monodromy = np.eye(states[0].size)
            for time, state in enumerate(states):
                step = oracle.stepper(plain, time)
                after = states[(time + 1) % branch.period]
                np.testing.assert_allclose(step(state), after, atol=1e-9)
                monodromy = oracle.jacobian(step, state) @ monodromy
            largest = np.abs(np.linalg.eigvals(monodromy)).max() ** (1 / branch.period)
            assert branch.largest[point] == pytest.approx(largest, rel=1e-7)
            assert branch.stable[point] == (largest < 1) or abs(largest - 1) < 1e-8


def assert_runs_stay_where_stable_and_leave_elsewhere(result):
    verdicts = set()
    for branch in result.out_of_step:
        largest = np.array(branch.largest)
        for clear in (np.flatnonzero(largest < 0.995), np.flatnonzero(largest > 1.005)):
            for point in clear[len(clear) // 2 :][:1]:
                cycle = by_site(result, branch, point)[..., 0]
                run = simulated(result, branch.x[point], cycle[0])
                distance = np.abs(run[:, None] - cycle).max(axis=2).min(axis=1).max()
                assert distance < 1e-8 if branch.stable[point] else distance > 1e-3
                verdicts.add(branch.stable[point])
    assert verdicts == {True, False}


@pytest.mark.parametrize("size", [2, 5, 6])
def test_a_flips_branch_is_what_a_long_simulation_does(size):
    result = on_ring(size)
    assert_is_the_oracles(result)
    assert_runs_stay_where_stable_and_leave_elsewhere(result)
    # The sites also find it by themselves, from the even state, once that has broken.
    (branch,) = [each for each in result.out_of_step if each.origin.decides and each.stable[1]]
    assert (branch.origin.kind, branch.period) == ("flip", 2)
    point = np.abs(np.array(branch.x) - (branch.origin.x - 2)).argmin()
    run = simulated(result, branch.x[point], np.ones(size))
    cycle = by_site(result, branch, point)
    np.testing.assert_allclose(np.sort(run[-2:], axis=None), np.sort(cycle, axis=None), atol=1e-6)


def test_an_odd_ring_has_a_cosine_and_a_sine_wave_of_which_one_is_stable():
    cosine, sine = [branch for branch in on_ring(5).out_of_step if branch.origin.decides]
    assert (sizes(cosine), sizes(sine)) == ([1, 2, 2], [1] * 5)
    assert [change.kind for change in cosine.changes] == ["flip"]
    # Near its birth the sine wave's multiplier is 1 to rounding.
    assert cosine.stable[0] and not any(sine.stable) and sine.changes == []


@pytest.mark.slow
def test_the_turing_preset_settles_on_its_branch():
    result = followed(mp.load("turing"), ("migration.b", (2, 3)))
    branch = result.out_of_step[0]
    assert (branch.origin.kind, branch.origin.x) == ("branch", pytest.approx(2.5))
    assert branch.clusters == [list(range(1, 51, 2)), list(range(2, 51, 2))] and all(branch.stable)
    pattern = by_site(result, branch, -1)[0, :, 0]
    run = simulated(result, 3, 1 + 0.01 * np.sign(pattern - 1))
    np.testing.assert_allclose(run[-1], pattern, atol=1e-8)
    assert result.status == "partial" and "Only 6 out-of-step" in result.notices[-1]


def test_two_patches_are_opposed_in_each_doubled_period():
    result = followed(mp.load("two-patches"), ("local.r", (2.8, 3.55)))
    periods = [(branch.origin.period, branch.period) for branch in result.out_of_step]
    assert periods == [(1, 2), (2, 4)]
    opposed = result.out_of_step[0]
    # It leaves an equilibrium that is already unstable, where (2 − r)(1 − 2μ) = −1.
    assert opposed.origin.x == pytest.approx(2 + 1 / 0.96) and not opposed.stable[0]
    assert [change.kind for change in opposed.changes] == ["branch", "neimark_sacker"]
    assert_runs_stay_where_stable_and_leave_elsewhere(result)


def test_branches_fold_back_and_rejoin_and_are_followed_once():
    result = followed(scenario("global", sites(3, b=10)), ("migration.p", (0, 2)))
    first, last = (event.x for event in result.events)
    one_way, other_way = result.out_of_step
    assert one_way.rejoins == other_way.rejoins == last
    fold = one_way.changes[0]
    assert fold.kind == "fold" and fold.x == pytest.approx(min(one_way.x)) and fold.x < first - 0.05
    assert not one_way.stable[0] and np.ptp(one_way.density[-1]) < 1e-3
    assert_is_the_oracles(result)


def test_a_lattice_has_stripes_and_squares():
    torus = scenario({"kind": "lattice", "rows": 3, "columns": 3}, sites(9))
    kinds = [sizes(branch) for branch in followed(torus, ("migration.b", (-5, -4))).out_of_step]
    assert sorted(kinds) == [[1, 1, 1, 2, 2, 2], [1, 4, 4], [3, 3, 3], [3, 6]]


TWO_SCALES = {
    "kind": "two_scale",
    "between": {"kind": "global"},
    "within": [[0, 1], [1, 0]],
    "short_range": [0.1],
    "settle": [[[1, 0], [0, 1]]],
}
SYSTEMS = {
    "seasons": data("ring", sites(4)) | {"seasons": {"local.r": [1.4, 1.7]}},
    "removal": data("global", sites(4)) | {"removed": {"sites": [2]}},
    "capacities": data("global", sites(2), sites(2)) | {"sites": {"capacity": [10, 10, 30, 30]}},
    "two scales": data(TWO_SCALES, sites(2), sites(2, 1.7)),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_with_other_features(name):
    assert_is_the_oracles(followed(mp.Scenario.from_dict(SYSTEMS[name]), ("migration.b", (-7, 0))))


def test_with_age_classes_on_the_plain_engine():
    axis = ("migration.b", (15, 25))
    assert_is_the_oracles(followed(mp.load("age-structure"), axis, engine="numpy"))


@pytest.mark.slow
def test_along_an_axis_that_changes_the_network():
    weighted = scenario({"kind": "weighted", "a": 1}, sites(2, b=-5), sites(3, 1.6, b=-5))
    result = followed(weighted, ("network.a", (1.5, 1.95)), longest=2)
    assert_is_the_oracles(result)


def test_what_has_no_branch_is_named():
    one_way = followed(scenario("half", sites(5)), AGGREGATING)
    assert one_way.out_of_step == [] and "Neimark–Sacker" in one_way.notices[-1]
    large = followed(scenario("ring", sites(300)), AGGREGATING)
    assert large.status == "partial" and "up to 200 densities" in large.notices[-1]
    unlinked = mp.load("two-patches").with_values({"migration.mu": 0})
    assert "No out-of-step cycle" in followed(unlinked, ("local.r", (0.5, 2))).notices[-1]


def test_it_adds_to_the_result_and_survives_a_file(tmp_path):
    result = on_ring(5)
    plain = mp.continuation(result.scenario, AGGREGATING)
    assert plain.out_of_step is None
    assert (plain.branches, plain.events) == (result.branches, result.events)
    for each in (result, plain):
        mp.save(each, tmp_path / "branches.nc")
        assert restored(mp.load_result(tmp_path / "branches.nc")).out_of_step == each.out_of_step


def test_periods_are_chosen():
    axis = ("local.r", (2.8, 3.55))
    result = followed(mp.load("two-patches"), axis, periods=[4, 3])
    assert {branch.period for branch in result.branches + result.out_of_step} == {4}
    assert result.out_of_step[0].origin in result.events
    assert {event.period for event in result.events} == {2, 4}
    assert "No cycle of period 3 was found" in result.notices[-1]
    for wrong in ([], [0], [1.5], "two"):
        with pytest.raises(mp.InputError, match="periods"):
            mp.continuation(result.scenario, axis, periods=wrong)
