"""The whole network through time.

**Noise is applied in `engine/noise.py`**, by `noisy_run`, which `_run_with_noise` calls here. A
scenario with no noise takes `_run_without_noise`. The rest of this file says how the run ended, and
warns where rounding, and not the model, decided that.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...arrays import Floats
from ...engine.batches.assembly import make_batch
from ...engine.batches.batch import Batch
from ...engine.by_name import engine_named
from ...engine.interface import Engine
from ...engine.noise import NoiseLevels, NoiseStream, noisy_run
from ...engine.orbits.settling import nudged, record_generations, run_for
from ...engine.orbits.underflow import lost_to_underflow
from ...language import decimal, tr
from ...model.networks.wiring import Wiring, wiring_of
from ...model.notices import scenario_notices
from ...model.synchrony.quotient import can_synchronize
from ...model.system import Run
from ...progress import Progress
from ...scenarios.scenario import Scenario
from ..machinery import cost
from ..machinery.admission import question
from ..machinery.cost import Cost
from ..machinery.grid import Points
from ..machinery.results import attributes
from ..methods.measured_synchrony.sites import site_coordinates
from ..methods.notices.migration_laws import fraction_notices
from ..methods.notices.orbit_ends import dither_notice, status_notices
from ..methods.notices.rounding import collapsed, emptied_by_underflow, on_repelling_cycle
from ..methods.notices.scales import negative_notices, scale_notices
from .lyapunov import lyapunov_columns, verdict_of

# Sites that differ by less than this share of the largest density are equal but for rounding.
_LOCKED = 2e-14
# The generations in which a kick may fade, and the short run that gives L⊥ if it does not.
_KICK_STEPS = 300
_LOCK_RUN = Run(transient=200, steps=2000)
# A dithered run replaces the plain one only if they differ by this share of the largest density.
_VISIBLE = 1e-6


class _Trajectory(NamedTuple):
    """The kept generations [time, component, site, 1], and the state from which the run goes on."""

    record: Floats
    last: Floats
    dithered: bool = False


def _run_with_noise(engine: Engine, batch: Batch, run: Run, levels: NoiseLevels) -> _Trajectory:
    """The transient and then the kept generations, from one seeded stream of noise."""
    streams = [NoiseStream(run.seed, 0)]
    state = batch.start
    for portion in noisy_run(engine, batch, state, levels, streams, range(run.transient)):
        state = portion[-1]
    kept_times = range(run.transient, run.transient + run.steps)
    record = np.concatenate(list(noisy_run(engine, batch, state, levels, streams, kept_times)))
    return _Trajectory(record, record[-1])


def _run_without_noise(engine: Engine, batch: Batch, run: Run) -> _Trajectory:
    """A run that rounding brings to rest on a repelling cycle is repeated with dithered digits."""
    plain = _kept_generations(engine, batch, run)
    if not collapsed(engine, batch, plain.last):
        return plain
    dithered = _kept_generations(engine, batch.dithered(), run)
    difference = np.abs(dithered.record - plain.record).max()
    if difference > _VISIBLE * np.abs(dithered.record).max():
        return dithered._replace(dithered=True)
    return plain


def _kept_generations(engine: Engine, batch: Batch, run: Run) -> _Trajectory:
    """The engine runs whole years, so `last` is the state at the end of the last one."""
    year = batch.layout.year
    transient_years, into_year = divmod(run.transient, year)
    state = run_for(engine, batch, batch.start, transient_years)
    record = record_generations(engine, batch, state, batch.years(into_year + run.steps) * year)
    return _Trajectory(record[into_year : into_year + run.steps], record[-1])


def _status(engine: Engine, batch: Batch, levels: NoiseLevels, trajectory: _Trajectory) -> str:
    """How the run ended: "ok", "extinct", "diverged" or "underflow"."""
    final = trajectory.record[-1]
    status = "ok" if final.any() else "extinct"
    if not np.isfinite(final).all():
        status = "diverged"
    if levels.can_empty:
        # Such noise makes true zeros, which cannot be told from underflow.
        return status
    if status == "extinct":
        underflow = emptied_by_underflow(engine, batch)
    else:
        underflow = lost_to_underflow(engine, batch, trajectory.last)[0]
    return "underflow" if underflow else status


def _in_exact_synchrony(state: Floats, wiring: Wiring) -> bool:
    """Whether every site equals its group's first, but for rounding."""
    leaders = state[:, wiring.leaders[wiring.group_of]]
    gaps = np.abs(state - leaders)[:, wiring.present]
    return bool(gaps.max() <= _LOCKED * np.abs(state).max())


@np.errstate(all="ignore")
def _held_in_clusters(engine: Engine, batch: Batch, last: Floats, wiring: Wiring) -> bool:
    """Whether only some sites have become equal, and so keep the run on an unstable cycle.

    Dither scales a whole group alike, so it cannot drive these apart.
    """
    densities = last[:, wiring.present, 0]
    if not densities.all():
        # An empty site or an absent species may be all that makes the cycle unstable.
        return False
    totals = np.sort(densities.sum(axis=0))
    has_twins = (np.diff(totals) <= _LOCKED * np.abs(last).max()).any()
    if not has_twins or _in_exact_synchrony(last, wiring):
        return False
    return on_repelling_cycle(engine, batch, last)


