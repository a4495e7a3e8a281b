"""Naming an orbit that is not on a known cycle."""

import numpy as np

from ...arrays import Floats
from ...engine.batch import Batch
from ...engine.growth import mean_and_error, stretch_lengths, stretches
from ...engine.interface import Engine
from ...engine.orbits import SHORT_WINDOW, recorded
from ...engine.tangent import own_tangent

_LOOK_STEPS = 20_000
_SAMPLE = 1024


def _lag_distances(engine: Engine, batch: Batch, state: Floats) -> Floats:
    """For each lag, the furthest that the orbit is from where it was that many steps before."""
    length = max(2 * SHORT_WINDOW, min(_SAMPLE, 200_000 // state.size))
    orbit = recorded(engine, batch, state, length).reshape(length, -1)
    return np.array(
        [np.abs(orbit[lag:] - orbit[:-lag]).max() for lag in range(1, SHORT_WINDOW + 1)]
    )


def regime_off_cycle(
    engine: Engine, batch: Batch, state: Floats, exponent: float, error: float
) -> str | None:
    """`fixed_point` and `periodic` here mean that the orbit is still closing in on one.

    None is for densities that keep growing. A clearly positive exponent is chaos. Otherwise the orbit is followed further, for the name
    alone: weak chaos, a torus and a slow approach all have an exponent near 0.
    """
    sizes = np.abs(recorded(engine, batch, state, SHORT_WINDOW)).max(axis=(1, 2, 3))
    if (sizes[1:] > sizes[:-1]).all() and sizes[0] > 1000 * np.abs(batch.start).max():
        return None
    if exponent > max(3 * error, 0.02):
        return "chaotic"
    lengths = stretch_lengths(max(2000, min(_LOOK_STEPS, 2_000_000 // state.size)))
    parts = list(stretches(engine, batch, own_tangent(batch.layout), state, 100, lengths))
    exponent, error = (
        float(part.item()) for part in mean_and_error([total for _, total in parts], lengths)
    )
    band = max(2 * error, 5 / lengths.sum())
    if exponent > band:
        return "chaotic"
    with np.errstate(all="ignore"):
        before, after = (_lag_distances(engine, batch, at) for at in (state, parts[-1][0]))
    closing = np.flatnonzero(after < 0.8 * before)
    if len(closing):
        return "periodic" if closing[0] else "fixed_point"
    return "periodic" if exponent < -band else "quasiperiodic"
