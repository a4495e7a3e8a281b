"""Branches as lines, with a dot at each event.

Solid is stable and dashed is unstable. Beads mark the cycles that are out of step, so no meaning
rests on colour.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..analysis.methods.continuation.records import Branch, Event, OutOfStepBranch
from ..analysis.questions.continuation import Continuation, periods_in
from ..arrays import Bools, Floats
from ..language import decimal, tr
from . import style
from .branch_words import EFFECTS, KINDS, change_name, name_of, out_of_step_name, stable_ranges
from .chart import Axis, Dots, Layer, Line

COLOURS = {"parallel": style.outcome_colour(0), "transverse": style.TRANSVERSE}
_BOLD = 2.2
_THIN = 1.0
# Captions must stay apart on a phone, whose axis has room for about so many letters.
_LETTERS_ACROSS = 45
# Beads are this share of the axis apart on a stable line, and twice that on an unstable one.
_BEAD_GAP = 1 / 24
# At first only the shortest few periods are drawn, and any that is stable on such a share of the axis.
_CALM_PERIODS = 3
_WIDELY_STABLE = 0.05
# A ring has an event for every wave. Beyond so many that decide nothing, none of those is drawn.
_MOST_MINOR_EVENTS = 12
_MOST_BRANCHES_IN_READOUT = 4
_HEADROOM = 1.06


class Stretch(NamedTuple):
    """A line, and which of its points are drawn."""

    x: Floats
    y: Floats
    wanted: Bools


def joined(stretches: list[Stretch]) -> tuple[Floats, Floats]:
    """Several lines as one, each only where it is wanted and up to the point after."""
    all_x = [np.full(1, np.nan)]
    all_y = [np.full(1, np.nan)]
    for x, y, wanted in stretches:
        if wanted.any():
            follows_wanted = np.append(False, wanted[:-1])
            shown = np.where(wanted | follows_wanted, y, np.nan)
            all_x.append(np.append(x, np.nan))
            all_y.append(np.append(shown, np.nan))
    return np.concatenate(all_x), np.concatenate(all_y)


def stable_share(branch: Branch | OutOfStepBranch, result: Continuation) -> float:
    """The share of the axis on which a branch is stable."""
    stable_steps = np.diff(branch.x)[np.array(branch.stable[1:], bool)]
    return float(np.nansum(np.abs(stable_steps)) / np.ptp(result.x_range))


def calm_periods(result: Continuation) -> list[int]:
    """The periods to draw until the reader chooses."""
    periods = set(periods_in(result)[:_CALM_PERIODS])
    branches: list[Branch | OutOfStepBranch] = [*result.branches, *(result.out_of_step or ())]
    for branch in branches:
        if stable_share(branch, result) > _WIDELY_STABLE:
            periods.add(branch.period)
    return sorted(periods)


def drawn_out_of_step(result: Continuation) -> list[OutOfStepBranch]:
    """Those that a population can meet: they are stable somewhere, or leave where synchrony breaks."""
    return [
        branch for branch in result.out_of_step or () if any(branch.stable) or branch.origin.decides
    ]


def _stretches(x: list[float], densities: Floats, wanted: Bools) -> list[Stretch]:
    """One for each column of the densities [point, ...]."""
    return [Stretch(np.array(x), line, wanted) for line in densities.reshape(len(x), -1).T]


def _in_step_stretches(
    result: Continuation, component: int, group: int
) -> dict[str, list[Stretch]]:
    """One group's lines, by what the cycle does to the orbits near it."""
    by_kind: dict[str, list[Stretch]] = {"attracting": [], "parting": [], "repelling": []}
    for branch in result.branches:
        if not branch.x:
            continue
        densities = np.array(branch.density, float)[..., group, component]
        stable = np.array(branch.stable, bool)
        stable_in_step = np.array(branch.parallel, float) < 1
        by_kind["attracting"] += _stretches(branch.x, densities, stable)
        by_kind["parting"] += _stretches(branch.x, densities, stable_in_step & ~stable)
        by_kind["repelling"] += _stretches(branch.x, densities, ~stable_in_step)
    return by_kind


