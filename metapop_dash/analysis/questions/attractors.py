"""The attractors of the synchronous model or of the whole network, and where they disagree."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import limits
from ...arrays import Floats, Ints
from ...engine.batches.batch import Batch
from ...engine.orbits.restarts import MeasuredOrbits, measure_exponents, reach_attractor
from ...engine.orbits.settling import Orbit
from ...engine.tangent import orbit_tangent
from ...language import plural
from ...model.networks.wiring import wiring_of
from ...model.notices import scenario_notices
from ...parallel.tiles import run_tiles, worker_count
from ...progress import Progress
from ...scenarios.scenario import Scenario
from ..machinery import cost
from ..machinery.admission import question
from ..machinery.cost import Cost
from ..machinery.grid import Columns, PointPlan, Points
from ..machinery.results import Result, float_or_none
from ..methods.attractors.counting import attractor_counts
from ..methods.attractors.regime import GROWING, UNKNOWN, regime_off_cycle
from ..methods.attractors.sorting import MOST_ATTRACTORS, UNSORTED, AttractorSorter
from ..methods.attractors.starts import (
    ByGroup,
    by_group,
    by_site,
    in_capacities,
    random_starts,
    start_box,
    started_at,
    usual_boxes,
)
from ..methods.attractors.symmetry import as_it_is, uses_whole_network, without_order
from ..methods.measured_synchrony.measures import LAST_GENERATIONS, cluster_labels
from .lyapunov import largest_number, lyapunov, lyapunov_columns, verdict_of
from .lyapunov import plan as lyapunov_plan

# Large tiles hide Python's share, and several for each worker keep them all busy.
_TILES_PER_WORKER = 4
_USUAL_STARTS_PER_TILE = 256
_MOST_STARTS_PER_TILE = 4096
# A large network gets fewer starts in a tile, down to this least.
_DENSITIES_PER_TILE = 20_000
_FEWEST_STARTS_PER_TILE = 16

# For the cost: how many states are in memory. The sorting also follows one long orbit at a time.
_STATES_PER_START = 4
_STATES_PER_NETWORK_RUN = 30
_STATES_OF_LONG_ORBIT = 4000


@dataclass(frozen=True)
class Attractor:
    """One outcome, reached by a `share` of the starts. `status` is `ok`, `extinct` or `diverged`.

    Over the whole network its start is `start_by_site`, as [site][component], and `parallel` is the
    largest Lyapunov number in any direction.
    """

    share: float
    start: ByGroup | None
    status: str
    period: int | None
    regime: str | None
    transverse: float | None
    parallel: float | None
    transverse_error: float | None
    parallel_error: float | None
    verdict: str | None
    clusters: int | None = None
    start_by_site: list[list[float]] | None = None


@dataclass(frozen=True, kw_only=True)
class Attractors(Result):
    """Largest share first. `current` is the one that the scenario's own start reaches, if any."""

    attractors: list[Attractor]
    current: int | None
    starts: int
    box: dict[str, list[list[float]]]
    network: bool | None = None


class SortedOutcomes(NamedTuple):
    """`labels[i]` is the index in `outcomes` of orbit i's outcome, or `UNSORTED`."""

    outcomes: list[Attractor]
    labels: Ints
    notices: list[str]


def _batch(points: Points, whole_network: bool) -> Batch:
    return points.batch(whole_network).with_uneven_links()


def site_box(scenario: Scenario, box: object, whole_network: bool) -> Floats:
    """The box of starts, as [low or high, component, group], or with a site in place of a group."""
    bounds = start_box(scenario, box)
    return bounds[..., wiring_of(scenario).group_of] if whole_network else bounds


def _orbit_ends(points: Points, starts: Floats, whole_network: bool) -> Columns:
    batch = _batch(points, whole_network)
    batch = batch.copies(starts.shape[-1]).starting_at(starts * batch.capacity)
    reached = reach_attractor(points.engine, batch, points.scenario.run.transient)
    return {
        "start": np.moveaxis(batch.start, -1, 0),
        "state": np.moveaxis(reached.orbit.state, -1, 0),
        "period": reached.orbit.period,
        "dithered": reached.dithered,
        "underflow": reached.orbit.status == "underflow",
    }


