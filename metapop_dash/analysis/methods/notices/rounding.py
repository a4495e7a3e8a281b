"""Whether rounding, and not the model, decided how a simulation ended."""

import numpy as np

from ....arrays import Floats
from ....engine.batches.batch import Batch
from ....engine.interface import Engine
from ....engine.orbits.exponents import stretches
from ....engine.orbits.settling import SHORT_WINDOW, cycle_at
from ....engine.orbits.underflow import always_leaves_survivors
from ....engine.tangent import orbit_tangent


def _few_digits(state: Floats) -> bool:
    """Whether single precision holds the state exactly, as it does 0.5 or 0.25."""
    with np.errstate(over="ignore"):
        return bool((state == state.astype(np.float32)).all())


def _disturbance_grows(engine: Engine, batch: Batch, state: Floats) -> bool:
    """Whether a disturbance of this state grows more than e-fold over a short window."""
    tangent = orbit_tangent(batch.layout)
    lengths = np.array([SHORT_WINDOW])
    ((_, log_growth),) = stretches(engine, batch, tangent, state, SHORT_WINDOW, lengths)
    return bool(log_growth.item() > 1)


def collapsed(engine: Engine, batch: Batch, last: Floats) -> bool:
    """Whether a run rests on a cycle that repels it. A start of few digits may be meant to."""
    if _few_digits(batch.start):
        return False
    _, periods = engine.recur(batch, last, SHORT_WINDOW, 0.0)
    return bool(periods[0]) and _disturbance_grows(engine, batch, last)


def on_repelling_cycle(engine: Engine, batch: Batch, last: Floats) -> bool:
    """Whether a run ends on a cycle that repels it, to within rounding."""
    orbit = cycle_at(engine, batch, last, SHORT_WINDOW)
    return bool(orbit.period[0]) and _disturbance_grows(engine, batch, last)


def emptied_by_underflow(engine: Engine, batch: Batch) -> bool:
    """Whether an empty end can only be underflow."""
    if not batch.start.any() or not always_leaves_survivors(batch):
        return False
    return _disturbance_grows(engine, batch, np.zeros_like(batch.start))
