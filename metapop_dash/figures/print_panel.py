"""One panel on paper: its labels, and the room that they take around its box. Lengths are in points."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from .chart import Axis, Dots, Heat, Line, Panel, Stipple
from .print_captions import name_dots
from .print_keys import (
    BAR_THICKNESS,
    LABEL_GAP,
    NUMBER_SPACING,
    TICK_ROOM,
    ColourBar,
    Legend,
    as_shares,
)
from .print_layers import Pen
from .print_text import Font, Ticks, decade_ticks, round_ticks, thinned

# In sizes of the font: between parts, for half of an axis's last number, and between numbers.
GAP = 0.5
_OVERHANG = 0.9
_NUMBER_GAP = 0.8
# Names along an axis take at most this share of the panel's width.
_NAMES_SHARE = 0.55
# A panel grows to name this many rows. Of more, it names some.
_MOST_NAMED_ROWS = 32


def set_limits(axes: Axes, panel: Panel) -> None:
    """An axis with no range keeps the one that its layers gave it."""
    for name, axis in (("x", panel.x), ("y", panel.y)):
        if axis.log:
            axes.set(**{f"{name}scale": "log"})
        if axis.range:
            axes.set(**{f"{name}lim": axis.range})
    axes.minorticks_off()


def _counts_whole_things(panel: Panel) -> bool:
    """Whether all that it draws is at whole values of x, such as years or generations."""
    drawn = [np.ravel(layer.x) for layer in panel.layers if isinstance(layer, Line | Dots | Heat)]
    places = np.concatenate([[], *drawn])
    places = np.unique(places[np.isfinite(places)])
    # Two places may be the mere ends of a straight line.
    return len(places) > 2 and bool((places == places.round()).all())


def _within(ticks: Ticks, ends: tuple[float, float]) -> Ticks:
    return {place: name for place, name in ticks.items() if min(ends) <= place <= max(ends)}


def _are_names(ticks: Ticks) -> bool:
    """Numbers and dates can be thinned, since a reader fills in the rest."""
    return any(letter.isalpha() for name in ticks.values() for letter in name)


def _label(axis: Axis) -> str:
    return axis.label or axis.readout


class PrintedPanel:
    """A panel between `start` and `end` across the figure.

    `fit_height` finds its margins `left` and `right`. Then `fit_width` finds those `above` and
    `below`, and `place` draws its words. A `bare_x` axis is labelled by the panel under it.
    """

    def __init__(self, panel: Panel, pen: Pen, font: Font, start: float, end: float) -> None:
        self.panel = panel
        self.pen = pen
        self.axes = pen.axes
        self.font = font
        self.start = start
        self.end = end
        self.bare_x = False
        for layer in panel.layers:
            pen.draw(layer)
        set_limits(self.axes, panel)
        self.has_axes = bool(panel.layers) and not panel.x.ticks == panel.y.ticks == {}
        self.aspect = float(np.ptp(self.axes.get_xlim()) / np.ptp(self.axes.get_ylim()))
        self._names_room = _NAMES_SHARE * (end - start)
        self._row_names = {
            place: font.wrapped(name, self._names_room, 2)
            for place, name in _within(panel.y.ticks or {}, self.axes.get_ylim()).items()
        }
        self._note = font.wrapped(panel.note, 0.75 * (end - start), 30)

    def least_height(self) -> float:
        """Of a box that holds its note, and can name each of its rows."""
        names = self._row_names
        note = self.font.height(self._note)
        if not 1 < len(names) <= _MOST_NAMED_ROWS or not _are_names(names):
            return note
        rows = np.ptp(self.axes.get_ylim()) / np.diff(sorted(names)).min()
        return max(note, float(min(rows, _MOST_NAMED_ROWS + 2)) * self.font.height(*names.values()))

    def _y_ticks(self, height: float) -> Ticks:
        ends = self.axes.get_ylim()
        if self.panel.y.ticks is not None:
            spacing = 0.9 * self.font.height(*self._row_names.values())
            return thinned(self._row_names, spacing * np.ptp(ends) / height)
        intervals = int(height / (NUMBER_SPACING * self.font.size))
        return (decade_ticks if self.panel.y.log else round_ticks)(ends, intervals)

    def _x_numbers(self, width: float) -> Ticks:
        """As many round numbers as stand well apart."""
        ends = self.axes.get_xlim()
        whole = _counts_whole_things(self.panel)
        ticks: Ticks = {}
        for intervals in range(max(1, int(width / (3 * self.font.size))), 0, -1):
            is_log = self.panel.x.log
            ticks = decade_ticks(ends, intervals) if is_log else round_ticks(ends, intervals, whole)
            if self._stand_apart(ticks, width):
                return ticks
        outermost = {place: ticks[place] for place in (min(ticks), max(ticks))}
        return outermost if self._stand_apart(outermost, width) else dict([ticks.popitem()])

    def _stand_apart(self, ticks: Ticks, width: float) -> bool:
        spacing = np.abs(np.diff(self._shares(ticks))).min(initial=1) * width
        return bool(spacing >= self.font.width(*ticks.values()) + _NUMBER_GAP * self.font.size)

    def _shares(self, ticks: Ticks) -> np.ndarray:
        """How far along the x axis each tick is."""
        scale = self.axes.xaxis.get_transform().transform
        low, high = scale(np.array(self.axes.get_xlim()))
        return np.asarray((scale(np.array(list(ticks), float)) - low) / (high - low))

    def _x_ticks(self, width: float) -> tuple[Ticks, bool]:
        """Also whether they are turned upright, as names are that do not fit side by side."""
        if self.panel.x.ticks is None:
            return self._x_numbers(width), False
        ends = self.axes.get_xlim()
        ticks = _within(self.panel.x.ticks, ends)
        per_point = np.ptp(ends) / width
        apart = thinned(
            ticks, (self.font.width(*ticks.values()) + GAP * self.font.size) * per_point
        )
        if len(apart) == len(ticks) or not _are_names(ticks):
            return apart, False
        room = max(self._names_room, 8 * self.font.size)
        names = {place: self.font.wrapped(name, room, 1) for place, name in ticks.items()}
        return thinned(names, self.font.size * per_point), True

    def fit_height(self, height: float) -> None:
        """Label the upright axis and the colour bar of a box this tall."""
        font = self.font
        self.left = 0.0
        self.right = _OVERHANG * font.size
        if self.has_axes:
            self._up = self._y_ticks(height)
            self._y_label = font.wrapped(_label(self.panel.y), height + 2 * font.size, 4)
            self.left = (TICK_ROOM + LABEL_GAP) * font.size
            self.left += font.width(*self._up.values()) + font.height(self._y_label)
        self._bar = self.pen.scale and ColourBar.fitted(self.pen.scale, height, font)
        if self._bar:
            self.right = GAP * font.size + self._bar.depth

    def fit_width(self, height: float) -> None:
        """Label the box that the margins leave. A square panel may not fill it."""
        font = self.font
        room = self.end - self.start
        # However long the labels, some box is left.
        self._width = max(room - self.left - self.right, font.size)
        self._box_start = self.start + self.left
        if self.panel.square and self._width > height * self.aspect:
            self._box_start += (self._width - height * self.aspect) / 2
            self._width = height * self.aspect
        self._title = font.wrapped(self.panel.title, room, 6)
        self.above = font.height(self._title) + GAP * font.size
        self._legend = Legend.fitted(self.pen.keys, room, font)
        self._axis_depth = GAP * font.size
        if self.has_axes:
            self._fit_x_axis()
        self.below = self._axis_depth + self._legend.height

    def _fit_x_axis(self) -> None:
        font = self.font
        ticks, self._turned = self._x_ticks(self._width)
        self._across: Ticks = {}
        for (place, name), share in zip(ticks.items(), self._shares(ticks), strict=True):
            centre = self._box_start + share * self._width
            reach = (font.size if self._turned else font.width(name)) / 2
            slack = GAP * font.size / 2
            fits = self.start - slack <= centre - reach and centre + reach <= self.end + slack
            self._across[place] = name if fits and not self.bare_x else ""
        middle = self._box_start + self._width / 2
        room = 2 * min(middle - self.start, self.end - middle)
        self._x_label = "" if self.bare_x else font.wrapped(_label(self.panel.x), room, 4)
        names = self._across.values()
        if not self.bare_x:
            self._axis_depth += font.width(*names) if self._turned else font.height(*names)
            self._axis_depth += TICK_ROOM * font.size + font.height(self._x_label)

    def _label_axes(self) -> None:
        axes = self.axes
        # Setting ticks would widen the limits to take in one that rounding put outside.
        limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
        rotation = 90 if self._turned else 0
        axes.set_xticks(list(self._across), list(self._across.values()), rotation=rotation)
        axes.set_yticks(list(self._up), list(self._up.values()))
        axes.set(xlabel=self._x_label, ylabel=self._y_label, **limits)

    def place(self, figure: Figure, bottom: float, top: float) -> None:
        """Put the box between these heights, once the figure has its size."""
        font = self.font
        height = top - bottom
        if self.panel.square:
            height = min(height, self._width / self.aspect)
        box = Bbox.from_bounds(self._box_start, top - height, self._width, height)
        self.axes.set_position(as_shares(figure, box))
        if self.has_axes:
            self._label_axes()
        else:
            self.axes.set_axis_off()
        if self._title:
            left = min(box.x0, self.end - font.width(self._title))
            corner = Bbox.from_bounds(left, top + GAP * font.size, 0, 0)
            figure.text(*as_shares(figure, corner)[:2], self._title, va="bottom")
        if self._note:
            inside = self.axes.transAxes
            self.axes.text(0.5, 0.5, self._note, ha="center", va="center", transform=inside)
        if self._bar:
            left = box.x1 + GAP * font.size
            self._bar.draw(
                figure, Bbox.from_bounds(left, box.y0, BAR_THICKNESS * font.size, height)
            )
        centred_left = box.x0 + (box.width - self._legend.width) / 2
        left = max(self.start, min(centred_left, self.end - self._legend.width))
        self._legend.draw(figure, left, box.y0 - self._axis_depth)
        for layer in self.panel.layers:
            if isinstance(layer, Dots) and layer.captions:
                name_dots(self.pen, self.panel, layer, font, self.start, self.end)
            elif isinstance(layer, Stipple):
                self.pen.stipple(layer, box.width, box.height)
