"""What a reader of measured synchrony must know about the counts behind it."""

import numpy as np

from ....arrays import Floats
from ....language import decimal, plural, tr
from ..measured_synchrony.measures import FEWEST_TIMES
from ..measured_synchrony.site_pairs import complete_times
from ..measured_synchrony.trends import SharedTrend

# Dates and months make steps that differ a little. One this much longer has skipped a time.
_SKIPPED = 1.5


def site_notices(counts: Floats, dropped: int) -> list[str]:
    """About the sites that are `dropped` from the counts [site, time], or left out of the pairs."""
    notices = []
    if dropped:
        notices.append(
            plural(
                dropped,
                "1 site has no counts, and was dropped.",
                "{count} sites have no counts, and were dropped.",
            )
        )
    constant = int((np.nanmax(counts, axis=1) == np.nanmin(counts, axis=1)).sum())
    if constant:
        notices.append(
            plural(
                constant,
                "1 site never changes, and is left out of the pairs.",
                "{count} sites never change, and are left out of the pairs.",
            )
        )
    return notices


def time_notices(counts: Floats, pairs: int) -> list[str]:
    """Why a measure is missing, where the times are too few for it."""
    notices = []
    shared = complete_times(counts).shape[1]
    if counts.shape[1] < FEWEST_TIMES:
        notices.append(
            plural(
                counts.shape[1],
                "There is only 1 time, and synchrony needs {fewest}.",
                "There are only {count} times, and synchrony needs {fewest}.",
                fewest=FEWEST_TIMES,
            )
        )
    elif shared < FEWEST_TIMES:
        reason = plural(
            shared,
            "Only 1 time has a count at every site, and synchrony needs {fewest}.",
            "Only {count} times have a count at every site, and synchrony needs {fewest}.",
            fewest=FEWEST_TIMES,
        )
        remedy = tr("Use synchrony by pairs, in which each pair uses the times that it shares.")
        notices.append(f"{reason} {remedy}" if pairs else reason)
    if not pairs:
        notices.append(
            tr(
                "No two varying sites share {fewest} times, so there is no correlation.",
                fewest=FEWEST_TIMES,
            )
        )
    return notices


def change_notices(counts: Floats, changes: Floats, times: Floats) -> list[str]:
    """About the `changes` of counts [site, time]."""
    notices = []
    counted = np.isfinite(counts).any(axis=1)
    lost = int((counted & np.isnan(changes).all(axis=1)).sum())
    if lost:
        notices.append(
            plural(
                lost,
                "1 site was never counted at two consecutive times, so it has no changes and was dropped.",
                "{count} sites were never counted at two consecutive times, so they have no changes and were dropped.",
            )
        )
    steps = np.diff(times)[np.isfinite(changes).any(axis=0)]
    if steps.max() > _SKIPPED * steps.min():
        notices.append(
            tr(
                "The times are unevenly spaced, so the changes span from {shortest} to {longest} units of time.",
                shortest=decimal(steps.min(), "g"),
                longest=decimal(steps.max(), "g"),
            )
        )
    return notices


def trend_notice(correlation: float, trend: SharedTrend, flags: str) -> str:
    """The warning of a shared trend. `flags` are those that would give the measured changes."""
    if np.isnan(trend.correlation_of_changes):
        evidence = tr(
            "A shared trend is what correlates here, and the gaps leave too few changes to look past it."
        )
    else:
        evidence = tr(
            "A shared trend is what correlates here: the counts correlate at {counts}, but their changes at {changes} ({flags}).",
            counts=decimal(correlation, ".2f"),
            changes=decimal(trend.correlation_of_changes, ".2f"),
            flags=flags,
        )
    worth = tr(
        "The p-value assumes no trend, so it is no evidence that the sites fluctuate together: independent sites that all grow or all decline get a small one too."
    )
    return f"{evidence} {worth}"
