"""Any analysis over a grid of one or two parameters."""

from collections.abc import Mapping

import xarray as xr

from ... import limits
from ...language import tr
from ...model.parameters.variation import has_noise
from ...progress import Progress
from ...scenarios.scenario import Scenario
from ..declarations import SWEEPS
from ..machinery.admission import question
from ..machinery.grid import (
    AxisSpec,
    ParameterAxis,
    PointPlan,
    grid_size,
    largest_scenario,
    make_axes,
)
from ..machinery.grid_runs import grid_work, over_grid
from ..machinery.plans import plan_of
from ..machinery.point_notices import grid_notices, point_notices
from ..machinery.results import dataset


def checked_plan(
    scenario: Scenario, axes: dict[str, ParameterAxis], analysis: str, options: Mapping[str, object]
) -> PointPlan:
    """The plan of a sweep that is valid and within the limits."""
    plan = plan_of(largest_scenario(scenario, axes), analysis, options)
    points = grid_size(axes)
    limits.check(work=points * plan.work, numbers=points * plan.kept)
    return plan


def _work(
    scenario: Scenario,
    x: AxisSpec,
    y: AxisSpec | None,
    analysis: str,
    engine: str,
    options: Mapping[str, object],
) -> float:
    axes = make_axes(scenario, x, y)
    plan = checked_plan(scenario, axes, analysis, options)
    return grid_work(scenario, axes, plan, engine)


def noise_notices(scenario: Scenario, analysis: str, varies_noise: bool) -> list[str]:
    """Where the reader may expect noise to count, and it does not."""
    notices = []
    if analysis == "persistence" and has_noise(scenario):
        notices.append(
            tr(
                "Growth when rare (λ) leaves out the noise here. With noise, a rare population may grow more slowly."
            )
        )
    if not SWEEPS[analysis].noisy and varies_noise:
        notices.append(
            tr(
                "Noise has no effect on this analysis; only simulate, summary and extinction use it."
            )
        )
    return notices


@question(work=_work)
def sweep(
    scenario: Scenario,
    x: AxisSpec,
    y: AxisSpec | None = None,
    *,
    analysis: str = "lyapunov",
    workers: int | None = None,
    scheduler: str | None = None,
    engine: str = "numba",
    tile: int | None = None,
    progress: Progress = False,
    **options: object,
) -> xr.Dataset:
    """The numbers of an analysis at every point of a grid over one or two parameters.

    Args:
        scenario: The system.
        x: A parameter path and its values, such as ("local.r", np.linspace(2, 4, 101)).
        y: A second one.
        analysis: "lyapunov", "equilibrium", "spectrum", "attractors", "robustness", "persistence",
            "summary" or "extinction".
        tile: Points in one task. It changes no number.
        workers: Threads to use; all cores by default. It changes no number.
        scheduler: The address of a Dask scheduler to run on.
        engine: "numba" (compiled), or "numpy" (the slow, plain definition).
        progress: True shows a bar; a function receives the share done.
        **options: For the analysis: `count` (spectrum; 1 by default), `starts` and `box`
            (attractors), `network` (attractors, equilibrium), `longest` and `quick` (robustness),
            `invader` (persistence), `runs` and `component` (summary), `horizon`, `runs` and `below`
            (extinction).

    Returns:
        A Dataset with each number as `[y, x]`, or `[x]`, and a `status` for each point. A point
        without an answer holds NaN.

    Example:
        >>> grid = mp.sweep(mp.load("figure-4.14"), ("f.migration.mu", [0.8, 0.9]))
        >>> grid["period"].values.tolist(), round(float(grid["transverse"][0]), 3)
        ([2, 2], 0.557)
    """
    axes = make_axes(scenario, x, y)
    plan = checked_plan(scenario, axes, analysis, options)
    columns = over_grid(scenario, axes, plan, engine, workers, scheduler, tile)

    inner = SWEEPS[analysis].inner
    variables = {name: ((*axes, *inner.get(name, ())), column) for name, column in columns.items()}
    coords: dict[str, object] = {name: axis.coordinate(name) for name, axis in axes.items()}
    for name, labels in (("group", scenario.groups), ("component", scenario.components)):
        if any(name in dimensions for dimensions, _ in variables.values()):
            coords[name] = list(labels)
    notices = grid_notices(scenario, axes) + point_notices(columns)
    notices += noise_notices(scenario, analysis, any(axis.of_noise for axis in axes.values()))
    details = {name: axis.path for name, axis in axes.items()}
    details |= {name: str(value) for name, value in options.items()}
    return dataset(scenario, analysis, variables, coords, notices, **details)
