"""Small made-up scenarios on which two features meet, each with its right answer."""

import numpy as np
import pytest
from building import constant, data, group, hosts, ricker, slow_on_numpy, typed

import metapop_dash as mp
from metapop_dash.analysis.machinery.results import notices_of
from metapop_dash.figures.analyses import continuation, extinction, persistence, summary

SQUARE = {"kind": "landscape", "coordinates": [[0, 0], [1, 0], [0, 1], [1, 1]], "distance": 1}
WHOLE = {"demographic": True}


def made(network, *groups, run=None, capacity=1, **tables):
    sized = [each | {"capacity": capacity} for each in groups]
    return mp.Scenario.from_dict(data(network, *sized, **(run or {})) | tables)


def said(result):
    return " ".join(notices_of(result))


def release(**sites):
    patches = {"capacity": [500, 600, 800, 900], **sites}
    return made(SQUARE, group(4, ricker(0.2), constant(0.3)), sites=patches, noise=WHOLE)


def test_a_release_of_two_is_a_branching_process():
    lineage_lost = 0.0
    for _ in range(50):
        lineage_lost = np.exp(np.exp(0.2) * (lineage_lost - 1))
    risk = mp.extinction(release(count=[2, 0, 0, 0]), 50, 4000)
    assert risk.probability == pytest.approx(lineage_lost**2, abs=0.025)


def test_a_start_in_individuals_is_exact(engine):
    risk = mp.extinction(release(count=[7, 11, 0, 29]), 1, 50, below=47, engine=engine)
    assert risk.survival[0] == 1
    assert mp.extinction(release(count=[7, 11, 0, 29]), 1, 50, below=47.001).survival[0] == 0
    assert mp.extinction(release(count=[0, 0, 0, 0]), 5, 50).probability == 1


def test_where_every_site_is_empty_the_perturbation_is_the_start():
    assert mp.extinction(release(start=[0, 0, 0, 0]), 5, 200).probability < 0.05


def test_removing_the_only_occupied_site_does_not_stock_the_others():
    lost = release(start=[0.5, 0, 0, 0]).with_values({"removed.sites": [1]})
    assert mp.extinction(lost, 5, 50).probability == 1


def test_a_species_released_in_one_site_is_not_put_in_the_others():
    apart = group(3, hosts(), constant(0), [250.0, 0.0])
    run = {"transient": 0, "steps": 3, "perturbation": 5}
    scenario = made("global", apart, run=run, sites={"start[1]": [20, 0, 0]}, noise=WHOLE)
    assert mp.simulate(scenario)["density"].values[:, :, 1].any(axis=0).tolist() == [1, 0, 0]


def test_without_losses_a_notice_says_that_empty_sites_are_stocked():
    scenario = release(count=[2, 0, 0, 0]).with_values({"noise.demographic": False})
    assert "stocks the 3 sites" in said(mp.simulate(scenario))
    assert "stocks" not in said(mp.simulate(scenario.with_values({"run.perturbation": 0})))


@slow_on_numpy
def test_a_seasonal_capacity_does_not_bring_a_removed_site_back(engine):
    scenario = made(
        "global",
        group(3, ricker(0.1), constant(0.1)),
        sites={"local.r": [1.0, 0.01, 0.01]},
        seasons={"capacity": [100, 200]},
        removed={"sites": [1]},
        run={"transient": 2000, "steps": 100},
    )
    growth = 0.95 * np.exp(0.01)
    assert mp.persistence(scenario, engine=engine).growth == pytest.approx(growth)
    assert mp.equilibrium(scenario, engine=engine).radius == pytest.approx(growth)
    assert mp.spectrum(scenario, engine=engine).exponents[0] == pytest.approx(np.log(growth))
    assert [each.status for each in mp.attractors(scenario, 5).attractors] == ["extinct"]


def test_a_removed_site_needs_no_value_at_a_density_of_0(engine):
    gompertz = group(3, typed({"r": 0.5}, x="x*exp(-r*log(x))"), constant(0.2))
    scenario = made("global", gompertz, removed={"sites": [2]})
    rest = mp.equilibrium(scenario, engine=engine)
    assert np.ravel(rest.by_site) == pytest.approx([0.81, 0, 0.81])
    assert rest.radius == pytest.approx(0.5)


