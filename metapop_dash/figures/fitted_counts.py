"""A fit's smoothed states and their band, drawn over the counts."""

from dataclasses import dataclass

import numpy as np

from ..analysis.questions.fit import Fit
from ..arrays import Bools, Floats
from ..language import tr
from . import style
from .chart import Axis, Chart, Dots, Layer, Line, Panel
from .count_panels import (
    COUNTED,
    MOST_PANELS,
    count_axis,
    dot_size,
    panel_titles,
    small_panels,
    time_axis,
    total_dots,
)
from .count_totals import Totals
from .labels import site_label

# A blue whose band shows on both themes.
_FITTED = "#4393c3"
# In a long gap the band may grow without end, and would flatten the counts.
_HIGHEST_BAND = 2
# Beside the total of many sites, the largest few show what single ones look like.
_LARGEST_SHOWN = 4
# The page's tables take a third of the width, so fewer sites get two columns.
_FROM_THREE_COLUMNS = 6


@dataclass(frozen=True)
class FittedSeries:
    """A fit's states as arrays [site, time], with NaN for none.

    `total` is the estimate, low and high of the counted sites together, and `across` the axis of time.
    """

    labels: list[str]
    times: Floats
    count: Floats
    estimate: Floats
    low: Floats
    high: Floats
    total: Floats
    across: Axis

    @classmethod
    def of(cls, result: Fit) -> "FittedSeries":
        """The sites are in the scenario's order."""
        labels = list(dict.fromkeys(state.site for state in result.states))
        row_of = {label: row for row, label in enumerate(labels)}
        times, columns = np.unique([state.time for state in result.states], return_inverse=True)
        rows = [row_of[state.site] for state in result.states]
        table = np.full((len(labels), len(times), 4), np.nan)
        table[rows, columns] = np.array(
            [(state.count, state.estimate, state.low, state.high) for state in result.states], float
        )
        count, estimate, low, high = np.moveaxis(table, -1, 0)
        total = np.transpose([(each.estimate, each.low, each.high) for each in result.totals])
        return cls(labels, times, count, estimate, low, high, total, time_axis(times))

    @property
    def counted(self) -> Bools:
        """Whether each site has any count."""
        return np.asarray(np.isfinite(self.count).any(axis=1))


def _upright(counts: Floats, estimate: Floats, high: Floats) -> Axis:
    _, top = style.span(np.r_[0, counts, estimate])
    return count_axis(counts, estimate, np.minimum(high, _HIGHEST_BAND * top))


def site_panel(series: FittedSeries, site: int, title: str, legend: bool = False) -> Panel:
    """One site's counts as dots, on the fitted state and its 95% band."""
    counts = series.count[site]
    estimate = series.estimate[site]
    band = (series.low[site], series.high[site])
    line_name = tr("fitted, with its 95% band") if legend else ""
    layers: list[Layer] = [Line(series.times, estimate, _FITTED, line_name, width=1.5, band=band)]
    if series.counted[site]:
        name = tr("counted") if legend else ""
        layers.append(Dots(series.times, counts, COUNTED, name, size=dot_size(len(counts))))
    else:
        title = tr("{site} (never counted)", site=title)
    return Panel(
        title, series.across, _upright(counts, estimate, series.high[site]), layers, kind="fitted"
    )


def _total_panel(series: FittedSeries) -> Panel:
    """Of the counted sites. A missed site is filled in by its fitted state, once it has one."""
    counts = series.count[series.counted]
    states = series.estimate[series.counted]
    known = np.isfinite(counts)
    filled = np.where(known, counts, states).sum(axis=0)
    totals = Totals(np.where(known.any(axis=0), filled, np.nan), np.asarray(known.all(axis=0)))
    estimate, low, high = series.total
    line = Line(series.times, estimate, _FITTED, width=1.5, band=(low, high))
    layers = [line, *total_dots(series.times, totals)]
    title = tr("Total") if series.counted.all() else tr("Total of the counted sites")
    return Panel(
        title, series.across, _upright(totals.values, estimate, high), layers, kind="fitted total"
    )


def fitted_chart(series: FittedSeries) -> Chart:
    """A panel for each of a few sites. Of many, the total above the largest."""
    titles = panel_titles(series.labels)
    sites = len(titles)
    if sites == 1:
        return Chart.grid([site_panel(series, 0, site_label(series.labels[0]), legend=True)])
    total = [_total_panel(series)] if series.counted.sum() > 1 else []
    if sites <= MOST_PANELS:
        panels = [site_panel(series, site, title) for site, title in enumerate(titles)]
        return small_panels(panels + total, most_columns=2 if sites < _FROM_THREE_COLUMNS else 3)
    by_size = np.argsort(-np.nansum(series.count, axis=1), kind="stable")
    largest = by_size[:_LARGEST_SHOWN].tolist()
    panels = [_total_panel(series), *(site_panel(series, site, titles[site]) for site in largest)]
    return Chart(panels, [[0, 0], [1, 2], [3, 4]], heights=[1.5, 1, 1])


def how_to_read(series: FittedSeries) -> str:
    """In place of a legend, which small panels have no room for."""
    sentences = []
    if len(series.labels) > MOST_PANELS:
        sentences.append(tr("Below the total are the largest sites."))
    known = np.isfinite(series.count[series.counted])
    if (known.any(axis=0) != known.all(axis=0)).any():
        sentences.append(tr("A grey cross is a total with missed sites filled in by the fit."))
    return " ".join(sentences)
