"""The out-of-step branches that leave the synchronous ones at their transverse events.

At a multiplier of −1 a cycle of twice the period is born, and at +1 one of the same period.
`patterns` finds the ways in which the sites can part there. Each is walked like any other branch,
in a `PatternSpace`. A large network has very many, so the likeliest to be stable go first.
"""

import heapq
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ....arrays import Floats
from ....engine.orbits.cycles import jacobians
from ....model.networks.wiring import wiring_of
from ....parallel.supervision import checkpoint
from ...machinery import cost
from .branching import BranchTree
from .crossings import Crossing, FollowedBranch
from .cycle_space import BELOW_ZERO, INNER_POINT, CycleSpace
from .legs import first_point, walk_outward, with_events
from .pattern_space import PatternSpace
from .patterns import Pattern, patterns

# Every point of a branch takes the eigenvalues of a dense matrix with a row for each density.
MOST_DENSITIES = 200
# So a network gets this many branches divided by its densities, within these bounds.
_BRANCHES_TIMES_DENSITIES = 300
_BRANCH_COUNTS = (2, 12)
# Where the axis changes the network, each point builds its own, which is many times slower.
_MOST_ON_CHANGING_NETWORK = 4
# A pattern may give no new branch, so the tries have a bound of their own.
_MOST_TRIES = 200
# An event that decides stability has this many of its patterns followed before any other event's.
_HEAD_START = 2
# A singular value below this share of the largest belongs to the kernel.
_IN_KERNEL = 1e-8
# Events this near in all coordinates are at one point.
_TOGETHER = 1e-7
# A branch ends at the nearest event, if that is within this share of the parameter's range.
_NEAR_EVENT = 0.01
# So near an event, two cycles of one pattern have shapes that differ by less than this.
_SAME_SHAPE = 0.05


class Departure(NamedTuple):
    """A branch, with the event that it leaves, and the one at which it `rejoins` if it does."""

    origin: Crossing
    space: PatternSpace
    branch: FollowedBranch
    rejoins: Crossing | None


@dataclass(order=True)
class _Waiting:
    """An event's patterns that are not yet followed. The lowest `turn` and then `growth` goes next."""

    turn: int
    growth: float
    event: Crossing = field(compare=False)
    patterns: Iterator[Pattern] = field(compare=False)
    has_cycle: bool = field(default=False, compare=False)