def ends_in_tiles(
    points: Points, starts: Floats, whole_network: bool, workers: int | None, scheduler: str | None
) -> Columns:
    """Where each start [component, site, start] is after the transient, for `sorted_outcomes`."""
    count = starts.shape[-1]
    even_share = count // (_TILES_PER_WORKER * worker_count(workers))
    wanted = np.clip(even_share, _USUAL_STARTS_PER_TILE, _MOST_STARTS_PER_TILE)
    affordable = _DENSITIES_PER_TILE // starts[..., 0].size
    tile_size = int(np.clip(affordable, _FEWEST_STARTS_PER_TILE, wanted))
    tasks = [
        partial(_orbit_ends, points, starts[..., first : first + tile_size], whole_network)
        for first in range(0, count, tile_size)
    ]
    by_index = dict(run_tiles(tasks, workers, scheduler))
    tiles = [by_index[index] for index in range(len(tasks))]
    return {name: np.concatenate([tile[name] for tile in tiles]) for name in tiles[0]}


def _cluster_counts(points: Points, batch: Batch, reached: MeasuredOrbits) -> list[int | None]:
    """How many clusters of sites move as one on each orbit; None where it diverges."""
    inhabited = batch.capacity[:, 0] > 0
    record = reached.generations(points.engine, batch, LAST_GENERATIONS)[:, :, inhabited]
    finite = np.asarray(np.isfinite(record).all(axis=(0, 1, 2)))
    by_orbit = np.where(finite, record, 0).transpose(3, 2, 0, 1)
    site_series = by_orbit.reshape(*by_orbit.shape[:2], -1)
    counts = cluster_labels(site_series).max(axis=1) + 1
    return [int(count) if known else None for count, known in zip(counts, finite, strict=True)]


def _synchronous_attractors(points: Points, batch: Batch, shares: Floats) -> list[Attractor]:
    """Measure the outcomes of the synchronous model. `batch` has a start for each."""
    scenario = points.scenario
    starts = in_capacities(batch)
    reached = reach_attractor(points.engine, batch, scenario.run.transient)
    clusters = _cluster_counts(points, batch, reached)
    outcomes = []
    for index, share in enumerate(shares.tolist()):
        start = by_group(scenario, starts[..., index])
        stability = lyapunov(started_at(scenario, start), engine=points.engine_name)
        outcomes.append(
            Attractor(
                share=share,
                start=start,
                status=stability.status,
                period=stability.period,
                regime=stability.regime,
                transverse=stability.transverse,
                parallel=stability.parallel,
                transverse_error=stability.transverse_error,
                parallel_error=stability.parallel_error,
                verdict=stability.verdict,
                clusters=clusters[index],
            )
        )
    return outcomes


def _regime_off_cycle(points: Points, batch: Batch, measured: MeasuredOrbits) -> str | None:
    """The regime of a single orbit of the whole network, if it can be named."""
    regime = regime_off_cycle(
        points.engine,
        measured.onward(batch.copies(1)),
        measured.orbit.state,
        measured.exponents[0, 0, 0],
        measured.errors[0, 0, 0],
        cost.generations(points.scenario),
    )
    return None if regime in (GROWING, UNKNOWN) else regime


def _network_attractors(points: Points, batch: Batch, shares: Floats) -> list[Attractor]:
    """Measure the outcomes of the whole network. `batch` has a start for each."""
    starts = in_capacities(batch)
    tangents = [orbit_tangent(batch.layout)]
    reached = measure_exponents(points.engine, batch, tangents, points.scenario.run)
    largest, errors = largest_number(reached.exponents[0], reached.errors[0], np.array([0]))
    clusters = _cluster_counts(points, batch, reached)
    outcomes = []
    for index, share in enumerate(shares.tolist()):
        measured = reached.of(np.array([index]))
        status = str(reached.orbit.status[index])
        period = int(measured.periods(batch)[0])
        regime = None
        if period:
            regime = "fixed_point" if period == 1 else "periodic"
        elif status == "ok":
            regime = _regime_off_cycle(points, batch, measured)
        outcomes.append(
            Attractor(
                share=share,
                start=None,
                status=status,
                period=period or None,
                regime=regime,
                transverse=None,
                parallel=float_or_none(largest[index]),
                transverse_error=None,
                parallel_error=float_or_none(errors[index]),
                verdict=None,
                clusters=clusters[index],
                start_by_site=by_site(starts[..., index]),
            )
        )
    return outcomes


