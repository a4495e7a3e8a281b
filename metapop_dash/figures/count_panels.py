"""Counts through time: a panel for each of a few sites, or a heatmap of many, and their total."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..language import tr
from ..tables.counts import Counts
from . import style
from .chart import Axis, Chart, Dots, Heat, Layer, Line, Panel
from .count_totals import Totals, totals_of
from .labels import readable_names, site_label

COUNTED = style.outcome_colour(3)
# With their total, so many panels are still large enough to read on a laptop.
MOST_PANELS = 11
LONGEST_TITLE = 26
_LONGEST_TICK = 18
_NAMED_ROWS = 12
_NAMED_TIMES = 4
_FEW_YEARS = 8
# About a pixel each.
_MOST_ROWS = 300
# Beyond this many times, dots would hide the line.
_MOST_DOTS = 60
# Two times further apart than this many of the usual steps have a missed survey between them.
_MISSED_SURVEY = 1.5
# On one scale, a site whose highest count is this much below the top's would be all dark.
_WIDEST_SHARED_SCALE = 20


def time_axis(times: Floats, labels: list[str] | None = None) -> Axis:
    """The same range in every panel. `labels` has each time as it was written."""
    margin = 0.03 * (times[-1] - times[0]) or 1
    ticks = None
    are_dates = labels and labels != [f"{time:.10g}" for time in times]
    # Between so few years, a renderer would put ticks at their halves.
    if labels and (are_dates or times[-1] - times[0] <= _FEW_YEARS):
        stride = -(-len(times) // _NAMED_TIMES)
        ticks = dict(zip(times[::stride].tolist(), labels[::stride], strict=True))
    return Axis(range=(times[0] - margin, times[-1] + margin), ticks=ticks, readout=tr("time"))


def count_axis(*drawn: Floats) -> Axis:
    """From 0, so that a small wobble does not look like a crash."""
    low, high = style.span(np.concatenate([[0], *drawn]), margin=0.06)
    return Axis(range=(low, high), readout=tr("count"))


def dot_size(times: int) -> float:
    """Smaller where there are many."""
    return 6 if times <= _MOST_DOTS else 3.5


def _with_missed_surveys(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Adds NaN to values [..., time] in each long pause, so that no line or cell bridges it."""
    if len(times) < 3:
        return times, values
    steps = np.diff(times)
    usual = np.quantile(steps, 0.5, method="lower")
    pauses = np.flatnonzero(steps > _MISSED_SURVEY * usual)
    inset = np.minimum(usual, steps[pauses] / 2)
    blanks = np.unique(np.r_[times[pauses] + inset, times[pauses + 1] - inset].round(9))
    places = np.searchsorted(times, blanks)
    return np.insert(times, places, blanks), np.insert(values, places, np.nan, axis=-1)


def site_panel(counts: Counts, site: int, title: str) -> Panel:
    """One site's counts, with the line broken at every gap."""
    values = counts.values[site]
    if np.isnan(values).all():
        return Panel(title, time_axis(counts.times), note=tr("Never counted"))
    layers: list[Layer] = [
        Line(*_with_missed_surveys(counts.times, values), COUNTED, width=1.2, readout=False),
        Dots(counts.times, values, COUNTED, size=dot_size(len(values))),
    ]
    return Panel(
        title,
        time_axis(counts.times, counts.time_labels),
        count_axis(values),
        layers,
        kind="counts",
    )


def total_dots(times: Floats, totals: Totals) -> list[Layer]:
    """A total in which some sites were filled in is a grey cross, and never passes for a count."""
    size = dot_size(len(times))
    complete = totals.complete
    layers: list[Layer] = [Dots(times[complete], totals.values[complete], COUNTED, size=size)]
    filled = ~complete & np.isfinite(totals.values)
    if filled.any():
        layers.append(
            Dots(times[filled], totals.values[filled], "muted", size=size + 1, crossed=True)
        )
    return layers


def _total_panel(counts: Counts) -> Panel:
    totals = totals_of(counts.values)
    line = Line(*_with_missed_surveys(counts.times, totals.values), "muted", width=1, readout=False)
    return Panel(
        tr("Total"),
        time_axis(counts.times, counts.time_labels),
        count_axis(totals.values),
        [line, *total_dots(counts.times, totals)],
        kind="count total",
    )


def _heat_panel(counts: Counts, names: list[str]) -> Panel:
    """A row for each site that was ever counted."""
    counted = np.flatnonzero(np.isfinite(counts.values).any(axis=1))
    sites = counted[:_MOST_ROWS]
    title = tr("Each site's counts")
    if len(sites) < len(counted):
        title = tr("The first {count} sites", count=len(sites))
    times, values = _with_missed_surveys(counts.times, counts.values[sites])
    rows = np.arange(len(sites), dtype=float)
    row_names = [site_label(names[site]) for site in sites]
    heat = Heat(times, rows, values, style.sequential(tr("count"), values), row_names=row_names)

    peaks = np.nanmax(values, axis=1, keepdims=True)
    occupied = peaks[peaks > 0]
    unlike = occupied.size and occupied.max() > _WIDEST_SHARED_SCALE * np.median(occupied)
    if unlike and np.nanmin(values) >= 0:
        title += f"; {tr('each row from 0 to its own highest')}"
        shares = values / np.where(peaks > 0, peaks, 1)
        scale = style.sequential(tr("count"), np.ones(1))
        heat = replace(heat, z=shares, scale=scale, bar=False, values=values)

    stride = -(-len(sites) // _NAMED_ROWS)
    short = readable_names([names[site] for site in sites], _LONGEST_TICK)
    ticks = dict(zip(rows[::stride].tolist(), short[::stride], strict=True))
    down = Axis(range=(len(sites) - 0.5, -0.5), ticks=ticks)
    return Panel(
        title, time_axis(counts.times, counts.time_labels), down, [heat], kind="count rows"
    )


def panel_titles(names: list[str]) -> list[str]:
    """A short title for each site's small panel."""
    return [site_label(name) for name in readable_names(names, LONGEST_TITLE)]


def small_panels(panels: list[Panel], most_columns: int) -> Chart:
    """About as many columns as rows. Up to three panels lie one above another."""
    columns = 1 if len(panels) <= 3 else int(np.ceil(np.sqrt(len(panels))))
    return Chart.grid(panels, min(columns, most_columns))


def has_total(counts: Counts) -> bool:
    """One site needs none, and values with signs, such as logarithms, do not add up."""
    counted_sites = np.isfinite(counts.values).any(axis=1).sum()
    return bool(counted_sites > 1 and not (counts.values < 0).any())


def counts_chart(counts: Counts, names: list[str]) -> Chart:
    """All the sites, which have these names, and their total."""
    total = [_total_panel(counts)] if has_total(counts) else []
    if len(names) <= MOST_PANELS or np.isnan(counts.values).all():
        titles = panel_titles(names[:MOST_PANELS])
        panels = [site_panel(counts, site, title) for site, title in enumerate(titles)]
        return small_panels(panels + total, most_columns=4)
    chart = Chart.grid([_heat_panel(counts, names), *total], columns=1)
    chart.heights = [2.0, 1.0][: len(chart.panels)]
    return chart
