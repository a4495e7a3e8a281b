"""What must be true whichever features a scenario mixes."""

import copy

import numpy as np
import oracle
import pytest
from building import ricker, typed
from hypothesis import given, settings
from mixtures import LOSSES, WEATHER, kept_sites, mixture, never_there, sometimes
from strategies import randoms

import metapop_dash as mp
from metapop_dash.figures.analyses.extinction import headline

pytestmark = pytest.mark.slow
load = mp.Scenario.from_dict
some = settings(max_examples=12)


def close(expected, tolerance=1e-7):
    return pytest.approx(np.array(expected, float), rel=tolerance, abs=tolerance, nan_ok=True)


def numbers(result, *names):
    return np.array([getattr(result, name) for name in names], float)


@some
@given(randoms)
def test_a_removed_site_was_never_there_on_the_whole_network(random):
    system = mixture(random, two_scales=False, removal=True)
    kept = kept_sites(system)
    removed, absent = load(system), load(never_there(system))

    run = mp.simulate(removed)["density"].values
    assert not run[:, ~kept].any()
    assert run[:, kept] == close(mp.simulate(absent)["density"])

    rare, expected = mp.persistence(removed), mp.persistence(absent)
    assert rare.growth == close(expected.growth)
    assert np.array(rare.by_site)[kept] == close(expected.by_site, 1e-6)
    assert np.array(rare.without)[kept] == close(expected.without)

    rest, expected = (mp.equilibrium(each, network=True) for each in (removed, absent))
    assert rest.status == expected.status
    assert np.array(rest.by_site)[kept] == close(expected.by_site)
    assert np.abs(rest.modes[0].eigenvalues) == close(np.abs(expected.modes[0].eigenvalues), 1e-5)

    spectrum, expected = mp.spectrum(removed), mp.spectrum(absent)
    assert len(spectrum.exponents) == len(expected.exponents)
    if expected.period:
        assert spectrum.period == expected.period
        assert spectrum.exponents[0] == close(expected.exponents[0], 0.02)

    measures = ("total", "occupied", "variability")
    assert numbers(mp.summary(removed, 1), *measures) == close(
        numbers(mp.summary(absent, 1), *measures), 1e-6
    )
    axis = ("g.start[0]", [0.3, 0.6])
    diagram, expected = (mp.bifurcation(s, axis, network=True, keep=4) for s in (removed, absent))
    assert diagram["density"].values[:, :, kept] == close(expected["density"], 1e-6)

    outcomes, expected = (mp.attractors(each, 4, network=True) for each in (removed, absent))
    if len(expected.attractors) == 1 and expected.attractors[0].period:
        assert numbers(outcomes.attractors[0], "period", "parallel") == close(
            numbers(expected.attractors[0], "period", "parallel"), 1e-5
        )


@settings(max_examples=24)
@given(randoms)
def test_a_removed_site_was_never_there_for_synchrony(random):
    system = mixture(random, two_scales=False, removal=True)
    system["sites"] = {}
    removed, absent = load(system), load(never_there(system))
    try:
        expected = mp.lyapunov(absent)
    except mp.NoClustersError:
        with pytest.raises(mp.NoClustersError):
            mp.lyapunov(removed)
        return
    names = ("transverse", "parallel", "period")
    assert numbers(mp.lyapunov(removed), *names) == close(numbers(expected, *names), 1e-3)
    names = ("transverse_radius", "parallel_radius")
    rest, expected = (mp.equilibrium(each, network=False) for each in (removed, absent))
    assert numbers(rest, *names) == close(numbers(expected, *names))
    assert rest.state["g"] == close(expected.state["g"])
    if expected.status == "ok" and expected.stable and expected.radius < 0.95:
        assert mp.robustness(removed).burst < 0.01 * np.max(rest.state["g"])
        distance = mp.departure(removed)["distance"].values
        assert distance[0] < 1e-3 * np.max([*rest.state.values()])
        assert distance[-1] < distance[0]


@some
@given(randoms)
def test_a_removed_site_was_never_there_under_noise(random):
    system = mixture(random, noise=LOSSES, two_scales=False, removal=True)
    removed, absent = (
        mp.extinction(load(each), 12, 1500) for each in (system, never_there(system))
    )
    kept = kept_sites(system)
    assert all(np.array(removed.by_site)[~kept] == 1)
    assert np.array(removed.by_site)[kept] == pytest.approx(absent.by_site, abs=0.075)
    error = np.hypot(removed.minimum_error, absent.minimum_error)
    assert removed.minimum == pytest.approx(absent.minimum, abs=4.5 * error + 1e-6)


@some
@given(randoms)
def test_removal_on_any_network_is_the_plain_models(random):
    system = mixture(random, removal=True)
    system["run"] |= {"transient": 0, "steps": 6}
    scenario = load(system)
    kept = kept_sites(system)
    laws = [oracle.site_laws(system, site, 0) for site in range(scenario.sites)]
    state = np.array([np.ravel(each["start"]) * each["capacity"] for each in laws]) * kept[:, None]
    for time, simulated in enumerate(mp.simulate(scenario)["density"].values):
        state = oracle.stepper(system, time)(state)
        assert simulated == close(state)


@some
@given(randoms)
def test_the_growth_without_a_site_is_the_growth_once_it_is_removed(random):
    system = mixture(random, two_scales=sometimes(random))
    scenario = load(system)
    already = system.get("removed", {}).get("sites", [])
    one_by_one = [
        mp.persistence(scenario.with_values({"removed.sites": [*already, site]})).growth
        for site in range(1, scenario.sites + 1)
    ]
    assert mp.persistence(scenario).without == close(one_by_one)


