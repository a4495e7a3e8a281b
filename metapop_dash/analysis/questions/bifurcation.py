"""The long-run densities along one parameter."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ... import limits
from ...arrays import Floats
from ...engine.batch import Batch
from ...engine.growth import attracted
from ...engine.orbits import nudged, recorded
from ...engine.tiles import run_tiles
from ...language import tr
from ...model.parameter import Parameter
from ...model.synchrony import can_synchronize
from ...model.validation import choice
from ...model.wiring import wiring_of
from ...scenarios.scenario import Scenario
from ..machinery import cost
from ..machinery.grid import (
    Axis,
    AxisSpec,
    Columns,
    Plan,
    Points,
    largest_scenario,
    make_axes,
    over_grid,
)
from ..machinery.point_notices import flag_notices
from ..machinery.results import dataset
from ..methods.starts import STARTS, random_starts, start_box
from .lyapunov import measured
from .simulate import site_coordinates

MODES = ("fixed", "many", "up", "down", "both")
_KEEP = Parameter("keep", "", 200, (1, 1000), minimum=1, whole=True)
_NUMBERS = ("transverse", "parallel", "transverse_error", "parallel_error")


@dataclass(frozen=True)
class _Diagram:
    """What to record at each point. `starts` is [component, group, branch], or the scenario's."""

    whole: bool
    keep: int
    sites: int
    numbers: bool
    starts: Floats | None = None

    def branch(self, points: Points, batch: Batch) -> Columns:
        engine, run, batch = points.engine, points.scenario.run, batch.without_locking()
        orbit, restarted = attracted(engine, batch, run.transient)
        record = recorded(engine, batch, orbit.state, self.keep).transpose(3, 0, 2, 1)
        density = np.full((batch.points, self.keep, self.sites, len(orbit.state)), np.nan)
        density[:, :, : record.shape[2]] = np.where(np.isfinite(record), record, np.nan)
        status = np.where(np.isfinite(record[:, -1]).all(axis=(1, 2)), orbit.status, "diverged")
        columns = {"density": density, "status": status, "restarted": restarted}
        if self.numbers:
            brief = replace(points, scenario=points.scenario.with_values({"run.transient": 256}))
            found, _ = measured(brief, batch.starting_at(orbit.state))
            columns |= {name: found[name] for name in _NUMBERS}
        return columns

    def __call__(self, points: Points) -> Columns:
        batch = points.batch(self.whole)
        batches = [batch]
        if self.starts is not None:
            # Each site keeps its own perturbation.
            offset = batch.start - points.unperturbed_start(self.whole)
            batches = [
                batch.starting_at(offset + own[:, batch.layout.group_of, None])
                for own in np.moveaxis(self.starts, -1, 0)
            ]
        return _stacked([self.branch(points, each) for each in batches])


def _stacked(branches: list[Columns]) -> Columns:
    return {name: np.stack([branch[name] for branch in branches], axis=1) for name in branches[0]}


def _continued(
    scenario: Scenario, axis: Axis, diagram: _Diagram, engine: str, rising: bool
) -> Columns:
    """Each value starts just off where the last one ended, so that it can leave a lost attractor."""
    order = np.argsort(axis.values, kind="stable")[:: 1 if rising else -1]
    rows: dict[int, Columns] = {}
    last = None
    for index in order:
        if axis.structural:
            points = Points(scenario.with_values({axis.path: axis.values[index]}), engine, {})
        else:
            points = Points(
                scenario, engine, dict.fromkeys(axis.cells, axis.values[index : index + 1])
            )
        batch = points.batch(diagram.whole)
        if last is not None and last.shape == batch.start.shape:
            # A species that has all but vanished gets the chance to return.
            batch = batch.starting_at(
                nudged(np.where(np.abs(last) < 1e-12 * batch.start, 1e-12 * batch.start, last))
            )
        rows[index] = row = diagram.branch(points, batch)
        ended = row["density"][0, -1, : batch.start.shape[1]].T[..., None]
        last = ended if row["status"][0] == "ok" else None
    return {name: np.concatenate([rows[i][name] for i in range(len(order))]) for name in row}


def bifurcation(
    scenario: Scenario,
    x: AxisSpec,
    *,
    network: bool = False,
    mode: str = "fixed",
    starts: int = 8,
    box: Any = None,
    keep: int | None = None,
    numbers: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    engine: str = "numba",
) -> xr.Dataset:
    """`density[x, time, site, component]` on the synchronous orbit, or the whole `network`.

    `mode` is `fixed` (the scenario's start), `many` (`starts` seeded starts in `box`), or
    continuation `up`, `down` or `both`. Each start or direction is a branch; the branches follow
    one another along `time`, `keep` generations each (by default `run.steps`). With `numbers`,
    `transverse[x, branch]` and `parallel[x, branch]` belong to the synchronous orbits shown.
    """
    axes, notices = make_axes(scenario, x, None), wiring_of(scenario).notices()
    choice(mode, MODES, "mode")
    largest = largest_scenario(scenario, axes)
    if not network and not can_synchronize(wiring_of(scenario)):
        network = True
        notices.append(
            tr(
                "These groups cannot synchronize on this network, so the diagram is of the whole network."
            )
        )
    keep = scenario.run.steps if keep is None else int(_KEEP.check(keep, "keep"))
    count = int(STARTS.check(starts, "starts")) if mode == "many" else 1 + (mode == "both")
    held, size = count * keep * cost.densities(largest, network), len(axes["x"].values)
    work = count * (cost.generations(largest) + keep) * cost.step_work(largest, network)
    limits.check(numbers=size * held, work=size * work, steps=largest.run.transient + keep)
    diagram = _Diagram(
        network, keep, largest.sites if network else len(scenario.groups), numbers and not network
    )
    if mode == "many":
        diagram = replace(
            diagram, starts=random_starts(start_box(scenario, box), count, scenario.run.seed)
        )
    if mode in ("fixed", "many"):
        names = [f"{mode} {i + 1}" for i in range(count)] if mode == "many" else [mode]
        columns = over_grid(scenario, axes, Plan(diagram, work, held), engine, workers, scheduler)
    else:
        names = ["up", "down"] if mode == "both" else [mode]
        tasks = [
            partial(_continued, scenario, axes["x"], diagram, engine, name == "up")
            for name in names
        ]
        done = dict(run_tiles(tasks, workers, scheduler))
        columns = _stacked([done[i] for i in range(count)])
    notices += flag_notices(columns)
    density = columns.pop("density")
    variables: dict[str, Any] = {
        name: (("x", "branch"), column) for name, column in columns.items()
    }
    variables["density"] = (
        ("x", "time", "site", "component"),
        density.reshape(size, -1, *density.shape[3:]),
    )
    coords = {
        "x": axes["x"].coordinate("x"),
        "time": np.tile(scenario.run.transient + np.arange(1, keep + 1), count),
        "branch": names,
        "branch_of": ("time", np.repeat(np.arange(count), keep)),
        **site_coordinates(largest, network),
    }
    return dataset(
        scenario,
        "bifurcation",
        variables,
        coords,
        notices,
        x=x[0],
        start_mode=mode,
        network=int(network),
    )
