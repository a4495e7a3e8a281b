"""The whole network through time."""

from collections import deque
from typing import Any

import numpy as np
import xarray as xr

from ... import limits
from ...arrays import Floats, Ints
from ...engine.batch import make_batch
from ...engine.noise import generator, noisy_run
from ...engine.orbits import recorded, run_for
from ...engine.supervision import engine_named
from ...engine.underflow import lost_to_underflow
from ...language import decimal, tr
from ...model.synchrony import can_synchronize
from ...model.system import Noise, Run
from ...model.wiring import wiring_of
from ...scenarios.scenario import Scenario
from ..machinery import cost
from ..machinery.grid import Points
from ..machinery.results import dataset
from ..methods.laws import fraction_notices
from .lyapunov import measured, underflow_notice, verdict_of

_LOCKED = 1e-14
_LOCK_RUN = Run(transient=200, steps=2000)


def site_coordinates(scenario: Scenario, whole: bool = True) -> dict[str, Any]:
    names, wiring = np.array(list(scenario.groups)), wiring_of(scenario)
    groups = names[wiring.group_of] if whole else names
    coords = {
        "site": np.arange(1, len(groups) + 1),
        "group": ("site", groups),
        "component": list(scenario.components),
    }
    if whole and scenario.network.site_labels:
        coords["label"] = ("site", list(scenario.network.site_labels))
    return coords


def distance_from_clusters(density: Floats, group_of: Ints) -> Floats:
    """The root mean square departure of sites [time, site, component] from their group's mean."""
    total = np.zeros(len(density))
    for group in range(group_of.max() + 1):
        own = density[:, group_of == group]
        # Measured from one site first, so that equal sites give exactly 0.
        own = own - own[:, :1]
        total += ((own - own.mean(axis=1, keepdims=True)) ** 2).sum(axis=(1, 2))
    return np.asarray(np.sqrt(total / density[0].size))


def _lock_notices(scenario: Scenario, density: Floats, engine: str) -> list[str]:
    wiring, last = wiring_of(scenario), density[-1:]
    apart = distance_from_clusters(last, wiring.group_of)[0] > _LOCKED * np.abs(last).max()
    if apart or not last.any() or max(wiring.sizes) == 1 or not can_synchronize(wiring):
        return []
    leaders = np.unique(wiring.group_of, return_index=True)[1]
    points = Points(scenario.model_copy(update={"run": _LOCK_RUN}), engine, {})
    found, _ = measured(points, points.batch().starting_at(last[0, leaders].T[..., None]))
    if verdict_of(found["transverse"], found["transverse_error"])[0] <= 0:
        return []
    return [
        tr(
            "The sites are locked in exact synchrony only because the computer cannot tell them apart: L⊥ = {value} is above 1, so any real disturbance would part them. Add a little local noise to see it.",
            value=decimal(found["transverse"][0], ".3f"),
        )
    ]


def simulate(scenario: Scenario, *, engine: str = "numba") -> xr.Dataset:
    """`density[time, site, component]` for the `run.steps` generations after the transient."""
    run, noise = scenario.run, scenario.noise
    limits.check(
        work=cost.generations(scenario) * cost.step_work(scenario, True),
        numbers=run.steps * cost.densities(scenario, True),
    )
    runner, batch = engine_named(engine), make_batch(scenario, whole=True)
    if noise == Noise():
        record = recorded(
            runner, batch, run_for(runner, batch, batch.start, run.transient), run.steps
        )
    else:
        random = generator(run.seed, 0)
        before = deque(
            noisy_run(runner, batch, batch.start, noise, random, run.transient), maxlen=1
        )
        state = before[0][-1] if before else batch.start
        record = np.concatenate(list(noisy_run(runner, batch, state, noise, random, run.steps)))
    density, wiring = record[..., 0].transpose(0, 2, 1), wiring_of(scenario)
    status = (
        "diverged"
        if not np.isfinite(density[-1]).all()
        else "ok"
        if density[-1].any()
        else "extinct"
    )
    notices = wiring.notices() + fraction_notices(
        scenario, [density[-64:, wiring.group_of == g] for g in range(len(wiring.sizes))]
    )
    if status == "diverged":
        notices.append(
            tr("The densities left the finite numbers. Try other parameters or another start.")
        )
    elif status == "extinct":
        notices.append(tr("The population is extinct."))
    elif not noise.threshold and lost_to_underflow(runner, batch, record[-1])[0]:
        status = "underflow"
        notices.append(underflow_notice())
    elif not (noise.local or noise.shared):
        with np.errstate(all="ignore"):
            notices += _lock_notices(scenario, density, engine)
    coords = {"time": run.transient + np.arange(1, run.steps + 1), **site_coordinates(scenario)}
    variables = {"density": (("time", "site", "component"), density)}
    return dataset(scenario, "simulate", variables, coords, notices, status=status)


def correlations(scenario: Scenario, *, engine: str = "numba") -> xr.Dataset:
    """Measured synchrony: `correlation[component, site, other]`, NaN for a site that is constant."""
    limits.check(numbers=scenario.sites * cost.densities(scenario, True))
    run = simulate(scenario, engine=engine)
    series = run["density"].values.transpose(2, 1, 0)
    with np.errstate(all="ignore"):
        centred = series - series.mean(axis=-1, keepdims=True)
        varies = np.ptp(series, axis=-1, keepdims=True) > 1e-12 * np.abs(series).max(
            axis=-1, keepdims=True
        )
        unit = np.where(varies, centred / np.linalg.norm(centred, axis=-1, keepdims=True), np.nan)
        matrix = np.clip(unit @ unit.transpose(0, 2, 1), -1, 1)
    coords = site_coordinates(scenario)
    result = dataset(
        scenario,
        "correlations",
        {"correlation": (("component", "site", "other"), matrix)},
        coords | {"other": coords["site"]},
    )
    return result.assign_attrs(notices=run.attrs["notices"])
