"""Walking along one branch of cycles: away from where it is born, and up to where it ends."""

import numpy as np

from ....arrays import Complexes, Floats
from .arclength import FIRST_STEP, Leg, Walk
from .crossings import FollowedBranch, name_crossings, refine
from .cycle_space import BELOW_ZERO, CycleSpace

# How far a cycle is from the simpler one on which its branch begins or ends, in the state's unit.
BIRTH_GAP = 3e-4
# With a multiplier this large, rounding is multiplied around the cycle until it looks like a kink.
_STEEP_MULTIPLIER = 200
# A point of a branch may be below 0 by this much, as rounding, and still be kept.
_ROUNDED_ZERO = 1e-9


def _width(gap: Floats) -> float:
    return float(np.linalg.norm(gap))


def walk_leg(space: CycleSpace, period: int, signed: bool, start: Floats, tangent: Floats) -> Leg:
    """A branch ends where one of the space's `gaps` closes. Beyond, it would only retrace itself.

    Unless the densities are `signed`, it also stops where one falls below 0.
    """
    last_gaps = space.gaps(start, period)
    first_step = min(FIRST_STEP, *map(_width, last_gaps.values()))
    walk = Walk(space.equations(period), start, tangent, first_step)
    points = []
    for point in walk:
        gaps = space.gaps(point, period)
        has_swapped = any(gap @ last_gaps[end] <= 0 for end, gap in gaps.items())
        if has_swapped or min(map(_width, gaps.values())) < BIRTH_GAP / 3:
            walk.refuse()
            continue
        points.append(point)
        for end, gap in gaps.items():
            if _width(gap) < min(2 * BIRTH_GAP, _width(last_gaps[end])):
                return Leg(points, end)
        if not signed and space.lowest_density(point) < -BELOW_ZERO:
            return Leg(points, "negative")
        last_gaps = gaps
    return Leg(points, walk.ended)


def first_point(space: CycleSpace, period: int, event: Floats, outward: Floats) -> Floats | None:
    """The cycle that is born at an event, half a `BIRTH_GAP` times `outward` from it.

    None if there is none within the parameter's range.
    """
    guess = event + BIRTH_GAP / 2 * outward
    corrected = space.equations(period).corrected(guess[None], outward[None])
    point: Floats = corrected.points[0]
    return point if corrected.solved[0] and 0 <= point[-1] <= 1 else None


def walk_outward(
    space: CycleSpace, period: int, signed: bool, start: Floats, outward: Floats
) -> Leg:
    """The branch from its `first_point` on, with that point."""
    tangent = space.equations(period).tangent_at(start)
    leg = walk_leg(space, period, signed, start, tangent * np.sign(tangent @ outward))
    return Leg([start, *leg.points], leg.ended)


def _end_reason(ended: str, first_block: Complexes) -> str:
    is_steep = np.abs(first_block).max() > _STEEP_MULTIPLIER
    return "steep" if ended == "kink" and is_steep else ended


def _drop_negative(space: CycleSpace, branch: FollowedBranch) -> None:
    kept = space.lowest_density(branch.points) >= -_ROUNDED_ZERO
    branch.points = branch.points[kept]
    branch.multipliers = branch.multipliers[kept]
    branch.crossings = [
        crossing
        for crossing in branch.crossings
        if space.lowest_density(crossing.point) >= -BELOW_ZERO
    ]


def with_events(
    space: CycleSpace, period: int, signed: bool, points: Floats, ends: tuple[str, str]
) -> FollowedBranch:
    """The branch through a walk's points, with its multipliers and their crossings."""
    multipliers = space.multipliers(points, period)
    first, last = ends
    reasons = (_end_reason(first, multipliers[0, 0]), _end_reason(last, multipliers[-1, 0]))
    branch = FollowedBranch(period, points, multipliers, reasons)
    refine(space, branch)
    name_crossings(branch)
    if not signed:
        _drop_negative(space, branch)
    return branch
