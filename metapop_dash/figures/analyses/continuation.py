"""Exact branches, their events, and the curves that those trace."""

from dataclasses import replace

import numpy as np

from ...analysis.methods.continuation.records import Branch, Curve, OutOfStepBranch
from ...analysis.questions.continuation import Continuation, of_periods, periods_in
from ...arrays import Bools
from ...language import decimal, plural, tr
from ...scenarios.scenario import Scenario
from .. import style
from ..branch_lines import COLOURS, Stretch, branch_layers, calm_periods, joined
from ..branch_words import EFFECTS, name_of, out_of_step_name, stable_ranges
from ..chart import Axis, Chart, Layer, Line, Panel, legend_key
from ..labels import density_label, path_label

_Path = Branch | OutOfStepBranch | Curve


def _negative(line: _Path) -> Bools:
    return np.array(line.negative or [False] * len(line.x), bool)


def has_negative_part(result: Continuation) -> bool:
    """Whether a branch or a curve passes through a density below 0."""
    lines: list[_Path] = [*result.branches, *(result.out_of_step or ()), *(result.curves or ())]
    return any(_negative(line).any() for line in lines)


def means_negative(result: Continuation) -> bool:
    """A typed map need not be a population's: it may start below 0, or have no other stable state."""
    if any(min(group.starts) < 0 for group in result.scenario.groups.values()):
        return True
    stable = [_negative(branch)[np.array(branch.stable, bool)] for branch in result.branches]
    negative = np.concatenate([np.zeros(0, bool), *stable])
    return bool(len(negative) and negative.all())


def without_negative(result: Continuation) -> Continuation:
    """With gaps in its lines, and no events, where a density is below 0."""

    def gaps(line: _Path) -> list[float]:
        return list(np.where(_negative(line), np.nan, line.x).tolist())

    def cut(branch: OutOfStepBranch) -> OutOfStepBranch:
        changes = [change for change in branch.changes if not change.negative]
        stable = (np.array(branch.stable, bool) & ~_negative(branch)).tolist()
        return replace(branch, x=gaps(branch), stable=stable, changes=changes)

    return replace(
        result,
        out_of_step=result.out_of_step and list(map(cut, result.out_of_step)),
        events=[event for event in result.events if not event.negative],
        branches=[replace(branch, x=gaps(branch)) for branch in result.branches],
        curves=result.curves and [replace(curve, x=gaps(curve)) for curve in result.curves],
    )


def summary(result: Continuation) -> list[str]:
    """The counts, and then a line for each event, each branch that leaves one, and each curve."""
    counts = [plural(len(result.branches), "1 branch", "{count} branches")]
    if result.out_of_step is not None:
        counts.append(
            plural(len(result.out_of_step), "1 out-of-step branch", "{count} out-of-step branches")
        )
    counts.append(plural(len(result.events), "1 event", "{count} events"))
    lines = [", ".join(counts) + "."]
    for event in result.events:
        lines.append(f"{result.x_path} = {decimal(event.x, '.9g')}: {name_of(event)}")
        lines += [
            f"  {out_of_step_name(branch)}: {stable_ranges(branch)}"
            for branch in result.out_of_step or ()
            if branch.origin == event
        ]
    return lines + [tr("curve: {name}", name=name_of(curve)) for curve in result.curves or []]


def _branches_panel(scenario: Scenario, result: Continuation, x: Axis) -> Panel:
    """Unless the periods were chosen it has only the calm ones, and its title names the rest."""
    shown = result.periods or calm_periods(result)
    hidden = [period for period in periods_in(result) if period not in shown]
    title = tr("Branches")
    if hidden:
        title = plural(
            len(hidden),
            "Branches, without period {periods}",
            "Branches, without periods {periods}",
            periods=", ".join(map(str, hidden)),
        )
    layers = branch_layers(of_periods(result, shown))
    if layers and 1 < len(scenario.groups) <= style.GROUP_COLOURS:
        layers += [
            legend_key(style.group_colour(index), name)
            for index, name in enumerate(scenario.groups)
        ]
    return Panel(title, x, Axis(density_label(scenario, 0)), layers, kind="branches")


def curve_layers(result: Continuation) -> list[Layer]:
    """Solid where the curve is a boundary of stability, and dashed where the cycle is unstable anyway."""
    layers: list[Layer] = []
    for direction, colour in COLOURS.items():
        boundaries = [
            Stretch(np.array(curve.x), np.array(curve.y), wanted=np.array(curve.decides, bool))
            for curve in result.curves or []
            if curve.direction == direction
        ]
        if not boundaries:
            continue
        # The legend explains the dashes once.
        dashed_name = "" if layers else tr("of an unstable cycle")
        solid_name = tr("exact: {effect}", effect=tr(EFFECTS[direction]))
        x, y = joined([line._replace(wanted=~line.wanted) for line in boundaries])
        layers.append(Line(x, y, colour, name=dashed_name, dashed=True, width=0.8))
        x, y = joined(boundaries)
        layers.append(Line(x, y, colour, name=solid_name, width=2.4))
    return layers


def chart(scenario: Scenario, result: Continuation) -> Chart:
    """The branches along x, and the curves over x and y if there are any."""

    def axis(path: str, ends: list[float]) -> Axis:
        return Axis(path_label(scenario, path), (ends[0], ends[1]), path=path)

    if not means_negative(result):
        result = without_negative(result)
    x = axis(result.x_path, result.x_range)
    panels = [_branches_panel(scenario, result, x)]
    if result.y_path and result.y_range and result.curves:
        y = axis(result.y_path, result.y_range)
        panels.append(Panel(tr("Exact boundaries"), x, y, curve_layers(result), kind="boundaries"))
    return Chart.grid(panels)
