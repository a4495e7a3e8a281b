"""Colours that colour-blind readers can tell apart, and the scales built from them."""

import numpy as np

from ..language import decimal, tr
from .chart import Scale

# Okabe and Ito's palette, without its black and with a darker yellow for white backgrounds.
_GROUPS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#b8a800", "#888888")
VIRIDIS = (
    "#440154",
    "#472d7b",
    "#3b528b",
    "#2c728e",
    "#21918c",
    "#28ae80",
    "#5ec962",
    "#addc30",
    "#fde725",
)
BLUE_RED = (
    "#2166ac",
    "#4393c3",
    "#92c5de",
    "#d1e5f0",
    "#f7f7f7",
    "#fddbc7",
    "#f4a582",
    "#d6604d",
    "#b2182b",
)
STABLE = "#4393c3"
UNSTABLE = "#d6604d"
NEUTRAL = "#bbbbbb"
TRANSVERSE = "#8e5bd0"
PARALLEL = "#6b7a88"
# For marks on a map, whose colours are the same in both themes.
BLACK = "#111111"
HATCHING = "#6e6e6e"
# More groups than this share colours.
GROUP_COLOURS = len(_GROUPS)
# Values that differ by less than this share of their size are drawn as one value.
_NARROWEST_SPAN = 1e-6
# A layer's colour is "#rrggbb", or one of these names.
THEMES = {
    "light": {"ink": "#1f2933", "muted": "#7b8794", "grid": "#e8ebee", "paper": "#ffffff"},
    "dark": {"ink": "#e4e7eb", "muted": "#9aa5b1", "grid": "#3a3d42", "paper": "#242424"},
}


def group_colour(index: int) -> str:
    """The colour that a group keeps in every figure."""
    return _GROUPS[index % len(_GROUPS)]


def outcome_colour(index: int) -> str:
    """From the end of the palette that the first two groups do not use."""
    return group_colour(index + 2)


def pin_colour(index: int) -> str:
    """The colour of a curve that is pinned for comparison."""
    return ("#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#888888")[index % 5]


def channels(colour: str) -> tuple[int, ...]:
    """Red, green and blue from 0 to 255, of a colour written as #rrggbb."""
    return tuple(bytes.fromhex(colour[1:]))


def span(values: np.ndarray, margin: float = 0.0) -> tuple[float, float]:
    """The range of the finite values; never so narrow that it would magnify rounding."""
    finite = np.clip(values[np.isfinite(values)], -1e30, 1e30)
    low = float(finite.min()) if finite.size else 0.0
    high = float(finite.max()) if finite.size else 1.0
    if high - low <= _NARROWEST_SPAN * max(abs(low), abs(high), 1e-30):
        reach = 0.1 * abs(high) if abs(high) > 1e-30 else 1.0
        return (max(0, low - reach) if low >= 0 else low - reach), high + reach
    return low - margin * (high - low), high + margin * (high - low)


def sequential(label: str, values: np.ndarray) -> Scale:
    """A perceptually uniform scale over the values and 0, as for densities."""
    return Scale(label, VIRIDIS, *span(np.append(values, 0)))


def around_one(label: str, values: np.ndarray, colours: tuple[str, ...] = BLUE_RED) -> Scale:
    """A diverging scale from 0 to 2, for a number whose answer changes at 1."""
    return Scale(label, colours, 0, 2, clipped=bool((values > 2).any()))


def clipped_ticks(scale: Scale) -> tuple[list[float], list[str]]:
    """The places and labels on a colour bar whose top stands for all higher values too."""
    marks = np.linspace(scale.low, scale.high, 5).tolist()
    return marks, [*(decimal(mark, "g") for mark in marks[:-1]), f"≥ {decimal(scale.high, 'g')}"]


def law_style(steepness: float, shade: int = 0) -> tuple[str, str]:
    """The colour and the meaning of a sigmoid law's b. Shades tell one panel's curves of a sign apart."""
    if steepness > 0:
        return ("#d55e00", "#f0a860", "#8a3000")[shade % 3], tr("flees crowding")
    if steepness < 0:
        return ("#0072b2", "#7cc4ee", "#4a55c8")[shade % 3], tr("aggregates")
    return "#888888", tr("constant")


def categories(names: list[str], colours: list[str] | None = None, label: str = "") -> Scale:
    """A scale on which the value i has the i-th name and colour."""
    chosen = colours or [group_colour(i) for i in range(len(names))]
    return Scale(label, tuple(chosen), -0.5, len(names) - 0.5, tuple(names))


def stability() -> Scale:
    """A scale of 0 for stable, 1 for undecided and 2 for unstable."""
    return categories([tr("stable"), tr("undecided"), tr("unstable")], [STABLE, NEUTRAL, UNSTABLE])
