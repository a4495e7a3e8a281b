"""Cycles of the whole network whose sites keep to the clusters of one pattern."""

import numpy as np

from ....arrays import Complexes, Floats
from ....engine.orbits.cycles import cycle_multipliers
from ....engine.tangent import orbit_tangent
from ....model.networks.links import membership
from ....model.networks.wiring import wiring_of
from ....parallel.supervision import checkpoint
from .arclength import Equations
from .cycle_space import CycleSpace, Part
from .patterns import Pattern

# Points are taken a few at a time, so that their matrices hold no more numbers than this.
_MOST_NUMBERS = 200_000


class PatternSpace(CycleSpace):
    """A `CycleSpace` whose state has a column for each cluster, in place of each group.

    Every site is run, and the one multiplier that is watched is the whole network's largest. So a
    cycle counts as unstable too if it is only a cluster that would break up.
    """

    # Each point costs the eigenvalues of the whole network.
    parts_of_a_step = 3
    _whole_network = True

    def __init__(self, in_step: CycleSpace, pattern: Pattern) -> None:
        wiring = wiring_of(in_step.scenario)
        leaders = np.array([cluster[0] for cluster in pattern.clusters])
        self.pattern = pattern
        self.group_of_cluster = wiring.group_of[leaders]
        scale = in_step.scale[:, self.group_of_cluster]
        super().__init__(in_step.scenario, in_step.engine_name, in_step.axes, scale)
        self._followed_sites = leaders
        self._present = wiring.present
        self._cluster_of = np.zeros(len(wiring.group_of), np.int64)
        for index, cluster in enumerate(pattern.clusters):
            self._cluster_of[cluster] = index
        members = membership(self.group_of_cluster).toarray()
        same_group = members @ members.T
        self._less_group_means = np.eye(len(leaders)) - same_group / same_group.sum(axis=0)

    def states(self, points: Floats) -> Floats:
        """[component, site, point], in individuals. A removed site is empty."""
        by_site = super().states(points)[:, self._cluster_of]
        return np.ascontiguousarray(by_site * self._present[:, None])

    def from_in_step(self, point: Floats) -> Floats:
        """A point of the synchronous model, as one of this space."""
        state = point[:-1].reshape(len(self.scale), -1)
        return np.append(state[:, self.group_of_cluster], point[-1])

    def outward(self) -> Floats:
        """The pattern's direction, so long that it takes the clusters 1 from their groups' means."""
        direction = np.append(self.pattern.direction[:, self._followed_sites], 0)
        return np.asarray(direction / np.linalg.norm(self._departures(direction)))

    def gaps(self, point: Floats, period: int) -> dict[str, Floats]:
        """A branch also ends where its clusters meet. As with halves, the gap is across the mean."""
        return {"in_step": 2 * self._departures(point), **super().gaps(point, period)}

    def equations(self, period: int) -> Equations:
        """Clusters that swap must do so after half a period, which keeps the walk to that pattern."""
        partners = self.pattern.partners
        if partners is None:
            return super().equations(period)

        def residual(points: Floats) -> Floats:
            states = points[:, : self.size]
            swapped = states.reshape(-1, *self.scale.shape)[..., partners].reshape(states.shape)
            return np.asarray(self.displacements(points, period // 2) + (states - swapped))

        return Equations(residual, parameters=1)

    def multipliers(self, points: Floats, period: int) -> Complexes:
        """[point, 1, 1]: the largest of the whole network."""
        densities = len(self.scale) * len(self._cluster_of)
        at_once = max(1, _MOST_NUMBERS // densities**2)
        by_portion = []
        for first in range(0, len(points), at_once):
            checkpoint()
            by_portion.append(super().multipliers(points[first : first + at_once], period))
        return np.concatenate(by_portion)

    def _departures(self, point: Floats) -> Floats:
        state = point[: self.size].reshape(self.scale.shape)
        return np.ravel(state @ self._less_group_means)

    def _blocks(self, part: Part, period: int) -> list[Complexes]:
        batch = part.batch
        tangent = orbit_tangent(batch.layout)
        steps = np.full(batch.points, period)
        (network,) = cycle_multipliers(self.engine, batch, tangent, batch.start, steps)
        return [network.multipliers[0, :, :1] * np.exp(network.log_scale[0])[:, None]]
