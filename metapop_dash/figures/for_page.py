"""A chart as a Plotly figure: where each panel, title and legend goes.

Lengths are in pixels. Text cannot be measured outside the browser, so its width is estimated from
its number of letters.
"""

import textwrap
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..language import decimal
from .chart import Axis, Chart, Dots, Hatching, Heat, Line, Panel, Picture, Scale
from .page_layers import TRANSPARENT, Box, Canvas, Data, Packer, packed, text
from .style import THEMES

# In a narrower figure the panels are stacked, each with a height between these two.
NARROW = 480
_LEAST_STACKED_HEIGHT = 190
_MOST_STACKED_HEIGHT = 280
# An average letter's width, as a share of the font's size.
_LETTER_WIDTH = 0.56
# Room for a year on an axis, in sizes of the font.
_YEAR_WIDTH = 4.5
# What an entry of a legend takes besides its name.
_LEGEND_KEY_WIDTH = 52
# However little room is left, a plotting box and a line of text keep this much.
_LEAST_BOX_SIDE = 20
_LEAST_LETTERS = 12
# A logarithmic axis over a smaller ratio has a tick at every power of ten.
_FEW_DECADES = 1e7
_FONT_FAMILY = "system-ui, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"


class _Frame(NamedTuple):
    """A panel's plotting box, and the height above it for its title and legend."""

    box: Box
    header: float


def _scales_with_bars(panel: Panel) -> list[Scale]:
    layers = [
        layer
        for layer in panel.layers
        if isinstance(layer, Dots) or (isinstance(layer, Heat) and layer.bar)
    ]
    return [layer.scale for layer in layers if layer.scale]


def _legend_names(panel: Panel) -> list[str]:
    return [
        layer.name
        for layer in panel.layers
        if isinstance(layer, Line | Dots | Hatching) and layer.name
    ]


def _longest_y_tick(panel: Panel) -> int:
    """In letters. Ticks that Plotly chooses are taken to have five."""
    return max(map(len, (panel.y.ticks or {}).values()), default=5)


def _colour_bar_width(panel: Panel, font: float) -> float:
    """The room to the right of a panel, which is a small margin if it has no colour bar."""
    widths = []
    for scale in _scales_with_bars(panel):
        letters = max(map(len, scale.names or ("0.000",)))
        title_width = 1.3 * font if scale.label else 0
        widths.append(letters * _LETTER_WIDTH * font + 26 + title_width)
    return max(widths, default=14)


