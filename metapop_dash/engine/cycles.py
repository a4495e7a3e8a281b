"""Exact growth rates on cycles, from the product of the Jacobians around the cycle."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Complexes, Floats, Ints
from .batch import Batch
from .interface import Engine
from .orbits import Orbit, by_period
from .supervision import checkpoint
from .tangent import Tangent

# Larger blocks are averaged like any other orbit, and carry a standard error.
MAX_EXACT_DIMENSION = 600
_MOST_NUMBERS = 4_000_000
# A product of several Jacobians loses to rounding any eigenvalue this far below its largest.
_RESOLVED = np.log(1e-8)


def dimension(tangent: Tangent, components: int) -> int:
    return components * int(tangent.sizes.max())


def cycle_matrices(
    engine: Engine, batch: Batch, tangent: Tangent, state: Floats, steps: int | Ints
) -> Iterator[tuple[Ints, Floats, Floats]]:
    """For each size of block: those blocks, their matrices, and the logarithm of a factor.

    Matrices are [block, point, row, column] and factors [block, point].
    """
    components, sizes = len(state), tangent.sizes
    within = np.arange(tangent.sites) - np.repeat(tangent.bounds[:-1], sizes)
    column_of = np.arange(components)[:, None] * np.repeat(sizes, sizes) + within
    basis = np.arange(dimension(tangent, components))[:, None, None] == column_of
    vectors = np.broadcast_to(basis[..., None].astype(float), (*basis.shape, batch.points))
    _, vectors, logs = engine.carry(batch, tangent, state, vectors, steps)
    for size in np.unique(sizes):
        blocks, width = np.flatnonzero(sizes == size), components * size
        columns = vectors[:width, :, tangent.bounds[blocks, None] + np.arange(size)]
        matrices = columns.transpose(2, 4, 1, 3, 0).reshape(len(blocks), batch.points, width, width)
        lengths = logs[:width, blocks].transpose(1, 2, 0)
        scale = np.nan_to_num(lengths.max(axis=-1), neginf=0)
        with np.errstate(invalid="ignore"):
            yield blocks, matrices * np.exp(lengths - scale[..., None])[..., None, :], scale


def eigenvalues(matrices: Floats) -> Complexes:
    """Largest modulus first; NaN for a matrix that is not finite."""
    finite = np.asarray(np.isfinite(matrices).all(axis=(-2, -1)))
    safe = np.where(finite[..., None, None], matrices, 0)
    values = (safe[..., 0] if safe.shape[-1] == 1 else np.linalg.eigvals(safe)).astype(complex)
    values[~finite] = np.nan
    return np.take_along_axis(values, np.argsort(-np.abs(values), kind="stable"), -1)


def exact_exponents(
    engine: Engine, batch: Batch, tangent: Tangent, orbit: Orbit, count: int = 1
) -> Floats:
    """The largest exponents as [exponent, block, point]; NaN where there is no exact answer."""
    exponents = np.full((count, tangent.blocks, batch.points), np.nan)
    components = len(orbit.state)
    width, cyclic = dimension(tangent, components), by_period(orbit.period)
    if width > MAX_EXACT_DIMENSION:
        return exponents
    at_once = max(1, _MOST_NUMBERS // (width * components * tangent.sites))
    for first in range(0, len(cyclic), at_once):
        checkpoint()
        points = cyclic[first : first + at_once]
        period = orbit.period[points]
        for blocks, matrices, scale in cycle_matrices(
            engine, batch.take(points), tangent, orbit.state[..., points], period
        ):
            moduli = np.abs(eigenvalues(matrices))[..., :count]
            with np.errstate(divide="ignore"):
                logs = np.log(moduli)
            if count > 1:
                logs[(period > 1) & (logs[..., -1] < logs[..., 0] + _RESOLVED)] = np.nan
            exponents[:, blocks[:, None], points] = (np.moveaxis(logs, -1, 0) + scale) / period
    return exponents
