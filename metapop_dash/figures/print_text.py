"""Text and ticks that fit their room on paper. Lengths are in points."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator

from ..language import decimal

# From one line to the next, in sizes of the font.
LINE_HEIGHT = 1.25
# A label for each place.
Ticks = dict[float, str]
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# Numbers outside these sizes are written with a power of ten.
_PLAIN_NUMBERS = (1e-3, 1e6)
_MOST_INTERVALS = 8


@lru_cache(maxsize=4096)
def _ems(line: str, weight: str) -> float:
    font = FontProperties(family="DejaVu Sans", size=1, weight=weight)
    return float(text_to_path.get_text_width_height_descent(line, font, ismath=False)[0])


@dataclass(frozen=True)
class Font:
    """Measures and wraps text."""

    size: float
    weight: str = "normal"

    def width(self, *texts: str) -> float:
        """Of the longest line."""
        lines = [line for text in texts for line in text.splitlines()]
        return self.size * max((_ems(line, self.weight) for line in lines), default=0)

    def height(self, *texts: str) -> float:
        """Of the tallest text; 0 for an empty one."""
        lines = max((len(text.splitlines()) for text in texts), default=0)
        return self.size * LINE_HEIGHT * lines

    def _pieces(self, word: str, room: float) -> list[str]:
        """A word is cut only if it is longer than a line."""
        if self.width(word) <= room:
            return [word]
        pieces = [""]
        for letter in word:
            if pieces[-1] and self.width(pieces[-1] + letter) > room:
                pieces.append("")
            pieces[-1] += letter
        return pieces

    def wrapped(self, text: str, room: float, most_lines: int = 12) -> str:
        """A text of two clauses breaks between them if it can, and "r = 3" stays together."""
        for candidate in (text, text.replace("; ", ";\n")):
            if self.width(candidate) <= room and candidate.count("\n") < most_lines:
                return candidate
        lines: list[str] = []
        for word in text.replace(" = ", "\0=\0").split():
            for piece in self._pieces(word.replace("\0", " "), room):
                if lines and self.width(f"{lines[-1]} {piece}") <= room:
                    lines[-1] += f" {piece}"
                else:
                    lines.append(piece)
        if len(lines) > most_lines:
            lines[most_lines - 1 :] = [lines[most_lines - 1][:-2] + "…"]
        return "\n".join(lines)


def _power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def _numbered(places: np.ndarray, step: float) -> Ticks:
    """With the digits that tell neighbours apart, and the reader's decimal mark."""
    largest = np.abs(places).max(initial=0)
    is_plain = not largest or _PLAIN_NUMBERS[0] <= largest < _PLAIN_NUMBERS[1]
    exponent = 0 if is_plain else math.floor(math.log10(largest))
    # A step of 0.1 may come as 0.0999….
    decimals = max(0, exponent - math.floor(math.log10(1.001 * step)))
    ticks = {}
    for place in places.tolist():
        digits = decimal(place / 10.0**exponent, f"z.{decimals}f").replace("-", "−")
        with_power = f"{digits}×{_power_of_ten(exponent)}" if abs(place) > step / 2 else "0"
        ticks[place] = digits if is_plain else with_power
    return ticks


def round_ticks(ends: tuple[float, float], intervals: int, whole: bool = False) -> Ticks:
    """At most this many intervals, if that leaves two ticks. `whole` keeps them off half years."""
    low, high = sorted(ends)
    intervals = min(max(intervals, 1), _MOST_INTERVALS)
    locator = MaxNLocator(intervals, steps=[1, 2, 5, 10], integer=whole)
    places = np.asarray(locator.tick_values(low, high))
    step = places[1] - places[0]
    slack = 1e-6 * step
    return _numbered(places[(places >= low - slack) & (places <= high + slack)], step)


def decade_ticks(ends: tuple[float, float], intervals: int) -> Ticks:
    """For a logarithmic axis. One that spans no two powers of ten has round numbers."""
    low, high = np.log10(sorted(ends))
    exponents = range(math.ceil(low), math.floor(high) + 1)
    if len(exponents) < 2:
        return round_ticks(ends, min(intervals, 3))
    stride = math.ceil(len(exponents) / (min(max(intervals, 1), _MOST_INTERVALS) + 1))
    return {10.0**power: _power_of_ten(power) for power in exponents if power % stride == 0}


def thinned(ticks: Ticks, least_gap: float) -> Ticks:
    """Without those that come closer than this to the last one kept."""
    kept: Ticks = {}
    last = -math.inf
    for place in sorted(ticks):
        if place - last >= least_gap:
            kept[place] = ticks[place]
            last = place
    return kept
