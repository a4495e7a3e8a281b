"""What the page says of the branches that it leaves out, in as few words as will do."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...analysis.methods.continuation.notices import only_some_followed
from ...analysis.methods.continuation.records import Branch, OutOfStepBranch
from ...analysis.questions.continuation import Continuation
from ...arrays import Bools, Floats, Ints
from ...figures.branch_lines import drawn_out_of_step, stable_share
from ...language import decimal, plural, tr
from .instructions import instructed

LONGEST_PERIOD = 16
# A narrower share of the axis is a few pixels, in which no one misses a line.
_NOTICEABLE = 1 / 150
# Densities within this share of each other repeat. A diagram may hold single precision.
_REPEATING = 1e-5
# Below this share of the diagram's largest density, a population has died out.
_VANISHING = 1e-9


class Window(NamedTuple):
    """A stretch of a diagram in which the orbits reach a cycle."""

    period: int
    middle: float
    width: float


def _branches(result: Continuation) -> list[Branch | OutOfStepBranch]:
    return [*result.branches, *(result.out_of_step or ())]


def _periods(orbits: xr.Dataset, longest: int) -> Ints:
    """Of each column's last orbit; 0 where it is no stable cycle, or has died out."""
    kept = orbits.sizes["time"] // orbits.sizes["branch"]
    density = orbits["density"].values
    last = density[:, -1].reshape(len(density), -1)
    periods = np.zeros(len(last), int)
    for period in range(min(longest, kept - 1), 0, -1):
        earlier = density[:, -1 - period].reshape(last.shape)
        periods[np.isclose(earlier, last, rtol=_REPEATING, atol=0).all(axis=1)] = period
    fullest = np.abs(last).max(axis=1)
    is_stable = fullest > _VANISHING * fullest[periods > 0].max(initial=0)
    if not orbits.attrs["network"]:
        is_stable &= ~(orbits["transverse"].values[:, -1] > 1)
    return np.where(is_stable, periods, 0)


def _attracts(branch: Branch | OutOfStepBranch, x: Floats) -> Bools:
    """At which of these values. Sites that are kept in step need no stability across them."""
    holds = np.array(branch.parallel, float) < 1 if isinstance(branch, Branch) else branch.stable
    ends = np.sort([branch.x[:-1], branch.x[1:]], axis=0)
    low, high = ends[:, np.logical_or(holds[:-1], holds[1:])]
    return np.asarray(((low <= x[:, None]) & (x[:, None] <= high)).any(axis=1))


def widest_unfollowed(followed: Continuation, orbits: xr.Dataset) -> Window | None:
    """A cycle of the diagram that no branch has, as one that is born at a fold amid chaos."""
    x = orbits["x"].values
    periods = _periods(orbits, LONGEST_PERIOD * followed.scenario.year)
    for branch in _branches(followed):
        # Beside a flip an orbit settles so slowly that it seems to have twice its period.
        is_alike = np.isin(periods, (branch.period, 2 * branch.period))
        periods[is_alike & _attracts(branch, x)] = 0
    windows = []
    for period, columns in groupby(range(len(x)), key=periods.__getitem__):
        values = x[list(columns)]
        if period and np.ptp(values) > _NOTICEABLE * np.ptp(followed.x_range):
            windows.append(Window(int(period), float(values.mean()), float(np.ptp(values))))
    return max(windows, key=lambda window: window.width, default=None)


def _window_name(window: Window, orbits: xr.Dataset) -> str:
    # Enough digits for the value to lie in the window.
    digits = max(0, int(np.ceil(-np.log10(window.width / 2))))
    value = decimal(window.middle, f".{digits}f")
    name = tr("period {period} near {value}", period=window.period, value=value)
    # A continuation sets out from the cycle that the scenario's own start reaches in step.
    is_reached = orbits.attrs["start_mode"] == "fixed" and not orbits.attrs["network"]
    return instructed(name, tr("(click there)")) if is_reached else name


def _stable_and_undrawn(
    followed: Continuation, shown: Continuation, orbits: xr.Dataset
) -> list[str]:
    hidden = {
        branch.period
        for branch in followed.branches
        if branch.period not in (shown.periods or ())
        and stable_share(branch, followed) > _NOTICEABLE
    }
    names = [tr("period {period}", period=period) for period in sorted(hidden)]
    window = widest_unfollowed(followed, orbits)
    return [*names, _window_name(window, orbits)] if window else names


def _parts_somewhere(branch: Branch) -> bool:
    return any(
        parallel < 1 and not stable
        for parallel, stable in zip(branch.parallel, branch.stable, strict=True)
    )


def _sought_in_vain(followed: Continuation) -> int:
    """How many out-of-step branches were tried, if that was only some and none is drawn."""
    count = len(followed.out_of_step or ())
    is_partial = only_some_followed(count) in followed.notices
    return count if is_partial and not drawn_out_of_step(followed) else 0


def branch_notes(followed: Continuation, shown: Continuation, orbits: xr.Dataset) -> str:
    """What is stable and has no line, and what the diagram's dots cannot show."""
    whole_network = bool(orbits.attrs["network"])
    sentences = []
    if undrawn := _stable_and_undrawn(followed, shown, orbits):
        sentences.append(tr("Stable but not drawn: {cycles}.", cycles="; ".join(undrawn)))
    if not whole_network and (
        drawn_out_of_step(shown) or any(map(_parts_somewhere, shown.branches))
    ):
        sentences.append(
            tr("The dots keep the sites in step. “Whole network” lets them drift apart.")
        )
    if tried := _sought_in_vain(followed):
        sentences.append(
            plural(
                tried,
                "Out of step: 1 tried, not stable.",
                "Out of step: {count} tried, none stable.",
            )
        )
    return " ".join(sentences)


def needless_notices(followed: Continuation, shown: Continuation) -> set[str]:
    """Those about branches that are not drawn, and one that `branch_notes` says in its own way."""
    drawn: list[Branch | OutOfStepBranch] = [*shown.branches, *drawn_out_of_step(shown)]
    needless = {notice for branch in _branches(followed) for notice in branch.notices or ()}
    if shown.out_of_step is None or _sought_in_vain(followed):
        needless.add(only_some_followed(len(followed.out_of_step or ())))
    return needless - {notice for branch in drawn for notice in branch.notices or ()}
