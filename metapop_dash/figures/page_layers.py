"""A chart's layers as Plotly traces.

They are plain data with arrays in base64: `go.Figure` spends longer validating than the model
spends computing.
"""

import base64
import html
import io
import zlib
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from .chart import (
    Arrows,
    Dots,
    Hatching,
    Heat,
    Layer,
    Line,
    Marker,
    Picture,
    ReferenceLine,
    Scale,
    Stipple,
)
from .style import BLACK, HATCHING, channels, clipped_ticks

# A part of a figure in Plotly's JSON.
Data = dict[str, Any]
TRANSPARENT = "rgba(0,0,0,0)"
# The most colours in a PNG file's palette.
_PALETTE_SIZE = 256
# A narrower picture is enlarged by whole pixels, which keeps a browser from blurring it.
_PICTURE_WIDTH = 400
# Single precision ends a little above this.
_LARGEST_PACKED = 1e37
# Values within this share of one another are a deep zoom, and keep double precision.
_DEEP_ZOOM = 1e-3
# Plotly wants a row's name again in every cell, which would make a larger heatmap slow to send.
_MOST_NAMED_CELLS = 20_000


class Box(NamedTuple):
    """A rectangle's edges, in pixels from the figure's lower left corner."""

    left: float
    right: float
    bottom: float
    top: float


class Packer(Protocol):
    """Turns an array into what a trace holds: `packed` or `unpacked`."""

    def __call__(self, values: ArrayLike, exact: bool = False) -> Data | np.ndarray: ...


def text(plain: str) -> str:
    """Plotly reads tags and %{templates} in labels."""
    return html.escape(plain, quote=False).replace("%{", "%&#123;")


def packed(values: ArrayLike, exact: bool = False) -> Data:
    """Single precision halves the bytes, unless a deep zoom needs every digit."""
    array = np.asarray(values, float)
    is_finite = np.isfinite(array)
    bounded = np.minimum(np.maximum(array, -_LARGEST_PACKED), _LARGEST_PACKED)
    array = np.where(is_finite, bounded, np.nan)
    finite = array[is_finite]
    low = float(finite.min()) if finite.size else 0
    high = float(finite.max()) if finite.size else 0
    zoomed = 0 < high - low < _DEEP_ZOOM * max(-low, high)
    dtype = "f8" if exact or zoomed else "f4"
    content = array.astype(f"<{dtype}").tobytes()
    data = {"dtype": dtype, "bdata": base64.b64encode(content).decode()}
    if array.ndim > 1:
        data["shape"] = ",".join(map(str, array.shape))
    return data


def unpacked(values: ArrayLike, exact: bool = False) -> np.ndarray:
    """For a figure whose numbers a program may read."""
    array = np.asarray(values, float)
    return np.where(np.isfinite(array), array, np.nan)


def _png(picture: Picture) -> str:
    # With a palette, there is a quarter as much to compress.
    has_few_colours = len(picture.palette) <= _PALETTE_SIZE
    pixels = picture.indices.astype(np.uint8) if has_few_colours else picture.pixels
    enlargement = max(1, _PICTURE_WIDTH // pixels.shape[1])
    image = Image.fromarray(np.repeat(pixels[::-1], enlargement, axis=1))
    if has_few_colours:
        image.putpalette(picture.palette.tobytes(), "RGBA")
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_type=zlib.Z_RLE)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


