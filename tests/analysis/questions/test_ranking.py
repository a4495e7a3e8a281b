"""What the loss of each patch does."""

import numpy as np
import pytest
from building import constant, group, ricker, scenario, typed
from hypothesis import given, settings
from mixtures import LOSSES, kept_sites, mixture
from strategies import randoms

import metapop_dash as mp
from metapop_dash.analysis.methods.patches import trials
from metapop_dash.analysis.methods.patches.standings import among_first, standings_of
from metapop_dash.analysis.methods.patches.trials import Trials, blocks_of
from metapop_dash.engine.batches.assembly import make_batch
from metapop_dash.engine.by_name import engine_named
from metapop_dash.engine.interface import Shocks


def patches(capacities, coordinates, r=0.7, mu=0.15, **values):
    network = {"kind": "landscape", "coordinates": coordinates, "distance": 2}
    built = scenario(network, group(len(capacities), ricker(r), constant(mu), 1), perturbation=0)
    return built.with_values({"sites.capacity": capacities, "noise.demographic": True} | values)


THREE = patches([3, 3, 10], [[0, 0], [1, 0], [5, 0]])
MAINLAND = patches([100, 4, 4, 4, 4], [[0, 0], [5, 0], [5.5, 0.5], [5.5, -0.5], [6, 0]], 0.3, 0.2)


def scattered(sites=40, **values):
    random = np.random.default_rng(0)
    capacities = np.ceil(random.lognormal(0.5, 1, sites)).tolist()
    coordinates = (12 * random.random((sites, 2))).tolist()
    return patches(capacities, coordinates, 0.4, 0.1, **{"noise.shared": 0.2} | values)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("by", "exact", "tolerance"),
    [
        ("risk", [0.123944, 0.145201, 0.673498], 0.015),
        ("minimum", [3.415631, 3.051159, 0.430617], 0.06),
    ],
)
def test_three_patches_match_exact_markov_chains(by, exact, tolerance):
    result = mp.ranking(THREE, by, horizon=25, runs=20_000)
    assert result.without == pytest.approx(exact, abs=tolerance)
    assert result.order == ["3", "2", "1"]
    assert result.rank == result.best_rank == result.worst_rank == [3, 2, 1]
    assert result.effect == pytest.approx(np.abs(np.array(result.without) - result.baseline))


def test_the_mainland_is_first_by_risk_and_last_by_growth():
    by_risk = mp.ranking(MAINLAND, "risk")
    assert by_risk.rank == [1, 2, 2, 2, 2]
    assert by_risk.baseline < 0.1 and by_risk.without[0] == pytest.approx(0.8, abs=0.05)
    by_growth = mp.ranking(MAINLAND, "growth")
    assert by_growth.order[-1] == "1"
    assert by_growth.without == mp.persistence(MAINLAND).without
    assert by_growth.rank[2] == by_growth.rank[3]
    assert "leaves out" in by_growth.notices[0]


def test_both_engines_draw_the_same_individuals_at_every_size():
    means = np.geomspace(1e-3, 1e9, 4000)
    batch = make_batch(scenario("global", group(1, typed(x="x"))), whole_network=True).copies(4000)
    shares = np.random.default_rng(0).random((1, 1, 1, 4000))
    shares[..., ::7] **= 8
    shocks = Shocks(np.ones((1, 1, 4000)), 0.0, shares)
    compiled, plain = (
        engine_named(name).advance(batch, means[None, None], 1, shocks)
        for name in ("numba", "numpy")
    )
    assert compiled.tolist() == plain.tolist()
    assert (plain == plain.round()).all()


@pytest.mark.slow
@settings(max_examples=25)
@given(randoms)
def test_a_loss_is_that_site_removed_whichever_features_are_mixed(random):
    system = mixture(random, noise=LOSSES)
    built = mp.Scenario.from_dict(system)
    site = int(random.choice(np.flatnonzero(kept_sites(system))))
    lost = [*system.get("removed", {}).get("sites", []), site + 1]
    kept = np.array([np.arange(built.sites) != site, np.ones(built.sites, bool)])
    blocks = blocks_of(built, 40)
    emptied = Trials(built, 9, 0, "numba").outcomes(kept, blocks, 1, None)
    without = built.with_values({"removed.sites": lost})
    removed = Trials(without, 9, 0, "numpy").outcomes(kept[1:], blocks, 1, None)
    assert emptied.lowest[0] == pytest.approx(removed.lowest[0], rel=1e-7)


def test_a_site_that_produces_when_empty_is_really_removed():
    built = scenario("global", group(2, typed(x="1 + x/2"), constant(0.5), 2), perturbation=0)
    assert mp.ranking(built, horizon=60, runs=2).without == pytest.approx([2 / 3, 2 / 3])