def test_an_unstable_equilibrium_is_found_beside_a_removed_site():
    scenario = made("ring", group(5, ricker(3.5), constant(0.1), 0.05), removed={"sites": [3]})
    assert np.ravel(mp.equilibrium(scenario).by_site)[[0, 1, 3, 4]] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("analysis", ["simulate", "summary", "persistence", "spectrum"])
def test_a_scenario_with_no_site_left_is_refused(analysis):
    scenario = made("global", group(2), removed={"sites": [1, 2]})
    with pytest.raises(mp.InputError, match="Every site is removed"):
        getattr(mp, analysis)(scenario)


def sinks(**tables):
    sink = group(3, {"map": "beverton_holt", "r": 0.8}, constant(0.1), 1.0)
    return made("global", sink, capacity=1000, run={"transient": 0, "steps": 40}, **tables)


def test_sinks_past_their_pole_die_out(engine):
    risk = mp.extinction(sinks(noise=WHOLE), runs=200, engine=engine)
    assert (risk.probability, risk.minimum) == (1, 0)
    assert "pole" in said(risk)
    assert "Hassell" in said(risk)


def test_negative_densities_are_named():
    run = mp.simulate(sinks().with_values({"start": 1.5}))
    assert f"down to {run['density'].min():.4g}" in said(run)
    assert "negative, down to" in said(mp.summary(sinks().with_values({"start": 1.5}), 1))
    floored = mp.extinction(sinks().with_values({"start": 1.5}), 40, 10, below=5)
    assert (floored.probability, floored.minimum) == (1, 0)
    assert "total became negative" in said(floored)


def test_the_pole_is_named_wherever_r_falls_below_1():
    sources = sinks().with_values({"local.r": 2})
    assert "pole" not in said(mp.simulate(sources))
    assert "pole" in said(mp.sweep(sources, ("local.r", [0.5, 2])))
    assert "pole" in said(mp.simulate(sources.with_values({"seasons.local.r": [2, 0.5]})))
    one_sink = sources.with_values({"sites.local.r": [2, 2, 0.5]})
    assert "pole" in said(mp.equilibrium(one_sink))
    assert "pole" not in said(mp.equilibrium(one_sink.with_values({"removed.sites": [3]})))


def test_runs_that_blow_up_are_the_headline():
    scenario = made("global", group(1, typed(x="x^2/5"), start=5.0), noise=WHOLE)
    risk = mp.extinction(scenario, 60, 400)
    assert risk.diverged == round(400 * (1 - risk.probability)) > 50
    assert extinction.summary(risk)[0].startswith(f"{risk.diverged} of 400 runs blew up")
    swept = mp.sweep(scenario, ("start", [5.0]), analysis="extinction", horizon=60, runs=400)
    assert (swept["diverged"].item(), swept["status"].item()) == (risk.diverged, "diverged")


def test_a_groups_new_start_replaces_its_sites_own():
    groups = group(2, ricker(0.1), constant(0.1)), group(2, ricker(0.1), constant(0.1))
    lists = {"sites": {"count": [1, 2, 3, 4]}, "scale": {"count": 2}}
    scenario = made("global", *groups, capacity=10, noise=WHOLE, run={"perturbation": 0}, **lists)
    changed = scenario.with_values({"f.start": 2})
    assert changed.to_dict()["sites"] == {"g.count": [1, 2, 3, 4]}
    at_the_start = [mp.extinction(changed, 1, 5, below=n).survival[0] for n in (54, 54.1)]
    assert at_the_start == [1, 0]
    swept = mp.sweep(scenario, ("f.start", [2]), analysis="extinction", runs=300)
    assert swept["probability"].item() == mp.extinction(changed, runs=300).probability
    both = scenario.with_values({"f.start": 2, "sites.count": [4, 3, 2, 1]})
    assert both.to_dict()["sites"] == {"count": [4, 3, 2, 1]}
    with pytest.raises(mp.InputError, match="Both axes"):
        mp.sweep(scenario, ("f.start", [2]), ("scale.count", [1]), analysis="extinction")


