"""Made-up systems that several benchmarks use."""

import numpy as np
from building import constant, group, ricker, scenario, typed

import metapop_dash as mp
from metapop_dash.arrays import Floats


def ten_species() -> mp.Scenario:
    """Competitors, each crowded by a different power of each of the others."""
    names = "abcdfghjkl"

    def crowding(i: int) -> str:
        terms = (
            f"-{(i + j + 1) / 100}*{n}^{(105 + 10 * i + j) / 100}" for j, n in enumerate(names)
        )
        return "".join(terms)

    equations = {own: f"{own}*exp(r*(1{crowding(i)}))" for i, own in enumerate(names)}
    return scenario("global", group(4, typed({"r": 2.0}, **equations), constant(0.3), [0.1] * 10))


def dense_shares(sites: int) -> Floats:
    table = np.random.default_rng(0).random((sites, sites)) * (1 - np.eye(sites))
    return table / table.sum(axis=0)


def on_matrix(table: Floats, **run: int) -> mp.Scenario:
    network = {"kind": "matrix", "values": table.tolist()}
    return scenario(network, group(len(table), ricker(3), constant(0.1)), **run)
