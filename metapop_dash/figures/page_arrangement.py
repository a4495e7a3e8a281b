"""Where a chart's panels go in the room that the page has, and in what size of type.

Lengths are in pixels, unless they are said to be in sizes of the font.
"""

from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .chart import Chart, Panel
from .page_layers import Box

# In a narrower figure the panels are stacked.
NARROW = 480
# Large type shrinks to fit its panels, but a class cannot read less than this.
_LEAST_LARGE_FONT = 14
# In sizes of the font: a panel with room for all its words, and the least height of a row.
_ROOMY_WIDTH = 26
_ROOMY_HEIGHT = 11
_LEAST_ROW_HEIGHT = 8
# In sizes of the font: what an x axis's ticks and label take.
X_LABELS_HEIGHT = 2.9
# In sizes of the font, the heights of stacked panels: the least for one whose x axis has no label,
# the least for one that has, and what one gets below the fold.
_LEAST_BARE_HEIGHT = 7.5
_LEAST_STACKED_HEIGHT = 13
_USUAL_STACKED_HEIGHT = 20
# A map: the least and the most height, and about what its words take across and down.
_SQUARE_HEIGHTS = (14, 30)
_SQUARE_MARGINS = (9, 5)


class Cell(NamedTuple):
    """A panel's share of the figure. A `bare_x` axis leaves its labels to the panel below it."""

    box: Box
    bare_x: bool


class Arrangement(NamedTuple):
    """A cell for each panel. Those that are `aligned` have the same margins, so that their x axes agree."""

    cells: list[Cell]
    height: float
    font: float
    aligned: list[int]


def _cells(chart: Chart, width: float, row_heights: Floats) -> list[Cell]:
    row_tops = row_heights.sum() - np.cumsum([0, *row_heights])
    column_width = width / len(chart.rows[0])
    cells = []
    for index in range(len(chart.panels)):
        rows, columns = chart.cells(index)
        box = Box(
            left=columns.start * column_width,
            right=columns.stop * column_width,
            bottom=float(row_tops[rows.stop]),
            top=float(row_tops[rows.start]),
        )
        cells.append(Cell(box, bare_x=chart.shared_x and rows.stop < len(chart.rows)))
    return cells


def _fitting_font(cells: list[Cell], font: float) -> float:
    narrowest = min(cell.box.right - cell.box.left for cell in cells)
    lowest = min(cell.box.top - cell.box.bottom for cell in cells)
    roomy = int(min(narrowest / _ROOMY_WIDTH, lowest / _ROOMY_HEIGHT))
    return min(font, max(roomy, _LEAST_LARGE_FONT))


def _shared_out(height: float, shares: Floats, least: Floats) -> Floats:
    """In proportion to the shares, except that none has less than its least."""
    is_least = np.zeros(len(shares), bool)
    while not is_least.all():
        unit = (height - least[is_least].sum()) / shares[~is_least].sum()
        heights = np.where(is_least, least, unit * shares)
        if (heights >= least).all():
            return heights
        is_least |= heights < least
    return least


def _as_charted(chart: Chart, width: float, height: float, font: float) -> Arrangement:
    """In the chart's own rows. The lowest grow at the others' cost before the figure does."""
    rows = len(chart.rows)
    shares = np.array(chart.heights or [1] * rows, float)
    shares /= shares.sum()
    if font > _LEAST_LARGE_FONT:
        font = _fitting_font(_cells(chart, width, height * shares), font)
    least = np.full(rows, _LEAST_ROW_HEIGHT * font, float)
    if chart.shared_x:
        least[:-1] -= font
        least[-1] += X_LABELS_HEIGHT * font - font
    height = max(height, float(least.sum()))
    row_heights = _shared_out(height, shares, least)
    aligned = list(range(len(chart.panels))) if len(chart.rows[0]) == 1 else []
    return Arrangement(_cells(chart, width, row_heights), height, font, aligned)


def _have_one_x_axis(upper: Panel, lower: Panel) -> bool:
    is_named = bool(upper.x.label or upper.x.readout)
    return is_named and upper.x == lower.x and not (upper.square or lower.square)


def _map_height(panel: Panel, width: float, font: float) -> float:
    """What a panel with one scale on both axes can use, at this width."""
    across, down = (font * margin for margin in _SQUARE_MARGINS)
    aspect = np.ptp(panel.x.range) / np.ptp(panel.y.range) if panel.x.range and panel.y.range else 1
    least, most = (font * end for end in _SQUARE_HEIGHTS)
    return float(np.clip((width - across) / aspect + down, least, most))


def _least_heights(panels: list[Panel], font: float) -> Floats:
    """Of stacked panels. The last labels its x axis, as does any above a different one."""
    joined = [False, *starmap(_have_one_x_axis, pairwise(panels)), False]
    heights = []
    for index, panel in enumerate(panels):
        if panel.square:
            has_axes = panel.x.ticks != {}
            heights.append(_SQUARE_HEIGHTS[0] + has_axes * 2 * X_LABELS_HEIGHT)
        elif joined[index + 1]:
            heights.append(_LEAST_BARE_HEIGHT)
        elif joined[index]:
            heights.append(_LEAST_BARE_HEIGHT + X_LABELS_HEIGHT)
        else:
            heights.append(_LEAST_STACKED_HEIGHT)
    return np.array([font * height for height in heights], float)


def _heights_above_the_fold(chart: Chart, width: float, height: float, font: float) -> Floats:
    """Of as many of the first panels as can be read in this height, and at least one."""
    count = 1
    while count < len(chart.panels):
        if _least_heights(chart.panels[: count + 1], font).sum() > height:
            break
        count += 1
    panels = chart.panels[:count]
    least = _least_heights(panels, font)
    is_column = len(chart.rows) == len(chart.panels)
    shares = np.array(chart.heights[:count], float) if chart.heights and is_column else least
    heights = _shared_out(height, shares, least)
    most = [_map_height(panel, width, font) if panel.square else np.inf for panel in panels]
    return np.minimum(heights, most)


def _stacked(chart: Chart, width: float, height: float, font: float) -> Arrangement:
    """One above another. The first share the `height`, and the rest follow below it."""
    font = min(font, _LEAST_LARGE_FONT)
    heights = _heights_above_the_fold(chart, width, height, font).tolist()
    above_the_fold = len(heights)
    for panel in chart.panels[above_the_fold:]:
        heights.append(
            _map_height(panel, width, font) if panel.square else _USUAL_STACKED_HEIGHT * font
        )
    joined = [False, *starmap(_have_one_x_axis, pairwise(chart.panels)), False]
    tops = np.cumsum([0, *reversed(heights)])[::-1].tolist()
    cells = [
        Cell(Box(0, width, bottom, top), bare_x=joined[index + 1] and index + 1 < above_the_fold)
        for index, (top, bottom) in enumerate(pairwise(tops))
    ]
    aligned = [index for index in range(len(cells)) if joined[index] or joined[index + 1]]
    return Arrangement(cells, tops[0], font, aligned)


def arranged(chart: Chart, width: float, height: float, font: float) -> Arrangement:
    """The figure is taller than `height` only if its panels could not be read in it.

    It is lower only if it has narrow maps, which cannot use more.
    """
    arrange = _stacked if width < NARROW else _as_charted
    return arrange(chart, width, height, font)
