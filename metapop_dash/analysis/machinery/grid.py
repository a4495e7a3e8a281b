"""Parameter grids, cut into tiles.

Points that share a network and a run length go through an engine together. A path that changes
either one, such as `f.size`, gives a batch for each of its values.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ... import limits
from ...arrays import Floats, Ints
from ...engine.batch import Batch, make_batch
from ...engine.interface import Engine
from ...engine.supervision import engine_named
from ...engine.tiles import run_tiles, worker_count
from ...errors import InputError, NoClustersError
from ...language import tr
from ...model.parameter import Parameter
from ...model.paths import Cell, Target, resolve
from ...scenarios.scenario import Scenario
from .cost import Cost

AxisSpec = tuple[str, Any]
Columns = dict[str, np.ndarray]
# Work for one tile: long enough to hide Python's share, short enough to show progress.
_TILE_WORK = 1e8
_TILE_NUMBERS = 2e6
_FULL_BLOCK, _LARGEST_TILE = 256, 4096
_TILE = Parameter("tile", "", 1, (1, 2), minimum=1, whole=True)


@dataclass(frozen=True)
class Axis:
    path: str
    values: Floats
    targets: tuple[Target, ...]

    @property
    def structural(self) -> bool:
        return self.targets[0].structural

    @property
    def cells(self) -> list[Cell]:
        return [cell for target in self.targets for cell in target.cells]

    @property
    def of_noise(self) -> bool:
        return self.targets[0].keys[0] == "noise"

    def overlaps(self, other: Axis) -> bool:
        return any(
            a.keys == b.keys and (a.index == b.index or not a.index or not b.index)
            for a in self.targets
            for b in other.targets
        )

    def coordinate(self, name: str) -> tuple[str, Floats, dict[str, str]]:
        return name, self.values, {"path": self.path, "long_name": self.path}


def make_axis(scenario: Scenario, spec: AxisSpec, name: str) -> Axis:
    try:
        path, given = spec
        if hasattr(given, "__len__"):
            limits.check(points=len(given))
        values = np.array(given, dtype=float)
    except InputError:
        raise
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.ndim != 1 or not len(values):
        raise InputError(
            tr('Give a parameter path and its values, such as ("local.r", [2.5, 3.0]).'), name
        )
    axis = Axis(path, values, tuple(resolve(scenario, path)))
    parameter = axis.targets[0].parameter
    # A range has no gaps, so its ends vouch for the values between. NaN is both ends.
    for value in values if parameter.whole else (values.min(), values.max()):
        for target in axis.targets:
            target.parameter.check(value, path)
    if not axis.structural:
        scenario.with_values({path: values.min()})
    return axis


def make_axes(scenario: Scenario, x: AxisSpec, y: AxisSpec | None) -> dict[str, Axis]:
    """The axes in the order of the result's dimensions."""
    axes = {} if y is None else {"y": make_axis(scenario, y, "y")}
    axes["x"] = make_axis(scenario, x, "x")
    if y is not None and axes["x"].overlaps(axes["y"]):
        raise InputError(tr("Both axes set the same number. Choose two different parameters."), "y")
    limits.check(points=grid_size(axes))
    return axes


def grid_shape(axes: Mapping[str, Axis]) -> tuple[int, ...]:
    return tuple(len(axis.values) for axis in axes.values())


def grid_size(axes: Mapping[str, Axis]) -> int:
    return int(np.prod(grid_shape(axes), dtype=float))


def largest_scenario(scenario: Scenario, axes: Mapping[str, Axis]) -> Scenario:
    """The scenario at the costliest corner of the grid: the largest, with the most noise."""
    costly = [axis for axis in axes.values() if axis.structural or axis.of_noise]
    return scenario.with_values({axis.path: axis.values.max() for axis in costly})


@dataclass(frozen=True)
class Points:
    """Parameter points that share a structure, and the engine to run them on."""

    scenario: Scenario
    engine_name: str
    swept: Mapping[Cell, Floats]
    count: int = 1

    @property
    def engine(self) -> Engine:
        return engine_named(self.engine_name)

    def batch(self, whole: bool = False) -> Batch:
        return make_batch(self.scenario, whole, self.swept, self.count)

    def unperturbed_start(self, whole: bool) -> Floats:
        exact = self.scenario.with_values({"run.perturbation": 0})
        return make_batch(exact, whole, self.swept, self.count).start


Evaluate = Callable[[Points], Columns]


@dataclass(frozen=True, kw_only=True)
class Plan(Cost):
    """An analysis ready to be run on many points: its function and one point's cost.

    `kept` is the most numbers that a point leaves in the result.
    """

    evaluate: Evaluate
    kept: float = 12
    largest_tile: int = _LARGEST_TILE


