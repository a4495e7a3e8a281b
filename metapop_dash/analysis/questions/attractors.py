"""The attractors of the synchronous model, their basins, and where they disagree."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ... import limits
from ...arrays import Floats, Ints
from ...engine.growth import attracted
from ...engine.orbits import Orbit
from ...engine.tiles import run_tiles
from ...errors import InputError
from ...language import tr
from ...model.wiring import wiring_of
from ...scenarios.scenario import Scenario
from ..machinery import cost
from ..machinery.grid import AxisSpec, Columns, Plan, Points, grid_size, make_axes, over_grid
from ..machinery.results import Result, dataset
from ..methods.outcomes import MOST_ATTRACTORS, UNSORTED, Sorter
from ..methods.starts import STARTS, ByGroup, by_group, random_starts, start_box, started_at
from .lyapunov import lyapunov, measured, verdict_of
from .lyapunov import plan as lyapunov_plan

_STARTS_PER_TILE = 256


@dataclass(frozen=True)
class Attractor:
    """One outcome. `status` is `ok`, `extinct` or `diverged`."""

    share: float
    start: ByGroup
    status: str
    period: int | None
    regime: str | None
    transverse: float | None
    parallel: float | None
    transverse_error: float | None
    parallel_error: float | None
    verdict: str | None


@dataclass(frozen=True, kw_only=True)
class Attractors(Result):
    """Largest share first. `current` is the one that the scenario's own start reaches, if any."""

    attractors: list[Attractor]
    current: int | None
    starts: int
    box: dict[str, list[list[float]]]


def _ends(points: Points, starts: Floats | None = None) -> Columns:
    batch = points.batch()
    if starts is not None:
        batch = batch.copies(starts.shape[-1]).starting_at(starts)
    orbit, _ = attracted(points.engine, batch, points.scenario.run.transient)
    return {
        "start": np.moveaxis(batch.start, -1, 0),
        "state": np.moveaxis(orbit.state, -1, 0),
        "period": orbit.period,
    }


def _sorted(
    scenario: Scenario, engine: str, ends: Columns, scale: Floats, counted: int
) -> tuple[list[Attractor], Ints, list[str]]:
    """The outcomes of the first `counted` orbits, each orbit's outcome, and notices."""
    points = Points(scenario, engine, {})
    starts, states = (
        np.ascontiguousarray(np.moveaxis(ends[name], 0, -1)) for name in ("start", "state")
    )
    sorter = Sorter(
        points.engine, points.batch(), starts, Orbit(states, ends["period"].copy()), scale
    )
    counts = np.bincount(sorter.label[:counted] + 1, minlength=len(sorter.starts) + 1)[1:]
    order = [k for k in np.argsort(-counts, kind="stable") if counts[k]]
    outcomes = []
    for k in order:
        start = by_group(scenario, sorter.starts[k])
        found = lyapunov(started_at(scenario, start), engine=engine)
        numbers = found.transverse, found.parallel, found.transverse_error, found.parallel_error
        outcomes.append(
            Attractor(
                float(counts[k] / counted),
                start,
                found.status,
                found.period,
                found.regime,
                *numbers,
                found.verdict,
            )
        )
    rank = np.full(len(counts) + 1, UNSORTED)
    rank[order] = np.arange(len(order))
    notices = wiring_of(scenario).notices()
    if left := counted - int(counts.sum()):
        notices.append(
            tr(
                "{count} start(s) are left unsorted: there are more than {most} outcomes, or the transients are very long.",
                count=left,
                most=MOST_ATTRACTORS,
            )
        )
    return outcomes, rank[sorter.label], notices