def _sort_orbits(
    points: Points, batch: Batch, ends: Columns, scale: Floats, whole_network: bool
) -> AttractorSorter:
    starts = np.ascontiguousarray(np.moveaxis(ends["start"], 0, -1))
    states = np.ascontiguousarray(np.moveaxis(ends["state"], 0, -1))
    orbit = Orbit(states, ends["period"].copy(), ends["underflow"])
    system = batch.dithered() if ends["dithered"].any() else batch
    capacities = np.where(system.capacity > 0, system.capacity, 1)[:, 0]
    if whole_network:
        # Equivalent sites may be in groups with different boxes.
        scale = np.broadcast_to(scale.max(axis=1, keepdims=True), scale.shape)
    describe = without_order(points.scenario) if whole_network else as_it_is
    return AttractorSorter(points.engine, system, starts, orbit, scale * capacities, describe)


def sorted_outcomes(
    scenario: Scenario, engine: str, ends: Columns, scale: Floats, counted: int, whole_network: bool
) -> SortedOutcomes:
    """The outcomes of the first `counted` orbits, largest share first, and every orbit's label.

    `ends` comes from `ends_in_tiles`, and `scale` [component, site] is the width of the box.
    """
    points = Points(scenario, engine, {})
    batch = _batch(points, whole_network)
    sorter = _sort_orbits(points, batch, ends, scale, whole_network)
    counted_labels = sorter.label[:counted]
    counts = np.bincount(counted_labels[counted_labels != UNSORTED], minlength=len(sorter.starts))
    order = [label for label in np.argsort(-counts, kind="stable") if counts[label]]
    outcomes = []
    if order:
        starts = np.stack([sorter.starts[label] for label in order], axis=-1)
        representatives = batch.copies(len(order)).starting_at(starts)
        measure = _network_attractors if whole_network else _synchronous_attractors
        outcomes = measure(points, representatives, counts[order] / counted)
    # The label `UNSORTED` is −1, and so reads the extra place at the end.
    rank = np.full(len(counts) + 1, UNSORTED)
    rank[order] = np.arange(len(order))
    notices = scenario_notices(scenario)
    unsorted = counted - int(counts.sum())
    if unsorted:
        notices.append(
            plural(
                unsorted,
                "1 start is left unsorted: there are more than {most} outcomes, or the transients are very long.",
                "{count} starts are left unsorted: there are more than {most} outcomes, or the transients are very long.",
                most=MOST_ATTRACTORS,
            )
        )
    return SortedOutcomes(outcomes, rank[sorter.label], notices)


def _plan_of_one_start(scenario: Scenario, whole_network: bool) -> PointPlan:
    synchronous = lyapunov_plan(scenario)
    if not whole_network:
        return synchronous
    work = cost.generations(scenario) * cost.step_work(scenario, True)
    numbers = _STATES_PER_NETWORK_RUN * cost.densities(scenario, True)
    return replace(synchronous, work=work, numbers=numbers, modes=None)


def _cost(scenario: Scenario, starts: int, network: bool | None) -> Cost:
    whole_network = uses_whole_network(scenario, network)
    states = _STATES_PER_START * starts
    if whole_network:
        states += _STATES_OF_LONG_ORBIT
    return Cost(
        work=starts * _plan_of_one_start(scenario, whole_network).work,
        numbers=states * cost.densities(scenario, whole_network),
    )