def _same_structure(
    scenario: Scenario, axes: Sequence[Axis], places: Sequence[Ints]
) -> Iterator[tuple[Scenario, Ints]]:
    fixed = [(axis, place) for axis, place in zip(axes, places, strict=True) if axis.structural]
    if not fixed:
        yield scenario, np.arange(len(places[0]))
        return
    combinations, which = np.unique([place for _, place in fixed], axis=1, return_inverse=True)
    for index, combination in enumerate(combinations.T):
        values = {
            axis.path: axis.values[i] for (axis, _), i in zip(fixed, combination, strict=True)
        }
        yield scenario.with_values(values), np.flatnonzero(which.ravel() == index)


@dataclass(frozen=True)
class _Job:
    """All that a worker needs to compute any range of the grid."""

    scenario: Scenario
    axes: tuple[Axis, ...]
    evaluate: Evaluate
    engine_name: str

    def places(self, first: int, last: int) -> list[Ints]:
        """Each axis's index for a range of points, with a structural axis varying slowest."""
        order = sorted(range(len(self.axes)), key=lambda i: not self.axes[i].structural)
        found = np.unravel_index(np.arange(first, last), [len(self.axes[i].values) for i in order])
        return [found[order.index(i)] for i in range(len(self.axes))]

    def tile(self, first: int, last: int) -> list[tuple[Ints, Columns | NoClustersError]]:
        places = self.places(first, last)
        flat = np.ravel_multi_index(places, [len(axis.values) for axis in self.axes])
        parts: list[tuple[Ints, Columns | NoClustersError]] = []
        for scenario, members in _same_structure(self.scenario, self.axes, places):
            swept = {
                cell: axis.values[place[members]]
                for axis, place in zip(self.axes, places, strict=True)
                if not axis.structural
                for cell in axis.cells
            }
            try:
                parts.append(
                    (
                        flat[members],
                        self.evaluate(Points(scenario, self.engine_name, swept, len(members))),
                    )
                )
            except NoClustersError as error:
                parts.append((flat[members], error))
        return parts


def _tile_edges(job: _Job, plan: Plan, points: int, workers: int) -> list[int]:
    """Tiles shrink toward the end, so that all workers finish together."""
    sharing = int(np.prod([len(axis.values) for axis in job.axes if not axis.structural]))
    usual = max(_FULL_BLOCK, _TILE_WORK / plan.work)
    largest = min(plan.largest_tile, usual, _TILE_NUMBERS / plan.numbers, 16 * sharing)
    smallest = max(_TILE_WORK / 20 / plan.work, min(_FULL_BLOCK, points / workers))
    edges = [0]
    while left := points - edges[-1]:
        size = min(largest, max(smallest, left / (2 * workers - 1)))
        edges.append(edges[-1] + min(left, max(1, math.ceil(size))))
    return edges


def _blank(column: np.ndarray, points: int) -> np.ndarray:
    """What a point holds when its groups cannot synchronize."""
    shape = (points, *column.shape[1:])
    if column.dtype.kind == "U":
        return np.full(shape, "no_clusters", np.result_type(column, "U11"))
    return np.full(shape, np.nan if column.dtype.kind == "f" else 0, column.dtype)


def over_grid(
    scenario: Scenario,
    axes: Mapping[str, Axis],
    plan: Plan,
    engine: str,
    workers: int | None,
    scheduler: str | None,
    tile: int | None = None,
) -> Columns:
    """Each of the plan's columns, with the grid's dimensions first."""
    points = grid_size(axes)
    limits.check(work=points * plan.work, numbers=plan.numbers)
    engine_named(engine)
    job = _Job(scenario, tuple(axes.values()), plan.evaluate, engine)
    edges = (
        [*range(0, points, int(_TILE.check(tile, "tile"))), points]
        if tile is not None
        else _tile_edges(job, plan, points, worker_count(workers))
    )
    tasks = [partial(job.tile, first, last) for first, last in pairwise(edges)]
    columns: Columns = {}
    refusal = None
    for _, parts in run_tiles(tasks, workers, scheduler):
        for flat, found in parts:
            if isinstance(found, NoClustersError):
                refusal = found
                continue
            for name, column in found.items():
                if name not in columns:
                    columns[name] = _blank(column, points)
                columns[name][flat] = column
    if refusal and not columns:
        raise refusal
    return {
        name: column.reshape(*grid_shape(axes), *column.shape[1:])
        for name, column in columns.items()
    }
