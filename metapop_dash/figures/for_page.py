"""A chart as a Plotly figure. Lengths are in pixels.

`page_arrangement.py` gives each panel a cell, `page_frame.py` finds its plotting box there, and
`page_layers.py` draws what is inside. This file adds the axes, titles and legends.
"""

import numpy as np

from ..language import decimal
from .chart import Axis, Chart, Dots, Hatching, Heat, Line, Panel, Picture
from .page_arrangement import NARROW, Cell, arranged
from .page_frame import (
    Frame,
    bar_label,
    frames_of,
    legend_line_height,
    legend_width,
    title_font,
    title_width,
)
from .page_layers import TRANSPARENT, Box, Canvas, Data, Packer, packed, text
from .page_text import Captions, markup, thinned, wrapped
from .style import THEMES

# From one tick to the next, in sizes of the font: along x, there for years and other long
# numbers, and along y.
_X_TICK_SPACING = 3.2
_LONG_TICK_SPACING = 4.5
_LONG_NUMBER = 1000
_Y_TICK_SPACING = 1.6
# On an axis with room for this many, Plotly's own choice of ticks fits.
_ENOUGH_TICKS = 6
# A logarithmic axis over no more powers of ten has a tick at each, if they fit.
_FEW_DECADES = 7
_MOST_NOTE_LINES = 20
# A note is all that its panel has to say, so it is larger than the axes' text.
_NOTE_SIZE = 1.2
# Plotly pads a legend by this much, which would lift it into the title.
_LEGEND_PADDING = 3
# Each line of a legend is a legend to Plotly. Their numbers are this far apart, to stay distinct.
_LEGEND_NUMBERS = 1000
_FONT_FAMILY = "system-ui, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"


def _spaced_ticks(axis: Axis, room: float) -> Data:
    """For an axis with room for so many ticks. Plotly gives even a short one five."""
    if axis.ticks is not None:
        return {}
    if axis.log and axis.range:
        decades = float(np.log10(axis.range[1] / axis.range[0]))
        if decades < _FEW_DECADES or room < _ENOUGH_TICKS:
            return {"dtick": max(1, int(np.ceil(decades / max(room, 1))))}
    if axis.readout and axis.range:
        # No more than one a year.
        room = min(room, float(np.ptp(axis.range)) - 1)
    return {"nticks": max(int(room), 2) + 1} if room < _ENOUGH_TICKS or axis.readout else {}