def _held_notice() -> str:
    return tr(
        "The run ends on an unstable cycle, and stays there only because the computer cannot tell some sites apart. Add a little local noise to see what real populations would do."
    )


def _lock_notices(scenario: Scenario, batch: Batch, last: Floats, engine: str) -> list[str]:
    """A warning if the sites end in a synchrony that is unstable, and that only rounding keeps."""
    wiring = wiring_of(scenario)
    if not wiring.has_differences or not last.any() or not _in_exact_synchrony(last, wiring):
        return []
    # A kick that fades away soon settles the matter, at a tenth of the cost of L⊥.
    kicked = engine_named(engine).advance(batch, nudged(last), _KICK_STEPS)
    if _in_exact_synchrony(kicked, wiring) or not can_synchronize(wiring):
        return []
    points = Points(scenario.model_copy(update={"run": _LOCK_RUN}), engine, {})
    columns, _ = lyapunov_columns(points, points.batch().starting_at(last[:, wiring.leaders]))
    if verdict_of(columns["transverse"], columns["transverse_error"])[0] <= 0:
        return []
    return [
        tr(
            "The sites are locked in exact synchrony only because the computer cannot tell them apart: L⊥ = {value} is above 1, so any real disturbance would drive them apart. Add a little local noise to see it.",
            value=decimal(columns["transverse"][0], ".3f"),
        )
    ]


@lru_cache(maxsize=8)
def _template(
    wiring: Wiring, groups: tuple[str, ...], components: tuple[str, ...], transient: int, steps: int
) -> xr.Dataset:
    """A result with its coordinates and no densities.

    Building a Dataset takes as long as a usual run, and a slider leaves its shape as it is.
    """
    time = transient + np.arange(1, steps + 1)
    nothing = np.broadcast_to(0.0, (steps, len(wiring.group_of), len(components)))
    return xr.Dataset(
        {"density": (("time", "site", "component"), nothing)},
        {"time": time, **site_coordinates(wiring, groups, components)},
    )


def from_the_start(scenario: Scenario, steps: int) -> Scenario:
    """The scenario with no transient, and this many steps.

    It is not checked again: nothing can have become invalid, and a slider asks at every move.
    """
    run = scenario.run.model_copy(update={"transient": 0, "steps": steps})
    return scenario.model_copy(update={"run": run})


def run_cost(scenario: Scenario) -> Cost:
    """Of one run of the whole network that keeps its measured generations."""
    steps = cost.generations(scenario)
    return Cost(
        work=steps * (cost.step_work(scenario, True) + cost.fates_work(scenario, alone=True)),
        numbers=scenario.run.steps * cost.densities(scenario, whole_network=True),
        steps=steps,
    )


@question(run_cost)
def simulate(
    scenario: Scenario, *, engine: str = "numba", progress: Progress = False
) -> xr.Dataset:
    """The density of every site in every generation, on the whole network and with its noise.

    Each site starts from its group's start plus a seeded share of `run.perturbation`.

    Args:
        scenario: The system. `run.steps` generations are kept, after `run.transient`.
        engine: "numba" (compiled), or "numpy" (the slow, plain definition).
        progress: True shows a bar; a function receives the share done.

    Returns:
        A Dataset with `density[time, site, component]`. Its attribute `status` is "ok",
        "extinct", "diverged" or "underflow".

    Example:
        >>> mp.simulate(mp.load("figure-4.14"))["density"].shape
        (1000, 40, 1)
    """
    run = scenario.run
    levels = NoiseLevels.of(scenario)
    wiring = wiring_of(scenario)
    runner = engine_named(engine)
    batch = make_batch(scenario, whole_network=True)
    notices = scenario_notices(scenario) + scale_notices(scenario, whole_network=True, noisy=True)
    if levels.quiet:
        trajectory = _run_without_noise(runner, batch, run)
    else:
        trajectory = _run_with_noise(runner, batch, run, levels)
    density = trajectory.record[..., 0].transpose(0, 2, 1)
    status = _status(runner, batch, levels, trajectory)

    is_plain = status == "ok" and not levels.random
    if is_plain and _held_in_clusters(runner, batch, trajectory.last, wiring):
        notices.append(_held_notice())
    elif trajectory.dithered:
        notices.append(dither_notice())
    notices += fraction_notices(scenario, batch, trajectory.last)
    notices += negative_notices(scenario, density.min(), density.max())
    notices += status_notices(status)
    if is_plain:
        with np.errstate(all="ignore"):
            notices += _lock_notices(scenario, batch, trajectory.last, engine)

    template = _template(
        wiring, tuple(scenario.groups), scenario.components, run.transient, run.steps
    )
    result = template.copy(data={"density": density})
    result.attrs = attributes(scenario, "simulate", notices) | {"status": status}
    return result
