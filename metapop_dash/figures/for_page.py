"""A chart as a Plotly figure: where each panel, title and legend goes."""

import textwrap
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..language import decimal
from .chart import Axis, Chart, Dots, Heat, Line, Panel, Picture, Scale
from .page_layers import Box, Canvas, Data, packed, text
from .style import THEMES

NARROW = 480
_STACKED_HEIGHT, _LEAST_HEIGHT = 280, 190


def _scales(panel: Panel) -> list[Scale]:
    bars = [
        layer
        for layer in panel.layers
        if isinstance(layer, Dots) or (isinstance(layer, Heat) and layer.bar)
    ]
    return [layer.scale for layer in bars if layer.scale]


def _names(panel: Panel) -> list[str]:
    return [layer.name for layer in panel.layers if isinstance(layer, Line | Dots) and layer.name]


def _longest_tick(panel: Panel) -> int:
    return max(map(len, (panel.y.ticks or {}).values()), default=5)


def _bar_width(panel: Panel, font: float) -> float:
    widths = [
        max(map(len, scale.names or ("0.000",))) * 0.56 * font
        + 26
        + (1.3 * font if scale.label else 0)
        for scale in _scales(panel)
    ]
    return max(widths, default=14)


class _Figure(Canvas):
    # Where panels lie one above another, the same margins keep their axes in line.
    label_room: int = 0
    bar_room: float = 0

    def label(self, words: str, x: float, y: float, **style: Any) -> None:
        place = {"xref": "paper", "yref": "paper", "x": x / self.width, "y": y / self.height}
        self.layout["annotations"].append({"text": words, "showarrow": False, **place, **style})

    def axis(self, axis: Axis, domain: tuple[float, float], anchor: str, hidden: bool) -> Data:
        data: Data = {
            "domain": [float(min(max(end, 0), 1)) for end in domain], "anchor": anchor, "zeroline": False, "showline": axis.ticks != {},
            "title": {"text": text(axis.label), "standoff": 6, "font": {"size": self.font}}, "ticks": "outside", "ticklen": 3,
            "gridcolor": self.theme["grid"], "linecolor": self.theme["muted"], "tickcolor": self.theme["muted"],
            "exponentformat": "power", "minexponent": 6, "visible": not hidden and (axis.ticks != {} or bool(axis.label)), "constrain": "domain",
        }  # fmt: skip
        if axis.log:
            data |= {"type": "log", "minexponent": 2}
            if axis.range and axis.range[1] < 1e7 * axis.range[0]:
                data["dtick"] = 1
        if axis.range:
            data["range"] = [float(np.log10(end) if axis.log else end) for end in axis.range]
        if axis.ticks is not None:
            data |= {
                "tickvals": list(axis.ticks),
                "ticktext": list(map(text, axis.ticks.values())),
                "showgrid": False,
            }
        return data

    def frame(self, panel: Panel, cell: Box, bare_x: bool, aligned: bool) -> tuple[Box, float]:
        """The plotting box inside a cell, with room for its labels, and the height of its title."""
        left, right, bottom, top = cell
        letter = 0.56 * self.font
        longest = self.label_room or _longest_tick(panel)
        left += 1.2 * self.font if panel.y.ticks == {} else 2.3 * self.font + letter * longest
        right -= self.bar_room or _bar_width(panel, self.font)
        names = _names(panel)
        keys = sum(len(name) * letter + 52 for name in names)
        crowded = names and keys + len(panel.title) * letter * 1.15 > right - left
        header = 1.9 * self.font + (1.7 * self.font * -(-keys // (right - left)) if crowded else 0)
        bottom += (0.6 if (bare_x and aligned) or panel.x.ticks == {} else 3.5) * self.font
        top -= header
        # Plotly turns labels that do not fit side by side.
        widest = max(map(len, (panel.x.ticks or {}).values()), default=0) * letter
        if widest * len(panel.x.ticks or {}) > min(
            right - left, top - bottom if panel.square else right
        ):
            bottom += widest
        if panel.square and panel.x.range and panel.y.range:
            aspect = np.ptp(panel.x.range) / np.ptp(panel.y.range)
            spare = (right - left) - (top - bottom) * aspect
            if spare > 0:
                left, right = left + spare / 2, right - spare / 2
            else:
                bottom -= spare / aspect
        return (left, max(right, left + 20), bottom, max(top, bottom + 20)), header

    def add(
        self,
        index: int,
        panel: Panel,
        cell: Box,
        aligned: bool,
        bare_x: bool,
    ) -> None:
        suffix = str(index + 1) if index else ""
        x, y = f"x{suffix}", f"y{suffix}"
        box, header = self.frame(panel, cell, bare_x, aligned)
        left, right, bottom, top = box
        empty = not panel.layers
        across = self.axis(panel.x, (left / self.width, right / self.width), y, empty)
        if aligned and bare_x:
            across |= {"showticklabels": False, "title": {"text": ""}}
        if aligned and index and panel.x.path:
            across["matches"] = "x"
        self.layout[f"xaxis{suffix}"] = across
        self.layout[f"yaxis{suffix}"] = self.axis(
            panel.y, (bottom / self.height, top / self.height), x, empty
        )
        self.layout["meta"][suffix or "1"] = {
            "x": bool(panel.x.path),
            "y": bool(panel.y.path),
            "keys": any(getattr(layer, "keys", None) for layer in panel.layers),
            "picture": any(isinstance(layer, Picture) for layer in panel.layers),
        }
        self.layout[f"legend{suffix}"] = {
            "orientation": "h", "x": right / self.width, "y": top / self.height, "xanchor": "right", "yanchor": "bottom", "bgcolor": "rgba(0,0,0,0)",
        }  # fmt: skip
        keys = (
            sum(len(name) * 0.56 * self.font + 52 for name in _names(panel))
            if header < 2 * self.font
            else 0
        )
        title_left = max(
            cell[0],
            min(left, (right - keys if keys else cell[1]) - len(panel.title) * 0.62 * self.font),
        )
        letters = max(12, int((cell[1] - cell[0]) / (0.6 * self.font)))
        self.label(
            f"<b>{text(textwrap.shorten(panel.title, letters, placeholder='…'))}</b>",
            title_left,
            top + header - 2,
            xanchor="left",
            yanchor="top",
            font={"size": self.font + 0.5},
        )
        if panel.note:
            lines = textwrap.wrap(panel.note, max(12, int((right - left) / (0.56 * self.font))))
            self.label(
                "<br>".join(map(text, lines)),
                (left + right) / 2,
                (bottom + top) / 2,
                xanchor="center",
                yanchor="middle",
                font={"color": self.theme["muted"]},
            )
        self.axis_names = panel.x.label, panel.y.label
        for layer in panel.layers or [Dots([], [])]:
            traces = [
                {"xaxis": x, "yaxis": y, "showlegend": False, **trace}
                for trace in self.drawn(layer, box, x, y)
            ]
            if isinstance(layer, Line | Dots) and layer.name:
                traces[-1] |= {
                    "name": text(layer.name),
                    "showlegend": True,
                    "legend": f"legend{suffix}",
                }
            self.traces += traces


def plotly_figure(
    chart: Chart,
    width: float = 1000,
    height: float = 540,
    theme: str = "light",
    font: float = 12,
    pack: Callable[..., Any] = packed,
) -> Data:
    """On a narrow screen the panels are stacked, and the figure is as tall as they need."""
    given = height
    if width < NARROW:
        chart = replace(
            chart, rows=[[i] for i in range(len(chart.panels))], heights=None, shared_x=False
        )
        each = min(_STACKED_HEIGHT, max(height, _LEAST_HEIGHT))
        height = max(height, each * len(chart.panels))
    height = max(height, 12 * font * len(chart.rows) * (0.75 if chart.shared_x else 1))
    figure = _Figure(width, height, font, THEMES[theme], pack)
    if len(chart.rows[0]) == 1 and width >= NARROW:
        figure.label_room = max(map(_longest_tick, chart.panels))
        figure.bar_room = max(_bar_width(panel, font) for panel in chart.panels)
    shares = np.cumsum([0, *(chart.heights or [1] * len(chart.rows))])
    tops, step = height * (1 - shares / shares[-1]), width / len(chart.rows[0])
    for index, panel in enumerate(chart.panels):
        rows, columns = chart.cells(index)
        cell = (
            columns.start * step,
            columns.stop * step,
            float(tops[rows.stop]),
            float(tops[rows.start]),
        )
        figure.add(index, panel, cell, chart.shared_x, rows.stop < len(chart.rows))
    figure.layout["meta"]["least_height"] = height if height > given or width < NARROW else 0
    layout = figure.layout | {
        "autosize": True, "margin": {"l": 0, "r": 0, "t": 0, "b": 0, "autoexpand": False},
        "font": {"size": font, "color": figure.theme["ink"], "family": "system-ui, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"},
        "paper_bgcolor": "rgba(0,0,0,0)", "plot_bgcolor": "rgba(0,0,0,0)", "hovermode": "closest", "showlegend": True,
        "separators": decimal(0.5)[1] + " ", "dragmode": "zoom" if width >= NARROW else False,
    }  # fmt: skip
    return {"data": figure.traces, "layout": layout}