class _Figure(Canvas):
    def annotate(self, words: str, x: float, y: float, **style: object) -> None:
        place = {"xref": "paper", "yref": "paper", "x": x / self.width, "y": y / self.height}
        self.layout["annotations"].append({"text": words, "showarrow": False, **place, **style})

    def axis(self, axis: Axis, label: list[str], domain: tuple[float, float], hidden: bool) -> Data:
        """`domain` is the axis's ends as shares of the figure."""
        has_ticks = axis.ticks != {}
        data: Data = {
            "domain": [float(min(max(end, 0), 1)) for end in domain],
            "zeroline": False,
            "showline": has_ticks,
            "title": {"text": markup(label), "standoff": 6, "font": {"size": self.font}},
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
        if axis.range:
            data["range"] = [float(np.log10(end) if axis.log else end) for end in axis.range]
        if axis.ticks is not None:
            data["tickvals"] = list(axis.ticks)
            data["ticktext"] = list(map(text, axis.ticks.values()))
            data["showgrid"] = False
        return data

    def x_axis(self, panel: Panel, cell: Cell, frame: Frame) -> Data:
        box = frame.box
        length = box.right - box.left
        axis = thinned(panel.x, length, self.font)
        domain = (box.left / self.width, box.right / self.width)
        data = self.axis(axis, frame.x_label, domain, hidden=not panel.layers)
        # The frame has room for ticks that are level or upright, and none for Plotly's slant.
        data["tickangle"] = 90 if frame.turns_x_ticks else 0
        is_short = axis.range and 1 <= max(map(abs, axis.range)) < _LONG_NUMBER
        spacing = _X_TICK_SPACING if is_short else _LONG_TICK_SPACING
        data |= _spaced_ticks(axis, length / (spacing * self.font))
        if cell.bare_x:
            data |= {"showticklabels": False, "title": {"text": ""}}
        return data

    def y_axis(self, panel: Panel, frame: Frame) -> Data:
        box = frame.box
        length = box.top - box.bottom
        axis = thinned(panel.y, length, self.font)
        domain = (box.bottom / self.height, box.top / self.height)
        data = self.axis(axis, frame.y_label, domain, hidden=not panel.layers)
        return data | _spaced_ticks(axis, length / (_Y_TICK_SPACING * self.font))

    def add_header(self, index: int, cell: Box, frame: Frame) -> dict[str, str]:
        """The title and the legend keep to the box's edges where they can. Returns each name's legend."""
        box = frame.box
        width = title_width(frame.title, self.font)
        title_end = cell.right
        legends: dict[str, str] = {}
        for line, names in enumerate(frame.legend):
            length = legend_width(names, self.font)
            beside = width if frame.is_legend_beside_title else 0
            right = min(cell.right, max(box.right, cell.left + beside + length))
            if frame.is_legend_beside_title:
                title_end = right - length
            lines_below = len(frame.legend) - 1 - line
            bottom = box.top + lines_below * legend_line_height(self.font) - _LEGEND_PADDING
            legend = f"legend{_suffix(index + _LEGEND_NUMBERS * line)}"
            self.layout[legend] = {
                "orientation": "h",
                "x": right / self.width,
                "y": bottom / self.height,
                "xanchor": "right",
                "yanchor": "bottom",
                "bgcolor": TRANSPARENT,
            }
            legends |= dict.fromkeys(names, legend)
        self.annotate(
            f"<b>{markup(frame.title)}</b>",
            x=max(cell.left, min(box.left, title_end - width - self.font / 2)),
            y=box.top + frame.header - 2,
            xanchor="left",
            yanchor="top",
            align="left",
            font={"size": title_font(self.font)},
        )
        return legends

    def add_note(self, note: str, box: Box) -> None:
        size = _NOTE_SIZE * self.font
        self.annotate(
            markup(wrapped(note, box.right - box.left, size, _MOST_NOTE_LINES)),
            x=(box.left + box.right) / 2,
            y=(box.bottom + box.top) / 2,
            xanchor="center",
            yanchor="middle",
            font={"color": self.theme["ink"], "size": size},
        )

    def fit_colour_bar(self, trace: Data, label: str, box: Box) -> None:
        bar = trace.get("marker", trace).get("colorbar")
        if not bar:
            return
        length = box.top - box.bottom
        bar["title"]["text"] = markup(bar_label(label, length, self.font))
        bar |= _spaced_ticks(Axis(), length / (_Y_TICK_SPACING * self.font))

    def add_layers(self, panel: Panel, box: Box, suffix: str, legends: dict[str, str]) -> None:
        x_axis = f"x{suffix}"
        y_axis = f"y{suffix}"
        self.axis_names = (panel.x.label or panel.x.readout, panel.y.label or panel.y.readout)
        captions = Captions(panel, box, self.font)
        for layer in panel.layers or [Dots([], [])]:
            placing = {}
            if isinstance(layer, Dots) and layer.captions:
                layer, placing["textposition"] = captions.placed(layer)
            traces = [
                {"xaxis": x_axis, "yaxis": y_axis, "showlegend": False, **trace, **placing}
                for trace in self.drawn(layer, box, x_axis, y_axis)
            ]
            if isinstance(layer, Line | Dots | Hatching) and layer.name:
                traces[-1] |= {
                    "name": text(layer.name),
                    "showlegend": True,
                    "legend": legends[layer.name],
                }
            if isinstance(layer, Heat | Dots) and layer.scale:
                self.fit_colour_bar(traces[0], layer.scale.label, box)
            self.traces += traces

    def add_panel(self, index: int, panel: Panel, cell: Cell, frame: Frame) -> None:
        suffix = _suffix(index)
        self.layout[f"xaxis{suffix}"] = self.x_axis(panel, cell, frame) | {"anchor": f"y{suffix}"}
        self.layout[f"yaxis{suffix}"] = self.y_axis(panel, frame) | {"anchor": f"x{suffix}"}
        # For the page's scripts: what a click or a zoom on this panel can do.
        self.layout["meta"][suffix or "1"] = {
            "x": bool(panel.x.path),
            "y": bool(panel.y.path),
            "keys": any(getattr(layer, "keys", None) for layer in panel.layers),
            "picture": any(isinstance(layer, Picture) for layer in panel.layers),
        }
        legends = self.add_header(index, cell.box, frame)
        if panel.note:
            self.add_note(panel.note, frame.box)
        self.add_layers(panel, frame.box, suffix, legends)


def _suffix(index: int) -> str:
    """Plotly names its axes x, x2, x3 and so on, and its legends likewise."""
    return str(index + 1) if index else ""


def plotly_figure(
    chart: Chart,
    width: float = 1000,
    height: float = 540,
    theme: str = "light",
    font: float = 12,
    pack: Packer = packed,
) -> Data:
    """On a narrow screen the panels are stacked, and the figure is as tall as they need."""
    narrow = width < NARROW
    cells, needed_height, font, aligned = arranged(chart, width, height, font)
    frames = frames_of(chart.panels, cells, aligned, font)
    figure = _Figure(width, needed_height, font, THEMES[theme], pack)
    for index, panel in enumerate(chart.panels):
        figure.add_panel(index, panel, cells[index], frames[index])
        if chart.shared_x and index and panel.x.path:
            figure.layout[f"xaxis{_suffix(index)}"]["matches"] = "x"
    figure.layout["meta"]["least_height"] = needed_height if needed_height > height + 1 else 0
    figure.layout["meta"]["most_height"] = needed_height if needed_height < height - 1 else 0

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
