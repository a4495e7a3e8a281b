"""The quick ways to a number give the number of the plain way."""

import logging
from concurrent.futures import ThreadPoolExecutor
from threading import Event, Lock

import numpy as np
import pytest
import xarray as xr
from building import constant, group, ricker, scenario, sigmoid, typed
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from strategies import any_group, randoms
from talking import HUNG_SECONDS

import metapop_dash as mp
from metapop_dash.engine.compiled import kernel_cache, packing
from metapop_dash.engine.compiled.llvm import machine_code
from metapop_dash.engine.compiled.llvm.dense_product import packed
from metapop_dash.limits import Limits, limited
from metapop_dash.model.networks.links import Links

FAMILIES = ["global", "weighted", "bipartite", "preferential", "half"]


def one_by_one(base, axes, analysis, names):
    (x, across), (y, up) = axes
    found = [[analysis(base.with_values({x: a, y: b})) for a in across] for b in up]
    return {
        name: np.array([[getattr(f, name) for f in row] for row in found], float) for name in names
    }


@pytest.mark.slow
@settings(max_examples=10)
@given(
    randoms, st.sampled_from(FAMILIES), st.sampled_from(["chaos", "logistic", "host_parasitoid"])
)
def test_sweeps_over_sizes_and_the_weight_agree_with_their_points(random, kind, name):
    def a_group():
        size = int(random.integers(2, 9))
        if name != "chaos":
            return any_group(random, size, name)
        law = constant(random.uniform(0, 0.3)) if random.random() < 0.7 else sigmoid(0.3)
        return group(size, ricker(random.uniform(2.9, 3.6)), law, random.uniform(0.2, 0.9))

    network = {"kind": kind} | ({"a": random.uniform(0, 3)} if kind == "weighted" else {})
    base = scenario(
        network, *(a_group() for _ in range(random.integers(2, 4))), transient=400, steps=60
    )
    least = 2 if kind == "half" else 1
    axes = [(f"{g}.size", [least, least + 1, *random.integers(4, 20, 2)]) for g in "fg"]
    if kind == "weighted" and random.random() < 0.6:
        axes[1] = ("network.a", [0, 1, random.uniform(0, 4)])
    grid = mp.sweep(base, *axes, tile=int(random.integers(1, 17)))
    for number, alone in one_by_one(base, axes, mp.lyapunov, ("transverse", "parallel")).items():
        # On a half network the tangent vectors start elsewhere, and the orbit is the same.
        np.testing.assert_allclose(grid[number], alone, rtol=1e-6 if kind == "half" else 0)
    rest = mp.sweep(base, *axes, analysis="equilibrium")
    for radius, alone in one_by_one(base, axes, mp.equilibrium, ["transverse_radius"]).items():
        np.testing.assert_allclose(rest[radius], alone, rtol=1e-9)


@pytest.mark.parametrize("kind", FAMILIES)
@pytest.mark.parametrize(
    "law",
    [constant(0.1), pytest.param(sigmoid(0.2), marks=pytest.mark.slow)],
    ids=["constant", "sigmoid"],
)
def test_a_map_over_sizes_takes_few_batches_and_any_tiles(kind, law, monkeypatch):
    from metapop_dash.analysis.questions import lyapunov

    network = {"kind": kind} | ({"a": 2} if kind == "weighted" else {})
    base = scenario(
        network, group(4, ricker(3), law), group(4, ricker(3.2), law), transient=200, steps=40
    )
    axes, batches, measure = (
        [(f"{g}.size", np.arange(9, 33)) for g in "fg"],
        [],
        lyapunov.measure_exponents,
    )
    monkeypatch.setattr(lyapunov, "measure_exponents", lambda *a: batches.append(1) or measure(*a))
    whole = mp.sweep(base, *axes, tile=576)
    assert len(batches) <= 25
    xr.testing.assert_identical(mp.sweep(base, *axes, workers=2, tile=100), whole)