def most_branches(densities: int) -> int:
    """How many are followed on a network of this size."""
    if densities > MOST_DENSITIES:
        return 0
    return int(np.clip(_BRANCHES_TIMES_DENSITIES // densities, *_BRANCH_COUNTS))


def born_period(event: Crossing) -> int:
    """The period of the cycles that leave a flip or a branch point."""
    return 2 * event.period if event.kind == "flip" else event.period


def _patterns_at(space: CycleSpace, event: Crossing) -> Iterator[Pattern]:
    """From the kernel of the whole network's monodromy matrix, less the critical multiplier."""
    model = space.at(space.parameters(event.point[None]))
    wiring = wiring_of(model.scenario)
    state = space.states(event.point[None])[:, wiring.group_of] * wiring.present[:, None]
    batch = model.batch(whole_network=True)
    monodromy = jacobians(space.engine, batch, np.ascontiguousarray(state), event.period)[0]
    unit = space.scale[:, wiring.group_of].ravel()
    shifted = monodromy * unit / unit[:, None] - event.multiplier.real * np.eye(len(unit))
    if not np.isfinite(shifted).all():
        return
    _, singular_values, vectors = np.linalg.svd(shifted)
    kernel = vectors[singular_values < _IN_KERNEL * max(1, singular_values[0])]
    # An axis may change the network, and clusters must last along it.
    elsewhere = space.at(space.parameters(np.append(event.point[:-1], INNER_POINT)[None]))
    wirings = [wiring, wiring_of(elsewhere.scenario)]
    if len(kernel):
        by_site = kernel.T.reshape(*state.shape[:2], -1)
        yield from patterns(wirings, by_site, flips=event.kind == "flip")


def _shape(space: PatternSpace, point: Floats, period: int) -> Floats:
    """How a cycle's sites stand from their groups' means, whatever its phase, size or mirror image."""
    sizes = [len(cluster) for cluster in space.pattern.clusters]
    by_site = np.repeat(space.densities_around(point[None], period)[0], sizes, axis=1)
    group_of = np.repeat(space.group_of_cluster, sizes)
    by_group = [by_site[:, group_of == group] for group in np.unique(group_of)]
    departures = [sites - sites.mean(axis=1, keepdims=True) for sites in by_group]
    shape = np.concatenate([np.sort(each, axis=None) for each in departures])
    return np.asarray(shape / np.abs(shape).max())


class Departures:
    """The `branches` that leave a tree, of any period up to its longest or only of some `periods`.

    `complete` is False if the bound on their number left some out. `unresolved` has the events at
    which no pattern was found, or no cycle in one.
    """

    def __init__(self, tree: BranchTree, periods: Collection[int] | None) -> None:
        self._tree = tree
        self.branches: list[Departure] = []
        self.unresolved: list[Crossing] = []
        self.complete = True
        self.events = [
            event
            for event in tree.crossings()
            if event.block > 0
            and event.kind != "neimark_sacker"
            and born_period(event) <= tree.longest
            and (periods is None or born_period(event) * tree.space.scenario.year in periods)
        ]

    def follow(self) -> None:
        """Take the events' patterns in turns, until there are none or enough."""
        most = most_branches(cost.densities(self._tree.space.scenario, whole_network=True))
        if any(axis.structural for axis in self._tree.space.axes):
            most = min(most, _MOST_ON_CHANGING_NETWORK)
        if not most:
            self.complete = not self.events
            return
        queue = sorted(map(self._waiting, self._distinct_events()))
        for _ in range(_MOST_TRIES):
            checkpoint()
            if not queue:
                return
            waiting = heapq.heappop(queue)
            event = waiting.event
            pattern = next(waiting.patterns, None)
            if pattern is None:
                if not waiting.has_cycle:
                    self.unresolved.append(event)
                continue
            space = PatternSpace(self._tree.space, pattern)
            period = born_period(event)
            start = first_point(space, period, space.from_in_step(event.point), space.outward())
            if start is not None:
                waiting.has_cycle = True
                if self._is_new(event, space, start):
                    if len(self.branches) == most:
                        break
                    self._add(event, space, start)
            waiting.turn += 1
            heapq.heappush(queue, waiting)
        self.complete = False

    def _distinct_events(self) -> list[Crossing]:
        """Modes that cross together share one kernel, so one of their events stands for all."""
        distinct: list[Crossing] = []
        for event in self.events:
            if not any(_are_together(event, known) for known in distinct):
                distinct.append(event)
        return distinct

    def _waiting(self, event: Crossing) -> _Waiting:
        space = self._tree.space
        radius = np.abs(space.multipliers(event.point[None], event.period)).max()
        turn = 0 if event.decides else _HEAD_START
        return _Waiting(turn, radius ** (1 / event.period), event, _patterns_at(space, event))

    def _is_new(self, event: Crossing, space: PatternSpace, start: Floats) -> bool:
        """Whether it is a population's, and not a known branch seen from its other end."""
        if not self._tree.signed and space.lowest_density(start) < -BELOW_ZERO:
            return False
        period = born_period(event)
        sizes = sorted(map(len, space.pattern.clusters))
        for known in self.branches:
            if known.rejoins is None or not _are_together(known.rejoins, event):
                continue
            if sorted(map(len, known.space.pattern.clusters)) != sizes:
                continue
            known_shape = _shape(known.space, known.branch.points[-1], period)
            if np.abs(known_shape - _shape(space, start, period)).max() < _SAME_SHAPE:
                return False
        return True

    def _add(self, event: Crossing, space: PatternSpace, start: Floats) -> None:
        period = born_period(event)
        signed = self._tree.signed
        leg = walk_outward(space, period, signed, start, space.outward())
        branch = with_events(space, period, signed, np.array(leg.points), ("in_step", leg.ended))
        rejoins = None
        if leg.ended == "in_step":
            rejoins = self._event_near(leg.points[-1][-1], period)
        self.branches.append(Departure(event, space, branch, rejoins))

    def _event_near(self, scaled_parameter: float, period: int) -> Crossing | None:
        def distance(event: Crossing) -> float:
            return float(abs(event.point[-1] - scaled_parameter))

        of_period = [event for event in self.events if born_period(event) == period]
        nearest = min(of_period, key=distance)
        return nearest if distance(nearest) < _NEAR_EVENT else None


def _are_together(first: Crossing, second: Crossing) -> bool:
    """Whether two events are of one kind, at one point of one branch."""
    alike = first.kind == second.kind and first.period == second.period
    return alike and bool(np.abs(first.point - second.point).max() < _TOGETHER)
