"""The bifurcation diagram: how often each density is visited."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from ...arrays import Floats, Ints
from ...language import mark, tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Axis, Chart, Panel, Picture, legend_key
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
# A pixel is fully opaque once it has one in so many of its column's samples.
_SATURATION = 45
# The opacity of a pixel with few visits, and that above which `thickness` widens it.
_FAINTEST = 0.2
_SOLID = 0.95
# The share of its opacity that a diagram keeps beneath lines.
_FADED = 0.5
# Larger densities are on their way to diverging, and would flatten the rest.
_LARGEST_SHOWN = 1e12


def _heights(samples: list[Floats]) -> tuple[float, float]:
    ends = [0.0]
    for values in samples:
        low = np.fmin.reduce(values, axis=None, initial=0)
        high = np.fmax.reduce(values, axis=None, initial=0)
        if max(-low, high) >= _LARGEST_SHOWN:
            moderate = values[np.abs(values) < _LARGEST_SHOWN]
            low = moderate.min(initial=0)
            high = moderate.max(initial=0)
        ends += [low, high]
    return style.span(np.array(ends), 0.03)


@np.errstate(all="ignore")
def _visits(values: Floats, heights: tuple[float, float]) -> Ints:
    """How many of the values [x, sample] fall in each pixel [x, y]."""
    columns = len(values)
    # One more row at each end takes what is outside the picture, and NaN.
    rows = values - heights[0]
    rows *= _PIXEL_ROWS / (heights[1] - heights[0])
    np.fmin(np.fmax(rows, -1, out=rows), _PIXEL_ROWS, out=rows)
    rows += 1 + (_PIXEL_ROWS + 2) * np.arange(columns)[:, None]
    visits = np.bincount(rows.astype(np.intp).ravel(), minlength=(_PIXEL_ROWS + 2) * columns)
    return visits.reshape(columns, -1)[:, 1:-1]


def _shaded(
    values: Floats, heights: tuple[float, float], thickness: int
) -> tuple[np.ndarray, Floats]:
    """Each pixel's level, and each level's opacity: any visit shows, and frequent ones show more."""
    saturated = max(1, math.ceil(values.shape[1] / _SATURATION))
    share = np.minimum(1, np.arange(saturated + 1) / max(1, values.shape[1]) * _SATURATION)
    opacity = np.where(share > 0, _FAINTEST + (1 - _FAINTEST) * np.sqrt(share), 0)
    level = np.minimum(_visits(values, heights), saturated).astype(np.int32)
    solid = int(np.argmax(opacity > _SOLID))
    for _ in range(thickness):
        np.maximum(level[:, 1:], level[:, :-1] * (level[:, :-1] >= solid), out=level[:, 1:])
    return level, opacity


def _mixed(
    samples: list[Floats], colours: list[str], heights: tuple[float, float], thickness: int
) -> tuple[np.ndarray, np.ndarray]:
    """The pixels [x, y] as indices into a palette, with a colour for each mixture that occurs."""
    index = np.zeros((len(samples[0]), _PIXEL_ROWS), np.int32)
    opacities = np.zeros((1, 0))
    for values in samples:
        level, opacity = _shaded(values, heights, thickness)
        mixture = index * len(opacity) + level
        occurs = np.bincount(mixture.ravel()) > 0
        index = (np.cumsum(occurs, dtype=np.int32) - 1).take(mixture)
        earlier, added = np.divmod(np.flatnonzero(occurs), len(opacity))
        opacities = np.column_stack([opacities[earlier], opacity[added]])
    channels = np.array([style.channels(colour) for colour in colours])
    colour = opacities @ channels / (opacities.sum(axis=1, keepdims=True) + 1e-9)
    alpha = 255 * (1 - np.prod(1 - opacities, axis=1))
    return index, np.column_stack([colour, alpha]).round().astype(np.uint8)


def _title(scenario: Scenario, result: xr.Dataset) -> str:
    title = tr(_MODES[result.attrs["start_mode"]])
    if result.attrs["network"]:
        return f"{title} ({tr('whole network')})"
    if max(scenario.sizes) > 1:
        return f"{title} ({tr('sites in step')})"
    return title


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
    density = result["density"].values[..., component]
    owners = result["group"].values
    shown = {name: i for i, name in enumerate(scenario.groups) if group in (None, name)}
    samples = [density.compress(owners == name, axis=-1).reshape(len(order), -1) for name in shown]
    heights = heights or _heights(samples)
    colours = [style.group_colour(index) for index in shown.values()]
    pixels, palette = _mixed(samples, colours, heights, thickness)
    picture = Picture(pixels[order].T, palette, x=cell_span(result["x"].values), y=heights)
    keys = []
    if 1 < len(shown) <= style.GROUP_COLOURS:
        keys = [
            legend_key(style.group_colour(index), name, size=9) for name, index in shown.items()
        ]
    x = parameter_axis(scenario, result)
    y = Axis(density_label(scenario, component) + (f" ({group})" if group else ""), heights)
    return Panel(_title(scenario, result), x, y, [picture, *keys], kind="diagram")


def faded(panel: Panel) -> Panel:
    """A diagram that stands back, so that lines can be read over it."""
    layers = list(panel.layers)
    for index, layer in enumerate(layers):
        if isinstance(layer, Picture):
            palette = layer.palette * np.array([1, 1, 1, _FADED])
            layers[index] = replace(layer, palette=palette.astype(np.uint8))
    return replace(panel, layers=layers)


def chart(scenario: Scenario, result: xr.Dataset) -> Chart:
    """A diagram for each of the first three components, above the Lyapunov numbers."""
    shown = range(min(3, len(scenario.components)))
    diagrams = [diagram(scenario, result, component) for component in shown]
    return Chart.grid(diagrams + number_panels(scenario, result), columns=1)
