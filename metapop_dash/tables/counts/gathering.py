"""Putting each count in its place among the sites and the times."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ... import limits
from ...arrays import Floats
from ...language import plural
from .choices import CountChoices
from .columns import Survey
from .timeline import Timeline


@dataclass(frozen=True)
class Entries:
    """Counts, each with its site's number and its position on a timeline. The three broadcast."""

    sites: ArrayLike
    positions: ArrayLike
    values: Floats


def numbered(names: Sequence[str]) -> tuple[list[str], list[int]]:
    """The distinct names in the order that they come, and the number of each name among them."""
    index = {name: i for i, name in enumerate(dict.fromkeys(names))}
    return list(index), [index[name] for name in names]


def gather(
    survey: Survey, entries: Entries, sites: int, timeline: Timeline, choices: CountChoices
) -> Floats:
    """[site, time]. Entries in one place are added, and a sum with a gap in it is a gap."""
    shape = (sites, len(timeline.times))
    limits.check(links=shape[0] * shape[1])
    places = np.asarray(entries.sites, int) * shape[1] + np.asarray(entries.positions, int)
    places = np.broadcast_to(places, entries.values.shape).ravel()

    def added(weights: Floats | None = None) -> Floats:
        return np.bincount(places, weights, shape[0] * shape[1]).reshape(shape).astype(float)

    values = added(entries.values.ravel())
    counted = added(np.isfinite(entries.values).ravel().astype(float)) > 0
    absent = added() == 0
    for notice in timeline.notices:
        survey.notice(notice)
    if spoiled := int((counted & np.isnan(values)).sum()):
        survey.notice(
            plural(
                spoiled,
                "1 sum has a part that is missing, and is a gap.",
                "{count} sums have a part that is missing, and are gaps.",
            )
        )
    missing = int(absent.sum()) + timeline.skipped * sites
    if choices.absent == "zero":
        survey.notice(
            plural(
                missing,
                "1 count with no row was read as 0, over {times} times from {first} to {last}.",
                "{count} counts with no row were read as 0, over {times} times from {first} to {last}.",
                times=shape[1],
                first=timeline.labels[0],
                last=timeline.labels[-1],
            )
        )
        return values
    values[absent] = np.nan
    if missing and not choices.signed and not (values == 0).any():
        survey.notice(
            plural(
                missing,
                "The row of 1 count is missing, and no count is 0. It was read as a gap. If a missing row means that none was seen, give --absent zero.",
                "Rows are missing for {count} counts, and no count is 0. They were read as gaps. If a missing row means that none was seen, give --absent zero.",
            )
        )
    return values
