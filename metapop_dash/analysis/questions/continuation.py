"""Fixed points and cycles followed along a parameter, stable or not, and where they change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ... import limits
from ...errors import InputError, brief
from ...language import tr
from ...model.networks.wiring import wiring_of
from ...progress import Progress
from ...scenarios.scenario import Scenario
from ..machinery import cost
from ..machinery.admission import question
from ..machinery.cost import Cost
from ..machinery.grid import AxisSpec, ParameterAxis, make_axes
from ..machinery.point_notices import grid_notices
from ..machinery.results import Result
from ..methods.continuation.branching import BranchTree
from ..methods.continuation.departures import Departures, most_branches
from ..methods.continuation.notices import departures_left_out, early_stops
from ..methods.continuation.records import (
    Branch,
    Curve,
    Event,
    OutOfStepBranch,
    branch_record,
    curve_record,
    event_record,
    out_of_step_record,
)
from ..methods.continuation.seeding import MOST_CURVES, branch_tree, present_value, trace_events
from ..options import PERIOD
from .equilibrium import plan as equilibrium_plan


@dataclass(frozen=True, kw_only=True)
class Continuation(Result):
    """`status` is "ok", "partial" where something stopped early, or "failed".

    `periods` and `out_of_step` are None unless they were asked for.
    """

    dimensions: ClassVar[Mapping[str, str]] = {"events": "events"}
    named_apart: ClassVar[tuple[str, ...]] = ("branches", "curves", "out_of_step")
    status: str
    x_path: str
    x_range: list[float]
    y_path: str | None
    y_range: list[float] | None
    events: list[Event]
    branches: list[Branch]
    curves: list[Curve] | None
    out_of_step: list[OutOfStepBranch] | None = None
    periods: list[int] | None = None


def periods_in(result: Continuation) -> list[int]:
    """Those of its branches, in step or not, from the shortest."""
    return sorted({branch.period for branch in (*result.branches, *(result.out_of_step or ()))})


def of_periods(result: Continuation, periods: Sequence[int]) -> Continuation:
    """Only the cycles of these periods, with their events and those that they leave out of step."""
    out_of_step = [branch for branch in result.out_of_step or () if branch.period in periods]
    origins = [branch.origin for branch in out_of_step]
    return replace(
        result,
        events=[event for event in result.events if event.period in periods or event in origins],
        branches=[branch for branch in result.branches if branch.period in periods],
        curves=result.curves and [curve for curve in result.curves if curve.period in periods],
        out_of_step=result.out_of_step and out_of_step,
        periods=sorted(periods),
    )


def _checked_periods(periods: object) -> list[int]:
    listed = np.ravel(np.array(periods, object)).tolist()
    if not listed:
        reason = tr("List at least one period, such as [1, 2], not {value}.", value=brief(periods))
        raise InputError(reason, "periods")
    return sorted({int(PERIOD.check(period, "periods")) for period in listed})


def _with_periods(result: Continuation, periods: list[int]) -> Continuation:
    """`of_periods`, with a notice of those that were asked for in vain."""
    missing = [period for period in periods if period not in periods_in(result)]
    chosen = of_periods(result, periods)
    if not (missing and result.branches):
        return chosen
    notice = tr(
        "No cycle of period {missing} was found. The periods found are {periods}.",
        missing=", ".join(map(str, missing)),
        periods=", ".join(map(str, periods_in(result))),
    )
    return replace(chosen, notices=[*chosen.notices, notice])


def _objections(axis: ParameterAxis) -> list[str]:
    """Why nothing can be followed along this parameter, if that is so."""
    if axis.targets[0].parameter.integer or axis.address.group_field == "share":
        return [
            tr(
                "{path} moves in whole steps, so nothing can be followed along it. Sweep it instead.",
                path=axis.path,
            )
        ]
    if axis.address.section in ("run", "noise") or axis.of_start:
        return [
            tr(
                "{path} is not in the equations, so no cycle depends on it. Choose another parameter.",
                path=axis.path,
            )
        ]
    return []


def _curves(tree: BranchTree, y: ParameterAxis) -> tuple[list[Curve], list[str]]:
    """The events' curves, and a notice if some were left out."""
    traced = trace_events(tree, y)
    curves = [curve_record(traced.plane, curve) for curve in traced.curves]
    if traced.complete:
        return curves, []
    notice = tr(
        "Only {count} curves were traced, those that decide stability first.", count=MOST_CURVES
    )
    return curves, [notice]


def _out_of_step(
    tree: BranchTree, periods: list[int] | None
) -> tuple[list[OutOfStepBranch], list[str]]:
    """The branches that leave at transverse events, and notices of any that are left out."""
    departures = Departures(tree, periods)
    departures.follow()
    branches = [out_of_step_record(tree.space, departure) for departure in departures.branches]
    branches.sort(key=lambda branch: (branch.period, branch.origin.x))
    return branches, departures_left_out(tree.space, departures)


def _is_transverse_loop(event: Event) -> bool:
    return event.direction == "transverse" and event.kind == "neimark_sacker"


def _range(axis: ParameterAxis) -> list[float]:
    return [float(axis.values.min()), float(axis.values.max())]


