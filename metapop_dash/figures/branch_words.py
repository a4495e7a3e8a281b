"""What events and out-of-step branches are called."""

import numpy as np

from ..analysis.methods.continuation.records import Change, Curve, Event, OutOfStepBranch
from ..language import decimal, mark, tr

KINDS = {
    "fold": mark("fold"),
    "branch": mark("branch point"),
    "flip": mark("flip"),
    "neimark_sacker": mark("Neimark–Sacker"),
}
DIRECTIONS = {"parallel": mark("parallel"), "transverse": mark("transverse")}
# What the directions mean, for a legend.
EFFECTS = {"parallel": mark("cycle changes"), "transverse": mark("sites drift apart")}
# With more clusters than this, their number is given in place of their sizes.
_MOST_SIZES_LISTED = 4


def name_of(event: Event | Curve) -> str:
    """Such as "flip, transverse, period 2, supercritical"."""
    words = [
        tr(KINDS[event.kind]),
        tr(DIRECTIONS[event.direction]),
        tr("period {period}", period=event.period),
    ]
    if isinstance(event, Event) and event.supercritical is not None:
        words.append(tr("supercritical") if event.supercritical else tr("subcritical"))
    if isinstance(event, Event) and event.negative:
        words.append(tr("at a negative density"))
    return ", ".join(words)


def out_of_step_name(branch: OutOfStepBranch) -> str:
    """Such as "out of step, period 2, 25 + 25 sites"."""
    sizes = [len(cluster) for cluster in branch.clusters]
    if len(sizes) > _MOST_SIZES_LISTED:
        clusters = tr("{count} clusters", count=len(sizes))
    else:
        clusters = tr("{sizes} sites", sizes=" + ".join(map(str, sizes)))
    return ", ".join([tr("out of step"), tr("period {period}", period=branch.period), clusters])


def change_name(change: Change) -> str:
    """Such as "stability changes, flip: 2.5"."""
    return f"{tr('stability changes')}, {tr(KINDS[change.kind])}: {decimal(change.x, '.9g')}"


def stable_ranges(branch: OutOfStepBranch) -> str:
    """Such as "stable from 2.5 to 5.8"."""
    edges = np.flatnonzero(np.diff([False, *branch.stable, False])).reshape(-1, 2)
    ranges = [
        tr(
            "stable from {low} to {high}",
            low=decimal(min(branch.x[first:end]), ".5g"),
            high=decimal(max(branch.x[first:end]), ".5g"),
        )
        for first, end in edges
    ]
    return "; ".join(dict.fromkeys(ranges)) or tr("never stable")
