"""Branches of cycles along one parameter, joined by period doublings.

Each branch is followed by `arclength`, and `crossings` locates its events. At a parallel flip a
cycle of twice the period is born, along the eigenvector of the multiplier −1, and is followed in
turn. A doubled cycle ends where its two halves meet, and there the shorter cycle is taken up.
"""

from functools import partial

import numpy as np

from ....arrays import Floats
from .arclength import both_ways
from .crossings import Crossing, FollowedBranch
from .cycle_space import CycleSpace
from .legs import BIRTH_GAP, first_point, walk_leg, walk_outward, with_events

# A doubled cycle's end is only near its flip: this near in all coordinates, and in the parameter.
_NEAR_FLIP = 30 * BIRTH_GAP
_NEAR_FLIP_IN_PARAMETER = 1e-3
# Like events this near in the scaled parameter are one.
_SAME_EVENT = 1e-7
_MOST_BRANCHES = 40


def _parallel_flips(branches: list[FollowedBranch], period: int) -> list[Floats]:
    """The points at which these branches' cycles of a period double."""
    return [
        crossing.point
        for branch in branches
        for crossing in branch.crossings
        if crossing.period == period and crossing.kind == "flip" and crossing.block == 0
    ]


class BranchTree:
    """The branches that doublings and halvings join to one cycle.

    `longest` is the longest period to double to. Unless the densities are `signed`, a branch stops
    where one falls below 0.
    """

    def __init__(self, space: CycleSpace, longest: int, signed: bool) -> None:
        self.space = space
        self.longest = longest
        self.signed = signed
        self.branches: list[FollowedBranch] = []

    def follow(self, point: Floats, period: int) -> None:
        """Add the branch through a cycle's point, and all that are joined to it."""
        equations = self.space.equations(period)
        along_parameter = np.eye(len(point))[-1:]
        corrected = equations.corrected(point[None], along_parameter)
        start = corrected.points[0] if corrected.solved[0] else point
        tangent = equations.tangent_at(start)
        # Onward is the way in which the parameter rises.
        tangent *= np.sign(tangent[-1]) or 1
        walk_along = partial(walk_leg, self.space, period, self.signed, start)
        points, ends = both_ways(walk_along, start, tangent)
        self._add(period, points, ends)

    def crossings(self) -> list[Crossing]:
        """Each event once, in order of the parameter. A loop may pass one again in another phase."""
        distinct: list[Crossing] = []
        for branch in self.branches:
            for crossing in branch.crossings:
                alike = (known for known in distinct if known.is_like(crossing))
                gaps = (abs(known.point[-1] - crossing.point[-1]) for known in alike)
                if not any(gap < _SAME_EVENT for gap in gaps):
                    distinct.append(crossing)
        return sorted(distinct, key=lambda crossing: crossing.point[-1])

    def _add(self, period: int, points: Floats, ends: tuple[str, str]) -> None:
        branch = with_events(self.space, period, self.signed, points, ends)
        self.branches.append(branch)
        first, last = ends
        if first == "halved":
            self._halve(points[0], period)
        if last == "halved":
            self._halve(points[-1], period)
        for flip in _parallel_flips([branch], period):
            within_limits = 2 * period <= self.longest and len(self.branches) < _MOST_BRANCHES
            if within_limits and not self._meets(flip, period, self._halved_ends(2 * period)):
                self._double(flip, period)

    def _halved_ends(self, period: int) -> list[Floats]:
        """The points at which the known branches of this period have their halves meet."""
        of_period = [branch for branch in self.branches if branch.period == period]
        return [
            point
            for branch in of_period
            for reason, point in branch.end_points()
            if reason == "halved"
        ]

    def _meets(self, point: Floats, period: int, others: list[Floats]) -> bool:
        """Whether some phase of the point is beside one of the others."""
        for steps in range(1, period + 1):
            phase = point + np.append(self.space.displacement_of(point, steps), 0)
            for other in others:
                offset = phase - other
                if (
                    np.linalg.norm(offset) < _NEAR_FLIP
                    and abs(offset[-1]) < _NEAR_FLIP_IN_PARAMETER
                ):
                    return True
        return False

    def _halve(self, point: Floats, period: int) -> None:
        """Follow the cycle of half the period, which lies midway between the halves, if it is new."""
        half = period // 2
        if not self._meets(point, half, _parallel_flips(self.branches, half)):
            middle = point + np.append(self.space.displacement_of(point, half) / 2, 0)
            self.follow(middle, half)

    def _double(self, flip: Floats, period: int) -> None:
        """Follow the cycle that is born at a flip, away from it."""
        multipliers, eigenvectors = np.linalg.eig(self.space.monodromy(flip, period))
        flipping = np.abs(multipliers + 1).argmin()
        outward = np.append(eigenvectors[:, flipping].real, 0)
        start = first_point(self.space, 2 * period, flip, outward)
        if start is not None:
            leg = walk_outward(self.space, 2 * period, self.signed, start, outward)
            self._add(2 * period, np.array(leg.points), ("halved", leg.ended))
