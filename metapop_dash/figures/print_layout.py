"""Where a chart's panels go on paper. Lengths are in points.

The width is given, and the height follows from what must fit. Matplotlib's own layouts do the
reverse: they shrink the panels to fit a given height, and wrap no text.
"""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from ..arrays import Floats
from .chart import Chart, Dots, Heat, Panel, Scale
from .print_keys import BAR_THICKNESS, ColourBar, Legend, common_keys, common_scale
from .print_layers import Pen
from .print_options import MILLIMETRES_PER_INCH, POINTS_PER_INCH, USUAL_FONT_SIZE, PrintOptions
from .print_panel import GAP, PrintedPanel
from .print_text import Font

# These are in sizes of the font. A few panels can be stacked, and so ask for more width than many.
_LEAST_WIDTH_OF_FEW = 19
_LEAST_WIDTH_OF_MANY = 14
_BAR_WIDTH = 5
_LEAST_BOX_HEIGHT = 5
_STACKED_BOX_HEIGHT = 13
_SHARED_BAR_LENGTH = 18
_EDGE = 0.3
# A panel this wide has lines and dots of full weight.
_FULL_WIDTH = 45
_LIGHTEST = 0.7
_FEW_PANELS = 3
# A box's height, as a share of its panel's width.
_BOX_SHAPE = 0.66
# What a journal's page holds. A wider figure may be taller in proportion.
_PAGE_HEIGHT = 225 / MILLIMETRES_PER_INCH * POINTS_PER_INCH
_PAGE_SHAPE = 1.3
_LONGEST_TITLE = 300


def _gradient(panel: Panel) -> Scale | None:
    """The scale of its colour bar."""
    for layer in panel.layers:
        has_bar = isinstance(layer, Dots) or (isinstance(layer, Heat) and layer.bar)
        scale: Scale | None = getattr(layer, "scale", None)
        if has_bar and scale and not scale.names:
            return scale
    return None


def _arranged(chart: Chart, ems: float, shares_bar: bool) -> Chart:
    """As it is if every panel has room, and else in fewer columns."""
    least = _LEAST_WIDTH_OF_FEW if len(chart.panels) <= _FEW_PANELS else _LEAST_WIDTH_OF_MANY
    needs = []
    for panel in chart.panels:
        names = Font(1).width(*(panel.y.ticks or {}).values())
        has_bar = _gradient(panel) and not shares_bar
        needs.append(least + (_BAR_WIDTH if has_bar else 0) + min(max(0, names - 3), _BAR_WIDTH))
    columns = len(chart.rows[0])
    widths = [ems * len(chart.cells(index)[1]) / columns for index in range(len(needs))]
    if columns == 1 or all(width >= need for width, need in zip(widths, needs, strict=True)):
        return chart
    most_abreast = max(len(set(row)) for row in chart.rows)
    fewer = max(1, min(most_abreast, int(ems / max(needs))))
    return Chart.grid(chart.panels, fewer, chart.title)