def _out_of_step_cost(scenario: Scenario, longest: int) -> Cost:
    """A few hundred points a branch, each with a dense Jacobian and its eigenvalues."""
    densities = cost.densities(scenario, whole_network=True)
    branches = most_branches(densities) if wiring_of(scenario).has_differences else 0
    if not branches:
        return Cost(work=0, numbers=0)
    carrying = 3 * densities * longest * scenario.year * cost.step_work(scenario, True)
    one_point = 1e5 + carrying + densities**3
    return Cost(work=branches * 200 * one_point, numbers=200 * densities**2)


def _cost(scenario: Scenario, longest: int, out_of_step: bool) -> Cost:
    """A rough estimate, since the length of the branches is not known beforehand."""
    one_point = equilibrium_plan(scenario)
    densities = cost.densities(scenario, False)
    # The differences at a point take two lanes for each coordinate, and one for the point itself.
    lanes = 2000 * (2 * densities + 3)
    overhead = 2e7
    finding_multipliers = 3000 * one_point.work
    walking = 10 * lanes * longest * scenario.year * cost.step_work(scenario, False)
    further = _out_of_step_cost(scenario, longest) if out_of_step else Cost(work=0, numbers=0)
    return Cost(
        work=overhead + finding_multipliers + walking + further.work,
        numbers=300 * one_point.numbers + lanes * densities + further.numbers,
    )


@question(_cost)
def continuation(
    scenario: Scenario,
    x: AxisSpec,
    y: AxisSpec | None = None,
    *,
    longest: int = 16,
    periods: Sequence[int] | None = None,
    out_of_step: bool = False,
    engine: str = "numba",
    progress: Progress = False,
) -> Continuation:
    """Follow a cycle of the synchronous model, stable or not, through folds and doublings.

    It starts from the cycle that the scenario reaches, or else from its equilibrium, and goes both
    ways by pseudo-arclength. An event is a multiplier crossing the unit circle.

    Args:
        scenario: The system. Its noise is left out.
        x: A parameter's path and its range, such as ("local.r", (1.5, 2.6)).
        y: A second one. Each event on the two lines through the scenario then traces a curve.
        longest: The longest period to double to; in years, if there are seasons.
        periods: Keep only the cycles of these periods, in generations, and draw them all.
        out_of_step: Also follow the cycles of the whole network that leave at transverse events.
        engine: "numba" (compiled), or "numpy" (the slow, plain definition).
        progress: True shows a bar; a function receives the share done.

    Returns:
        A result with `events` (each with `kind`, `direction`, `x`, `period`, `supercritical`, and
        whether it lies at a `negative` density),
        `branches` (`period`, and along each `x`, `density`, `stable`, `parallel` and `transverse`)
        and with `y`, `curves`. Each branch in `out_of_step` has its `period`, `origin` and
        `clusters`, and along it `x`, `density`, `stable` and `largest`.
        Whatever stops early is named in `notices`.

    Raises:
        NoClustersError: The groups cannot synchronize on this network.

    Example:
        >>> one = mp.load("one-site").with_values({"local.r": 1.5})
        >>> events = mp.continuation(one, ("local.r", (1.5, 2.6))).events
        >>> [(each.kind, round(each.x, 6), each.supercritical) for each in events]
        [('flip', 2.0, True), ('flip', 2.526468, True)]
    """
    axes = make_axes(scenario, x, y)
    for name, axis in axes.items():
        if not np.ptp(axis.values):
            raise InputError(tr("Give a range with two different ends."), name)
    limits.check(steps=longest * scenario.year)
    chosen_periods = None if periods is None else _checked_periods(periods)
    x_axis = axes["x"]
    y_axis = axes.get("y")
    y_objections = _objections(y_axis) if y_axis else []
    usable_y = None if y_objections else y_axis
    base = scenario
    if usable_y:
        base = scenario.with_values({usable_y.path: present_value(scenario, usable_y)})

    stops = _objections(x_axis)
    tree = None if stops else branch_tree(base, engine, x_axis, longest)
    notices = grid_notices(scenario, axes)
    status = "failed"
    events = []
    branches = []
    curves: list[Curve] = []
    departing: list[OutOfStepBranch] = []
    if tree:
        events = [event_record(tree.space, crossing) for crossing in tree.crossings()]
        by_period = sorted(tree.branches, key=lambda branch: branch.period)
        branches = [branch_record(tree.space, branch) for branch in by_period]
        stops = early_stops(tree.space, tree.branches) + y_objections
        if usable_y:
            curves, left_out = _curves(tree, usable_y)
            stops += left_out
        if out_of_step:
            departing, left_out = _out_of_step(tree, chosen_periods)
            stops += left_out
        if out_of_step and any(map(_is_transverse_loop, events)):
            notices.append(
                tr(
                    "At a transverse Neimark–Sacker point the sites drift apart onto a closed curve and not a cycle, so no branch leaves there."
                )
            )
        status = "partial" if stops else "ok"
        if tree.space.leading_only and wiring_of(scenario).has_differences:
            notices.append(tr("Across the clusters, only the largest multiplier was watched."))
    elif not stops:
        stops = [
            tr(
                "The orbit reaches no cycle, and no equilibrium was found to start from. Try another start or other parameters."
            )
        ]
    result = Continuation(
        status=status,
        x_path=x_axis.path,
        x_range=_range(x_axis),
        y_path=y_axis.path if y_axis else None,
        y_range=_range(y_axis) if y_axis else None,
        events=events,
        branches=branches,
        curves=curves if y_axis else None,
        out_of_step=departing if out_of_step else None,
        notices=notices + stops,
        scenario=scenario,
    )
    return _with_periods(result, chosen_periods) if chosen_periods else result