class _Figure(Canvas):
    # Where panels lie one above another, the same margins keep their axes in line.
    shared_tick_letters: int = 0
    shared_bar_width: float = 0

    def annotate(self, words: str, x: float, y: float, **style: object) -> None:
        place = {"xref": "paper", "yref": "paper", "x": x / self.width, "y": y / self.height}
        self.layout["annotations"].append({"text": words, "showarrow": False, **place, **style})

    def axis(self, axis: Axis, domain: tuple[float, float], anchor: str, hidden: bool) -> Data:
        """`domain` is the axis's ends as shares of the figure, and `anchor` names the other axis."""
        has_ticks = axis.ticks != {}
        data: Data = {
            "domain": [float(min(max(end, 0), 1)) for end in domain],
            "anchor": anchor,
            "zeroline": False,
            "showline": has_ticks,
            "title": {"text": text(axis.label), "standoff": 6, "font": {"size": self.font}},
            "ticks": "outside",
            "ticklen": 3,
            "gridcolor": self.theme["grid"],
            "linecolor": self.theme["muted"],
            "tickcolor": self.theme["muted"],
            "exponentformat": "power",
            "minexponent": 6,
            "visible": not hidden and (has_ticks or bool(axis.label)),
            "constrain": "domain",
        }
        if axis.log:
            data |= {"type": "log", "minexponent": 2}
            if axis.range and axis.range[1] < _FEW_DECADES * axis.range[0]:
                data["dtick"] = 1
        if axis.range:
            data["range"] = [float(np.log10(end) if axis.log else end) for end in axis.range]
        if axis.ticks is not None:
            data["tickvals"] = list(axis.ticks)
            data["ticktext"] = list(map(text, axis.ticks.values()))
            data["showgrid"] = False
        return data

    def legend_width(self, panel: Panel) -> float:
        letter = _LETTER_WIDTH * self.font
        return sum(len(name) * letter + _LEGEND_KEY_WIDTH for name in _legend_names(panel))

    def header_height(self, panel: Panel, width: float) -> float:
        """A line for the title, and more for a legend that does not fit beside it."""
        letter = _LETTER_WIDTH * self.font
        names = _legend_names(panel)
        legend_width = self.legend_width(panel)
        title_width = len(panel.title) * letter * 1.15
        height = 1.9 * self.font
        if names and legend_width + title_width > width:
            legend_lines = -(-legend_width // width)
            height += 1.7 * self.font * legend_lines
        return height

    def frame(self, panel: Panel, cell: Box, bare_x: bool) -> _Frame:
        """What is left of a cell after room for the labels. A `bare_x` axis has none."""
        left, right, bottom, top = cell
        letter = _LETTER_WIDTH * self.font
        if panel.y.ticks == {}:
            left += 1.2 * self.font
        else:
            tick_letters = self.shared_tick_letters or _longest_y_tick(panel)
            left += 2.3 * self.font + letter * tick_letters
        right -= self.shared_bar_width or _colour_bar_width(panel, self.font)
        header = self.header_height(panel, right - left)
        top -= header
        if bare_x or panel.x.ticks == {}:
            bottom += 0.6 * self.font
        else:
            bottom += (2.2 if panel.x.readout else 3.5) * self.font

        # Plotly turns labels that do not fit side by side.
        x_ticks = panel.x.ticks or {}
        widest = max(map(len, x_ticks.values()), default=0) * letter
        axis_length = min(right - left, top - bottom if panel.square else right)
        if widest * len(x_ticks) > axis_length:
            bottom += widest

        if panel.square and panel.x.range and panel.y.range:
            aspect = np.ptp(panel.x.range) / np.ptp(panel.y.range)
            spare_width = (right - left) - (top - bottom) * aspect
            if spare_width > 0:
                left += spare_width / 2
                right -= spare_width / 2
            else:
                bottom -= spare_width / aspect
        right = max(right, left + _LEAST_BOX_SIDE)
        top = max(top, bottom + _LEAST_BOX_SIDE)
        return _Frame(Box(left, right, bottom, top), header)

    def add_title(self, panel: Panel, cell: Box, frame: _Frame) -> None:
        """Above the box's left edge, or further left if it would meet the legend or the cell's end."""
        names = _legend_names(panel)
        header_is_one_line = frame.header < 2 * self.font
        limit = cell.right
        if names and header_is_one_line:
            limit = frame.box.right - self.legend_width(panel)
        bold_width = len(panel.title) * 0.67 * self.font
        left = max(cell.left, min(frame.box.left, limit - bold_width))
        letters = max(_LEAST_LETTERS, int((cell.right - cell.left) / (0.6 * self.font)))
        title = textwrap.shorten(panel.title, letters, placeholder="…")
        self.annotate(
            f"<b>{text(title)}</b>",
            x=left,
            y=frame.box.top + frame.header - 2,
            xanchor="left",
            yanchor="top",
            font={"size": self.font + 0.5},
        )

    def add_note(self, note: str, box: Box) -> None:
        letters = max(_LEAST_LETTERS, int((box.right - box.left) / (_LETTER_WIDTH * self.font)))
        lines = textwrap.wrap(note, letters)
        self.annotate(
            "<br>".join(map(text, lines)),
            x=(box.left + box.right) / 2,
            y=(box.bottom + box.top) / 2,
            xanchor="center",
            yanchor="middle",
            font={"color": self.theme["ink"]},
        )

    def add_layers(self, panel: Panel, box: Box, suffix: str) -> None:
        x_axis = f"x{suffix}"
        y_axis = f"y{suffix}"
        self.axis_names = (panel.x.label or panel.x.readout, panel.y.label or panel.y.readout)
        for layer in panel.layers or [Dots([], [])]:
            traces = [
                {"xaxis": x_axis, "yaxis": y_axis, "showlegend": False, **trace}
                for trace in self.drawn(layer, box, x_axis, y_axis)
            ]
            if isinstance(layer, Line | Dots | Hatching) and layer.name:
                traces[-1] |= {
                    "name": text(layer.name),
                    "showlegend": True,
                    "legend": f"legend{suffix}",
                }
            self.traces += traces

    def add_panel(
        self, index: int, panel: Panel, cell: Box, shared_x: bool, in_last_row: bool
    ) -> None:
        """Of panels that share x, only those in the last row label it."""
        # Plotly names its axes x, x2, x3 and so on.
        suffix = str(index + 1) if index else ""
        bare_x = shared_x and not in_last_row
        frame = self.frame(panel, cell, bare_x)
        box = frame.box
        empty = not panel.layers

        x_domain = (box.left / self.width, box.right / self.width)
        x_axis = self.axis(panel.x, x_domain, anchor=f"y{suffix}", hidden=empty)
        if panel.x.readout and panel.x.ticks is None:
            # An axis with no label has no room for ticks that are turned.
            ticks = int((box.right - box.left) / (_YEAR_WIDTH * self.font))
            if panel.x.range:
                # No more than one a year.
                ticks = min(ticks, int(np.ptp(panel.x.range)) - 1)
            x_axis |= {"tickangle": 0, "nticks": max(ticks, 2) + 1}
        if bare_x:
            x_axis |= {"showticklabels": False, "title": {"text": ""}}
        if shared_x and index and panel.x.path:
            x_axis["matches"] = "x"
        self.layout[f"xaxis{suffix}"] = x_axis
        y_domain = (box.bottom / self.height, box.top / self.height)
        self.layout[f"yaxis{suffix}"] = self.axis(
            panel.y, y_domain, anchor=f"x{suffix}", hidden=empty
        )

        # For the page's scripts: what a click or a zoom on this panel can do.
        self.layout["meta"][suffix or "1"] = {
            "x": bool(panel.x.path),
            "y": bool(panel.y.path),
            "keys": any(getattr(layer, "keys", None) for layer in panel.layers),
            "picture": any(isinstance(layer, Picture) for layer in panel.layers),
        }
        # A tall map is narrower than its legend, which would leave the figure on the left.
        is_too_narrow = panel.square and box.right - cell.left < self.legend_width(panel)
        self.layout[f"legend{suffix}"] = {
            "orientation": "h",
            "x": (cell.right if is_too_narrow else box.right) / self.width,
            "y": box.top / self.height,
            "xanchor": "right",
            "yanchor": "bottom",
            "bgcolor": TRANSPARENT,
        }
        self.add_title(panel, cell, frame)
        if panel.note:
            self.add_note(panel.note, box)
        self.add_layers(panel, box, suffix)

    def add_chart(self, chart: Chart) -> None:
        row_ends = np.cumsum([0, *(chart.heights or [1] * len(chart.rows))])
        row_tops = self.height * (1 - row_ends / row_ends[-1])
        column_width = self.width / len(chart.rows[0])
        for index, panel in enumerate(chart.panels):
            rows, columns = chart.cells(index)
            cell = Box(
                left=columns.start * column_width,
                right=columns.stop * column_width,
                bottom=float(row_tops[rows.stop]),
                top=float(row_tops[rows.start]),
            )
            self.add_panel(
                index, panel, cell, chart.shared_x, in_last_row=rows.stop == len(chart.rows)
            )


def plotly_figure(
    chart: Chart,
    width: float = 1000,
    height: float = 540,
    theme: str = "light",
    font: float = 12,
    pack: Packer = packed,
) -> Data:
    """On a narrow screen the panels are stacked, and the figure is as tall as they need."""
    given_height = height
    narrow = width < NARROW
    if narrow:
        stacked = [[index] for index in range(len(chart.panels))]
        chart = replace(chart, rows=stacked, heights=None, shared_x=False)
        panel_height = min(_MOST_STACKED_HEIGHT, max(height, _LEAST_STACKED_HEIGHT))
        height = max(height, panel_height * len(chart.panels))
    unlabelled_x = chart.shared_x or all(panel.x.readout for panel in chart.panels)
    readable_height = 12 * font * len(chart.rows) * (0.75 if unlabelled_x else 1)
    height = max(height, readable_height)

    figure = _Figure(width, height, font, THEMES[theme], pack)
    if len(chart.rows[0]) == 1 and not narrow:
        figure.shared_tick_letters = max(map(_longest_y_tick, chart.panels))
        figure.shared_bar_width = max(_colour_bar_width(panel, font) for panel in chart.panels)
    figure.add_chart(chart)
    figure.layout["meta"]["least_height"] = height if height > given_height or narrow else 0

    decimal_mark = decimal(0.5)[1]
    layout = figure.layout | {
        "autosize": True,
        "margin": {"l": 0, "r": 0, "t": 0, "b": 0, "autoexpand": False},
        "font": {"size": font, "color": figure.theme["ink"], "family": _FONT_FAMILY},
        "paper_bgcolor": TRANSPARENT,
        "plot_bgcolor": TRANSPARENT,
        "hovermode": "closest",
        "showlegend": True,
        "separators": decimal_mark + " ",
        "dragmode": False if narrow else "zoom",
    }
    return {"data": figure.traces, "layout": layout}
