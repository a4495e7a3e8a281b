"""A chart as a Plotly figure.

It is built as plain data with arrays in base64: `go.Figure` spends longer validating than the
model spends computing.
"""

import base64
import html
import io
import textwrap
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from ..language import decimal
from .chart import Axis, Chart, Dots, Heat, Layer, Line, Marker, Panel, Picture, Rule, Scale
from .style import THEMES, channels

Data = dict[str, Any]
NARROW = 640
_STACKED_HEIGHT = 280


def text(plain: str) -> str:
    """Plotly reads tags and %{templates} in labels."""
    return html.escape(plain, quote=False).replace("%{", "%&#123;")


def _packed(values: ArrayLike, exact: bool = False) -> Data:
    """Single precision halves the bytes, unless a deep zoom needs every digit."""
    array = np.asarray(values, float)
    array = np.where(np.isfinite(array), np.clip(array, -1e37, 1e37), np.nan)
    finite = array[np.isfinite(array)]
    narrow = finite.size > 1 and 0 < np.ptp(finite) < 1e-3 * np.abs(finite).max()
    kind = "f8" if exact or narrow else "f4"
    shape = {"shape": ",".join(map(str, array.shape))} if array.ndim > 1 else {}
    return {
        "dtype": kind,
        "bdata": base64.b64encode(array.astype(f"<{kind}").tobytes()).decode(),
        **shape,
    }


