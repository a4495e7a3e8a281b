"""The risk that noise and a threshold empty every site."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial, reduce
from operator import add
from typing import ClassVar

import numpy as np

from ...errors import InputError
from ...language import plural, tr
from ...model.notices import scenario_notices
from ...model.parameters.variation import can_lose_sites
from ...parallel.tiles import run_tiles
from ...progress import Progress
from ...scenarios.scenario import Scenario
from ..machinery import cost
from ..machinery.admission import question
from ..machinery.grid import Columns, PointPlan, Points
from ..machinery.results import Result, float_or_none
from ..methods.notices.scales import scale_notices
from ..methods.persistence.risk import NORMAL_95, Tally, blocks_of_runs, tallies, wilson_interval

# Drawing a normal number and its exponential costs about as much as this many steps.
_NOISE_WORK = 5
# And a Poisson number by inversion, as many as this.
_PAIRED_BIRTH_WORK = 30
# The points of a tile share their weather. So tiles are as large as still shows progress.
_TILE_WORK = 2e8
_MOST_POINTS_IN_A_TILE = 32


@dataclass(frozen=True, kw_only=True)
class Extinction(Result):
    """`survival[t]` is the share of runs not yet lost after t generations.

    `diverged` runs left the finite numbers before they were lost. They count as surviving, so with
    any of them the `status` is "diverged" and `probability` is only a lower bound.
    """

    dimensions: ClassVar[Mapping[str, str]] = {"survival": "time", "by_site": "site"}
    probability: float
    interval: tuple[float, float]
    by_component: list[float]
    horizon: int
    runs: int
    survival: list[float]
    below: float | None
    minimum: float | None
    minimum_error: float | None
    by_site: list[float]
    status: str | None = None
    diverged: int | None = None


def _tallies_by_point(horizon: int, runs: int, below: float, points: Points) -> list[Tally]:
    blocks = blocks_of_runs(points.scenario, runs)
    by_block = [tallies(points, horizon, below, block) for block in blocks]
    return [reduce(add, parts) for parts in zip(*by_block, strict=True)]


def _evaluate(horizon: int, runs: int, below: float, points: Points) -> Columns:
    return _columns(_tallies_by_point(horizon, runs, below, points), runs)


def _for_draws(horizon: int, runs: int, below: float, points: Points) -> Columns:
    """With the course of the risk, and a standard error in place of its interval."""
    by_point = _tallies_by_point(horizon, runs, below, points)
    columns = _columns(by_point, runs)
    width = columns.pop("interval_high") - columns.pop("interval_low")
    # From Wilson's interval, so that it is not 0 where no run is lost.
    columns["probability_error"] = width / (2 * NORMAL_95)
    columns["survival"] = 1 - np.array([tally.lost for tally in by_point]) / runs
    return columns


def _columns(by_point: list[Tally], runs: int) -> Columns:
    risk = np.array([tally.lost[-1] for tally in by_point]) / runs
    low, high = wilson_interval(risk, runs)
    minimum, error = np.array([tally.minimum(runs) for tally in by_point]).T
    return {
        "probability": risk,
        "interval_low": low,
        "interval_high": high,
        "by_component": np.array([tally.without_component for tally in by_point]) / runs,
        "minimum": minimum,
        "minimum_error": error,
        "diverged": np.array([tally.diverged for tally in by_point]),
        "status": np.array(["diverged" if tally.diverged else "ok" for tally in by_point], "U8"),
    }


def can_be_lost(scenario: Scenario) -> bool:
    """Whether the noise can empty a site.

    A list of thresholds or catastrophes counts even when it is scaled to 0, whose risk is then 0.
    """
    listed = {"noise.threshold", "noise.catastrophe"} & {*scenario.by_site, *scenario.seasons}
    return can_lose_sites(scenario) or bool(listed)


def plan(
    scenario: Scenario, horizon: int = 100, runs: int = 1000, below: float | None = None
) -> PointPlan:
    """How a sweep finds the risk, and what one of its points costs."""
    if not below and not can_be_lost(scenario):
        raise InputError(
            tr(
                "Extinction needs a threshold above 0, below which a density becomes 0. Try 0.01. Whole individuals or catastrophes serve too, as does a total below which the population counts as lost."
            ),
            "noise.threshold",
        )
    work = _NOISE_WORK * horizon * runs * cost.step_work(scenario, True)
    work += horizon * runs * cost.fates_work(scenario)
    numbers = horizon + cost.densities(scenario, True)
    largest_tile = int(np.clip(_TILE_WORK / work, 2, _MOST_POINTS_IN_A_TILE))
    births = horizon * runs * cost.densities(scenario, True) if scenario.noise.demographic else 0
    for_draws = PointPlan(
        work + _PAIRED_BIRTH_WORK * births,
        numbers,
        evaluate=partial(_for_draws, horizon, runs, below or 0),
        kept=12 + horizon,
        largest_tile=largest_tile,
    )
    if scenario.noise.demographic:
        # Births are drawn anew for each point of a sweep, and take most of the time.
        largest_tile = 2
    evaluate = partial(_evaluate, horizon, runs, below or 0)
    return PointPlan(
        work, numbers, evaluate=evaluate, largest_tile=largest_tile, for_draws=for_draws
    )


@question(plan)
def extinction(
    scenario: Scenario,
    horizon: int = 100,
    runs: int = 1000,
    *,
    below: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    engine: str = "numba",
    progress: Progress = False,
) -> Extinction:
    """The risk of extinction: the share of noisy runs in which every density becomes 0.

    Each run has its own perturbed start, and there is no transient.

    Args:
        scenario: The system. It needs a threshold, catastrophes or whole individuals, or `below`.
        horizon: Generations in each run.
        runs: Independent runs. Four times as many halve the interval.
        below: Count a run as lost once its total, over all sites and components, falls below this.
        workers: Threads to use; all cores by default. It changes no number.
        scheduler: The address of a Dask scheduler to run on.
        engine: "numba" (compiled), or "numpy" (the slow, plain definition).
        progress: True shows a bar; a function receives the share done.

    Returns:
        A result with `probability`, its 95% `interval`, `survival` (the share not yet lost after
        each generation), `minimum` (the expected lowest total of all components, the start
        included) with `minimum_error`, and `by_component` and `by_site` (the share of runs that end
        without each). If `diverged` runs blew up, `status` says so and the risk is a lower bound.

    Example:
        >>> risk = mp.extinction(mp.load("extinction"), horizon=10, runs=200)
        >>> risk.interval[0] < risk.probability < risk.interval[1]
        True
    """
    points = Points(scenario, engine, {})
    tasks = [
        partial(tallies, points, horizon, below or 0, block)
        for block in blocks_of_runs(scenario, runs)
    ]
    by_block = {block: tally for block, (tally,) in run_tiles(tasks, workers, scheduler)}
    # In order, so that the sums do not depend on which worker finished first.
    tally = reduce(add, (by_block[block] for block in sorted(by_block)))
    notices = scenario_notices(scenario) + scale_notices(scenario, whole_network=True, noisy=True)
    if tally.diverged:
        notices.append(
            plural(
                tally.diverged,
                "1 run left the finite numbers, and counts as surviving.",
                "{count} runs left the finite numbers, and count as surviving.",
            )
        )
    if tally.negative:
        notices.append(
            plural(
                tally.negative,
                "In 1 run the total became negative, which counts as 0. The local map is being used beyond its range.",
                "In {count} runs the total became negative, which counts as 0. The local map is being used beyond its range.",
            )
        )
    risk = tally.lost[-1] / runs
    low, high = wilson_interval(risk, runs)
    minimum, error = tally.minimum(runs)
    return Extinction(
        probability=float(risk),
        interval=(float(low), float(high)),
        by_component=(tally.without_component / runs).tolist(),
        horizon=horizon,
        runs=runs,
        survival=(1 - tally.lost / runs).tolist(),
        below=below,
        minimum=minimum,
        minimum_error=float_or_none(error),
        by_site=(tally.without_site / runs).tolist(),
        status="diverged" if tally.diverged else "ok",
        diverged=tally.diverged,
        notices=notices,
        scenario=scenario,
    )
