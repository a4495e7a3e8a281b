"""Putting times in order, and spacing them by the survey's own steps."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise

import numpy as np

from ... import limits
from ...arrays import Floats
from ...language import plural, tr
from .dates import PARTS_OF_A_YEAR, Moment, Unit

# Times such as 2001.083 are months that were rounded, to within this share of a step.
_ROUNDING = 0.1
_SHORTEST_MONTH = 28
# A survey seen in this share of the months or weeks runs all year, and the others were missed.
_ALL_YEAR = 0.75
# Dates at least this many days apart, each in its own year, are a yearly survey.
_MOST_OF_A_YEAR = 240
_LABELS = {"quarter": "{}-Q{}", "month": "{}-{:02}", "week": "{}-W{:02}"}


@dataclass(frozen=True)
class Timeline:
    """Rising times, and the place among them of each time that was given.

    `skipped` is how many steps between the first time and the last are not among them.
    """

    times: Floats
    labels: list[str]
    positions: list[int]
    skipped: int = 0
    notices: list[str] = field(default_factory=list)


def _usual_step(times: Sequence[float]) -> float | None:
    """The step of which every gap is a multiple, if there is one."""
    gaps = np.diff(times)
    if not len(gaps):
        return None
    if all(time.is_integer() for time in times):
        return float(math.gcd(*map(int, gaps)))
    step = float(gaps[gaps < 1.5 * gaps.min()].mean())
    multiples = gaps / step
    return step if np.abs(multiples - multiples.round()).max() <= _ROUNDING else None


def _check_size(steps: int) -> None:
    # A mistyped year must not fill the memory: a step and its label take about ten numbers.
    limits.check(links=10 * steps)


def of_numbers(given: Sequence[float], every_step: bool) -> Timeline:
    """Plain numbers, such as years, stay as they are."""
    times = sorted(set(given))
    step = _usual_step(times)
    indices = np.arange(len(times))
    skipped = 0
    if step is not None:
        steps = np.concatenate([[0], np.round(np.diff(times) / step).cumsum()])
        skipped = int(steps[-1]) + 1 - len(times)
    position = dict(zip(times, indices.tolist(), strict=True))
    if every_step and skipped:
        _check_size(skipped)
        position = dict(zip(times, map(int, steps), strict=True))
        times = np.interp(np.arange(len(times) + skipped), steps, times).round(9).tolist()
        skipped = 0
    labels = [f"{time:.10g}" for time in times]
    return Timeline(np.array(times, float), labels, [position[time] for time in given], skipped)


def of_steps(given: Sequence[int], labels: Sequence[str], every_step: bool) -> Timeline:
    """`given` are places in `labels`, which has every step from the first time to the last."""
    steps = range(len(labels)) if every_step else sorted(set(given))
    position = {step: i for i, step in enumerate(steps)}
    return Timeline(
        np.array(steps, float) + 1,
        [labels[step] for step in steps],
        [position[step] for step in given],
        len(labels) - len(steps),
    )


def _parts_surveyed(seen: list[Moment], in_a_year: int) -> Sequence[int]:
    """The parts of a year that are steps. A survey of each March, June and September has three."""
    years_with = Counter(moment.part for moment in seen if 1 <= moment.part <= in_a_year)
    recurring = sum(years > 1 for years in years_with.values())
    seasonal = len(years_with) < _ALL_YEAR * in_a_year and 2 * recurring > len(years_with)
    if seasonal or 0 < recurring == len(years_with):
        return sorted(years_with)
    stride = math.gcd(in_a_year, *(moment.part - seen[0].part for moment in seen))
    return range((seen[0].part - 1) % stride + 1, in_a_year + 1, stride)


def of_parts(
    given: Sequence[Moment],
    parts: Sequence[int],
    label: Callable[[int, int], str],
    every_step: bool,
) -> Timeline:
    """Each year has these parts, and any other that it is seen with, such as a 53rd week."""
    first = min(given)
    last = max(given)
    _check_size((last.year - first.year + 1) * len(parts))
    regular = {Moment(year, part) for year in range(first.year, last.year + 1) for part in parts}
    steps = sorted(moment for moment in regular | set(given) if first <= moment <= last)
    position = {moment: i for i, moment in enumerate(steps)}
    labels = [label(*moment) for moment in steps]
    return of_steps([position[moment] for moment in given], labels, every_step)


def _of_days(given: Sequence[Moment], every_step: bool) -> Timeline:
    days = sorted({moment.part for moment in given})
    gaps = [later - earlier for earlier, later in pairwise(days)] or [1]
    dates = {day: date.fromordinal(day) for day in days}
    stride = math.gcd(*gaps)
    if min(gaps) >= _MOST_OF_A_YEAR and len({moment.year for moment in given}) == len(days):
        return of_moments([Moment(moment.year) for moment in given], "year", every_step)
    months = {day: Moment(when.year, when.month) for day, when in dates.items()}
    monthly = min(gaps) >= _SHORTEST_MONTH / 2 and len(set(months.values())) == len(days)
    if monthly and (stride < 7 or stride > _SHORTEST_MONTH):
        return of_moments([months[moment.part] for moment in given], "month", every_step)
    regular = stride >= 7 or 2 * gaps.count(stride) >= len(gaps)
    steps: Sequence[int] = range(days[0], days[-1] + 1, stride) if regular else days
    position = {day: i for i, day in enumerate(steps)}
    labels = [date.fromordinal(day).isoformat() for day in steps]
    timeline = of_steps([position[moment.part] for moment in given], labels, every_step)
    if not regular:
        timeline.notices.append(
            tr(
                "The dates are from {shortest} to {longest} days apart, and each was taken as one step.",
                shortest=min(gaps),
                longest=max(gaps),
            )
        )
    return timeline


def of_moments(given: Sequence[Moment], unit: Unit, every_step: bool) -> Timeline:
    """Times of the calendar. Years stay years, and the rest count the survey's steps from 1."""
    if unit == "year":
        return of_numbers([float(moment.year) for moment in given], every_step)
    if unit == "day":
        return _of_days(given, every_step)
    parts = _parts_surveyed(sorted(set(given)), PARTS_OF_A_YEAR[unit])
    timeline = of_parts(given, parts, _LABELS[unit].format, every_step)
    if len(parts) < PARTS_OF_A_YEAR[unit] and min(given).year < max(given).year:
        timeline.notices.append(
            plural(
                len(parts),
                "A year was taken to have 1 step.",
                "A year was taken to have {count} steps, with the first of one year following the last of the year before.",
            )
        )
    return timeline
