"""Panels over parameters: bifurcation diagrams, curves and maps."""

from dataclasses import replace

import numpy as np
import xarray as xr
from contourpy import contour_generator

from ..analysis.questions.lyapunov import verdict_of
from ..arrays import Floats
from ..language import mark, tr
from ..scenarios.scenario import Scenario
from . import style
from .chart import Axis, Dots, Heat, Layer, Line, Panel, Picture, Rule, Scale
from .labels import density_label, path_label

QUANTITIES = {
    "transverse": mark("L⊥, transverse Lyapunov number"),
    "parallel": mark("L∥, parallel Lyapunov number"),
    "period": mark("Period"),
    "stability": mark("Stable or unstable"),
    "disagree": mark("Where attractors disagree"),
    "transverse_radius": mark("Transverse radius of the equilibrium"),
    "largest": mark("Largest exponent of the whole network"),
    "probability": mark("Risk of extinction"),
}
_SYMBOLS = {"transverse": "L⊥", "parallel": "L∥"}
_MODES = {
    "fixed": mark("Bifurcation diagram, from a fixed start"),
    "many": mark("Bifurcation diagram, from many starts"),
    "up": mark("Bifurcation diagram, continued upward"),
    "down": mark("Bifurcation diagram, continued downward"),
    "both": mark("Bifurcation diagram, continued up and down"),
}
_PERIODS = (1, 2, 3, 4, 5, 8, 9, 17)
_PIXEL_ROWS = 420


def _edges(values: Floats) -> tuple[float, float]:
    half = np.ptp(values) / (len(values) - 1) / 2 if np.ptp(values) else 0.5
    return float(values.min() - half), float(values.max() + half)


def parameter_axis(scenario: Scenario, result: xr.Dataset, name: str = "x") -> Axis:
    path = result.attrs[name]
    return Axis(path_label(scenario, path), _edges(result[name].values), path=path)


def _shade(values: Floats, heights: tuple[float, float], thickness: int) -> Floats:
    """Opacity [y, x] from values [x, sample]: any visit shows, and frequent ones show more."""
    with np.errstate(all="ignore"):
        rows = np.floor((values - heights[0]) / (heights[1] - heights[0]) * _PIXEL_ROWS)
    inside = (rows >= 0) & (rows < _PIXEL_ROWS)
    cells = rows[inside].astype(int) * len(values) + np.nonzero(inside)[0]
    counts = np.bincount(cells, minlength=_PIXEL_ROWS * len(values)).reshape(_PIXEL_ROWS, -1)
    shade = np.where(
        counts > 0, 0.2 + 0.8 * np.sqrt(np.minimum(1, counts / values.shape[1] * 45)), 0
    )
    for _ in range(thickness):
        shade[1:] = np.maximum(shade[1:], np.where(shade[:-1] > 0.95, shade[:-1], 0))
    return shade


def diagram(
    scenario: Scenario,
    result: xr.Dataset,
    component: int = 0,
    group: str | None = None,
    heights: tuple[float, float] | None = None,
    thickness: int = 1,
) -> Panel:
    """An image of how often each density is visited, with one colour for each group."""
    order = np.argsort(result["x"].values)
    density, owners = result["density"].values[order, ..., component], result["group"].values
    shown = {name: i for i, name in enumerate(scenario.groups) if group in (None, name)}
    chosen = density[..., np.isin(owners, list(shown))]
    finite = chosen[np.isfinite(chosen) & (np.abs(chosen) < 1e12)]
    heights = heights or style.span(np.append(finite, 0), 0.03)
    mixed, clear = np.zeros((_PIXEL_ROWS, len(order), 3)), np.ones((_PIXEL_ROWS, len(order), 1))
    weight = 1e-9 * clear
    for name, index in shown.items():
        shade = _shade(density[..., owners == name].reshape(len(order), -1), heights, thickness)[
            ..., None
        ]
        mixed, weight, clear = (
            mixed + shade * style.channels(style.group_colour(index)),
            weight + shade,
            clear * (1 - shade),
        )
    pixels = np.concatenate([mixed / weight, 255 * (1 - clear)], axis=-1).round().astype(np.uint8)
    x = parameter_axis(scenario, result)
    keys = [
        Dots([np.nan], [np.nan], style.group_colour(i), name, 9)
        for name, i in shown.items()
        if 1 < len(shown) <= 8
    ]
    title = tr(_MODES[result.attrs["start_mode"]]) + (
        f" ({tr('whole network')})" if result.attrs["network"] else ""
    )
    return Panel(
        title,
        x,
        Axis(density_label(scenario, component), heights),
        [Picture(pixels, _edges(result["x"].values), heights), *keys],
    )


