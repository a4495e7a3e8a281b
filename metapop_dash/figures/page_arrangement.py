"""Where a chart's panels go in the room that the page has, and in what size of type.

Lengths are in pixels, unless they are said to be in sizes of the font.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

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
# A map that is much lower than it is wide loses its names.
_SQUARE_HEIGHT = 25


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


def _cells(chart: Chart, width: float, row_heights: np.ndarray) -> list[Cell]:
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


def _as_charted(chart: Chart, width: float, height: float, font: float) -> Arrangement:
    """In the chart's own rows. The lowest grow at the cost of the others before the figure does."""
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
    row_heights = height * shares
    if (row_heights < least).any():
        row_heights = least + (height - least.sum()) * shares
    aligned = list(range(len(chart.panels))) if len(chart.rows[0]) == 1 else []
    return Arrangement(_cells(chart, width, row_heights), height, font, aligned)


def _have_one_x_axis(upper: Panel, lower: Panel) -> bool:
    is_named = bool(upper.x.label or upper.x.readout)
    return is_named and upper.x == lower.x and not (upper.square or lower.square)


def _stacked(chart: Chart, width: float, height: float, font: float) -> Arrangement:
    """One above another. As many as can be read share the `height`, and the rest follow below it."""
    font = min(font, _LEAST_LARGE_FONT)
    panels = chart.panels
    joined = [_have_one_x_axis(upper, lower) for upper, lower in pairwise(panels)] + [False]
    follows = [False, *joined]

    def least_height(index: int, is_bare: bool) -> float:
        if panels[index].square:
            return min(_SQUARE_HEIGHT * font, max(height / 2, _USUAL_STACKED_HEIGHT * font))
        if is_bare:
            return _LEAST_BARE_HEIGHT * font
        if follows[index]:
            return (_LEAST_BARE_HEIGHT + X_LABELS_HEIGHT) * font
        return _LEAST_STACKED_HEIGHT * font

    def first_heights(count: int) -> np.ndarray:
        """The last panel above the fold labels its x axis, whatever follows."""
        return np.array([least_height(at, joined[at] and at < count - 1) for at in range(count)])

    count = 1
    while count < len(panels) and first_heights(count + 1).sum() <= height:
        count += 1
    heights = first_heights(count)
    is_column = len(chart.rows) == len(panels) and chart.heights is not None
    shares = np.array(chart.heights[:count] if chart.heights and is_column else [1.0] * count)
    heights = heights + max(0, height - heights.sum()) * shares / shares.sum()
    if panels[0].square and count == 1 < len(panels):
        # A map cannot use more height than width, and the next panel had better show itself.
        heights = np.minimum(heights, width)
    below = [
        font * (_SQUARE_HEIGHT if panel.square else _USUAL_STACKED_HEIGHT)
        for panel in panels[count:]
    ]
    tops = np.cumsum([0, *reversed([*heights, *below])])[::-1].tolist()
    cells = [
        Cell(Box(0, width, tops[index + 1], tops[index]), joined[index] and index < count - 1)
        for index in range(len(panels))
    ]
    aligned = [index for index in range(len(panels)) if joined[index] or follows[index]]
    return Arrangement(cells, tops[0], font, aligned)


def arranged(chart: Chart, width: float, height: float, font: float) -> Arrangement:
    """The figure is taller than `height` only if its panels could not be read in it."""
    arrange = _stacked if width < NARROW else _as_charted
    return arrange(chart, width, height, font)