def test_an_empty_patch_that_nobody_reaches_has_no_effect_at_all():
    built = MAINLAND.with_values(
        {"migration.mu": 0, "sites.count": [9, 0, 4, 4, 4], "noise.local": 0.3}
    )
    result = mp.ranking(built, horizon=20, runs=200)
    assert result.effect[1] == result.error[1] == 0
    assert result.order[-1] == "2"


@pytest.mark.slow
def test_runs_go_where_the_order_is_in_doubt_and_the_errors_are_honest():
    built = scattered()
    one, other = (mp.ranking(built.with_values({"run.seed": seed}), horizon=20) for seed in (1, 2))
    assert min(one.site_runs) == 128 and max(one.site_runs) == 1000
    assert np.mean(one.site_runs) < 600
    scores = (np.array(one.effect) - other.effect) / np.hypot(one.error, other.error)
    assert 0.7 < np.sqrt(np.mean(scores**2)) < 1.4
    assert one.order[0] == str(np.argmax(one.capacity) + 1)
    alone = mp.extinction(built.with_values({"removed.sites": [int(one.order[0])]}), 20, 4000)
    assert min(one.without) == pytest.approx(alone.minimum, abs=4 * one.baseline_error)


@pytest.mark.slow
def test_no_number_depends_on_how_the_work_is_shared(monkeypatch):
    built = scattered(12, uncertain={"network.distance": {"log_uniform": [1, 5]}})
    together = mp.ranking(built, horizon=10, runs=300, workers=1)
    monkeypatch.setattr(trials, "_DENSITIES_AT_ONCE", 1)
    assert mp.ranking(built, horizon=10, runs=300, workers=3) == together


@pytest.mark.slow
def test_an_unsure_patch_is_first_in_its_share_of_the_draws():
    doubt = {"site.1.capacity": {"uniform": [20, 100]}}
    built = patches([50, 40, 5], [[0, 0], [1, 0], [2, 0]], mu=0, uncertain=doubt)
    result = mp.ranking(built, horizon=3)
    assert result.first_places == 1
    assert result.among_first == pytest.approx([0.75, 0.25, 0], abs=0.06)
    by_growth = mp.ranking(built.with_values({"uncertain.local.r": {"uniform": [0, 1]}}), "growth")
    assert by_growth.baseline == pytest.approx(np.e - 1, abs=0.01)


def test_chance_alone_does_not_pass_for_doubt():
    harm = np.array([[1.0], [0.5]]) + np.random.default_rng(0).standard_normal((2, 400))
    assert among_first(harm, noise=np.ones(2))[0] > 0.9
    assert among_first(harm, noise=np.zeros(2))[0] < 0.7


def test_ties_do_not_chain():
    standings = standings_of(np.array([8.0, 10, 6, 0]), np.ones(4), scale=1)
    assert standings.order.tolist() == [1, 0, 2, 3]
    assert standings.rank.tolist() == [1, 1, 3, 4]
    assert (standings.best[0], standings.worst[0]) == (1, 3)


def test_removed_and_uncounted_patches_are_marked():
    last = {"2": 0, "3": 5, "4": 2}
    built = MAINLAND.with_values({"removed.sites": [5], "counting.last": last})
    result = mp.ranking(built, horizon=10, runs=100)
    assert result.order[-1] == "5" and result.removed == [False] * 4 + [True]
    assert result.without[4] == result.baseline
    assert result.last_count == [None, 0, 5, 2, None]
    assert result.never_counted == ["1"]
    assert "never counted" in result.notices[-1]


def test_runs_that_blow_up_are_the_first_notice():
    built = scenario("global", group(2, typed(x="x^3"), constant(0.1), 3))
    result = mp.ranking(built.with_values({"noise.local": 0.1}), horizon=30, runs=10)
    assert result.diverged == 30
    assert "do not rely" in result.notices[0]


def test_refusals():
    with pytest.raises(mp.InputError, match="no risk of extinction"):
        mp.ranking(THREE.with_values({"noise.demographic": False}), "risk")
    with pytest.raises(mp.InputError, match="would take hours"):
        mp.ranking(scenario("ring", group(20_000)))
    with pytest.raises(mp.InputError, match="number is unsure"):
        unsure = scenario("ring", group(5)).with_values({"uncertain.size": {"uniform": [6, 9]}})
        mp.ranking(unsure, horizon=2, runs=20)


def test_patches_that_the_draws_move_together_are_told_apart():
    generator = np.random.default_rng(0)
    by_draw = np.c_[[1.0, 0, 0]] + generator.normal(0, 8, 64) + generator.normal(0, 0.5, (3, 64))
    harm = by_draw.mean(axis=1)
    error = by_draw.std(axis=1, ddof=1) / 8
    assert standings_of(harm, error, 1).worst.tolist() == [3, 3, 3]
    paired = standings_of(harm, error, 1, by_draw)
    assert (paired.best.tolist(), paired.worst.tolist()) == ([1, 2, 2], [1, 3, 3])