def number_lines(
    result: xr.Dataset, quantity: str, colour: str, name: str = "", dashed: bool = False
) -> list[Layer]:
    """A number along x, with two standard errors around it; one line for each branch."""
    x, values = result["x"].values, result[quantity].values
    if values.ndim > 1 and values.shape[1] > 2:
        return [Dots(np.repeat(x, values.shape[1]), values.ravel(), colour, name, 3)]
    if values.ndim > 1 and values.shape[1] == 2:
        return [
            Line(x, values[:, i], colour, f"{name} {arrow}", bool(i), 1.5)
            for i, arrow in enumerate("→←")
        ]
    values, band = values.ravel(), None
    if f"{quantity}_error" in result:
        reach = 2 * result[f"{quantity}_error"].values.ravel()
        band = values - reach, values + reach
    elif quantity == "probability":
        band = result["interval_low"].values, result["interval_high"].values
    return [Line(x, values, colour, name, dashed, 1.5, len(x) <= 30, band)]


def curves(
    scenario: Scenario,
    result: xr.Dataset,
    quantity: str,
    lines: list[Layer],
    title: str | None = None,
) -> Panel:
    """Lines along the x of `result`, with the level at which the verdict changes."""
    level = {"largest": 0, "probability": None, "period": None}.get(quantity, 1)
    drawn = np.concatenate(
        [[0, level or 0], *(np.ravel(line.y) for line in lines if isinstance(line, Line | Dots))]
    )
    if level == 1 and np.isfinite(drawn).sum() > 50:
        # One spike must not flatten the crossings of 1.
        drawn = np.minimum(drawn, max(2.5, 1.3 * np.quantile(drawn[np.isfinite(drawn)], 0.9)))
    heights = (-0.03, 1.03) if quantity == "probability" else style.span(drawn, 0.06)
    y = Axis(_SYMBOLS.get(quantity, ""), heights)
    rules = [] if level is None else [Rule(y=level)]
    return Panel(
        tr(QUANTITIES[quantity]) if title is None else title,
        parameter_axis(scenario, result),
        y,
        [*rules, *lines],
    )


def outline(
    result: xr.Dataset,
    values: np.ndarray,
    level: float,
    colour: str = "#111111",
    name: str = "",
    dashed: bool = False,
) -> Line:
    """The contour of a map at one level."""
    points = None
    if min(values.shape) > 1:
        field = np.ma.masked_invalid(np.clip(values.astype(float), level - 10, level + 10))
        (points,) = contour_generator(
            result["x"].values, result["y"].values, field, line_type="ChunkCombinedNan"
        ).lines(level)[0]
    x, y = np.asarray([[np.nan, np.nan]] if points is None else points).T
    return Line(x, y, colour, name, dashed, 1.6 if name else 0.9)


def _coloured(result: xr.Dataset, quantity: str) -> tuple[np.ndarray, Scale]:
    if quantity == "stability":
        transverse = result["transverse"].values
        side = verdict_of(transverse, result["transverse_error"].values) + 1
        return np.where(np.isnan(transverse), np.nan, side), style.stability()
    if quantity == "disagree":
        names = [tr("all stable"), tr("all unstable"), tr("they disagree")]
        kind = np.where(result["disagree"].values, 2, result["transverse_lowest"].values > 1)
        return np.where(
            np.isnan(result["transverse_lowest"].values), np.nan, kind
        ), style.categories(names, [style.STABLE, style.UNSTABLE, "#f0e442"])
    values = result[quantity].values
    if quantity == "period":
        names = [tr("none"), "1", "2", "3", "4", "5–7", "8", "9–16", "> 16"]
        kind = np.where(
            np.isin(result["status"].values, ("ok", "extinct")),
            np.searchsorted(_PERIODS, values, "right"),
            np.nan,
        )
        return kind, style.categories(
            names, ["#444444", *map(style.group_colour, range(7)), "#f0e442"], tr("Period")
        )
    if quantity == "largest":
        return values, Scale(tr("exponent"), style.BLUE_RED, -0.5, 0.5)
    if quantity == "probability":
        return values, Scale(tr("risk"), style.VIRIDIS, 0, 1)
    return values, style.around_one(_SYMBOLS.get(quantity, tr("radius")))


def over_plane(scenario: Scenario, result: xr.Dataset, title: str, layers: list[Layer]) -> Panel:
    return Panel(
        title, parameter_axis(scenario, result), parameter_axis(scenario, result, "y"), layers
    )


def map_panel(
    scenario: Scenario, result: xr.Dataset, quantity: str, title: str | None = None
) -> Panel:
    z, scale = _coloured(result, quantity)
    heat = Heat(
        result["x"].values,
        result["y"].values,
        z,
        scale,
        values=result["period"].values if quantity == "period" else None,
    )
    layers: list[Layer] = [heat]
    if (diverged := result["status"].values == "diverged").any():
        flag = style.categories([tr("diverged")], ["#7f7f7f"])
        layers.append(
            replace(heat, z=np.where(diverged, 0, np.nan), scale=flag, bar=False, values=None)
        )
        layers.append(Dots([np.nan], [np.nan], flag.colours[0], flag.names[0], 10))
    if scale.colours == style.BLUE_RED:
        layers.append(outline(result, z, (scale.low + scale.high) / 2))
    panel = over_plane(
        scenario, result, tr(QUANTITIES[quantity]) if title is None else title, layers
    )
    if np.isnan(z).all() and not diverged.any():
        panel.note = no_transverse_direction()
    return panel


def no_transverse_direction() -> str:
    return tr("Every group is a single site, so there is no transverse direction.")
