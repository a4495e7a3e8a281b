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
STABLE, UNSTABLE, NEUTRAL = "#4393c3", "#d6604d", "#bbbbbb"
TRANSVERSE, PARALLEL = "#8e5bd0", "#6b7a88"
THEMES = {
    "light": {"ink": "#1f2933", "muted": "#7b8794", "grid": "#e8ebee", "paper": "#ffffff"},
    "dark": {"ink": "#e4e7eb", "muted": "#9aa5b1", "grid": "#3a3d42", "paper": "#242424"},
}


def group_colour(index: int) -> str:
    return _GROUPS[index % len(_GROUPS)]


def outcome_colour(index: int) -> str:
    """From the end of the palette that the first two groups do not use."""
    return group_colour(index + 2)


def pin_colour(index: int) -> str:
    return ("#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#888888")[index % 5]


def channels(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(colour[1:]))


def span(values: np.ndarray, margin: float = 0.0) -> tuple[float, float]:
    """The range of the finite values; never so narrow that it would magnify rounding."""
    finite = np.clip(values[np.isfinite(values)], -1e30, 1e30)
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    if high - low <= 1e-6 * max(abs(low), abs(high), 1e-30):
        reach = 0.1 * abs(high) if abs(high) > 1e-30 else 1.0
        return (max(0, low - reach) if low >= 0 else low - reach), high + reach
    return low - margin * (high - low), high + margin * (high - low)


def sequential(label: str, values: np.ndarray) -> Scale:
    return Scale(label, VIRIDIS, *span(np.append(values, 0)))


def around_one(label: str, values: np.ndarray, colours: tuple[str, ...] = BLUE_RED) -> Scale:
    return Scale(label, colours, 0, 2, clipped=bool((values > 2).any()))


def clipped_ticks(scale: Scale) -> tuple[list[float], list[str]]:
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
    chosen = colours or [group_colour(i) for i in range(len(names))]
    return Scale(label, tuple(chosen), -0.5, len(names) - 0.5, tuple(names))


def stability() -> Scale:
    return categories([tr("stable"), tr("undecided"), tr("unstable")], [STABLE, NEUTRAL, UNSTABLE])
