"""Where a multiplier crosses the unit circle along a branch of cycles, and which event that is.

The multipliers outside the circle are counted at each point. A step over which a count changes is
divided again and again, until the crossing is located. A complex pair there is a Neimark–Sacker
point, and −1 is a flip. At +1 it is a fold if the branch turns back, and otherwise a branch point.

Multipliers come in blocks. Block 0 is the parallel one, and the others are transverse.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ....arrays import Bools, Complexes, Floats, Ints
from ....parallel.supervision import checkpoint
from .cycle_space import CycleSpace

# A neutral multiplier must not cross the circle by rounding.
_OUTSIDE = 1 + 1e-11
# Rounding may decide on which side of the circle a multiplier is that is this near it.
_NEUTRAL = 1e-8
# A located multiplier is this near the circle. One that is further has jumped over it.
_ON_CIRCLE = 1e-4
# With a smaller imaginary part, a multiplier counts as real.
_REAL = 1e-6
# Whether a branch turns back is judged this far from the crossing, clear of the points crowded there.
_TURN_DISTANCE = 1e-4

# Each round divides a step into parts, until it is this short.
_LOCATED = 1e-11
# The rounds together shorten a step at most as much as so many halvings.
_MOST_HALVINGS = 48
_MOST_STEPS_DIVIDED = 4000
# The first rounds also divide a step over which a block's radius changes by more than this, since
# it might cross and come back. Only changes near 1 count.
_SMOOTHING_ROUNDS = 3
_SMOOTH_CHANGE = 0.2
_RADII_NEAR_ONE = (0.3, 1.7)
# A chord this short is on the branch to rounding.
_SHORT_CHORD = 1e-7
# A point that is corrected by a larger share of its chord may be on another branch.
LARGEST_SHIFT = 0.3
# Points are corrected a few at a time, so that their Jacobians hold no more numbers than this.
_MOST_NUMBERS = 1_000_000


@dataclass(frozen=True)
class Crossing:
    """`decides` is whether every other multiplier that matters is inside the circle."""

    point: Floats
    period: int
    block: int
    kind: str
    multiplier: complex
    decides: bool

    def is_like(self, other: "Crossing") -> bool:
        """The same kind of event, in the same block, on a cycle of the same period."""
        return self.kind == other.kind and self.block == other.block and self.period == other.period


@dataclass
class FollowedBranch:
    """Points [point, coordinate] along a branch, with multipliers [point, block, multiplier].

    `ends` says why each end is one. `jumps` are points where a multiplier leaps the circle.
    """

    period: int
    points: Floats
    multipliers: Complexes
    ends: tuple[str, str]
    crossings: list[Crossing] = field(default_factory=list)
    jumps: list[Floats] = field(default_factory=list)

    def end_points(self) -> list[tuple[str, Floats]]:
        """The reason for each end, with its point."""
        first, last = self.ends
        return [(first, self.points[0]), (last, self.points[-1])]


def decides(multipliers: Complexes, block: int) -> Bools:
    """For [point, block, multiplier]: the cycle attracts, but for a multiplier on the circle.

    For an event in the parallel block, only that block matters.
    """
    watched = multipliers if block else multipliers[:, :1]
    return np.asarray(np.abs(watched).max(axis=(1, 2)) < 1 + _ON_CIRCLE)


def _count_changes(multipliers: Complexes) -> Ints:
    """[step, block, side]: how many more are outside the circle, to the right and to the left."""
    outside = np.abs(multipliers) > _OUTSIDE
    to_the_right = (outside & (multipliers.real > 0)).sum(axis=-1)
    to_the_left = (outside & (multipliers.real <= 0)).sum(axis=-1)
    return np.diff(np.stack([to_the_right, to_the_left], axis=-1), axis=0)


def _dividing_points(
    space: CycleSpace, branch: FollowedBranch, steps: Ints, parts: int
) -> tuple[Floats, Ints]:
    """Points that divide some of a branch's steps, and the index before which each belongs."""
    step_of_point = np.repeat(steps, parts - 1)
    starts = branch.points[step_of_point]
    chords = branch.points[step_of_point + 1] - starts
    lengths = np.linalg.norm(chords, axis=1)
    shares = np.tile(np.arange(1, parts) / parts, len(steps))
    points = starts + shares[:, None] * chords
    kept = np.ones(len(points), bool)
    all_long = np.flatnonzero(lengths > _SHORT_CHORD)
    at_once = max(1, _MOST_NUMBERS // space.size**2)
    for first in range(0, len(all_long), at_once):
        checkpoint()
        long = all_long[first : first + at_once]
        normals = chords[long] / lengths[long, None]
        corrected = space.equations(branch.period).corrected(points[long], normals)
        shifts = np.linalg.norm(corrected.points - points[long], axis=1)
        kept[long] = corrected.solved & (shifts < LARGEST_SHIFT * lengths[long])
        points[long] = corrected.points
    return points[kept], step_of_point[kept] + 1


def refine(space: CycleSpace, branch: FollowedBranch) -> None:
    """Divide the steps over which a multiplier moves fast, and close in on each crossing."""
    parts = space.parts_of_a_step
    for round_number in range(int(_MOST_HALVINGS / np.log2(parts))):
        is_first = round_number == 0
        to_divide = _count_changes(branch.multipliers).any(axis=(1, 2))
        if round_number < _SMOOTHING_ROUNDS:
            radii = np.clip(np.abs(branch.multipliers).max(axis=-1), *_RADII_NEAR_ONE)
            moves_fast = np.abs(np.diff(radii, axis=0)).max(axis=1) > _SMOOTH_CHANGE
            to_divide |= moves_fast | is_first
        lengths = np.linalg.norm(np.diff(branch.points, axis=0), axis=1)
        steps = np.flatnonzero(to_divide & (lengths > _LOCATED))
        if not len(steps) or (not is_first and len(steps) > _MOST_STEPS_DIVIDED):
            return
        new_points, places = _dividing_points(space, branch, steps, parts)
        if not len(new_points):
            return
        new_multipliers = space.multipliers(new_points, branch.period)
        branch.points = np.insert(branch.points, places, new_points, axis=0)
        branch.multipliers = np.insert(branch.multipliers, places, new_multipliers, axis=0)


def _turns_back(points: Floats, index: int) -> bool:
    """Whether the parameter is on the same side of its value here, before and after."""
    away = np.linalg.norm(points - points[index], axis=1) > _TURN_DISTANCE
    offsets = points[:, -1] - points[index, -1]
    before = offsets[:index][away[:index]]
    after = offsets[index:][away[index:]]
    return bool(len(before) and len(after) and before[-1] * after[0] > 0)


def _kind(branch: FollowedBranch, index: int, block: int, multiplier: complex) -> str:
    if abs(multiplier.imag) > _REAL:
        return "neimark_sacker"
    if multiplier.real < 0:
        return "flip"
    if block == 0 and _turns_back(branch.points, index):
        return "fold"
    return "branch"


def name_crossings(branch: FollowedBranch) -> None:
    """Fill in the `crossings` and `jumps` of a branch that has been refined."""
    changes = _count_changes(branch.multipliers)
    for index, block in np.argwhere(changes.any(axis=-1)).tolist():
        if not np.isfinite(branch.multipliers[index : index + 2, block]).all():
            continue
        point = branch.points[index]
        multipliers = branch.multipliers[index, block]
        nearest = complex(multipliers[np.abs(np.abs(multipliers) - 1).argmin()])
        if abs(abs(nearest) - 1) > _ON_CIRCLE:
            # One that only changed sides, outside the circle, is no jump over it.
            if changes[index, block].sum():
                branch.jumps.append(point)
            continue
        kind = _kind(branch, index, block, nearest)
        deciding = bool(decides(branch.multipliers[index, None], block)[0])
        branch.crossings.append(Crossing(point, branch.period, block, kind, nearest, deciding))


def _attracts_nearby(largest: complex) -> bool:
    """Whether neutral points attract, from the nearest multiplier that can be told from 1."""
    return not (abs(largest.imag) <= _REAL and largest.real > 1)


def stability_along(branch: FollowedBranch) -> tuple[Bools, list[Crossing]]:
    """Which points attract and where that changes, on a branch that watches its largest multiplier.

    A small wave slides almost freely round a ring, so one multiplier is +1 to rounding, and seems
    to cross again and again. Such neutral points take after the nearest that can be told.
    """
    largest = branch.multipliers[:, 0, 0]
    stable = np.abs(largest) < 1
    is_neutral = np.abs(np.abs(largest) - 1) < _NEUTRAL
    if is_neutral.all():
        return is_neutral, []
    told = np.flatnonzero(~is_neutral)
    for end in (0, -1):
        if is_neutral[end]:
            stable[end] = _attracts_nearby(largest[told[end]])
    crossing_after = {
        int(np.abs(branch.points - crossing.point).max(axis=1).argmin()): crossing
        for crossing in branch.crossings
    }
    changes = []
    for first, last in pairwise(np.union1d(told, [0, len(largest) - 1])):
        stable[first:last] = stable[first]
        steps = [step for step in crossing_after if first <= step < last]
        if steps and stable[first] != stable[last]:
            nearest_to_unstable = max(steps) if stable[first] else min(steps)
            stable[nearest_to_unstable + 1 : last] = stable[last]
            changes.append(crossing_after[nearest_to_unstable])
    return stable, changes
