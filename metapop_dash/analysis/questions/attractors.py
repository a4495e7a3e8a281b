"""The attractors of the synchronous model, and where they disagree."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ... import limits
from ...arrays import Floats, Ints
from ...engine.orbits import Orbit
from ...engine.restarts import attracted
from ...engine.tiles import run_tiles
from ...language import tr
from ...model.wiring import wiring_of
from ...progress import Progress
from ...scenarios.scenario import Scenario
from ..machinery import cost
from ..machinery.admission import question
from ..machinery.cost import Cost
from ..machinery.grid import Columns, Plan, Points
from ..machinery.results import Result
from ..methods.outcomes import MOST_ATTRACTORS, UNSORTED, Sorter
from ..methods.starts import ByGroup, by_group, random_starts, start_box, started_at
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


def orbit_ends(points: Points, starts: Floats | None = None) -> Columns:
    batch = points.batch()
    if starts is not None:
        batch = batch.copies(starts.shape[-1]).starting_at(starts)
    found = attracted(points.engine, batch, points.scenario.run.transient)
    return {
        "start": np.moveaxis(batch.start, -1, 0),
        "state": np.moveaxis(found.orbit.state, -1, 0),
        "period": found.orbit.period,
        "blurred": found.blurred,
        "underflow": found.orbit.status == "underflow",
    }


def sorted_outcomes(
    scenario: Scenario, engine: str, ends: Columns, scale: Floats, counted: int
) -> tuple[list[Attractor], Ints, list[str]]:
    """The outcomes of the first `counted` orbits, each orbit's outcome, and notices."""
    points = Points(scenario, engine, {})
    starts, states = (
        np.ascontiguousarray(np.moveaxis(ends[name], 0, -1)) for name in ("start", "state")
    )
    system = points.batch().blurred() if ends["blurred"].any() else points.batch()
    orbit = Orbit(states, ends["period"].copy(), ends["underflow"])
    sorter = Sorter(points.engine, system, starts, orbit, scale)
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


def _cost(scenario: Scenario, starts: int) -> Cost:
    return Cost(starts * lyapunov_plan(scenario).work, 4 * starts * cost.densities(scenario, False))


@question(_cost)
def attractors(
    scenario: Scenario,
    starts: int = 200,
    *,
    box: Any = None,
    workers: int | None = None,
    scheduler: str | None = None,
    engine: str = "numba",
    progress: Progress = False,
) -> Attractors:
    """Each distinct outcome of many synchronous starts, with the share of starts that reach it.

    Args:
        scenario: The system. Its noise is left out.
        starts: How many seeded starts to draw.
        box: Where they are drawn, evenly: (low, high), or one such pair for each component. By
            default it suits the local map.
        workers: Threads to use; all cores by default. It changes no number.
        scheduler: The address of a Dask scheduler to run on.
        engine: "numba" (compiled), or "numpy" (the slow, plain definition).
        progress: True shows a bar; a function receives the share done.

    Returns:
        A result whose `attractors`, largest share first, each have `share`, a `start` that leads
        there, `status`, `period`, `regime`, `transverse`, `parallel`, their errors and `verdict`.
        `current` is the index of the one that the scenario's own start reaches.

    Example:
        >>> sorted(each.period for each in mp.attractors(mp.load("figure-4.15")).attractors)
        [2, 4]
    """
    count, bounds = starts, start_box(scenario, box)
    points = Points(scenario, engine, {})
    every = np.concatenate(
        [random_starts(bounds, count, scenario.run.seed), points.batch().start], axis=-1
    )
    tiles = [every[..., i : i + _STARTS_PER_TILE] for i in range(0, count + 1, _STARTS_PER_TILE)]
    done = dict(
        run_tiles([partial(orbit_ends, points, tile) for tile in tiles], workers, scheduler)
    )
    ends = {name: np.concatenate([done[i][name] for i in range(len(tiles))]) for name in done[0]}
    outcomes, labels, notices = sorted_outcomes(
        scenario, engine, ends, bounds[1] - bounds[0], count
    )
    return Attractors(
        attractors=outcomes,
        current=None if labels[-1] == UNSORTED else int(labels[-1]),
        starts=count,
        box=dict(zip(scenario.groups, bounds.T.tolist(), strict=True)),
        notices=notices,
        scenario=scenario,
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
    one = lyapunov_plan(scenario)
    limits.check(numbers=starts * one.numbers)
    drawn = random_starts(start_box(scenario, box), starts, scenario.run.seed)
    evaluate = partial(_disagreement, drawn)
    return Plan(starts * one.work, starts * one.numbers, evaluate=evaluate, modes=one.modes)
