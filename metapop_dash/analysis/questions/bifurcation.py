"""The long-run densities along one parameter.

At each value an orbit runs past its transient, and its next generations are kept. A branch is one
way of choosing the starts: the scenario's, a seeded one, or where the value before ended.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import xarray as xr

from ... import limits
from ...arrays import Floats
from ...engine.batches.batch import Batch
from ...engine.orbits.restarts import reach_attractor
from ...engine.orbits.settling import nudged
from ...language import tr
from ...model.networks.wiring import wiring_of
from ...model.synchrony.quotient import can_synchronize
from ...parallel.supervision import supervisor
from ...parallel.tiles import run_tiles
from ...progress import Progress
from ...scenarios.scenario import Scenario
from ..machinery import cost
from ..machinery.admission import question
from ..machinery.grid import (
    AxisSpec,
    Columns,
    ParameterAxis,
    PointPlan,
    Points,
    largest_scenario,
    make_axes,
    with_starts_of,
)
from ..machinery.grid_runs import BATCH_WORK, grid_work, over_grid
from ..machinery.point_notices import grid_notices, point_notices
from ..machinery.results import dataset
from ..methods.attractors.starts import random_starts, start_box
from ..methods.attractors.symmetry import uses_whole_network
from ..methods.measured_synchrony.sites import site_coordinates
from ..methods.notices.scales import scale_notices
from .lyapunov import lyapunov_columns

_LYAPUNOV_COLUMNS = ("transverse", "parallel", "transverse_error", "parallel_error")
# L⊥ and L∥ start on the attractor that was drawn, so a short transient is enough.
SHORT_TRANSIENT = 256
# A species that has fallen below this share of its start is put back there, so that it can return.
_TRACE = 1e-12
# In the other modes each value waits for the one before, so the values cannot run as a grid.
_INDEPENDENT_MODES = ("fixed", "many")


@dataclass(frozen=True)
class _Recorder:
    """What to record at each point. `starts` is [component, group, branch], or the scenario's."""

    whole_network: bool
    keep: int
    sites: int
    with_lyapunov: bool
    starts: Floats | None = None

    def one_branch(self, points: Points, batch: Batch) -> Columns:
        """From the batch's start: `density` [point, time, site, component] and how it ended."""
        engine = points.engine
        batch = batch.with_uneven_links()
        reached = reach_attractor(engine, batch, points.scenario.run.transient)
        orbit = reached.orbit
        record = reached.generations(engine, batch, self.keep).transpose(3, 0, 2, 1)
        density = record
        if not np.isfinite(record).all():
            density = np.where(np.isinf(record), np.nan, record)
        # Along an axis of sizes, the smaller networks lack the last sites.
        missing_sites = self.sites - record.shape[2]
        if missing_sites:
            padding = ((0, 0), (0, 0), (0, missing_sites), (0, 0))
            density = np.pad(density, padding, constant_values=np.nan)
        ends_finite = np.isfinite(record[:, -1]).all(axis=(1, 2))
        status = np.where(ends_finite, orbit.status, "diverged")
        columns = {"density": density, "status": status, "restarted": reached.restarted}
        if self.with_lyapunov:
            shortened = points.scenario.with_values({"run.transient": SHORT_TRANSIENT})
            numbers, _ = lyapunov_columns(
                replace(points, scenario=shortened), batch.starting_at(orbit.state)
            )
            columns |= {name: numbers[name] for name in _LYAPUNOV_COLUMNS}
        return columns

    def all_branches(self, points: Points) -> Columns:
        """From each of the starts, with the branch as every column's second dimension."""
        batch = points.batch(self.whole_network)
        if self.starts is None:
            return _stacked([self.one_branch(points, batch)])
        # Each site keeps its perturbation.
        perturbation = batch.start - points.unperturbed_start(self.whole_network)
        branches = []
        for group_starts in np.moveaxis(self.starts, -1, 0):
            start = perturbation + group_starts[:, batch.layout.group_of, None] * batch.capacity
            branches.append(self.one_branch(points, batch.starting_at(start)))
        return _stacked(branches)


