"""Environmental noise and the extinction threshold."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from ..model.system import Noise
from .batch import Batch
from .interface import Engine, Shocks
from .supervision import checkpoint, supervisor

_NUMBERS_PER_CALL = 200_000


def generator(seed: int, stream: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream,)))


def _shocks(noise: Noise, random: np.random.Generator, steps: int, sites: int, runs: int) -> Shocks:
    if not (noise.local or noise.shared):
        return Shocks(np.ones((steps, sites, runs)), noise.threshold)
    # Drawn step by step in one stream, so the portions do not change the numbers.
    normal = random.standard_normal((steps, sites + 1, runs))
    with np.errstate(all="ignore"):
        shared = (
            noise.shared * normal[:, -1:] - (np.square(noise.local) + np.square(noise.shared)) / 2
        )
        return Shocks(np.exp(noise.local * normal[:, :-1] + shared), noise.threshold)


def noisy_run(
    engine: Engine,
    batch: Batch,
    state: Floats,
    noise: Noise,
    random: np.random.Generator,
    steps: int,
) -> Iterator[Floats]:
    """The next states in portions, each [time, component, site, run]."""
    portion = max(1, _NUMBERS_PER_CALL // state.size)
    for done in range(0, steps, portion):
        checkpoint()
        record = np.empty((min(portion, steps - done), *state.shape))
        shocks = _shocks(noise, random, len(record), *state.shape[1:])
        state = engine.advance(batch, state, len(record), shocks, record)
        supervisor().stepped(len(record))
        yield record