SWEPT = {
    "lyapunov": ({}, ["transverse", "parallel"]),
    "equilibrium": ({"network": True}, ["radius"]),
    "spectrum": ({"count": 2}, ["exponents"]),
    "persistence": ({}, ["growth"]),
    "summary": ({"runs": 2}, ["total", "occupied", "synchrony", "died"]),
    "extinction": ({"horizon": 8, "runs": 40}, ["probability", "minimum", "by_component"]),
}


def any_axis(random, system):
    start = np.ravel(system["groups"]["f"]["start"])[0]
    axes = [("f.start[0]", [0, start]), ("start", [start / 2, start]), ("noise.local", [0, 0.2])]
    axes += [(f"scale.{key}", [0.95, 1.05]) for key in (*system["sites"], *system["seasons"])]
    if "capacity" not in (*system["sites"], *system["seasons"]):
        axes.append(("g.capacity", [1, 12]))
    if system["groups"]["g"]["migration"]["law"] == "constant":
        axes.append(("g.migration.mu", [0, 0.3]))
    if system["network"]["kind"] == "two_scale":
        axes.append(("network.short_range", [0, 0.3]))
    return axes[random.integers(len(axes))]


def with_any_start(random, system):
    sites = len(oracle.owners(system))
    components = np.size(system["groups"]["f"]["start"])
    listed = random.uniform(0, 2, (sites, components)) * (random.random((sites, 1)) < 0.7)
    key, given = [
        ("start", listed.tolist()),
        ("count", np.round(5 * listed).tolist()),
        ("start", {"uniform": [0.1, 1.0]}),
        ("start", np.full((sites, components), 0.7).tolist()),
    ][random.integers(4)]
    if components == 1 and isinstance(given, list):
        given = np.ravel(given).tolist()
    started = copy.deepcopy(system)
    started["sites"][key] = given
    started["run"]["perturbation"] = 0.01
    return load(started).to_dict() | {"seasons": system["seasons"]}


@pytest.mark.parametrize("analysis", SWEPT)
@some
@given(randoms)
def test_a_point_of_a_sweep_is_the_single_analysis(analysis, random):
    system = mixture(random, noise=LOSSES)
    if analysis == "lyapunov":
        system = mixture(random, noise=LOSSES, removal=False) | {"sites": {}}
    system = with_any_start(random, system) if sometimes(random, 0.7) else system
    scenario, (path, values) = load(system), any_axis(random, system)
    options, names = SWEPT[analysis]
    try:
        singles = [
            getattr(mp, analysis)(scenario.with_values({path: value}), **options)
            for value in values
        ]
    except mp.NoClustersError:
        return
    swept = mp.sweep(scenario, (path, values), analysis=analysis, **options)
    for name in names:
        assert swept[name].values == close([getattr(each, name) for each in singles], 1e-6), name


def overshooting_map(random):
    """Maps that give negative densities, or blow up."""
    return [
        ({"map": "beverton_holt", "r": random.uniform(0.3, 0.9)}, 1.2),
        ({"map": "logistic", "r": random.uniform(3.5, 4.5)}, 0.5),
        (typed({"r": 1.0}, N="N*(2 - r*N - P)", P="P*(N - 0.2)"), [1.5, 0.8]),
        (typed({"r": random.uniform(0.8, 1.2)}, x="r*x^3"), 1.0),
    ][random.integers(4)]


@given(randoms)
def test_individuals_are_never_negative_and_a_blow_up_is_the_headline(random):
    system = mixture(random, noise=LOSSES, maps=overshooting_map)
    system["run"] |= {"transient": 0, "steps": 25}
    scenario = load(system)
    run = mp.simulate(scenario)
    assert not (run["density"].values < 0).any()
    risk = mp.extinction(scenario, 25, 50)
    assert risk.minimum >= 0
    assert ("blew up" in headline(risk)[0]) == (risk.status == "diverged") == (risk.diverged > 0)
    if system["noise"].keys() == {"threshold"}:
        assert (risk.diverged == 50) == (run.attrs["status"] == "diverged")


@given(randoms)
def test_an_empty_site_fills_only_by_migration(random):
    system = mixture(random, noise=LOSSES, removal=False)
    sites = len(oracle.owners(system))
    empty = random.permutation(sites) < random.integers(1, sites)
    start = np.outer(~empty, np.ravel(system["groups"]["f"]["start"]))
    key, unit = [("start", 1), ("count", 20)][random.integers(2)]
    system["sites"][key] = np.squeeze(unit * start).tolist()
    system["run"] |= {"transient": 0, "steps": 10, "perturbation": 0.5}
    cut = [[source + 1, target + 1] for source in range(sites) for target in np.flatnonzero(empty)]
    system["removed"] = {"links": np.array(cut).tolist()}
    scenario = load(system)
    assert not mp.simulate(scenario)["density"].values[:, empty].any()
    assert all(np.array(mp.extinction(scenario, 3, 20).by_site)[empty] == 1)
    assert mp.summary(scenario, 2).occupied <= (~empty).mean() + 1e-12


@some
@given(randoms)
def test_shared_weather_lowers_the_growth_by_half_its_variance(random):
    system = mixture(random, maps=lambda random: (ricker(random.uniform(0.1, 1)), 0.5))
    system["noise"] = {"shared": WEATHER["shared"], "demographic": sometimes(random)}
    rare = mp.persistence(load(system))
    assert rare.stochastic_growth == close(
        rare.growth * np.exp(-(WEATHER["shared"] ** 2) / 2), 1e-4
    )
