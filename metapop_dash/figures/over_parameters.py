"""Panels over parameters: curves and maps."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from contourpy import contour_generator

from ..arrays import Floats
from ..language import decimal, tr
from ..scenarios.scenario import Scenario
from . import style
from .blanks import explained
from .boundary import ROUNDING, tidied
from .chart import (
    Axis,
    Chart,
    Dots,
    Hatching,
    Heat,
    Layer,
    Line,
    Panel,
    ReferenceLine,
    Scale,
    Stipple,
    legend_key,
)
from .labels import path_label

# A curve of no more points than this shows each as a dot.
_MOST_DOTS = 30
_BOUNDARY_WIDTH = 1.4


@dataclass(frozen=True)
class Quantity:
    """A number of a sweep, and how it is drawn. `level` is where the answer changes.

    `classes` gives a map's values and scale where they are not the column of this name. `above`
    says in a word what it means to be over the level.
    """

    name: str
    title: str
    symbol: str = ""
    level: float | None = None
    range: tuple[float, float] | None = None
    colour: str = style.TRANSVERSE
    colours: tuple[str, ...] = style.BLUE_RED
    classes: Callable[[xr.Dataset], tuple[np.ndarray, Scale]] | None = None
    above: str = ""

    def coloured(self, result: xr.Dataset) -> tuple[np.ndarray, Scale]:
        """A map's values [y, x], and their colour scale."""
        if self.classes:
            return self.classes(result)
        values = result[self.name].values
        label = tr(self.symbol)
        if self.level == 1:
            return values, style.around_one(label, values, self.colours)
        colours = style.VIRIDIS if self.level is None else style.BLUE_RED
        low, high = self.range or style.span(np.append(values, 0))
        return values, Scale(label, colours, low, high)


def cell_span(values: Floats) -> tuple[float, float]:
    """The outer edges of the cells around evenly spaced values."""
    half = np.ptp(values) / (len(values) - 1) / 2 if np.ptp(values) else 0.5
    return float(values.min() - half), float(values.max() + half)


def parameter_axis(scenario: Scenario, result: xr.Dataset, name: str = "x") -> Axis:
    """The axis of a sweep's "x" or "y", along which a click sets the parameter."""
    path = result.attrs[name]
    return Axis(path_label(scenario, path), cell_span(result[name].values), path=path)


def number_lines(
    result: xr.Dataset, quantity: str, colour: str, name: str = "", dashed: bool = False
) -> list[Layer]:
    """A number along x, with two standard errors around it.

    Two branches are the ways up and down, and get a line each. More are many starts, and get dots.
    """
    x = result["x"].values
    values = result[quantity].values
    branches = values.shape[1] if values.ndim > 1 else 1
    if branches > 2:
        return [Dots(np.repeat(x, branches), values.ravel(), colour, name=name, size=3)]
    if branches == 2:
        return [
            Line(x, values[:, 0], colour, name=f"{name} →", width=1.5),
            Line(x, values[:, 1], colour, name=f"{name} ←", dashed=True, width=1.5),
        ]
    values = values.ravel()
    band = None
    if f"{quantity}_error" in result:
        reach = 2 * result[f"{quantity}_error"].values.ravel()
        band = (values - reach, values + reach)
    elif quantity == "probability":
        band = (result["interval_low"].values, result["interval_high"].values)
    dots = len(x) <= _MOST_DOTS
    return [Line(x, values, colour, name=name, dashed=dashed, width=1.5, dots=dots, band=band)]


def curves(scenario: Scenario, result: xr.Dataset, quantity: Quantity, lines: list[Layer]) -> Panel:
    """Lines along the x of `result`, with the level at which the answer changes."""
    level = quantity.level
    drawn = np.concatenate(
        [[0, level or 0], *(np.ravel(line.y) for line in lines if isinstance(line, Line | Dots))]
    )
    if level == 1 and np.isfinite(drawn).sum() > 50:
        # One spike must not flatten the crossings of 1.
        drawn = np.minimum(drawn, max(2.5, 1.3 * np.quantile(drawn[np.isfinite(drawn)], 0.9)))
    if level is None and quantity.range:
        heights = style.span(np.array(quantity.range), 0.03)
    else:
        heights = style.span(drawn, 0.06)
    rules = [] if level is None else [ReferenceLine(y=level)]
    x = parameter_axis(scenario, result)
    y = Axis(tr(quantity.symbol), heights)
    return explained(
        Panel(tr(quantity.title), x, y, [*rules, *lines], kind="curve"), scenario, result
    )


