"""The bifurcation diagram: how often each density is visited."""

import numpy as np
import xarray as xr

from ...arrays import Floats
from ...language import mark, tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Axis, Chart, Dots, Panel, Picture
from ..labels import density_label
from ..over_parameters import cell_span, parameter_axis
from .lyapunov import number_panels

_MODES = {
    "fixed": mark("Bifurcation diagram, from a fixed start"),
    "many": mark("Bifurcation diagram, from many starts"),
    "up": mark("Bifurcation diagram, continued upward"),
    "down": mark("Bifurcation diagram, continued downward"),
    "both": mark("Bifurcation diagram, continued up and down"),
}


_PIXEL_ROWS = 420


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
        f" ({tr('whole network')})"
        if result.attrs["network"]
        else f" ({tr('sites in step')})"
        if max(scenario.sizes) > 1
        else ""
    )
    return Panel(
        title,
        x,
        Axis(density_label(scenario, component) + (f" ({group})" if group else ""), heights),
        [Picture(pixels, cell_span(result["x"].values), heights), *keys],
    )


def chart(scenario: Scenario, result: xr.Dataset) -> Chart:
    shown = range(min(3, len(scenario.components)))
    diagrams = [diagram(scenario, result, component) for component in shown]
    return Chart.grid(diagrams + number_panels(scenario, result), columns=1)
