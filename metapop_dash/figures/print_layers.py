"""A chart's layers on matplotlib's axes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LinearSegmentedColormap, ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon
from numpy.typing import ArrayLike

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
    cell_edges,
)
from .style import BLACK, HATCHING, THEMES

# In points. Journals warn that a thinner line may vanish.
_THINNEST_LINE = 0.35
# A pixel of the page is this many points, for a line and for a dot.
_LINE_POINTS = 0.6
DOT_POINTS = 0.55
# A cross has less ink than a dot, and is lost below this many points.
_SMALLEST_CROSS = 4.5
_LARGEST_KEY = 6
# In points. Close enough that a part of a map 2 mm across has several dots.
_STIPPLE_SPACING = 2.0
_STIPPLE: dict[str, Any] = {"s": 0.6, "color": BLACK, "linewidths": 0}


def _colour(name: str) -> str:
    return THEMES["light"].get(name, name)


def colour_map(scale: Scale) -> Colormap:
    """Steps for a scale with names, and else a gradient."""
    if scale.names:
        return ListedColormap(scale.colours)
    return LinearSegmentedColormap.from_list("", scale.colours)


def _colouring(scale: Scale) -> dict[str, Any]:
    return {"cmap": colour_map(scale), "vmin": scale.low, "vmax": scale.high}


def _finite(values: ArrayLike) -> np.ndarray:
    array = np.asarray(values, float)
    return np.where(np.isfinite(array), np.clip(array, -1e100, 1e100), np.nan)


def _nearest(centres: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The cell that each place is in. The centres may come in any order."""
    order = np.argsort(centres)
    return np.asarray(order[np.searchsorted(cell_edges(centres[order])[1:-1], places)])


@dataclass(frozen=True)
class Key:
    """An entry of a legend. Two are equal if they have the same name and `look`."""

    name: str
    look: tuple[object, ...]
    sample: Artist = field(compare=False)


