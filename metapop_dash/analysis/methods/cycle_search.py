"""The unstable cycles inside a chaotic attractor, by Newton's method from an orbit's near returns."""

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Bools, Floats, Ints
from ...engine.batch import Batch
from ...engine.cycles import jacobians
from ...engine.interface import Engine
from ...engine.orbits import Orbit, recorded
from ...engine.supervision import checkpoint
from .fixed_points import as_rows, solved

_RETURNS, _GUESSES, _ITERATIONS = 1000, 120, 12
# Shares of the attractor's extent.
_CELL, _NEAR, _LINEAR, _CLOSED, _SAME = 0.02, 0.25, 0.04, 1e-9, 1e-6
_HELD_OUT, _NEIGHBOURS = 400, 30


class _Cloud:
    """An orbit [time, density], in units in which 0 is infinitely far from a positive density."""

    def __init__(self, path: Floats) -> None:
        self.positive = (path > 0).all(axis=0)
        self.extent = np.ones(path.shape[1])
        self.extent = np.maximum(
            np.ptp(self.placed(path), axis=0),
            1e-3 * np.where(self.positive, 1, np.abs(path).max() or 1),
        )
        self.points = self.placed(path)
        self._tree = KDTree(self.points[:-_HELD_OUT], balanced_tree=False, compact_nodes=False)
        self._radius = 2 * np.quantile(self._tree.query(self.points[-_HELD_OUT:])[0], 0.99)

    def placed(self, states: Floats) -> Floats:
        return np.asarray(np.where(self.positive, np.log(states), states) / self.extent)

    def near(self, states: Floats) -> Bools:
        placed = np.nan_to_num(self.placed(states), nan=1e9, posinf=1e9, neginf=1e9)
        return np.asarray(
            np.isfinite(self._tree.query(placed, distance_upper_bound=self._radius)[0])
        )

    def crosses_stable_manifold(self, states: Floats, slopes: Floats) -> Bools:
        """A saddle that attracts only weakly is in the attractor, though no short orbit comes near it."""
        units = np.where(self.positive, states, 1) * self.extent
        values, vectors = np.linalg.eig(
            np.nan_to_num(slopes * units[:, None] / units[..., None], posinf=0, neginf=0)
        )
        centres = np.nan_to_num(self.placed(states), nan=1e9, posinf=1e9, neginf=1e9)
        offsets = self.points[self._tree.query(centres, _NEIGHBOURS)[1]] - centres[:, None]
        repelling = (vectors * (np.abs(values) > 1)[:, None]) @ np.linalg.pinv(vectors)
        away = np.linalg.norm(offsets @ repelling.real.transpose(0, 2, 1), axis=-1)
        return np.asarray(
            ((away < self._radius / 2) & (np.linalg.norm(offsets, axis=-1) < _LINEAR)).any(axis=1)
        )

    def returns(self, period: int, most: int) -> Ints:
        """The times at which the orbit best repeats itself, one in each small cell."""
        columns = self.points.T
        gaps = np.maximum.reduce([np.abs(own[period:] - own[:-period]) for own in columns])
        best = np.argpartition(gaps, min(_RETURNS, len(gaps) - 1))[:_RETURNS]
        best = best[np.argsort(gaps[best])]
        best = best[gaps[best] < _NEAR]
        cells = np.floor(self.points[best] / _CELL) @ _weights(len(columns))
        return np.asarray(best[np.sort(np.unique(cells, return_index=True)[1])[:most]])


def _weights(count: int) -> Floats:
    return 1 + np.random.default_rng(0).random(count)


def _closed(engine: Engine, batch: Batch, cloud: _Cloud, state: Floats, period: Ints) -> Orbit:
    """The guesses that Newton's method turns into cycles."""
    active, done = np.arange(len(period)), np.zeros(len(period), bool)
    for _ in range(_ITERATIONS):
        checkpoint()
        x, steps, lanes = state[..., active], period[active], batch.copies(len(active))
        after = engine.advance(lanes, x, steps)
        gap = np.abs(cloud.placed(as_rows(after)) - cloud.placed(as_rows(x))).max(axis=1)
        slopes = jacobians(engine, lanes, x, steps)
        move = solved(np.eye(slopes.shape[-1]) - slopes, as_rows(after - x))
        state[..., active] += move.T.reshape(x.shape)
        done[active] = gap < _CLOSED
        if not len(active := active[(gap >= _CLOSED) & (gap < 1)]):
            break
    return Orbit(state[..., done], period[done])


def _reaches_empty(path: Floats) -> bool:
    """Whether the orbit comes ever nearer 0 the longer it runs, as the logistic map's does at 4."""
    lowest = np.array([part.min() for part in np.array_split(np.abs(path).max(axis=1), 40)])
    return bool(lowest.min() < 1e-5 * np.abs(path).max() and lowest.min() < np.median(lowest) / 30)


@np.errstate(all="ignore")
def cycles_inside(engine: Engine, batch: Batch, path: Floats, longest: int) -> Orbit:
    """One point of each cycle that was found in the attractor of `path` [time, component, site]."""
    flat = path.reshape(len(path), -1)
    cloud, most = _Cloud(flat), int(np.clip(20_000 // flat.shape[1] ** 2, 4, _GUESSES))
    times = [cloud.returns(period, most) for period in range(1, longest + 1)]
    period = np.repeat(np.arange(1, longest + 1), list(map(len, times)))
    guesses = np.ascontiguousarray(np.moveaxis(path[np.concatenate(times)], 0, -1))
    found = (
        _closed(engine, batch, cloud, guesses, period) if len(period) else Orbit(guesses, period)
    )
    if len(found.period):
        found = _distinct_inside(engine, batch, cloud, found)
    empty = np.zeros((*path.shape[1:], 1))
    if cloud.positive.all() and _reaches_empty(flat) and not engine.advance(batch, empty, 1).any():
        return Orbit(np.concatenate([empty, found.state], axis=-1), np.append(1, found.period))
    return found


def _distinct_inside(engine: Engine, batch: Batch, cloud: _Cloud, found: Orbit) -> Orbit:
    around = recorded(engine, batch.copies(len(found.period)), found.state, int(found.period.max()))
    around = np.moveaxis(around.reshape(len(around), -1, around.shape[-1]), 1, -1)
    placed = cloud.placed(around)
    back = np.abs(placed - cloud.placed(as_rows(found.state))).max(axis=-1) < _SAME
    least = back.argmax(axis=0) + 1
    within = np.arange(len(around))[:, None] < least
    mark = np.where(within, placed @ _weights(placed.shape[-1]), -np.inf).max(axis=0)
    order = np.lexsort((mark, least))
    order = order[back.any(axis=0)[order]]
    fresh = (np.diff(least[order], prepend=0) > 0) | (np.diff(mark[order], prepend=-np.inf) > _SAME)
    kept = order[fresh]
    visited = (cloud.near(around[:, kept]) & within[:, kept]).sum(axis=0)
    inside = 2 * visited > least[kept]
    if len(far := kept[~inside]):
        state = found.state[..., far]
        slopes = jacobians(engine, batch.copies(len(far)), state, least[far])
        inside[~inside] = cloud.crosses_stable_manifold(as_rows(state), slopes)
    kept = kept[inside]
    return Orbit(found.state[..., kept], least[kept])
