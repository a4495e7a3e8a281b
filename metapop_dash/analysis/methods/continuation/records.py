"""Branches, events and curves as a result holds them: in true units, and as plain lists."""

from dataclasses import dataclass, field

import numpy as np

from ....arrays import Bools
from ..attractors.starts import ByGroup, by_group
from .crossings import Crossing, FollowedBranch, stability_along
from .cycle_space import CycleSpace
from .departures import Departure
from .event_curves import TracedCurve
from .notices import departure_stops, early_stops

# Points crowd around an event. Of those nearer to each other than this, one is reported.
_DRAWN_APART = 1e-6


@dataclass(frozen=True)
class Branch:
    """`density` is [point][generation][group][component]. The numbers are for each generation.

    `negative` marks the points at which a density of the cycle is below 0, as only a typed map allows.
    `notices` are those of the result that concern this branch.
    """

    period: int
    x: list[float]
    stable: list[bool]
    parallel: list[float]
    transverse: list[float] | None
    density: list[list[list[list[float]]]] = field(repr=False)
    negative: list[bool] | None = None
    notices: list[str] | None = None


@dataclass(frozen=True)
class Event:
    """`decides` is whether stability is won or lost here, and not just one more unstable direction.

    A `negative` one is on a cycle with a density below 0, which no population can be on.
    """

    kind: str
    direction: str
    x: float
    period: int
    supercritical: bool | None
    decides: bool
    group: str | None
    state: ByGroup
    negative: bool | None = None


@dataclass(frozen=True)
class Curve:
    """Where an event happens in the plane of two parameters. The lists are along the curve."""

    kind: str
    direction: str
    period: int
    group: str | None
    x: list[float]
    y: list[float]
    decides: list[bool]
    negative: list[bool] | None = None


@dataclass(frozen=True)
class Change:
    """Where an out-of-step cycle wins or loses stability. `state` is [cluster][component]."""

    kind: str
    x: float
    state: list[list[float]] = field(repr=False)
    negative: bool = False


@dataclass(frozen=True)
class OutOfStepBranch:
    """Cycles of the whole network, which leave the synchronous ones at the event `origin`.

    The sites of each of the `clusters`, numbered from 1, are equal; `groups` has each cluster's
    group. `density` is [point][generation][cluster][component]. `largest` is the growth in a
    generation of the whole network's worst disturbance. `rejoins` is the x of the event at which
    the sites are in step again, if there is one.
    """

    period: int
    origin: Event
    clusters: list[list[int]]
    groups: list[str]
    rejoins: float | None
    changes: list[Change]
    x: list[float]
    stable: list[bool]
    largest: list[float]
    density: list[list[list[list[float]]]] = field(repr=False)
    negative: list[bool] = field(repr=False)
    notices: list[str] | None = None


def _direction(crossing: Crossing) -> str:
    return "transverse" if crossing.block else "parallel"


def _group_name(space: CycleSpace, block: int) -> str | None:
    """The group whose sites part in a transverse block, where a single one is known."""
    if block == 0 or not space.modes or space.leading_only:
        return None
    group = space.modes[block - 1].group
    return None if group is None else list(space.scenario.groups)[group]


def event_record(space: CycleSpace, crossing: Crossing) -> Event:
    point = crossing.point
    supercritical = None
    if crossing.kind in ("flip", "neimark_sacker"):
        supercritical = space.is_supercritical(
            point, crossing.period, crossing.multiplier, whole_network=crossing.block > 0
        )
    return Event(
        kind=crossing.kind,
        direction=_direction(crossing),
        x=float(space.parameters(point)[0]),
        period=crossing.period * space.scenario.year,
        supercritical=supercritical,
        decides=crossing.decides,
        group=_group_name(space, crossing.block),
        state=by_group(space.scenario, space.states(point[None])[..., 0]),
        negative=bool(space.negative(point[None], crossing.period)[0]),
    )


def _reported(followed: FollowedBranch) -> Bools:
    step_lengths = np.linalg.norm(np.diff(followed.points, axis=0, prepend=np.inf), axis=1)
    return np.asarray(step_lengths > _DRAWN_APART)


def branch_record(space: CycleSpace, followed: FollowedBranch) -> Branch:
    generations = followed.period * space.scenario.year
    kept = _reported(followed)
    points = followed.points[kept]
    spectral_radii = np.abs(followed.multipliers).max(axis=-1)
    numbers = (spectral_radii ** (1 / generations))[kept]  # [point, block]
    return Branch(
        period=generations,
        x=space.parameters(points)[:, 0].tolist(),
        stable=(numbers.max(axis=1) < 1).tolist(),
        parallel=numbers[:, 0].tolist(),
        transverse=numbers[:, 1:].max(axis=1).tolist() if numbers.shape[1] > 1 else None,
        density=space.densities_around(points, followed.period).tolist(),
        negative=space.negative(points, followed.period).tolist(),
        notices=early_stops(space, [followed]),
    )


def curve_record(plane: CycleSpace, traced: TracedCurve) -> Curve:
    crossing = traced.crossing
    x, y = plane.parameters(traced.points).T
    return Curve(
        kind=crossing.kind,
        direction=_direction(crossing),
        period=crossing.period * plane.scenario.year,
        group=_group_name(plane, crossing.block),
        x=x.tolist(),
        y=y.tolist(),
        decides=traced.decides.tolist(),
        negative=plane.negative(traced.points, crossing.period).tolist(),
    )


def out_of_step_record(in_step: CycleSpace, departure: Departure) -> OutOfStepBranch:
    """`in_step` is the space of the branch that it leaves."""
    origin, space, followed, rejoins = departure
    generations = followed.period * space.scenario.year
    stable, crossings = stability_along(followed)
    # A stable stretch keeps both of its ends.
    is_end = np.diff(stable, prepend=False) | np.diff(stable, append=False)
    kept = _reported(followed) | (stable & is_end)
    points = followed.points[kept]
    spectral_radii = np.abs(followed.multipliers[kept, 0, 0])
    names = list(space.scenario.groups)
    changes = [
        Change(
            kind=crossing.kind,
            x=float(space.parameters(crossing.point)[0]),
            state=space.densities_around(crossing.point[None], followed.period)[0, 0].tolist(),
            negative=bool(space.negative(crossing.point[None], followed.period)[0]),
        )
        for crossing in crossings
    ]
    return OutOfStepBranch(
        period=generations,
        origin=event_record(in_step, origin),
        clusters=[(cluster + 1).tolist() for cluster in space.pattern.clusters],
        groups=[names[group] for group in space.group_of_cluster],
        rejoins=None if rejoins is None else float(in_step.parameters(rejoins.point)[0]),
        changes=changes,
        x=space.parameters(points)[:, 0].tolist(),
        stable=stable[kept].tolist(),
        largest=(spectral_radii ** (1 / generations)).tolist(),
        density=space.densities_around(points, followed.period).tolist(),
        negative=space.negative(points, followed.period).tolist(),
        notices=departure_stops(departure),
    )