@pytest.mark.slow
@pytest.mark.parametrize("kind", FAMILIES)
@pytest.mark.parametrize("other", ["f.size", "g.size", "h.share", "f.local.r"])
def test_a_map_over_a_share_takes_few_batches_and_agrees_with_its_points(kind, other, monkeypatch):
    from metapop_dash.analysis.questions import lyapunov

    network = {"kind": kind} | ({"a": 2} if kind == "weighted" else {})
    groups = (group(size, ricker(3 + size / 100), constant(0.1)) for size in (20, 16, 24))
    base = scenario(network, *groups, transient=200, steps=40)
    values = {"size": [12, 18], "share": [0.2, 0.3], "r": [2.9, 3.1]}[other.rpartition(".")[2]]
    axes = (other, values), ("g.share", np.linspace(0.2, 0.5, 12))
    alone = one_by_one(base, axes, mp.lyapunov, ["transverse"])["transverse"]
    batches, measure = [], lyapunov.measure_exponents
    monkeypatch.setattr(lyapunov, "measure_exponents", lambda *a: batches.append(1) or measure(*a))
    # The sweep sets y before x, as `one_by_one` sets its first axis before its second.
    grid = mp.sweep(base, *axes[::-1], tile=24)
    np.testing.assert_allclose(grid["transverse"].T, alone, rtol=1e-6 if kind == "half" else 0)
    assert len(batches) <= 8


def test_the_numpy_engine_sweeps_sizes_too():
    base, axes = mp.load("figure-4.21"), [("f.size", [9, 10, 11]), ("g.size", [10, 11])]
    fast, plain = (mp.sweep(base, *axes, engine=name) for name in ("numba", "numpy"))
    np.testing.assert_allclose(fast["transverse"], plain["transverse"], rtol=1e-8)


def dense(sites, r, **run):
    table = np.random.default_rng(0).random((sites, sites)) ** 8
    table /= table.sum(axis=0)
    network = {"kind": "matrix", "values": table.tolist()}
    return scenario(network, group(sites, ricker(r), constant(0.1)), **run), table


@pytest.mark.parametrize("sites", [100, 131])
def test_a_dense_network_follows_a_plain_loop(sites, engine):
    built, table = dense(sites, 3, transient=0, steps=12, perturbation=1)
    density = mp.simulate(built, engine=engine)["density"].values[..., 0]
    grown = density[:-1] * np.exp(3 * (1 - density[:-1]))
    np.testing.assert_allclose(density[1:], 0.9 * grown + 0.1 * grown @ table.T, rtol=1e-12)


@pytest.mark.parametrize(
    "count", [1, *(pytest.param(count, marks=pytest.mark.slow) for count in (7, 30))]
)
def test_the_spectrum_of_a_dense_network(count):
    built, _ = dense(110, 3, transient=0, steps=15, perturbation=1)
    fast, plain = (mp.spectrum(built, count, engine=name).exponents for name in ("numba", "numpy"))
    np.testing.assert_allclose(fast, plain, atol=1e-7)


@pytest.mark.slow
def test_a_dense_network_gives_the_same_bits_in_any_tile():
    built, _ = dense(101, 3, transient=100, steps=60)
    options = {"x": ("migration.mu", np.linspace(0, 0.2, 13)), "analysis": "spectrum", "count": 2}
    xr.testing.assert_identical(
        mp.sweep(built, **options, tile=1), mp.sweep(built, **options, tile=13)
    )