def _in_colours(key: Line, by_colour: list[tuple[str, list[Stretch]]]) -> list[Line]:
    """Lines in the style of the `key`, which stands for them in the legend if they differ from it."""
    lines = []
    for colour, stretches in by_colour:
        x, y = joined(stretches)
        if np.isfinite(x + y).any():
            lines.append(replace(key, x=x, y=y, colour=colour, name=""))
    if len(lines) == 1 and lines[0].colour == key.colour:
        return [replace(lines[0], name=key.name)]
    return [*lines, key] if lines else []


def _in_step_lines(result: Continuation, component: int, group: str | None) -> Iterator[Line]:
    """A cycle that attracts only while the sites are exactly equal is unstable, but stays bold.

    Where there are several groups, the bold lines have their colours.
    """
    names = result.scenario.groups
    groups = [
        (
            style.group_colour(index) if len(names) > 1 else "ink",
            _in_step_stretches(result, component, index),
        )
        for index, name in enumerate(names)
        if group in (None, name)
    ]
    bold = Line([np.nan], [np.nan], "ink", tr("stable"), width=_BOLD, readout=False)
    thin = replace(bold, colour="muted", name=tr("unstable"), dashed=True, width=_THIN)
    broken = replace(bold, name=tr("unstable: sites drift apart"), dashed=True)
    repelling = [stretch for _, lines in groups for stretch in lines["repelling"]]
    yield from _in_colours(bold, [(colour, lines["attracting"]) for colour, lines in groups])
    yield from _in_colours(thin, [(thin.colour, repelling)])
    yield from _in_colours(broken, [(colour, lines["parting"]) for colour, lines in groups])


def _shown_clusters(branch: OutOfStepBranch, group: str | None) -> list[int]:
    return [index for index, name in enumerate(branch.groups) if group in (None, name)]


def with_room(axis: Axis, result: Continuation, component: int, group: str | None) -> Axis:
    """An axis that suits the sites in step, raised to hold the stable cycles out of step too."""
    tops = [
        np.array(branch.density)[branch.stable][..., _shown_clusters(branch, group), component]
        for branch in result.out_of_step or ()
        if any(branch.stable)
    ]
    highest = _HEADROOM * max((top.max(initial=0) for top in tops), default=0)
    if axis.range is None or highest <= axis.range[1]:
        return axis
    return replace(axis, range=(axis.range[0], float(highest)))


def _beads(stretch: Stretch, gap: float) -> Floats:
    """[x or y, bead]: the line's places at each multiple of the gap."""
    x, y, wanted = stretch
    cells = np.floor(x / gap)
    steps = np.flatnonzero(wanted[:-1] & (np.abs(np.diff(cells)) > 0))
    places = gap * np.maximum(cells[steps], cells[steps + 1])
    shares = (places - x[steps]) / (x[steps + 1] - x[steps])
    return np.array([places, y[steps] + shares * (y[steps + 1] - y[steps])])


def _out_of_step_lines(result: Continuation, component: int, group: str | None) -> Iterator[Line]:
    """Every cluster where the cycle is stable. Elsewhere, each group's fullest and emptiest."""
    attracting = []
    repelling = []
    for branch in drawn_out_of_step(result):
        if not branch.x:
            continue
        stable = np.array(branch.stable, bool)
        for name in dict.fromkeys([group] if group else branch.groups):
            clusters = _shown_clusters(branch, name)
            if not clusters:
                continue
            densities = np.array(branch.density, float)[..., clusters, component]
            extremes = np.stack([densities.min(axis=-1), densities.max(axis=-1)], axis=-1)
            attracting += _stretches(branch.x, densities, stable)
            repelling += _stretches(branch.x, extremes, ~stable)
    colour = style.TRANSVERSE
    repelling = _distinct(repelling)
    attracting = _distinct(attracting)
    yield Line(*joined(repelling), colour, tr("unstable"), dashed=True, width=_THIN, readout=False)
    yield Line(*joined(attracting), colour, tr("stable"), width=_BOLD, readout=False)
    gap = _BEAD_GAP * np.ptp(result.x_range)
    by_line = [_beads(line, gap) for line in attracting]
    by_line += [_beads(line, 2 * gap) for line in repelling]
    beads = np.hstack([np.zeros((2, 0)), *by_line])
    # With a break after each bead, the legend alone shows them on a line.
    x, y = np.stack([beads, np.nan * beads], axis=-1).reshape(2, -1)
    yield Line(x, y, colour, tr("out of step"), width=_THIN, dots=True, readout=False)


