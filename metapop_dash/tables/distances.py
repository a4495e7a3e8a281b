"""Distances between sites, of which some pairs may be out of reach."""

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..language import plural
from .sheet import NetworkTable

# A distance that is given both ways may differ by this share, as rounded numbers do.
SAME_DISTANCE = 1e-3


def pairs_table(pairs: Floats, labels: list[str], notices: list[str]) -> NetworkTable:
    """`pairs` is rows of two site numbers, the lower first, and a distance that may be infinite."""
    pairs = pairs[np.isfinite(pairs[:, 2]) & (pairs[:, 0] != pairs[:, 1])]
    lacking = len(labels) * (len(labels) - 1) // 2 - len(pairs)
    if lacking:
        notices = [
            *notices,
            plural(
                lacking,
                "1 pair of sites has no distance, so they are out of reach of each other.",
                "{count} pairs of sites have no distance, and are out of reach of each other.",
            ),
        ]
    in_order = pairs[np.lexsort((pairs[:, 1], pairs[:, 0]))]
    return NetworkTable("pairs", labels, notices, pairs=in_order)


def distances_table(values: Floats, labels: list[str] | None, notices: list[str]) -> NetworkTable:
    """From a square of distances. If some are infinite, it becomes a list of the other pairs."""
    if np.isfinite(values).all():
        return NetworkTable("distances", labels, notices, shares=sparse.csr_array(values))
    first, second = np.triu_indices(len(values), 1)
    pairs = np.stack([first + 1, second + 1, values[first, second]], axis=1)
    return pairs_table(pairs, labels or [str(i + 1) for i in range(len(values))], notices)
