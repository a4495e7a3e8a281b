"""Sweeps that change the network, and dense networks against numpy's matrix product."""

from functools import partial

import numpy as np
from measuring import report, side_by_side
from systems import dense_shares, on_matrix

import metapop_dash as mp
from metapop_dash.arrays import Floats

SIDE = 128


def over_networks() -> None:
    rates = [(f"{name}.migration.mu", np.linspace(0, 1, SIDE)) for name in "fg"]
    for kind in ("global", "weighted", "bipartite", "preferential", "half"):
        weight = {"network.a": 2} if kind == "weighted" else {}
        base = mp.load("figure-4.1").with_values({"network.kind": kind} | weight)
        least = 2 if kind == "half" else 1
        sizes = [(f"{name}.size", least + np.arange(SIDE)) for name in "fg"]
        (ours, _), (usual, _) = side_by_side(
            *(partial(mp.sweep, base, *axes) for axes in (sizes, rates))
        )
        target = 10 if kind == "half" else 3
        report(f"A map over both sizes, {kind}: time against both μ", ours / usual, at_most=target)
    base = mp.load("figure-4.1").with_values({"network.kind": "weighted", "network.a": 2})
    axes = ("network.a", np.linspace(0, 5, 400)), ("f.migration.mu", np.linspace(0, 1, 400))
    (ours, _), (usual, _) = side_by_side(*(partial(mp.sweep, base, x) for x in axes), rounds=9)
    report("A curve over network.a: time against one over μ", ours / usual, at_most=3)


def step(table: Floats, x: Floats) -> Floats:
    grown = x * np.exp(3 * (1 - x))
    return 0.9 * grown + table @ (0.1 * grown)


def plain_run(table: Floats, transient: int, steps: int) -> Floats:
    x, kept = 0.5 + 0.01 * np.random.default_rng(0).random(len(table)), []
    for t in range(transient + steps):
        x = step(table, x)
        if t >= transient:
            kept.append(x)
    return np.array(kept)


def plain_spectrum(table: Floats, transient: int, steps: int, count: int) -> Floats:
    """Like ours, it aligns its vectors during the last 2,000 steps of the transient."""
    x = plain_run(table, transient - 2000, 1)[-1]
    vectors, total = np.eye(len(table), count), np.zeros(count)
    for t in range(2000 + steps):
        grown = (np.exp(3 * (1 - x)) * (1 - 3 * x))[:, None] * vectors
        vectors, triangle = np.linalg.qr(0.9 * grown + table @ (0.1 * grown))
        x = step(table, x)
        if t >= 2000:
            total += np.log(np.abs(np.diag(triangle)))
    return total / steps


def plain_risk(table: Floats, horizon: int, runs: int) -> float:
    random = np.random.default_rng(0)
    x = 0.5 + 0.01 * random.random((len(table), runs))
    for _ in range(horizon):
        x = step(table, x) * np.exp(0.1 * random.standard_normal(x.shape) - 0.005)
        x[x < 0.01] = 0
    return float((~x.any(axis=0)).mean())


def dense() -> None:
    for sites in (200, 600, 2000):
        table = dense_shares(sites)
        transient = 10_000 if sites < 2000 else 3000
        built = on_matrix(table, transient=transient)
        noisy = built.with_values({"noise.local": 0.1, "noise.threshold": 0.01})
        pairs = {
            "simulate": (
                lambda s=built: mp.simulate(s)["density"].values,
                partial(plain_run, table, transient, 1000),
            ),
            "spectrum": (
                lambda s=built: mp.spectrum(s, 4).exponents,
                partial(plain_spectrum, table, transient, 1000, 4),
            ),
            "extinction": (
                lambda s=noisy: mp.extinction(s, 50, 400).probability,
                partial(plain_risk, table, 50, 400),
            ),
        }
        for name, works in pairs.items():
            (ours, found), (theirs, expected) = side_by_side(
                *works, rounds=3 if sites < 2000 else 2
            )
            assert abs(np.mean(found) - np.mean(expected)) < 0.05, (name, found, expected)
            report(
                f"{name} on {sites} dense sites: time against numpy",
                ours / theirs,
                at_most=2,
                note=f"{ours:.2f} s",
            )