def test_threads_that_meet_a_dense_network_together_share_one_packed_copy(monkeypatch):
    links = Links.of(sparse.csr_array(np.ones((100, 100))))
    unpatched = Links.dense
    lock = Lock()
    packers = []
    # The second thread has come as far as it can: to the lock, or wrongly into the packing.
    both_have_arrived = Event()

    class WatchedLock:
        def __enter__(self):
            if not lock.acquire(blocking=False):
                both_have_arrived.set()
                lock.acquire()

        def __exit__(self, *error):
            lock.release()

    def once_the_other_is_here(matrix):
        packers.append(matrix)
        if len(packers) == 2:
            both_have_arrived.set()
        assert both_have_arrived.wait(HUNG_SECONDS)
        return unpatched(matrix)

    monkeypatch.setattr(packing, "_packing", WatchedLock())
    monkeypatch.setattr(Links, "dense", once_the_other_is_here)
    with ThreadPoolExecutor(2) as pool:
        tables = list(pool.map(packing._mixers, [[links]] * 2))
    assert len(packers) == 1
    assert {int(table.dense[0]) for table in tables} == {packed(links).ctypes.data}


@pytest.fixture
def uncompiled(monkeypatch, tmp_path):
    def on_a_new_machine(seconds):
        monkeypatch.setenv("METAPOP_DASH_CACHE_DIR", str(tmp_path))
        monkeypatch.setattr(kernel_cache, "_kernels", {})
        monkeypatch.setattr(kernel_cache, "_uncompiled_seconds_left", seconds)
        monkeypatch.setattr(kernel_cache, "_compile", lambda folder: pytest.fail("compiled"))

    return on_a_new_machine


@pytest.mark.parametrize(
    "preset",
    [
        "figure-4.14",
        *(
            pytest.param(name, marks=pytest.mark.slow)
            for name in ("figure-4.22", "turing", "two-scale", "age-structure")
        ),
    ],
)
def test_no_number_depends_on_whether_the_kernels_were_ready(preset, uncompiled):
    built = mp.load(preset).with_values({"run.transient": 300, "run.steps": 40})
    analyses = (mp.lyapunov, mp.equilibrium)
    compiled = [analysis(built).to_dict() for analysis in analyses]
    uncompiled(float("inf"))
    assert [analysis(built).to_dict() for analysis in analyses] == compiled


@pytest.mark.slow
def test_nor_does_the_spectrum_of_a_whole_network(uncompiled):
    built = mp.load("turing-chaos").with_values({"run.transient": 30, "run.steps": 20})
    compiled = mp.spectrum(built).to_dict()
    uncompiled(float("inf"))
    assert mp.spectrum(built).to_dict() == compiled


def test_more_work_says_that_it_is_compiling(uncompiled, caplog):
    uncompiled(0)
    with caplog.at_level(logging.WARNING), pytest.raises(pytest.fail.Exception, match="compiled"):
        mp.lyapunov(mp.load("figure-4.14"))
    assert "Compiling" in caplog.text


def competitors(species, power="1.{:02}"):
    names = "abcdfghjkl"[:species]
    equations = {
        own: f"{own}*exp(r*(1"
        + "".join(f"-0.0{j + 1}*{n}^{power.format(10 * i + j)}" for j, n in enumerate(names))
        + "))"
        for i, own in enumerate(names)
    }
    return scenario(
        "global",
        group(2, typed({"r": 1.0}, **equations), start=[0.1] * species),
        transient=0,
        steps=5,
    )


@pytest.mark.slow
def test_ten_species_compile_in_another_process_to_the_same_numbers(monkeypatch):
    here = []
    compiled = machine_code.object_file.compiled
    monkeypatch.setattr(
        machine_code.object_file, "compiled", lambda t: here.append(len(t)) or compiled(t)
    )
    fast, plain = (
        mp.simulate(competitors(10), engine=name)["density"] for name in ("numba", "numpy")
    )
    np.testing.assert_allclose(fast, plain, rtol=1e-12)
    assert max(here, default=0) < 50_000


def test_an_equation_too_large_to_compile_is_refused_by_name():
    with (
        limited(Limits(operations=100)),
        pytest.raises(mp.InputError, match=r"groups\.f\.local: .*limit on operations is 100"),
    ):
        mp.simulate(competitors(4, "2.{:02}"))