def attractors(
    scenario: Scenario,
    starts: int = 200,
    *,
    box: Any = None,
    workers: int | None = None,
    scheduler: str | None = None,
    engine: str = "numba",
) -> Attractors:
    """Each distinct outcome of seeded starts, drawn evenly from a box.

    `box` is (low, high), or one such pair for each component; by default it suits the local map.
    """
    count, bounds = int(STARTS.check(starts, "starts")), start_box(scenario, box)
    limits.check(
        points=count,
        work=count * lyapunov_plan(scenario).work,
        numbers=4 * count * cost.densities(scenario, False),
    )
    points = Points(scenario, engine, {})
    every = np.concatenate(
        [random_starts(bounds, count, scenario.run.seed), points.batch().start], axis=-1
    )
    tiles = [every[..., i : i + _STARTS_PER_TILE] for i in range(0, count + 1, _STARTS_PER_TILE)]
    done = dict(run_tiles([partial(_ends, points, tile) for tile in tiles], workers, scheduler))
    ends = {name: np.concatenate([done[i][name] for i in range(len(tiles))]) for name in done[0]}
    outcomes, labels, notices = _sorted(scenario, engine, ends, bounds[1] - bounds[0], count)
    return Attractors(
        attractors=outcomes,
        current=None if labels[-1] == UNSORTED else int(labels[-1]),
        starts=count,
        box=dict(zip(scenario.groups, bounds.T.tolist(), strict=True)),
        notices=notices,
        scenario=scenario,
    )


def basins(
    scenario: Scenario,
    x: AxisSpec,
    y: AxisSpec | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    engine: str = "numba",
) -> xr.Dataset:
    """`attractor[y, x]`: the outcome of each start, over one or two starting densities.

    It indexes `share`, `period`, `transverse`, `parallel` and `status`; −1 is unsorted.
    """
    axes = make_axes(scenario, x, y)
    for name, axis in axes.items():
        if axis.targets[0].keys[2:] != ("start",):
            raise InputError(tr("A basin map runs over starting densities, such as f.start."), name)
    size = cost.densities(scenario, False)
    limits.check(numbers=4 * size * grid_size(axes))
    plan = Plan(_ends, cost.generations(scenario) * cost.step_work(scenario, False), 10 * size)
    found = over_grid(scenario, axes, plan, engine, workers, scheduler)
    shape, bounds = found["period"].shape, start_box(scenario)
    ends = {name: column.reshape(-1, *column.shape[len(shape) :]) for name, column in found.items()}
    outcomes, labels, notices = _sorted(
        scenario, engine, ends, bounds[1] - bounds[0], len(ends["period"])
    )
    variables: dict[str, Any] = {
        "attractor": (tuple(axes), labels.reshape(shape)),
        "period": ("outcome", [each.period or 0 for each in outcomes]),
        "status": ("outcome", [each.status for each in outcomes]),
        "regime": ("outcome", [each.regime or "" for each in outcomes]),
    }
    for name in ("share", "transverse", "parallel"):
        variables[name] = ("outcome", np.array([getattr(each, name) for each in outcomes], float))
    coords = {name: axis.coordinate(name) for name, axis in axes.items()}
    return dataset(
        scenario,
        "basins",
        variables,
        coords,
        notices,
        **{name: axis.path for name, axis in axes.items()},
    )


def _disagreement(starts: Floats, points: Points) -> Columns:
    count = starts.shape[-1]
    batch = (
        points.batch()
        .take(np.repeat(np.arange(points.count), count))
        .starting_at(np.tile(starts, points.count))
    )
    found = {
        name: column.reshape(points.count, count)
        for name, column in measured(points, batch)[0].items()
    }
    alive = found["status"] == "ok"
    transverse = np.where(alive, found["transverse"], np.nan)
    side = verdict_of(transverse, found["transverse_error"])
    return {
        "disagree": (side < 0).any(axis=1) & (side > 0).any(axis=1),
        "stable_share": (side < 0).mean(axis=1),
        "transverse_lowest": np.fmin.reduce(transverse, axis=1),
        "transverse_highest": np.fmax.reduce(transverse, axis=1),
        "status": np.where(alive.any(axis=1), "ok", found["status"][:, 0]),
    }


def plan(scenario: Scenario, starts: int = 8, box: Any = None) -> Plan:
    count, one = int(STARTS.check(starts, "starts")), lyapunov_plan(scenario)
    limits.check(numbers=count * one.numbers)
    drawn = random_starts(start_box(scenario, box), count, scenario.run.seed)
    return Plan(partial(_disagreement, drawn), count * one.work, count * one.numbers)