@question(_cost)
def attractors(
    scenario: Scenario,
    starts: int = 200,
    *,
    box: ArrayLike | None = None,
    network: bool | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    engine: str = "numba",
    progress: Progress = False,
) -> Attractors:
    """Each distinct outcome of many starts, with the share of starts that reach it.

    Args:
        scenario: The system. Its noise is left out.
        starts: How many seeded starts to draw.
        box: Where they are drawn, evenly: (low, high), or one such pair for each component. By
            default it suits the local map.
        network: Give every site its own start. Attractors that differ only by swapping equivalent
            sites count as one. By default the starts are synchronous, where the groups can be.
        workers: Threads to use; all cores by default. It changes no number.
        scheduler: The address of a Dask scheduler to run on.
        engine: "numba" (compiled), or "numpy" (the slow, plain definition).
        progress: True shows a bar; a function receives the share done.

    Returns:
        A result whose `attractors`, largest share first, each have `share`, a `start` that leads
        there, `status`, `period`, `regime`, `transverse`, `parallel`, their errors, `verdict` and
        `clusters`.
        `current` is the index of the one that the scenario's own start reaches.

    Example:
        >>> sorted(each.period for each in mp.attractors(mp.load("figure-4.15")).attractors)
        [2, 4]
    """
    whole_network = uses_whole_network(scenario, network)
    points = Points(scenario, engine, {})
    bounds = site_box(scenario, box, whole_network)
    drawn = random_starts(bounds, starts, scenario.run.seed)
    # The scenario's start goes last. It is sorted with the others, but adds to no share.
    scenario_start = in_capacities(points.batch(whole_network))
    all_starts = np.concatenate([drawn, scenario_start], axis=-1)
    ends = ends_in_tiles(points, all_starts, whole_network, workers, scheduler)
    outcomes, labels, notices = sorted_outcomes(
        scenario, engine, ends, bounds[1] - bounds[0], starts, whole_network
    )
    return Attractors(
        attractors=outcomes,
        current=None if labels[-1] == UNSORTED else int(labels[-1]),
        starts=starts,
        box=dict(zip(scenario.groups, start_box(scenario, box).T.tolist(), strict=True)),
        network=whole_network,
        notices=notices,
        scenario=scenario,
    )


def _agreement_columns(transverse: Floats, error: Floats) -> Columns:
    """Whether a point's starts agree on the stability of synchrony. Both are [point, start]."""
    verdicts = verdict_of(transverse, error)
    stable = verdicts < 0
    unstable = verdicts > 0
    return {
        "disagree": stable.any(axis=1) & unstable.any(axis=1),
        "stable_share": stable.mean(axis=1),
        "transverse_lowest": np.fmin.reduce(transverse, axis=1),
        "transverse_highest": np.fmax.reduce(transverse, axis=1),
    }


def _boxes(points: Points, given_box: Floats | None, whole_network: bool) -> Floats:
    """[low or high, component, site, point]."""
    if given_box is None:
        boxes = usual_boxes(points.scenario, points.swept, points.count)
    else:
        boxes = np.repeat(given_box[..., None], points.count, axis=-1)
    return boxes[:, :, wiring_of(points.scenario).group_of] if whole_network else boxes


def _evaluate(
    starts: int, whole_network: bool, given_box: Floats | None, points: Points
) -> Columns:
    """A sweep's columns. The batch's lanes are the starts of one point after another."""
    scenario = points.scenario
    boxes = _boxes(points, given_box, whole_network)
    drawn = random_starts(boxes, starts, scenario.run.seed)
    point_of_lane = np.repeat(np.arange(points.count), starts)
    batch = _batch(points, whole_network).take(point_of_lane)
    batch = batch.starting_at(drawn.reshape(batch.start.shape) * batch.capacity)

    if whole_network:
        stability = None
        reached = reach_attractor(points.engine, batch, scenario.run.transient)
    else:
        stability, reached = lyapunov_columns(points, batch)
    status = reached.orbit.status.reshape(-1, starts)
    alive = status == "ok"

    widest = np.ptp(boxes, axis=0).max(axis=1, keepdims=True)
    scale = np.broadcast_to(widest, boxes.shape[1:])[..., point_of_lane]
    describe = without_order(scenario) if whole_network else as_it_is
    columns = {
        "attractors": attractor_counts(points.engine, batch, reached, scale, describe, starts),
        "extinct_share": (status == "extinct").mean(axis=1),
        "status": np.where(alive.any(axis=1), "ok", status[:, 0]),
    }
    if stability is None:
        return columns
    transverse = np.where(alive, stability["transverse"].reshape(-1, starts), np.nan)
    error = stability["transverse_error"].reshape(-1, starts)
    return _agreement_columns(transverse, error) | columns


def plan(
    scenario: Scenario, starts: int = 8, box: object = None, network: bool | None = None
) -> PointPlan:
    """A sweep that counts the attractors of a few starts at each point."""
    whole_network = uses_whole_network(scenario, network)
    one_start = _plan_of_one_start(scenario, whole_network)
    limits.check(numbers=starts * one_start.numbers)
    given_box = None if box is None else start_box(scenario, box)
    return PointPlan(
        work=starts * one_start.work,
        numbers=starts * one_start.numbers,
        evaluate=partial(_evaluate, starts, whole_network, given_box),
        modes=one_start.modes,
    )
