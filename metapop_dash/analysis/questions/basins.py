"""Which attractor each start reaches."""

from typing import Any

import numpy as np
import xarray as xr

from ... import limits
from ...errors import InputError
from ...language import tr
from ...progress import Progress
from ...scenarios.scenario import Scenario
from ..machinery import cost
from ..machinery.admission import question
from ..machinery.grid import AxisSpec, Plan, grid_size, make_axes
from ..machinery.results import dataset
from ..machinery.tiling import over_grid
from ..methods.starts import start_box
from .attractors import orbit_ends, sorted_outcomes


@question()
def basins(
    scenario: Scenario,
    x: AxisSpec,
    y: AxisSpec | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    engine: str = "numba",
    progress: Progress = False,
) -> xr.Dataset:
    """The attractor that each start reaches, over one or two starting densities.

    Args:
        scenario: The system. Its noise is left out.
        x: A start's path and its values, such as ("f.start", [0.5, 1.0]).
        y: A second one.
        workers: Threads to use; all cores by default. It changes no number.
        scheduler: The address of a Dask scheduler to run on.
        engine: "numba" (compiled), or "numpy" (the slow, plain definition).
        progress: True shows a bar; a function receives the share done.

    Returns:
        A Dataset with `attractor[y, x]`: an index into `share`, `period`, `transverse`, `parallel`,
        `regime` and `status`, or −1 for a start that could not be sorted.

    Example:
        >>> starts = np.linspace(0.1, 2, 8)
        >>> found = mp.basins(mp.load("figure-4.15"), ("f.start", starts), ("g.start", starts))
        >>> found["attractor"].shape, sorted(found["period"].values.tolist())
        ((8, 8), [2, 4])
    """
    axes = make_axes(scenario, x, y)
    for name, axis in axes.items():
        if axis.targets[0].keys[2:] != ("start",):
            raise InputError(tr("A basin map runs over starting densities, such as f.start."), name)
    size = cost.densities(scenario, False)
    limits.check(numbers=4 * size * grid_size(axes))
    work = cost.generations(scenario) * cost.step_work(scenario, False)
    plan = Plan(work, 10 * size, evaluate=orbit_ends)
    found = over_grid(scenario, axes, plan, engine, workers, scheduler)
    shape, bounds = found["period"].shape, start_box(scenario)
    ends = {name: column.reshape(-1, *column.shape[len(shape) :]) for name, column in found.items()}
    outcomes, labels, notices = sorted_outcomes(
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