@dataclass
class Pen:
    """Draws layers, and gathers what explains them. `weight` scales lines and dots."""

    axes: Axes
    weight: float = 1
    keys: list[Key] = field(default_factory=list)
    scale: Scale | None = None

    def _explain(self, scale: Scale) -> None:
        """Named colours go in the legend, which has room for long names."""
        if not scale.names:
            self.scale = scale
            return
        for name, colour in zip(scale.names, scale.colours, strict=False):
            self.keys.append(Key(name, (colour,), Patch(facecolor=colour)))
        if scale.label:
            heading = Key(f"{scale.label}:", (), Patch(visible=False))
            self.keys.insert(-len(scale.names), heading)

    def _heat(self, layer: Heat) -> None:
        z = np.clip(layer.z, layer.scale.low, layer.scale.high)
        self.axes.pcolormesh(
            cell_edges(layer.x), cell_edges(layer.y), z, rasterized=True, **_colouring(layer.scale)
        )
        if layer.bar:
            self._explain(layer.scale)

    def _hatching(self, layer: Hatching) -> None:
        corners = np.column_stack(layer.polygon())
        hatched = Polygon(corners, fill=False, hatch="////////", edgecolor=HATCHING, linewidth=0)
        # Above the stipple, which then shares one picture with the map.
        hatched.set_zorder(1.5)
        # Unlike add_patch, this does not walk the whole outline for the axes' limits.
        self.axes.add_artist(hatched)
        self.keys.append(Key(layer.name, ("hatched",), hatched))

    def stipple(self, layer: Stipple, width: float, height: float) -> None:
        """Evenly over a box of this size in points, whatever the size of the cells."""
        across = np.arange(_STIPPLE_SPACING / 4, width, _STIPPLE_SPACING / 2) / width
        up = np.arange(_STIPPLE_SPACING / 2, height, _STIPPLE_SPACING) / height
        # Every other row is shifted by half a step.
        rows, columns = np.nonzero(np.add.outer(range(len(up)), range(len(across))) % 2)
        x = np.interp(across[columns], (0, 1), self.axes.get_xlim())
        y = np.interp(up[rows], (0, 1), self.axes.get_ylim())
        inside = layer.where[_nearest(layer.y, y), _nearest(layer.x, x)]
        self.axes.scatter(x[inside], y[inside], rasterized=True, **_STIPPLE)

    def _line(self, layer: Line) -> None:
        colour = _colour(layer.colour)
        if layer.band is not None:
            low, high = map(_finite, layer.band)
            self.axes.fill_between(layer.x, low, high, color=colour, alpha=0.2, linewidth=0)
        (line,) = self.axes.plot(
            layer.x,
            _finite(layer.y),
            color=colour,
            linewidth=max(_THINNEST_LINE, _LINE_POINTS * layer.width * self.weight),
            linestyle="--" if layer.dashed else "-",
            marker="o" if layer.dots else "",
            markersize=2.2 * self.weight,
            solid_capstyle="butt",
        )
        if layer.name:
            sample = Line2D([], [])
            sample.update_from(line)
            sample.set_linewidth(min(line.get_linewidth(), _LARGEST_KEY))
            self.keys.append(Key(layer.name, ("line", colour, layer.dashed), sample))

    def _dots(self, layer: Dots) -> None:
        x = _finite(layer.x)
        y = _finite(layer.y)
        colour = _colour(layer.colour)
        sizes = DOT_POINTS * self.weight * np.asarray(layer.size)
        if layer.crossed:
            sizes = np.maximum(sizes, _SMALLEST_CROSS)
            colour = _colour("ink") if layer.colour == "muted" else colour
        colouring: dict[str, Any] = {"color": colour}
        if layer.scale:
            colouring = {"c": layer.values, **_colouring(layer.scale)}
            self._explain(layer.scale)
        marker = "x" if layer.crossed else "o"
        stroke = 0.22 * float(sizes.max()) if layer.crossed else 0
        self.axes.scatter(x, y, s=sizes**2, linewidths=stroke, marker=marker, zorder=3, **colouring)
        if layer.name:
            size = float(np.clip(sizes.max(initial=0), _LARGEST_KEY / 2, _LARGEST_KEY))
            sample = Line2D(
                [], [], color=colour, linestyle="", marker=marker, ms=size, markeredgewidth=stroke
            )
            self.keys.append(Key(layer.name, (marker, colour), sample))

    def _arrows(self, layer: Arrows) -> None:
        for line in layer.shafts():
            self._line(line)
        for head, start, weight in zip(layer.heads, layer.starts, layer.weights, strict=True):
            tip = {
                "arrowstyle": "-|>",
                "color": _colour(layer.colour),
                "linewidth": 0,
                "mutation_scale": (6 + 5 * weight) * self.weight,
            }
            self.axes.annotate("", head, xytext=start, arrowprops=tip)

    def _reference_line(self, layer: ReferenceLine) -> None:
        draw_across = self.axes.axhline if layer.x is None else self.axes.axvline
        draw_across(
            layer.x or layer.y or 0,
            color=_colour(layer.colour),
            linewidth=0.8 * self.weight,
            linestyle=":" if layer.dashed else "-",
        )

    def draw(self, layer: Layer) -> None:
        """All but the names of dots and the stipple, which wait until the panel has its size."""
        match layer:
            case Line():
                self._line(layer)
            case Dots():
                self._dots(layer)
            case Heat():
                self._heat(layer)
            case Hatching():
                self._hatching(layer)
            case Stipple():
                sample = self.axes.scatter([], [], **_STIPPLE)
                sample.remove()
                self.keys.append(Key(layer.name, ("dots",), sample))
            case Picture():
                extent = (*layer.x, *layer.y)
                self.axes.imshow(layer.pixels, extent=extent, origin="lower", aspect="auto")
            case Arrows():
                self._arrows(layer)
            case ReferenceLine():
                self._reference_line(layer)
            case Marker():
                self.axes.plot(layer.x, layer.y, "o", color="white", mec="black", mew=1.5)