def test_a_sweep_seeks_attractors_in_each_points_own_box():
    allee = typed(x="x*exp((1-x/100)*(x/100-0.3))")
    scenario = made("global", group(1, allee, start=1.0))
    starts = [1.0, 100.0]
    swept = mp.sweep(scenario, ("start", starts), analysis="attractors", starts=30)
    singles = [mp.attractors(scenario.with_values({"start": each}), 30) for each in starts]
    assert (
        swept["attractors"].values.tolist() == [len(each.attractors) for each in singles] == [1, 2]
    )


@pytest.mark.slow
def test_runs_that_die_are_counted_and_named():
    unlinked = group(5, ricker(0.3), constant(0), 1.0)
    scenario = made("global", unlinked, capacity=8, noise=WHOLE, run={"transient": 0, "steps": 100})
    measured = mp.summary(scenario, 40)
    ends = [
        mp.simulate(scenario.with_values({"run.seed": seed}))["density"].values[-1]
        for seed in range(40)
    ]
    assert 0 < measured.died == sum(not end.any() for end in ends) < 40
    assert f"{measured.died} of 40 runs died out" in said(measured)
    assert summary.summary(measured)[0] == f"{measured.died} of 40 runs died out."
    swept = mp.sweep(scenario, ("capacity", [8, 500]), analysis="summary", runs=40)
    assert swept["died"].values.tolist() == [measured.died, 0]
    assert "At 1 point some runs died" in said(swept)
    with_mainland = scenario.with_values({"sites.capacity": [500, 3, 3, 3, 3]})
    assert "several sites were lost" in said(mp.summary(with_mainland, 5))


def test_migrants_do_not_pass_through_a_lost_site():
    network = {"kind": "two_scale", "between": {"kind": "global"}, "settle": "same"}
    each = group(2, ricker(0.4), constant(0.8))
    scenario = made(network | {"short_range": 0.5}, each, each)
    assert mp.persistence(scenario).without == pytest.approx([0.825147] * 4, abs=1e-6)


def test_a_landscape_whose_capacities_have_seasons_has_no_one_capacity():
    steady = made(SQUARE, group(4, ricker(0.3)), capacity=10, seasons={"local.r": [0.1, 0.5]})
    neighbours = 2 * np.exp(-1) + np.exp(-np.sqrt(2))
    assert mp.persistence(steady).landscape_capacity == pytest.approx(100 * neighbours)
    seasonal = mp.persistence(steady.with_values({"seasons.capacity": [10, 2]}))
    assert seasonal.landscape_capacity is None
    assert "change with the season" in said(seasonal)


def predators():
    equations = typed({"r": 1.5}, N="r*N*(1-N)-N*P", P="0.5*P+0.8*N*P")
    return made("global", group(1, equations, constant(0), [0.3, 0.0]))


def test_events_at_negative_densities_are_marked(tmp_path):
    followed = mp.continuation(predators(), ("local.r", (0, 2.5)), longest=2)
    marks = [(each.kind, each.negative) for each in followed.events]
    assert marks == [("flip", True), ("flip", True), ("branch", False)]
    assert "at a negative density" in continuation.summary(followed)[1]
    assert [each.kind for each in continuation.without_negative(followed).events] == ["branch"]
    mp.save(followed, tmp_path / "events.npz")
    assert mp.load_result(tmp_path / "events.npz")["negative"].values.tolist() == [1, 1, 0]


@pytest.mark.slow
def test_a_map_that_means_negative_values_keeps_them():
    henon = typed({"a": 0.3}, x="1 - a*x^2 + y", y="-0.3*x")
    scenario = made("global", group(1, henon, constant(0), [0.5, 0.1]))
    assert continuation.means_negative(
        mp.continuation(scenario, ("local.a", (0.2, 1.5)), longest=2)
    )
    assert not continuation.means_negative(mp.continuation(predators(), ("local.r", (0, 2.5))))


