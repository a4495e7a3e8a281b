"""The risk that noise and a threshold empty every site."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays import Floats, Ints
from ...engine.noise import generator, noisy_run
from ...engine.tiles import run_tiles
from ...errors import InputError
from ...language import tr
from ...model.system import Noise
from ...model.wiring import wiring_of
from ...progress import Progress
from ...scenarios.scenario import Scenario
from ..machinery import cost
from ..machinery.admission import question
from ..machinery.grid import Columns, Plan, Points
from ..machinery.results import Result
from ..methods.scales import scale_notices

_Z = 1.959963984540054
# Drawing a normal number and its exponential costs about as much as this many steps.
_NOISE_WORK = 5


@dataclass(frozen=True, kw_only=True)
class Extinction(Result):
    """`survival[t]` is the share of runs alive after t generations."""

    probability: float
    interval: tuple[float, float]
    by_component: list[float]
    horizon: int
    runs: int
    survival: list[float]


def wilson_interval(share: Floats, runs: int) -> tuple[Floats, Floats]:
    """95%; unlike the normal interval it is honest when the share is 0 or 1."""
    pull = _Z**2 / runs
    centre = (share + pull / 2) / (1 + pull)
    half = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return np.where(share == 0, 0, centre - half), np.where(share == 1, 1, centre + half)


def _blocks(scenario: Scenario, runs: int) -> list[tuple[int, int]]:
    """Each block of runs has its own random stream, whichever worker takes it."""
    size = int(np.clip(100_000 // cost.densities(scenario, True), 1, 512))
    return [
        (stream + 1, min(size, runs - first)) for stream, first in enumerate(range(0, runs, size))
    ]


def _run_block(
    points: Points, noise: Noise, horizon: int, stream: int, runs: int
) -> tuple[Ints, Ints, int]:
    """Runs extinct by each time, runs without each component at the end, and runs that diverged.

    A run that diverges ends at its last finite state.
    """
    run, random = points.scenario.run, generator(points.scenario.run.seed, stream)
    batch = points.batch(whole=True).copies(runs)
    state = points.unperturbed_start(True) + run.perturbation * random.random(batch.start.shape)
    gone, diverged = ~state.any(axis=(0, 1)), np.zeros(runs, bool)
    extinct, time = np.full(horizon + 1, runs), 1
    extinct[0] = gone.sum()
    for record in noisy_run(points.engine, batch, state, noise, random, horizon):
        empty = np.logical_or.accumulate(~record.any(axis=(1, 2))) | gone
        extinct[time : time + len(record)] = empty.sum(axis=1)
        finite = np.logical_and.accumulate(np.isfinite(record).all(axis=(1, 2))) & ~diverged
        alive = np.flatnonzero(finite[0])
        state[..., alive] = np.moveaxis(record[finite.sum(axis=0)[alive] - 1, :, :, alive], 0, -1)
        gone, diverged, time = empty[-1], ~finite[-1], time + len(record)
        if gone.all():
            break
    return (
        extinct,
        (~state.any(axis=1) | gone).sum(axis=1),
        int(diverged.sum()),
    )


def _evaluate(horizon: int, runs: int, points: Points) -> Columns:
    """Every point meets the same random numbers, so that a curve of risk is smooth."""
    extinct, diverged = np.zeros(points.count), np.zeros(points.count, bool)
    lost = np.zeros((points.count, len(points.scenario.components)))
    for i in range(points.count):
        swept = {cell: values[i : i + 1] for cell, values in points.swept.items()}
        levels = {
            keys[1]: float(value[0]) for (keys, _), value in swept.items() if keys[0] == "noise"
        }
        noise, one = (
            points.scenario.noise.model_copy(update=levels),
            Points(points.scenario, points.engine_name, swept),
        )
        for block in _blocks(points.scenario, runs):
            by_time, by_component, infinite = _run_block(one, noise, horizon, *block)
            extinct[i] += by_time[-1]
            lost[i] += by_component
            diverged[i] |= infinite > 0
    low, high = wilson_interval(extinct / runs, runs)
    status = np.where(diverged, "diverged", "ok")
    return {
        "probability": extinct / runs,
        "interval_low": low,
        "interval_high": high,
        "by_component": lost / runs,
        "status": status,
    }


def plan(scenario: Scenario, horizon: int = 100, runs: int = 1000) -> Plan:
    if scenario.noise.threshold == 0:
        raise InputError(
            tr("Extinction needs a threshold above 0, below which a density becomes 0. Try 0.01."),
            "noise.threshold",
        )
    work = _NOISE_WORK * horizon * runs * cost.step_work(scenario, True)
    held = horizon + cost.densities(scenario, True)
    return Plan(work, held, evaluate=partial(_evaluate, horizon, runs), largest_tile=2)


@question(plan)
def extinction(
    scenario: Scenario,
    horizon: int = 100,
    runs: int = 1000,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    engine: str = "numba",
    progress: Progress = False,
) -> Extinction:
    """The risk of extinction: the share of noisy runs in which every density becomes 0.

    Each run has its own perturbed start, and there is no transient.

    Args:
        scenario: The system, with a `noise.threshold` above 0.
        horizon: Generations in each run.
        runs: Independent runs. Four times as many halve the interval.
        workers: Threads to use; all cores by default. It changes no number.
        scheduler: The address of a Dask scheduler to run on.
        engine: "numba" (compiled), or "numpy" (the slow, plain definition).
        progress: True shows a bar; a function receives the share done.

    Returns:
        A result with `probability`, its 95% `interval`, `by_component` (the share of runs that
        have lost each component) and `survival` (the share alive after each generation).

    Example:
        >>> risk = mp.extinction(mp.load("extinction"), horizon=10, runs=200)
        >>> risk.interval[0] < risk.probability < risk.interval[1]
        True
    """
    points = Points(scenario, engine, {})
    tasks = [
        partial(_run_block, points, scenario.noise, horizon, *block)
        for block in _blocks(scenario, runs)
    ]
    extinct, lost, diverged = np.zeros(horizon + 1), np.zeros(len(scenario.components)), 0
    for _, (by_time, by_component, infinite) in run_tiles(tasks, workers, scheduler):
        extinct, lost, diverged = extinct + by_time, lost + by_component, diverged + infinite
    notices = wiring_of(scenario).notices() + scale_notices(scenario, whole=True, noisy=True)
    if diverged:
        notices.append(
            tr("{count} run(s) left the finite numbers, and count as surviving.", count=diverged)
        )
    low, high = wilson_interval(extinct[-1] / runs, runs)
    return Extinction(
        probability=float(extinct[-1] / runs),
        interval=(float(low), float(high)),
        by_component=(lost / runs).tolist(),
        horizon=horizon,
        runs=runs,
        survival=(1 - extinct / runs).tolist(),
        notices=notices,
        scenario=scenario,
    )
