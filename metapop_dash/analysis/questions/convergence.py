"""Evidence for a verdict: how the estimate settles, and what the whole network really does."""

import numpy as np
import xarray as xr

from ... import limits
from ...engine.growth import (
    STRETCHES,
    alignment_steps,
    attracted,
    mean_and_error,
    stretch_lengths,
    stretches,
)
from ...engine.orbits import recorded
from ...model.wiring import wiring_of
from ...scenarios.scenario import Scenario
from ..machinery import cost
from ..machinery.grid import Points
from ..machinery.results import dataset
from .lyapunov import largest_number, lyapunov, tangents_for
from .simulate import distance_from_clusters

_CHECKPOINTS = 10 * STRETCHES


def convergence(scenario: Scenario, *, engine: str = "numba") -> xr.Dataset:
    """The running estimates of L⊥ and L∥ over `step`, with their standard errors.

    Off a cycle, the last ones are those of `lyapunov`.
    """
    found, points, run = (
        lyapunov(scenario, engine=engine),
        Points(scenario, engine, {}),
        scenario.run,
    )
    batch = points.batch()
    tangents, lengths = tangents_for(scenario, batch), stretch_lengths(run.steps, _CHECKPOINTS)
    alignment = alignment_steps(tangents, len(batch.start), run)
    orbit, _ = attracted(points.engine, batch, run.transient - alignment)
    by_tangent = [
        [
            total[0, :, 0]
            for _, total in stretches(
                points.engine, batch, tangent, orbit.state, alignment, lengths
            )
        ]
        for tangent in tangents
    ]
    totals, steps = np.concatenate(by_tangent, axis=1), np.cumsum(lengths)
    estimates = []
    for count in range(1, len(lengths) + 1):
        firsts = np.cumsum([0, *stretch_lengths(count)[:-1]])
        estimates.append(
            mean_and_error(
                list(np.add.reduceat(totals[:count], firsts)),
                np.add.reduceat(lengths[:count], firsts),
            )
        )
    exponents, errors = np.moveaxis(np.array(estimates), 0, -1)
    blocks = np.arange(len(exponents))
    variables: dict[str, tuple[str, np.ndarray]] = {}
    for name, among in (("transverse", blocks[1:]), ("parallel", blocks[:1])):
        value, error = largest_number(exponents, errors, among)
        variables |= {name: ("step", value), f"{name}_error": ("step", error)}
    known = {
        name: getattr(found, name) if found.period else None for name in ("transverse", "parallel")
    }
    exact = {f"exact_{name}": np.nan if value is None else value for name, value in known.items()}
    return dataset(scenario, "convergence", variables, {"step": steps}, found.notices, **exact)


@np.errstate(all="ignore")
def departure(scenario: Scenario, *, engine: str = "numba") -> xr.Dataset:
    """The whole network's `distance[time]` from its clusters after a small kick off them.

    `predicted` grows from the same kick by the factor L⊥ each generation.
    """
    found, points = lyapunov(scenario, engine=engine), Points(scenario, engine, {})
    factor, group_of = (
        np.nan if found.transverse is None else found.transverse,
        wiring_of(scenario).group_of,
    )
    steps = int(np.clip(np.nan_to_num(35 / np.abs(np.log(factor))), 30, 2000))
    limits.check(
        numbers=steps * cost.densities(scenario, True), work=steps * cost.step_work(scenario, True)
    )
    orbit, _ = attracted(points.engine, points.batch(), scenario.run.transient)
    together = orbit.state[:, group_of]
    # Small enough to stay linear, with room left for the way it will go.
    kick = (1e-10 if factor > 1 else 1e-4) * np.random.default_rng(scenario.run.seed).uniform(
        -1, 1, together.shape
    )
    start = together * (1 + kick)
    path = np.concatenate(
        [start[None], recorded(points.engine, points.batch(whole=True), start, steps)]
    )
    distance, time = (
        distance_from_clusters(path[..., 0].transpose(0, 2, 1), group_of),
        np.arange(steps + 1),
    )
    variables = {"distance": ("time", distance), "predicted": ("time", distance[0] * factor**time)}
    return dataset(
        scenario, "departure", variables, {"time": time}, found.notices, transverse=factor
    )