@dataclass
class Canvas:
    """Sizes are in pixels, with y measured up from the bottom. `pack` turns arrays into data."""

    width: float
    height: float
    font: float
    theme: dict[str, str]
    pack: Packer = packed
    traces: list[Data] = field(default_factory=list)
    layout: Data = field(
        default_factory=lambda: {"shapes": [], "annotations": [], "images": [], "meta": {}}
    )

    axis_names: tuple[str, str] = ("", "")

    def readout(self, *lines: str) -> Data:
        """A tooltip that names each number."""
        named = [
            f"{text(name)}: %{{{axis}:.6~g}}"
            for name, axis in zip(self.axis_names, "xy", strict=True)
            if name
        ]
        return {"hovertemplate": "<br>".join([*named, *filter(None, lines)]) + "<extra></extra>"}

    def colour(self, name: str) -> str:
        """A colour of the theme by its name; any other is left as it is."""
        return self.theme.get(name, name)

    def colouring(self, scale: Scale, box: Box) -> Data:
        """A colour scale, with its bar to the right of the box."""
        count = len(scale.colours)
        length = box.top - box.bottom
        ticks: Data = {}
        if scale.names:
            # A colour at both ends of its stretch makes a step, not a gradient.
            stops = [
                [(index + end) / count, colour]
                for index, colour in enumerate(scale.colours)
                for end in (0, 1)
            ]
            ticks = {"tickvals": list(range(count)), "ticktext": list(map(text, scale.names))}
            length = min(length, 3.2 * self.font * count)
        else:
            stops = [[index / (count - 1), colour] for index, colour in enumerate(scale.colours)]
        if scale.clipped:
            places, labels = clipped_ticks(scale)
            ticks = {"tickvals": places, "ticktext": labels}
        title = {
            "text": text(scale.label),
            "side": "right" if len(scale.label) > 3 else "top",
            "font": {"size": self.font},
        }
        bar = {
            "x": (box.right + 6) / self.width,
            "y": box.top / self.height,
            "len": length / self.height,
            "xanchor": "left",
            "yanchor": "top",
            "xpad": 0,
            "ypad": 0,
            "thickness": 12,
            "outlinewidth": 0,
            "title": title,
            **ticks,
        }
        return {"colorscale": stops, "colorbar": bar}

    def band(self, layer: Line) -> list[Data]:
        """A line's uncertainty as a polygon: out along its lower edge, and back along the upper."""
        if layer.band is None:
            return []
        known = np.isfinite(layer.band).all(axis=0)
        if not known.any():
            return []
        x = np.asarray(layer.x)[known]
        low, high = (edge[known] for edge in layer.band)
        red, green, blue = channels(self.colour(layer.colour))
        polygon = {
            "x": self.pack(np.r_[x, x[::-1]]),
            "y": self.pack(np.r_[low, high[::-1]]),
            "mode": "none",
            "fill": "toself",
            "fillcolor": f"rgba({red},{green},{blue},0.2)",
            "hoverinfo": "skip",
        }
        return [polygon]

    def line(self, layer: Line) -> list[Data]:
        """The band if there is one, and then the line. A hairline has no tooltip."""
        trace: Data = {
            "x": self.pack(layer.x),
            "y": self.pack(layer.y),
            "mode": "lines+markers" if layer.dots else "lines",
            "line": {
                "color": self.colour(layer.colour),
                "width": layer.width * self.font / 12,
                "dash": "dash" if layer.dashed else "solid",
            },
            "marker": {"size": 5},
        }
        if layer.width > 1 and layer.readout:
            trace |= self.readout(text(layer.name))
        else:
            trace["hoverinfo"] = "skip"
        return [*self.band(layer), trace]

    def heat(self, layer: Heat, box: Box) -> Data:
        """A heatmap. Its tooltip leaves out a category's index."""
        heat: Data = {
            "type": "heatmap",
            "x": self.pack(layer.x, exact=True),
            "y": self.pack(layer.y, exact=True),
            "z": self.pack(layer.z),
            "zmin": layer.scale.low,
            "zmax": layer.scale.high,
            "hoverongaps": False,
            "showscale": layer.bar,
        }
        value = "" if layer.scale.names else "%{z:.4g}"
        if layer.values is not None:
            heat["customdata"] = self.pack(layer.values)
            value = "%{customdata:.4~g}"
        value_line = f"<b>{text(layer.scale.label)}: {value}</b>" if value else ""
        row_line = ""
        if layer.row_names and layer.z.size <= _MOST_NAMED_CELLS:
            heat["text"] = [[text(name)] * len(layer.x) for name in layer.row_names]
            row_line = "%{text}"
        return heat | self.readout(row_line, value_line) | self.colouring(layer.scale, box)

    def hatching(self, layer: Hatching) -> Data:
        """It has no tooltip, so that the cells under it keep theirs."""
        x, y = layer.polygon()
        pattern = {"shape": "/", "size": 5, "solidity": 0.2, "fgopacity": 1}
        return {
            "x": self.pack(x),
            "y": self.pack(y),
            "mode": "none",
            "line": {"simplify": False},
            "fill": "toself",
            "fillcolor": TRANSPARENT,
            "fillpattern": pattern | {"fgcolor": HATCHING, "bgcolor": TRANSPARENT},
            "hoverinfo": "skip",
        }

    def dots(self, layer: Dots, box: Box) -> Data:
        """Markers. Those that can be clicked have an outline."""
        marker: Data = {
            "color": self.colour(layer.colour),
            "size": np.round(layer.size, 1).tolist(),
            "opacity": 1,
        }
        marker["line"] = {"width": 0.8 if layer.keys else 0, "color": self.theme["ink"]}
        if layer.crossed:
            marker["symbol"] = "x"
        if layer.scale and layer.values is not None:
            marker |= {
                "color": self.pack(layer.values),
                "cmin": layer.scale.low,
                "cmax": layer.scale.high,
            }
            marker |= self.colouring(layer.scale, box)
        trace: Data = {
            "x": self.pack(layer.x),
            "y": self.pack(layer.y),
            "mode": "markers",
            "marker": marker,
        }
        if layer.captions:
            trace |= {
                "mode": "markers+text",
                "text": list(map(text, layer.captions)),
                "textposition": "top center",
                "cliponaxis": False,
                # Plotly never writes a caption where a trace had none, so others make a new trace.
                "uid": f"named{zlib.crc32(bytes(map(bool, layer.captions)))}",
            }
        if layer.keys:
            trace["customdata"] = layer.keys
        if layer.labels:
            labels = [text(label).replace("\n", "<br>") for label in layer.labels]
            return trace | {"hovertext": labels, "hoverinfo": "text"}
        return trace | self.readout(text(layer.name))

    def arrows(self, layer: Arrows) -> list[Data]:
        """The shafts, and then the heads, which take the tooltips and the clicks."""
        across, up = (layer.ends - layer.starts).T
        heads = {
            "symbol": "arrow",
            "angle": np.degrees(np.arctan2(across, up)).round().tolist(),
            "size": (7 + 6 * layer.weights).round(1).tolist(),
            "color": self.colour(layer.colour),
            "line": {"width": 0},
        }
        x, y = map(self.pack, layer.heads.T)
        hover = {
            "hovertext": list(map(text, layer.labels)),
            "hoverinfo": "text",
            "customdata": layer.keys,
        }
        shafts = [trace for line in layer.shafts() for trace in self.line(line)]
        return [*shafts, {"x": x, "y": y, "mode": "markers", "marker": heads, **hover}]

    def marker(self, layer: Marker) -> Data:
        """A white dot in a black ring, which shows on any colour."""
        ring = {
            "symbol": "circle",
            "size": 13,
            "color": "#ffffff",
            "line": {"color": BLACK, "width": 3},
        }
        return {
            "x": [layer.x],
            "y": [layer.y],
            "mode": "markers",
            "marker": ring,
            "hoverinfo": "skip",
        }

    def picture(self, layer: Picture, x_axis: str, y_axis: str) -> Data:
        """Puts the image into the layout, and returns an invisible trace across it."""
        left, right = layer.x
        bottom, top = layer.y
        image = {
            "source": _png(layer),
            "sizing": "stretch",
            "xref": x_axis,
            "yref": y_axis,
            "x": left,
            "y": top,
            "sizex": right - left,
            "sizey": top - bottom,
        }
        self.layout["images"].append(image)
        return {"x": list(layer.x), "y": list(layer.y), "mode": "none", "hoverinfo": "skip"}

    def reference_line(self, layer: ReferenceLine, x_axis: str, y_axis: str) -> None:
        """Puts a line into the layout that spans the panel at any zoom."""
        ends: Data
        if layer.x is None:
            ends = {"yref": y_axis, "y0": layer.y, "y1": layer.y}
            ends |= {"xref": f"{x_axis} domain", "x0": 0, "x1": 1}
        else:
            ends = {"xref": x_axis, "x0": layer.x, "x1": layer.x}
            ends |= {"yref": f"{y_axis} domain", "y0": 0, "y1": 1}
        style = {
            "color": self.colour(layer.colour),
            "width": 1.2 if layer.dashed else 1.6,
            "dash": "dot" if layer.dashed else "solid",
        }
        self.layout["shapes"].append({"type": "line", "line": style, **ends})

    def drawn(self, layer: Layer, box: Box, x_axis: str, y_axis: str) -> list[Data]:
        """A layer's traces, on the axes that Plotly knows by these names."""
        match layer:
            case Line():
                return self.line(layer)
            case Heat():
                return [self.heat(layer, box)]
            case Hatching():
                return [self.hatching(layer)]
            case Stipple():
                return []
            case Dots():
                return [self.dots(layer, box)]
            case Arrows():
                return self.arrows(layer)
            case Marker():
                return [self.marker(layer)]
            case Picture():
                return [self.picture(layer, x_axis, y_axis)]
            case ReferenceLine():
                self.reference_line(layer, x_axis, y_axis)
                return []