def _png(pixels: np.ndarray) -> str:
    # Whole-pixel enlargement keeps a browser from blurring a narrow image.
    wide = np.repeat(pixels[::-1], max(1, 400 // pixels.shape[1]), axis=1)
    Image.fromarray(wide).save(buffer := io.BytesIO(), "PNG", compress_level=1)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def _scales(panel: Panel) -> list[Scale]:
    bars = [
        layer
        for layer in panel.layers
        if isinstance(layer, Dots) or (isinstance(layer, Heat) and layer.bar)
    ]
    return [layer.scale for layer in bars if layer.scale]


def _names(panel: Panel) -> list[str]:
    return [layer.name for layer in panel.layers if isinstance(layer, Line | Dots) and layer.name]


@dataclass
class _Figure:
    """Sizes are in pixels, with y measured up from the bottom."""

    width: float
    height: float
    font: float
    theme: dict[str, str]
    traces: list[Data] = field(default_factory=list)
    layout: Data = field(
        default_factory=lambda: {"shapes": [], "annotations": [], "images": [], "meta": {}}
    )

    def colour(self, name: str) -> str:
        return self.theme.get(name, name)

    def label(self, words: str, x: float, y: float, **style: Any) -> None:
        place = {"xref": "paper", "yref": "paper", "x": x / self.width, "y": y / self.height}
        self.layout["annotations"].append({"text": words, "showarrow": False, **place, **style})

    def axis(self, axis: Axis, domain: tuple[float, float], anchor: str, hidden: bool) -> Data:
        data: Data = {
            "domain": [float(np.clip(end, 0, 1)) for end in domain], "anchor": anchor, "zeroline": False, "showline": axis.ticks != {},
            "title": {"text": text(axis.label), "standoff": 6, "font": {"size": self.font}}, "ticks": "outside", "ticklen": 3,
            "gridcolor": self.theme["grid"], "linecolor": self.theme["muted"], "tickcolor": self.theme["muted"],
            "exponentformat": "power", "minexponent": 6, "visible": not hidden and (axis.ticks != {} or bool(axis.label)), "constrain": "domain",
        }  # fmt: skip
        if axis.log:
            data |= {"type": "log", "minexponent": 2}
        if axis.range:
            data["range"] = [float(np.log10(end) if axis.log else end) for end in axis.range]
        if axis.ticks is not None:
            data |= {
                "tickvals": list(axis.ticks),
                "ticktext": list(map(text, axis.ticks.values())),
                "showgrid": False,
            }
        return data

    def colouring(self, scale: Scale, box: tuple[float, float, float, float]) -> Data:
        _, right, bottom, top = box
        count = len(scale.colours)
        if scale.names:
            stops = [
                [(i + end) / count, colour]
                for i, colour in enumerate(scale.colours)
                for end in (0, 1)
            ]
            ticks = {"tickvals": list(range(count)), "ticktext": list(map(text, scale.names))}
        else:
            stops, ticks = [[i / (count - 1), colour] for i, colour in enumerate(scale.colours)], {}
        length = min(top - bottom, 3.2 * self.font * count) if scale.names else top - bottom
        title = {
            "text": text(scale.label),
            "side": "right" if len(scale.label) > 3 else "top",
            "font": {"size": self.font},
        }
        bar = {
            "x": (right + 6) / self.width, "y": top / self.height, "len": length / self.height, "xanchor": "left", "yanchor": "top",
            "xpad": 0, "ypad": 0, "thickness": 12, "outlinewidth": 0, "title": title, **ticks,
        }  # fmt: skip
        return {"colorscale": stops, "colorbar": bar}

    def line(self, layer: Line) -> list[Data]:
        colour, traces = self.colour(layer.colour), []
        if layer.band is not None and (known := np.isfinite(layer.band).all(axis=0)).any():
            x, (low, high) = np.asarray(layer.x)[known], (edge[known] for edge in layer.band)
            fill = "rgba({},{},{},0.2)".format(*channels(colour))
            traces.append(
                {
                    "x": _packed(np.r_[x, x[::-1]]),
                    "y": _packed(np.r_[low, high[::-1]]),
                    "mode": "none",
                    "fill": "toself",
                    "fillcolor": fill,
                    "hoverinfo": "skip",
                }
            )
        style = {
            "color": colour,
            "width": layer.width * self.font / 12,
            "dash": "dash" if layer.dashed else "solid",
        }
        drawn = {
            "mode": "lines+markers" if layer.dots else "lines",
            "line": style,
            "marker": {"size": 5},
        }
        return [
            *traces,
            {
                "x": _packed(layer.x),
                "y": _packed(layer.y),
                **drawn,
                "hoverinfo": "x+y" if layer.width > 1 else "skip",
            },
        ]

    def drawn(
        self, layer: Layer, box: tuple[float, float, float, float], x: str, y: str
    ) -> list[Data]:
        """A layer's traces. Pictures and rules go into the layout."""
        match layer:
            case Line():
                return self.line(layer)
            case Heat():
                heat = {
                    "type": "heatmap",
                    "x": _packed(layer.x, True),
                    "y": _packed(layer.y, True),
                    "z": _packed(layer.z),
                    "zmin": layer.scale.low,
                    "zmax": layer.scale.high,
                }
                readout = "" if layer.scale.names else "<br><b>%{z:.4g}</b>"
                if layer.values is not None:
                    heat["customdata"], readout = _packed(layer.values), "<br><b>%{customdata}</b>"
                hover = {
                    "hovertemplate": "%{x:.6~g}, %{y:.6~g}" + readout + "<extra></extra>",
                    "hoverongaps": False,
                }
                return [heat | hover | self.colouring(layer.scale, box) | {"showscale": layer.bar}]
            case Dots():
                marker: Data = {"color": self.colour(layer.colour), "size": layer.size}
                if layer.scale and layer.values is not None:
                    marker |= {
                        "color": _packed(layer.values),
                        "cmin": layer.scale.low,
                        "cmax": layer.scale.high,
                        **self.colouring(layer.scale, box),
                    }
                hover = (
                    {"text": list(map(text, layer.labels)), "hoverinfo": "text"}
                    if layer.labels
                    else {"hoverinfo": "x+y"}
                )
                return [
                    {
                        "x": _packed(layer.x),
                        "y": _packed(layer.y),
                        "mode": "markers",
                        "marker": marker,
                        **hover,
                    }
                ]
            case Marker():
                ring = {
                    "symbol": "circle",
                    "size": 13,
                    "color": "#ffffff",
                    "line": {"color": "#111111", "width": 3},
                }
                return [
                    {
                        "x": [layer.x],
                        "y": [layer.y],
                        "mode": "markers",
                        "marker": ring,
                        "hoverinfo": "skip",
                    }
                ]
            case Picture():
                (left, right), (bottom, top) = layer.x, layer.y
                place = {
                    "xref": x,
                    "yref": y,
                    "x": left,
                    "y": top,
                    "sizex": right - left,
                    "sizey": top - bottom,
                }
                self.layout["images"].append(
                    {"source": _png(layer.pixels), "sizing": "stretch", **place}
                )
                return [
                    {"x": list(layer.x), "y": list(layer.y), "mode": "none", "hoverinfo": "skip"}
                ]
            case Rule():
                ends = {
                    "xref": x,
                    "x0": layer.x,
                    "x1": layer.x,
                    "yref": f"{y} domain",
                    "y0": 0,
                    "y1": 1,
                }
                if layer.x is None:
                    ends = {
                        "yref": y,
                        "y0": layer.y,
                        "y1": layer.y,
                        "xref": f"{x} domain",
                        "x0": 0,
                        "x1": 1,
                    }
                style = {
                    "color": self.colour(layer.colour),
                    "width": 1.2 if layer.dashed else 1.6,
                    "dash": "dot" if layer.dashed else "solid",
                }
                self.layout["shapes"].append({"type": "line", "line": style, **ends})
                return []

    def frame(
        self, panel: Panel, cell: tuple[float, float, float, float], bare_x: bool, aligned: bool
    ) -> tuple[tuple[float, float, float, float], float]:
        """The plotting box inside a cell, with room for its labels, and the height of its title."""
        left, right, bottom, top = cell
        letter = 0.56 * self.font
        longest = max(map(len, (panel.y.ticks or {}).values()), default=5)
        left += 1.2 * self.font if panel.y.ticks == {} else 2.3 * self.font + letter * longest
        bars = [
            max(map(len, scale.names or ("0.000",))) * letter
            + 26
            + 1.3 * self.font * bool(scale.label)
            for scale in _scales(panel)
        ]
        right -= max(bars, default=14)
        names = _names(panel)
        keys = sum(len(name) * letter + 52 for name in names)
        crowded = names and keys + len(panel.title) * letter * 1.15 > right - left
        header = 1.9 * self.font + (1.7 * self.font * -(-keys // (right - left)) if crowded else 0)
        bottom += (0.6 if (bare_x and aligned) or panel.x.ticks == {} else 3.5) * self.font
        top -= header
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
        cell: tuple[float, float, float, float],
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
            "picture": any(isinstance(layer, Picture) for layer in panel.layers),
        }
        self.layout[f"legend{suffix}"] = {
            "orientation": "h", "x": right / self.width, "y": top / self.height, "xanchor": "right", "yanchor": "bottom", "bgcolor": "rgba(0,0,0,0)",
        }  # fmt: skip
        title_left = max(cell[0], min(left, cell[1] - len(panel.title) * 0.62 * self.font))
        self.label(
            f"<b>{text(panel.title)}</b>",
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
    chart: Chart, width: float = 1000, height: float = 540, theme: str = "light", font: float = 12
) -> Data:
    """On a narrow screen the panels are stacked, and the figure is as tall as they need."""
    given = height
    if width < NARROW:
        chart = replace(
            chart, rows=[[i] for i in range(len(chart.panels))], heights=None, shared_x=False
        )
        height = _STACKED_HEIGHT * len(chart.panels)
    height = max(height, 10.5 * font * len(chart.rows) * (0.75 if chart.shared_x else 1))
    figure = _Figure(width, height, font, THEMES[theme])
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
