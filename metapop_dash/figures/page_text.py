"""Fitting a figure's words into their room on the page.

Lengths are in pixels. Text cannot be measured outside the browser, so its width is estimated from
its letters, as they are in the widest of the usual fonts.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..lazy import lazy_property
from .chart import Axis, Dots, Panel
from .clearance import Strokes
from .page_layers import Box, text

# As shares of the font's size.
LINE_HEIGHT = 1.3
_USUAL_LETTER = 0.63
_LETTER_WIDTHS = (
    dict.fromkeys("ijlíIJ .,:;'·", 0.31)
    | dict.fromkeys("frt()-/", 0.4)
    | dict.fromkeys("ABCDGHNOQRUVXZ", 0.73)
    | dict.fromkeys("mwMW%=±≥⊥…", 0.9)
)
BOLD = 1.14
# Where a dot's name may stand, in order of preference: steps across and up, and Plotly's word.
_CAPTION_PLACES = (
    (0, 1, "top center"),
    (0, -1, "bottom center"),
    (1, 0, "middle right"),
    (-1, 0, "middle left"),
)
_CORNER_PLACES = (
    (-1, 1, "top left"),
    (-1, -1, "bottom left"),
    (1, 1, "top right"),
    (1, -1, "bottom right"),
)
# A name may reach this far beyond its panel, into the gap before a title or a colour bar.
_CAPTION_OVERHANG = 5


@lru_cache(maxsize=4096)
def width_of(words: str, font: float) -> float:
    """Of one line that is not bold."""
    return font * sum(_LETTER_WIDTHS.get(letter, _USUAL_LETTER) for letter in words)


def wrapped(words: str, room: float, font: float, most_lines: int) -> list[str]:
    """Broken between words. What the last line cannot hold gives way to an ellipsis."""
    if width_of(words, font) <= room:
        return [words]
    lines: list[str] = []
    for word in words.split(" "):
        if lines and width_of(f"{lines[-1]} {word}", font) <= room:
            lines[-1] += f" {word}"
        elif len(lines) < most_lines:
            lines.append(word)
        else:
            lines[-1] += "…"
            break
    return lines


def markup(lines: list[str]) -> str:
    """As Plotly takes them. The space keeps words apart for whoever copies or searches them."""
    return " <br>".join(map(text, lines))


def _shares(axis: Axis, values: object) -> np.ndarray:
    """How far along the axis each value lies, from 0 to 1."""
    assert axis.range is not None
    places = np.append(axis.range, np.asarray(values, float))
    with np.errstate(all="ignore"):
        if axis.log:
            places = np.log10(places)
        return np.asarray((places[2:] - places[0]) / (places[1] - places[0]))


def thinned(axis: Axis, length: float, font: float) -> Axis:
    """Without the ticks that would stand less than a line from the one before."""
    if not axis.ticks or axis.range is None:
        return axis
    kept = {}
    last_place = np.inf
    places = length * _shares(axis, list(axis.ticks))
    for place, (value, label) in zip(places.tolist(), axis.ticks.items(), strict=True):
        if abs(place - last_place) >= font:
            kept[value] = label
            last_place = place
    return axis if len(kept) == len(axis.ticks) else replace(axis, ticks=kept)


def _meet(first: Box, second: Box) -> bool:
    across = first.left < second.right and second.left < first.right
    return across and first.bottom < second.top and second.bottom < first.top


class Captions:
    """Places the names of one panel's dots, so that none covers a name or a named dot, or leaves it."""

    def __init__(self, panel: Panel, box: Box, font: float) -> None:
        self.panel = panel
        self.box = box
        self.font = font
        self.taken: list[Box] = []

    def _centres(self, dots: Dots) -> tuple[np.ndarray, np.ndarray]:
        x, y = self._in_pixels(np.column_stack([dots.x, dots.y])).T
        return x, y

    @lazy_property
    def _named_circles(self) -> np.ndarray:
        """Rows of x, y and radius. A crowded map would have no names if they avoided every dot."""
        circles = []
        for layer in self.panel.layers:
            if isinstance(layer, Dots) and layer.captions:
                radii = np.broadcast_to(layer.size, len(layer.captions)) / 2
                is_named = list(map(bool, layer.captions))
                circles.append(np.array([*self._centres(layer), radii])[:, is_named])
        return np.hstack(circles)

    def _covers_a_dot(self, spot: Box) -> bool:
        x, y, radii = self._named_circles
        across = x - x.clip(spot.left, spot.right)
        up = y - y.clip(spot.bottom, spot.top)
        return bool((np.hypot(across, up) < radii).any())

    def _is_free(self, spot: Box) -> bool:
        box = self.box
        overhang = max(
            box.left - spot.left,
            spot.right - box.right,
            box.bottom - spot.bottom,
            spot.top - box.top,
        )
        if overhang > _CAPTION_OVERHANG or self._covers_a_dot(spot):
            return False
        return not any(_meet(spot, each) for each in self.taken)

    def _in_pixels(self, points: Floats) -> Floats:
        box = self.box
        x = box.left + (box.right - box.left) * _shares(self.panel.x, points[:, 0])
        y = box.bottom + (box.top - box.bottom) * _shares(self.panel.y, points[:, 1])
        return np.column_stack([x, y])

    def _free_spots(
        self, caption: str, x: float, y: float, diameter: float, strokes: Strokes | None
    ) -> dict[str, Box]:
        """By Plotly's word, in order of preference."""
        half_width = width_of(caption, self.font) / 2
        half_height = 0.6 * self.font
        # As Plotly sets a name off from its dot.
        gap = diameter / 1.6 + 1
        spots = {}
        for across, up, place in _CAPTION_PLACES + (_CORNER_PLACES if strokes else ()):
            middle = x + across * (gap + half_width)
            level = y + up * (gap + half_height)
            spot = Box(
                middle - half_width, middle + half_width, level - half_height, level + half_height
            )
            is_struck = strokes and strokes.cross(spot.left, spot.bottom, spot.right, spot.top)
            if self._is_free(spot) and not is_struck:
                spots[place] = spot
        return spots

    def placed(self, dots: Dots) -> tuple[Dots, list[str]]:
        """The dots and where each name stands. A name with no room is left to the tooltip."""
        captions = list(dots.captions or [])
        places = [_CAPTION_PLACES[0][2]] * len(captions)
        if self.panel.x.range is None or self.panel.y.range is None:
            return dots, places
        x, y = self._centres(dots)
        strokes = Strokes(self.panel, self._in_pixels) if dots.clear_of_lines else None
        diameters = np.broadcast_to(dots.size, len(captions))
        named = [index for index, caption in enumerate(captions) if caption]
        for index in sorted(named, key=lambda index: -diameters[index]):
            spots = self._free_spots(captions[index], x[index], y[index], diameters[index], strokes)
            if spots:
                places[index] = next(iter(spots))
                self.taken.append(spots[places[index]])
            else:
                captions[index] = ""
        return replace(dots, captions=captions), places