@slow_on_numpy
def test_noise_can_turn_growth_into_decline(engine):
    scenario = made("global", group(1, ricker(0.1)), noise={"local": 0.6})
    rare = mp.persistence(scenario, engine=engine)
    assert rare.growth == pytest.approx(np.exp(0.1))
    assert rare.stochastic_growth == pytest.approx(np.exp(0.1 - 0.18))
    headline, detail = persistence.headline(rare)
    assert headline == "With its noise, a sparse population shrinks"
    assert "leaves out the noise; the stochastic growth rate is 0.923" in detail
    quiet = mp.persistence(scenario.with_values({"noise.local": 0}))
    assert quiet.stochastic_growth is None
    assert "noise" not in " ".join(persistence.headline(quiet))


def test_migration_spreads_the_risk_of_weather_and_catastrophes():
    """Where all migrants mix, each generation multiplies the total by the sites' mean factor."""
    mixing = {"kind": "matrix", "values": np.full((4, 4), 0.25).tolist()}
    noise = {"local": 0.8, "catastrophe": 0.3}
    rare = mp.persistence(made(mixing, group(4, ricker(0.5), constant(1)), noise=noise))
    random = np.random.default_rng(0)
    factors = random.lognormal(-0.32, 0.8, (400_000, 4)) * (random.random((400_000, 4)) > 0.3)
    means = factors.mean(axis=1)
    expected = np.exp(0.5 + np.log(means[means > 0]).mean())
    assert rare.stochastic_growth == pytest.approx(expected, abs=4 * rare.stochastic_growth_error)
    assert rare.stochastic_growth_error < 0.005
    once_in = int(said(rare).split("once in ")[1].split()[0])
    assert once_in == pytest.approx(0.3**-4, rel=0.2)


def test_an_invader_meets_the_residents_noise():
    """The parasitoid multiplies by c·a·N, and the mean of log N is that of a Gompertz map."""
    equations = typed(N="N^0.5*exp(-P)", P="2*N*(1 - exp(-P))")
    noise = {"local": 0.4, "components": ["N"]}
    rare = mp.persistence(made("global", group(1, equations, start=[1.0, 0.1]), noise=noise), "P")
    assert rare.growth == pytest.approx(2)
    assert rare.stochastic_growth == pytest.approx(2 * np.exp(-0.16), abs=0.02)


def test_a_total_says_which_components_it_counts():
    scenario = made("global", group(2, hosts(), start=[250.0, 20.0]), noise=WHOLE)
    scenario = scenario.with_values({"run.transient": 0, "run.steps": 10})
    assert "total (parasitoids) =" in "\n".join(summary.summary(mp.summary(scenario, 2, "P")))
    lines = extinction.summary(mp.extinction(scenario, 5, 10, below=3))
    assert "total of all components falls below 3" in lines[0]
    assert lines[-1].startswith("Expected lowest total of all components")


def test_the_order_of_keys_does_not_count_but_that_of_groups_and_components_does():
    def reversed_keys(value, key=""):
        if not isinstance(value, dict):
            return value
        keys = value if key in ("groups", "equations") else reversed(value)
        return {name: reversed_keys(value[name], name) for name in keys}

    local = typed({"a": 1.0, "b": 2.0}, N="a*N", P="b*P")
    law = {"law": "custom", "fraction": "m*k", "parameters": {"m": 0.5, "k": 0.2}}
    system = data("global", group(1, local, law, [1, 1]), group(2, local, law, [1, 1])) | {
        "sites": {"capacity": [1, 2, 3], "local.a": [1, 1, 2]},
        "seasons": {"local.b": [1, 2], "migration.m": [0.1, 0.2]},
        "scale": {"capacity": 2, "local.b": 0.5},
    }
    first, second = map(mp.Scenario.from_dict, (system, reversed_keys(system)))
    assert first == second
    assert hash(first) == hash(second)
    assert first != mp.Scenario.from_dict(
        system | {"groups": dict(reversed(system["groups"].items()))}
    )
    system["groups"]["f"]["local"] = typed({"a": 1.0, "b": 2.0}, P="b*P", N="a*N")
    assert first != mp.Scenario.from_dict(system)