class _Sheet:
    def __init__(self, chart: Chart, options: PrintOptions) -> None:
        self.font = Font(options.font_size)
        self.width = options.inches * POINTS_PER_INCH
        self.edge = _EDGE * self.font.size
        self.room = self.width - 2 * self.edge
        self.figure = Figure()
        scale = common_scale([scale for scale in map(_gradient, chart.panels) if scale])
        self.chart = _arranged(chart, options.ems, shares_bar=scale is not None)
        self.cells = [self.chart.cells(index) for index in range(len(chart.panels))]
        self.panels = [self._drawn(index) for index in range(len(chart.panels))]

        # What several panels have in common is explained once, under them all.
        keys = common_keys([panel.pen.keys for panel in self.panels])
        self.legend = Legend.fitted(keys, self.room, self.font)
        self.bar_length = min(_SHARED_BAR_LENGTH * self.font.size, 0.7 * self.room)
        self.bar = scale and ColourBar.fitted(scale, self.bar_length, self.font, upright=False)
        for panel in self.panels:
            panel.pen = replace(
                panel.pen,
                keys=[] if keys else panel.pen.keys,
                scale=None if scale else panel.pen.scale,
            )
        self.title_font = Font(options.font_size, "bold")
        self.title = self.title_font.wrapped(chart.title[:_LONGEST_TITLE], self.room)

    def _drawn(self, index: int) -> PrintedPanel:
        rows, columns = self.cells[index]
        gap = GAP * self.font.size
        pitch = (self.room + gap) / len(self.chart.rows[0])
        start = self.edge + columns.start * pitch
        end = self.edge + columns.stop * pitch - gap
        narrowness = np.sqrt((end - start) / (_FULL_WIDTH * self.font.size))
        weight = self.font.size / USUAL_FONT_SIZE * float(np.clip(narrowness, _LIGHTEST, 1))
        pen = Pen(self.figure.add_axes((0, 0, 1, 1)), weight)
        panel = PrintedPanel(self.chart.panels[index], pen, self.font, start, end)
        panel.bare_x = self.chart.shared_x and rows.stop < len(self.chart.rows)
        return panel

    def _box_heights(self, squeeze: float) -> Floats:
        """For each row. `squeeze` shrinks those that can spare it."""
        rows = self.chart.rows
        usual = _BOX_SHAPE * self.room / max(len(set(row)) for row in rows)
        if len(rows) > 1:
            usual = min(usual, max(_STACKED_BOX_HEIGHT * self.font.size, 0.28 * self.room))
        shares = np.array(self.chart.heights or [1] * len(rows), float)
        heights = usual * shares / shares.mean()
        for number, row in enumerate(rows):
            panels = [self.panels[index] for index in row]
            if not any(panel.panel.layers for panel in panels):
                heights[number] = 0
            elif all(panel.panel.square for panel in panels):
                filling = max(0.8 * (panel.end - panel.start) / panel.aspect for panel in panels)
                heights[number] = min(filling, 1.5 * heights[number])
        heights = np.maximum(squeeze * heights, _LEAST_BOX_HEIGHT * self.font.size)
        for panel, (spanned, _) in zip(self.panels, self.cells, strict=True):
            heights[spanned] += max(0, panel.least_height() - heights[spanned].sum()) / len(spanned)
        return np.asarray(heights)

    def _align(self) -> None:
        """Panels one above another take the widest of their margins, so that their axes line up."""
        with_axes = [panel for panel in self.panels if panel.has_axes and not panel.panel.square]
        for panel in with_axes:
            column = [
                other for other in with_axes if (other.start, other.end) == (panel.start, panel.end)
            ]
            panel.left = max(other.left for other in column)
            panel.right = max(other.right for other in column)

    def _fit(self, heights: Floats) -> list[tuple[float, float]]:
        """The top and bottom of each row's boxes, measured down from the figure's top."""
        for panel, (rows, _) in zip(self.panels, self.cells, strict=True):
            panel.fit_height(heights[rows].sum())
        self._align()
        for panel, (rows, _) in zip(self.panels, self.cells, strict=True):
            panel.fit_width(heights[rows].sum())
        gap = GAP * self.font.size
        depth = self.edge + (self.title_font.height(self.title) + gap if self.title else 0)
        placed = list(zip(self.panels, (rows for rows, _ in self.cells), strict=True))
        edges = []
        for row, height in enumerate(heights):
            depth += max((panel.above for panel, rows in placed if rows[0] == row), default=0)
            edges.append((depth, depth + height))
            depth += height
            depth += max((panel.below for panel, rows in placed if rows[-1] == row), default=0)
        self.foot = (self.bar.depth + gap if self.bar else 0) + self.legend.height
        self.height = depth + self.foot + self.edge
        return edges

    def finished(self) -> Figure:
        heights = self._box_heights(squeeze=1)
        edges = self._fit(heights)
        excess = self.height - max(_PAGE_HEIGHT, _PAGE_SHAPE * self.width)
        if excess > 0:
            edges = self._fit(self._box_heights(squeeze=1 - excess / heights.sum()))
        figure = self.figure
        figure.set_size_inches(self.width / POINTS_PER_INCH, self.height / POINTS_PER_INCH)
        for panel, (rows, _) in zip(self.panels, self.cells, strict=True):
            panel.place(figure, self.height - edges[rows[-1]][1], self.height - edges[rows[0]][0])
        if self.title:
            top = 1 - self.edge / self.height
            figure.text(0.5, top, self.title, ha="center", va="top", weight="bold")
        self.legend.draw(figure, (self.width - self.legend.width) / 2, self.edge + self.foot)
        if self.bar:
            thickness = BAR_THICKNESS * self.font.size
            left = (self.width - self.bar_length) / 2
            bottom = self.edge + self.bar.depth - thickness
            self.bar.draw(figure, Bbox.from_bounds(left, bottom, self.bar_length, thickness))
        return figure


def laid_out(chart: Chart, options: PrintOptions) -> Figure:
    """A figure of exactly the chosen width, in which all text has the chosen size."""
    return _Sheet(chart, options).finished()