def _distinct(stretches: list[Stretch]) -> list[Stretch]:
    """Clusters that swap trace the same line twice."""
    by_heights = {stretch.y.astype(np.float32).tobytes(): stretch for stretch in stretches}
    return list(by_heights.values())


def _captions(events: list[Event], x_range: list[float]) -> list[str]:
    """The kind of each event that changes stability, where there is room after the last caption."""
    captions = []
    taken_up_to = -np.inf
    for event in events:
        caption = tr(KINDS[event.kind])
        reach = (len(caption) + 1) / 2 * np.ptp(x_range) / _LETTERS_ACROSS
        if event.decides and taken_up_to < event.x - reach and event.x + reach < x_range[1]:
            captions.append(caption)
            taken_up_to = event.x + reach
        else:
            captions.append("")
    return captions


def _readout(result: Continuation, event: Event) -> str:
    """The event, and then a line for each branch that leaves it."""
    lines = [f"{name_of(event)}: {decimal(event.x, '.9g')}"]
    leaving = [branch for branch in result.out_of_step or () if branch.origin == event]
    for branch in leaving[:_MOST_BRANCHES_IN_READOUT]:
        lines += [f"→ {out_of_step_name(branch)}:", f"    {stable_ranges(branch)}"]
    if len(leaving) > _MOST_BRANCHES_IN_READOUT:
        lines.append("→ …")
    if event.direction == "transverse" and event.kind == "neimark_sacker":
        lines.append(f"→ {tr('the sites drift apart, but onto no cycle')}")
    return "\n".join(lines)


def telling_events(result: Continuation) -> list[Event]:
    """Without the transverse events that decide nothing, and that no drawn branch leaves."""
    origins = [branch.origin for branch in drawn_out_of_step(result)]
    return [
        event
        for event in result.events
        if event.decides or event.direction == "parallel" or event in origins
    ]


def _drawn_events(result: Continuation) -> list[Event]:
    is_crowded = sum(not event.decides for event in result.events) > _MOST_MINOR_EVENTS
    return telling_events(result) if is_crowded else result.events


def _event_dots(result: Continuation, component: int, group: str | None) -> Iterator[Dots]:
    drawn = _drawn_events(result)
    captions = _captions(drawn, result.x_range)
    first_group = next(iter(result.scenario.groups))
    for direction, colour in COLOURS.items():
        places = [place for place, event in enumerate(drawn) if event.direction == direction]
        events = [drawn[place] for place in places]
        states = [event.state[group or event.group or first_group] for event in events]
        yield Dots(
            x=[event.x for event in events],
            y=[np.ravel(state)[component] for state in states],
            colour=colour,
            name=tr(EFFECTS[direction]),
            size=np.array([11.0 if event.decides else 7.0 for event in events]),
            labels=[_readout(result, event) for event in events],
            captions=[captions[place] for place in places],
            clear_of_lines=True,
            keys=[{"values": {result.x_path: event.x}} for event in events],
        )


def _change_dots(result: Continuation, component: int, group: str | None) -> Dots:
    """On the fullest cluster, where an out-of-step cycle wins or loses stability."""
    changes = [
        (branch, change)
        for branch in result.out_of_step or ()
        for change in branch.changes
        if _shown_clusters(branch, group)
    ]
    return Dots(
        x=[change.x for _, change in changes],
        y=[
            max(change.state[cluster][component] for cluster in _shown_clusters(branch, group))
            for branch, change in changes
        ],
        colour=style.TRANSVERSE,
        size=7,
        labels=[f"{out_of_step_name(branch)}\n{change_name(change)}" for branch, change in changes],
        keys=[{"values": {result.x_path: change.x}} for _, change in changes],
    )


def branch_layers(
    result: Continuation, component: int = 0, group: str | None = None
) -> list[Layer]:
    """The legend names only what is there, and once. A click on an event sets the parameter."""
    layers: list[Line | Dots] = [
        *_out_of_step_lines(result, component, group),
        _change_dots(result, component, group),
        *_event_dots(result, component, group),
    ]
    in_step = list(_in_step_lines(result, component, group))
    drawn: list[Layer] = [*in_step]
    names = {line.name for line in in_step}
    for layer in layers:
        if np.isfinite(np.add(layer.x, layer.y)).any():
            drawn.append(replace(layer, name="") if layer.name in names else layer)
            names.add(layer.name)
    return drawn