def curve_panel(scenario: Scenario, result: xr.Dataset, quantity: Quantity) -> Panel:
    """One quantity along the x of a sweep."""
    return curves(scenario, result, quantity, number_lines(result, quantity.name, quantity.colour))


def outline(
    result: xr.Dataset,
    values: np.ndarray,
    level: float,
    colour: str = style.BLACK,
    name: str = "",
    dashed: bool = False,
) -> Line:
    """The contour of a map at one level."""
    points = None
    if min(values.shape) > 1:
        field = np.ma.masked_invalid(np.clip(values.astype(float), level - 10, level + 10))
        contours = contour_generator(
            result["x"].values, result["y"].values, field, line_type="ChunkCombinedNan"
        )
        (points,) = contours.lines(level)[0]
    x, y = np.asarray([[np.nan, np.nan]] if points is None else points).T
    return Line(x, y, colour, name=name, dashed=dashed, width=1.6 if name else 0.9)


def over_plane(scenario: Scenario, result: xr.Dataset, title: str, layers: list[Layer]) -> Panel:
    """A panel whose axes are the two parameters of a sweep."""
    x = parameter_axis(scenario, result, "x")
    y = parameter_axis(scenario, result, "y")
    return Panel(title, x, y, layers, kind="map")


def shaded(heat: Heat, where: np.ndarray, name: str, colour: str) -> list[Layer]:
    """Some cells of a map in one colour, which keep their readout, and a key to it."""
    if not where.any():
        return []
    scale = Scale(heat.scale.label, (colour, colour), 0, 1)
    return [
        replace(heat, z=np.where(where, 0, np.nan), scale=scale, bar=False, values=heat.z),
        legend_key(colour, name),
    ]


def _boundary(result: xr.Dataset, quantity: Quantity, heat: Heat) -> list[Layer]:
    """The line at the level, hatching within two errors of it, and stipple above it."""
    assert quantity.level is not None
    error_name = f"{quantity.name}_error"
    error = result[error_name].values if error_name in result else 0
    excess = heat.z - quantity.level
    undecided = np.isfinite(excess) & (np.abs(excess) <= 2 * error + ROUNDING)
    layers: list[Layer] = []
    if undecided.any():
        layers.append(Hatching(heat.x, heat.y, undecided, tr("undecided")))
    symbol = tr(quantity.symbol)
    level = decimal(quantity.level, "g")
    line = outline(result, tidied(excess, undecided), 0)
    if np.isfinite(line.x).any():
        line = replace(line, name=f"{symbol} = {level}", width=_BOUNDARY_WIDTH, readout=False)
    layers.append(line)
    above = (excess > 0) & ~undecided
    if above.any():
        name = tr(quantity.above) if quantity.above else f"{symbol} > {level}"
        layers.insert(0, Stipple(heat.x, heat.y, above, name))
    return layers


def map_panel(scenario: Scenario, result: xr.Dataset, quantity: Quantity) -> Panel:
    """One quantity over two parameters, with the contour at which the answer changes."""
    z, scale = quantity.coloured(result)
    readout = result["period"].values if quantity.name == "period" else None
    heat = Heat(result["x"].values, result["y"].values, z, scale, values=readout)
    layers: list[Layer] = [heat]
    diverged = result["status"].values == "diverged"
    if diverged.any():
        flag = style.categories([tr("diverged")], ["#7f7f7f"])
        layers.append(
            replace(heat, z=np.where(diverged, 0, np.nan), scale=flag, bar=False, values=None)
        )
        layers.append(legend_key(flag.colours[0], flag.names[0]))
    if result.attrs["analysis"] == "summary":
        layers += shaded(heat, result["status"].values == "extinct", tr("extinction"), style.BLACK)
    if quantity.level is not None:
        layers += _boundary(result, quantity, heat)
    return explained(over_plane(scenario, result, tr(quantity.title), layers), scenario, result)


def swept_chart(scenario: Scenario, result: xr.Dataset, *quantities: Quantity) -> Chart:
    """A map of each quantity, or a curve of each where there is one axis."""
    if "y" in result.dims:
        return Chart.grid([map_panel(scenario, result, quantity) for quantity in quantities])
    return Chart.grid(
        [curve_panel(scenario, result, quantity) for quantity in quantities], columns=1
    )
