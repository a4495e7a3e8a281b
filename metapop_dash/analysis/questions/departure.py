"""What the whole network really does after a small kick off its clusters.

It is a check on L⊥ that uses no derivative: the distance should change by that factor a generation.
"""

import numpy as np
import xarray as xr

from ... import limits
from ...engine.orbits.restarts import reach_attractor
from ...engine.orbits.settling import record_generations
from ...model.networks.wiring import wiring_of
from ...progress import Progress
from ...scenarios.scenario import Scenario
from ..machinery import cost
from ..machinery.admission import question
from ..machinery.grid import Points
from ..machinery.results import dataset
from ..methods.measured_synchrony.sites import distance_from_clusters
from .convergence import cost_of_two_orbits
from .lyapunov import lyapunov

# The run lasts until the distance should have changed by e³⁵, about the 15 digits of a float.
_LOG_CHANGE = 35
_FEWEST_STEPS = 30
_MOST_STEPS = 2000
# Shares of each density: small enough to stay linear, with room left for the way it will go.
GROWING_KICK = 1e-10
FADING_KICK = 1e-4


@question(cost_of_two_orbits)
@np.errstate(all="ignore")
def departure(
    scenario: Scenario, *, engine: str = "numba", progress: Progress = False
) -> xr.Dataset:
    """The whole network's distance from its clusters, generation by generation, after a kick.

    The distance is the root mean square departure of the sites from their group's mean.

    Args:
        scenario: The system. The kick is seeded, and starts from the synchronous attractor.
        engine: "numba" (compiled), or "numpy" (the slow, plain definition).
        progress: True shows a bar; a function receives the share done.

    Returns:
        A Dataset with `distance[time]`, and `predicted[time]`, which grows by L⊥ each generation.

    Example:
        >>> distance = mp.departure(mp.load("figure-4.14"))["distance"]
        >>> bool(distance[20] < distance[0] / 1000)
        True
    """
    linear = lyapunov(scenario, engine=engine)
    factor = np.nan if linear.transverse is None else linear.transverse
    steps_to_change = np.nan_to_num(_LOG_CHANGE / np.abs(np.log(factor)))
    steps = int(np.clip(steps_to_change, _FEWEST_STEPS, _MOST_STEPS))
    limits.check(
        numbers=steps * cost.densities(scenario, whole_network=True),
        work=steps * cost.step_work(scenario, whole_network=True),
    )

    points = Points(scenario, engine, {})
    wiring = wiring_of(scenario)
    reached = reach_attractor(points.engine, points.batch(), scenario.run.transient)
    synchronous = reached.orbit.state[:, wiring.group_of] * wiring.present[:, None]
    kick_size = GROWING_KICK if factor > 1 else FADING_KICK
    kick = kick_size * np.random.default_rng(scenario.run.seed).uniform(-1, 1, synchronous.shape)
    start = synchronous * (1 + kick)

    network_batch = reached.onward(points.batch(whole_network=True))
    record = record_generations(points.engine, network_batch, start, steps)
    states = np.concatenate([start[None], record])
    distance = distance_from_clusters(states[..., 0].transpose(0, 2, 1), wiring)
    time = np.arange(steps + 1)
    variables = {"distance": ("time", distance), "predicted": ("time", distance[0] * factor**time)}
    return dataset(
        scenario, "departure", variables, {"time": time}, linear.notices, transverse=factor
    )