def _stacked(branches: list[Columns]) -> Columns:
    """Columns [point, ...] of each branch, as columns [point, branch, ...]."""
    if len(branches) == 1:
        # A view, since a diagram's densities are large.
        return {name: column[:, None] for name, column in branches[0].items()}
    return {name: np.stack([branch[name] for branch in branches], axis=1) for name in branches[0]}


def _point_on(scenario: Scenario, axis: ParameterAxis, index: int, engine: str) -> Points:
    if axis.structural:
        return Points(scenario.with_values({axis.path: axis.values[index]}), engine, {})
    return Points(scenario, engine, dict.fromkeys(axis.cells, axis.values[index : index + 1]))


def _continued_branch(
    scenario: Scenario, axis: ParameterAxis, recorder: _Recorder, engine: str, rising: bool
) -> Columns:
    """Each value starts just off where the last one ended, so that it can leave a lost attractor."""
    order = np.argsort(axis.values, kind="stable")
    if not rising:
        order = order[::-1]
    # The next value can take over only at the end of a year.
    last_year_end = recorder.keep // scenario.year * scenario.year - 1
    rows: dict[int, Columns] = {}
    previous_end = None
    for index in order:
        points = _point_on(scenario, axis, index, engine)
        batch = points.batch(recorder.whole_network)
        if previous_end is not None and previous_end.shape == batch.start.shape:
            trace = _TRACE * batch.start
            revived = np.where(np.abs(previous_end) < trace, trace, previous_end)
            batch = batch.starting_at(nudged(revived))
        row = recorder.one_branch(points, batch)
        rows[index] = row
        sites = batch.start.shape[1]
        end = row["density"][0, last_year_end, :sites].T[..., None]
        previous_end = end if row["status"][0] == "ok" else None
        supervisor().progress(len(rows) / len(order))
    in_axis_order = [rows[index] for index in range(len(order))]
    return {name: np.concatenate([row[name] for row in in_axis_order]) for name in rows[0]}


@dataclass(frozen=True)
class _Diagram:
    """A diagram that is within the limits and ready to run. `plan` covers all of its branches."""

    axes: dict[str, ParameterAxis]
    largest: Scenario
    branch_count: int
    recorder: _Recorder
    plan: PointPlan
    notices: list[str]


def _checked_diagram(
    scenario: Scenario,
    x: AxisSpec,
    network: bool,
    mode: str,
    starts: int,
    box: object,
    keep: int | None,
    numbers: bool,
) -> _Diagram:
    axes = make_axes(scenario, x, None)
    notices = grid_notices(scenario, axes)
    largest = largest_scenario(scenario, axes)
    if not network and not can_synchronize(wiring_of(scenario)):
        notices.append(
            tr(
                "These groups cannot synchronize on this network, so the diagram is of the whole network."
            )
        )
    whole_network = network or uses_whole_network(scenario, None)
    notices += scale_notices(scenario, whole_network=whole_network)

    keep = keep or scenario.run.steps
    branch_count = {"many": starts, "both": 2}.get(mode, 1)
    generations = cost.generations(largest) + keep
    point_work = branch_count * generations * cost.step_work(largest, whole_network)
    point_numbers = branch_count * keep * cost.densities(largest, whole_network)
    point_count = len(axes["x"].values)
    limits.check(
        numbers=point_count * point_numbers,
        work=point_count * point_work,
        steps=largest.run.transient + keep,
    )

    seeded_starts = None
    if mode == "many":
        seeded_starts = random_starts(start_box(scenario, box), branch_count, scenario.run.seed)
    recorder = _Recorder(
        whole_network=whole_network,
        keep=keep,
        sites=largest.sites if whole_network else len(scenario.groups),
        with_lyapunov=numbers and not whole_network,
        starts=seeded_starts,
    )
    modes: Literal["all"] | None = None if whole_network else "all"
    plan = PointPlan(point_work, point_numbers, evaluate=recorder.all_branches, modes=modes)
    return _Diagram(axes, largest, branch_count, recorder, plan, notices)


