"""What a continuation left unfinished, in words."""

from collections.abc import Iterable

from ....arrays import Floats
from ....language import decimal, mark, plural, tr
from ...machinery import cost
from .crossings import FollowedBranch
from .cycle_space import CycleSpace
from .departures import MOST_DENSITIES, Departure, Departures

# A very unstable cycle of a network with many modes can have dozens.
_MOST_JUMPS_NAMED = 3
# What to say of a branch that stops early, for each reason.
_STOPS = {
    "kink": mark(
        "The branch of period {period} stops at {where}, where the equations have a kink or the cycle is not isolated."
    ),
    "steep": mark("The branch of period {period} is too unstable to follow beyond {where}."),
    "diverged": mark("The branch of period {period} leaves all bounds near {where}."),
    "length": mark("The branch of period {period} is very long, and was left at {where}."),
}


def _where(space: CycleSpace, point: Floats) -> str:
    return f"{space.axes[0].path} = {decimal(space.parameters(point)[0], '.7g')}"


def _jumps(space: CycleSpace, branch: FollowedBranch) -> list[str]:
    period = branch.period * space.scenario.year
    if len(branch.jumps) > _MOST_JUMPS_NAMED:
        many = tr(
            "From {where} on, multipliers of period {period} often cross the unit circle too abruptly to be located.",
            period=period,
            where=_where(space, min(branch.jumps, key=lambda point: point[-1])),
        )
        return [many]
    return [
        tr(
            "At {where} a multiplier of period {period} jumps over the unit circle, at a kink in the equations.",
            period=period,
            where=_where(space, point),
        )
        for point in branch.jumps
    ]


def early_stops(space: CycleSpace, branches: Iterable[FollowedBranch]) -> list[str]:
    """A notice for each branch that stops early, and each multiplier that jumps."""
    notices = []
    may_be_negative = any(min(group.starts) < 0 for group in space.scenario.groups.values())
    for branch in branches:
        period = branch.period * space.scenario.year
        for reason, point in branch.end_points():
            if reason not in _STOPS:
                continue
            if not may_be_negative and space.negative(point[None], branch.period)[0]:
                notices.append(tr("Some branches stop early, at negative densities."))
            else:
                notices.append(tr(_STOPS[reason], period=period, where=_where(space, point)))
        notices += _jumps(space, branch)
    return list(dict.fromkeys(notices))


def departure_stops(departure: Departure) -> list[str]:
    """`early_stops` of an out-of-step branch."""
    stops = early_stops(departure.space, [departure.branch])
    return [tr("Out of step: {notice}", notice=stop) for stop in stops]


def only_some_followed(count: int) -> str:
    """The notice that there are more out-of-step branches than were followed."""
    return plural(
        count,
        "Only 1 out-of-step branch was followed, the likeliest to be stable. A narrower range may reach others.",
        "Only {count} out-of-step branches were followed, the likeliest to be stable. A narrower range may reach others.",
    )


def departures_left_out(in_step: CycleSpace, departures: Departures) -> list[str]:
    """A notice for each reason that an out-of-step branch is missing, or stops early."""
    densities = cost.densities(in_step.scenario, whole_network=True)
    if densities > MOST_DENSITIES and not departures.complete:
        too_large = tr(
            "Out-of-step cycles are followed on networks of up to {most} densities, and this one has {count}. Try fewer sites.",
            most=MOST_DENSITIES,
            count=densities,
        )
        return [too_large]
    notices = [stop for departure in departures.branches for stop in departure_stops(departure)]
    if departures.unresolved:
        unresolved = plural(
            len(departures.unresolved),
            "No out-of-step cycle was found at the transverse event at {where}.",
            "No out-of-step cycle was found at {count} transverse events, the first at {where}.",
            where=_where(
                in_step,
                min((event.point for event in departures.unresolved), key=lambda point: point[-1]),
            ),
        )
        notices.append(unresolved)
    if not departures.complete:
        notices.append(only_some_followed(len(departures.branches)))
    return list(dict.fromkeys(notices))