def _work(
    scenario: Scenario,
    x: AxisSpec,
    network: bool,
    mode: str,
    starts: int,
    box: object,
    keep: int | None,
    numbers: bool,
    engine: str,
) -> float:
    diagram = _checked_diagram(scenario, x, network, mode, starts, box, keep, numbers)
    if mode in _INDEPENDENT_MODES:
        return grid_work(scenario, diagram.axes, diagram.plan, engine)
    # Each value of each branch is a batch by itself.
    return len(diagram.axes["x"].values) * (diagram.plan.work + diagram.branch_count * BATCH_WORK)


def _branch_names(mode: str, count: int) -> list[str]:
    if mode == "many":
        return [f"{mode} {number}" for number in range(1, count + 1)]
    return ["up", "down"] if mode == "both" else [mode]


def _coordinates(scenario: Scenario, diagram: _Diagram, branches: list[str]) -> dict[str, object]:
    """The branches follow one another along `time`."""
    keep = diagram.recorder.keep
    # The transient is rounded up to whole years.
    transient_years = -(-scenario.run.transient // scenario.year)
    generations = transient_years * scenario.year + np.arange(1, keep + 1)
    sites = site_coordinates(
        wiring_of(diagram.largest),
        scenario.groups,
        scenario.components,
        diagram.recorder.whole_network,
    )
    return {
        "x": diagram.axes["x"].coordinate("x"),
        "time": np.tile(generations, len(branches)),
        "branch": branches,
        "branch_of": ("time", np.repeat(np.arange(len(branches)), keep)),
        **sites,
    }


@question(work=_work)
def bifurcation(
    scenario: Scenario,
    x: AxisSpec,
    *,
    network: bool = False,
    mode: str = "fixed",
    starts: int = 8,
    box: object = None,
    keep: int | None = None,
    numbers: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    engine: str = "numba",
    progress: Progress = False,
) -> xr.Dataset:
    """The long-run densities along one parameter: a bifurcation diagram.

    Each start or direction is a branch. The branches follow one another along `time`.

    Args:
        scenario: The system. Its noise is left out.
        x: A parameter path and its values.
        network: Follow every site, and not one site a group. It is the default where the groups
            cannot synchronize.
        mode: "fixed" (the scenario's start), "many" (seeded starts), or "up", "down" or "both",
            in which each value starts where the last one ended.
        starts: How many starts "many" draws.
        box: Where it draws them: (low, high), or one such pair for each component.
        keep: Generations kept of each branch; `run.steps` by default.
        numbers: Also give L⊥ and L∥ of the synchronous orbits shown.
        workers: Threads to use; all cores by default. It changes no number.
        scheduler: The address of a Dask scheduler to run on.
        engine: "numba" (compiled), or "numpy" (the slow, plain definition).
        progress: True shows a bar; a function receives the share done.

    Returns:
        A Dataset with `density[x, time, site, component]` and `status[x, branch]`; with `numbers`
        also `transverse` and `parallel`.

    Example:
        >>> found = mp.bifurcation(mp.load("one-site"), ("local.r", [1.5, 2.3]), keep=8)
        >>> [len(np.unique(row.round(6))) for row in found["density"].values]
        [1, 2]
    """
    diagram = _checked_diagram(scenario, x, network, mode, starts, box, keep, numbers)
    branches = _branch_names(mode, diagram.branch_count)
    if mode in _INDEPENDENT_MODES:
        columns = over_grid(scenario, diagram.axes, diagram.plan, engine, workers, scheduler)
    else:
        started = with_starts_of(scenario, diagram.axes)
        follow = partial(_continued_branch, started, diagram.axes["x"], diagram.recorder, engine)
        tasks = [partial(follow, rising=name == "up") for name in branches]
        by_task = dict(run_tiles(tasks, workers, scheduler))
        columns = _stacked([by_task[index] for index in range(len(tasks))])

    notices = diagram.notices + point_notices(columns)
    density = columns.pop("density")
    variables: dict[str, object] = {
        name: (("x", "branch"), column) for name, column in columns.items()
    }
    variables["density"] = (
        ("x", "time", "site", "component"),
        density.reshape(len(density), -1, *density.shape[3:]),
    )
    return dataset(
        scenario,
        "bifurcation",
        variables,
        _coordinates(scenario, diagram, branches),
        notices,
        x=x[0],
        start_mode=mode,
        network=int(diagram.recorder.whole_network),
    )
