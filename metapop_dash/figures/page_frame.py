"""What is left for a panel's plotting box, once its words have their room. Lengths are in pixels."""

from typing import NamedTuple

import numpy as np

from .chart import Dots, Hatching, Heat, Line, Panel
from .page_arrangement import X_LABELS_HEIGHT, Cell
from .page_layers import Box
from .page_text import BOLD, LINE_HEIGHT, width_of, wrapped

# What an entry of a legend takes besides its name.
_LEGEND_KEY_WIDTH = 47
# However little room is left, a plotting box keeps this much.
_LEAST_BOX_SIDE = 20
_MOST_LINES = 3
# Ticks that Plotly chooses are taken to be this wide, and its powers of ten wider.
_USUAL_TICK = "0.005"
_POWER_TICK = "0.0005"
# Between a title and the next cell's.
_TITLE_GAP = 8
_LEGEND_LINE_HEIGHT = 1.45


class Margins(NamedTuple):
    """The room on either side of a plotting box."""

    left: float
    right: float


class Frame(NamedTuple):
    """A panel's plotting box, and its words broken into lines.

    `legend` has the names on each of its lines, and `header` is the height of it and the title.
    """

    box: Box
    header: float
    title: list[str]
    legend: list[list[str]]
    is_legend_beside_title: bool
    x_label: list[str]
    y_label: list[str]
    turns_x_ticks: bool


def title_font(font: float) -> float:
    """A little larger than the rest."""
    return font + 0.5


def title_width(lines: list[str], font: float) -> float:
    """Of the longest line."""
    return max(width_of(line, BOLD * title_font(font)) for line in lines)


def legend_width(names: list[str], font: float) -> float:
    """On one line."""
    return sum(width_of(name, font) + _LEGEND_KEY_WIDTH for name in names)


def legend_line_height(font: float) -> float:
    """From one line of a legend to the next."""
    return _LEGEND_LINE_HEIGHT * font


def _legend_lines(panel: Panel, room: float, font: float) -> list[list[str]]:
    """Plotly would break a legend only at the whole figure's edge."""
    lines: list[list[str]] = []
    for layer in panel.layers:
        if not (isinstance(layer, Line | Dots | Hatching) and layer.name):
            continue
        if lines and legend_width([*lines[-1], layer.name], font) <= room:
            lines[-1].append(layer.name)
        else:
            lines.append([layer.name])
    return lines


def bar_label(label: str, length: float, font: float) -> list[str]:
    """The lines of the label along a colour bar."""
    return wrapped(label, length + font, font, _MOST_LINES)


def _bar_width(panel: Panel, length: float, font: float) -> float:
    """The room to the right of a panel, which is half a tick if it has no colour bar."""
    widths = [1.3 * font]
    for layer in panel.layers:
        has_bar = isinstance(layer, Dots) or (isinstance(layer, Heat) and layer.bar)
        if not (has_bar and isinstance(layer, Dots | Heat) and layer.scale):
            continue
        scale = layer.scale
        ticks = max(width_of(name, font) for name in scale.names or (_USUAL_TICK,))
        lines = len(bar_label(scale.label, length, font)) if scale.label else 0
        widths.append(ticks + 26 + lines * LINE_HEIGHT * font)
    return max(widths)


def _y_label(panel: Panel, length: float, font: float) -> list[str]:
    return wrapped(panel.y.label, length + font, font, _MOST_LINES)


def margins_of(panel: Panel, length: float, font: float) -> Margins:
    """For a box of this height. A lower one needs more lines for the labels along its sides."""
    left = 1.2 * font
    if panel.y.ticks != {}:
        usual = _POWER_TICK if panel.y.log else _USUAL_TICK
        ticks = (panel.y.ticks or {0: usual}).values()
        left = 10 + max(width_of(tick, font) for tick in ticks)
        left += len(_y_label(panel, length, font)) * LINE_HEIGHT * font
    return Margins(left, _bar_width(panel, length, font))


def _squared(panel: Panel, box: Box) -> Box:
    """In the middle and at the top of the box, with the same scale on both axes."""
    if not (panel.square and panel.x.range and panel.y.range):
        return box
    aspect = float(np.ptp(panel.x.range) / np.ptp(panel.y.range))
    spare_width = (box.right - box.left) - (box.top - box.bottom) * aspect
    if spare_width > 0:
        return box._replace(left=box.left + spare_width / 2, right=box.right - spare_width / 2)
    return box._replace(bottom=box.bottom - spare_width / aspect)


def frame_of(panel: Panel, cell: Cell, margins: Margins, font: float) -> Frame:
    """The panel within its cell."""
    left = cell.box.left + margins.left
    right = cell.box.right - margins.right
    room = cell.box.right - cell.box.left - _TITLE_GAP
    title = wrapped(panel.title, room, BOLD * title_font(font), _MOST_LINES)
    legend = _legend_lines(panel, room, font)
    is_beside = len(legend) == len(title) == 1
    is_beside = is_beside and title_width(title, font) + legend_width(legend[0], font) <= room
    header = (0.6 + LINE_HEIGHT * len(title)) * font
    if not is_beside:
        header += len(legend) * legend_line_height(font)
    top = cell.box.top - header

    x_label = wrapped(panel.x.label, right - left + 2 * min(margins), font, _MOST_LINES)
    bottom = cell.box.bottom + 0.6 * font
    turns_x_ticks = False
    if not cell.bare_x and panel.x.ticks != {}:
        label_lines = len(x_label) if panel.x.label else 0
        bottom += (X_LABELS_HEIGHT + (label_lines - 1) * LINE_HEIGHT) * font
        ticks = (panel.x.ticks or {}).values()
        widest = max((width_of(f"{tick} ", font) for tick in ticks), default=0)
        length = min(right - left, top - bottom) if panel.square else right - left
        turns_x_ticks = widest * len(ticks) > length and widest > LINE_HEIGHT * font
        if turns_x_ticks:
            bottom += widest - font

    box = Box(left, max(right, left + _LEAST_BOX_SIDE), min(bottom, top - _LEAST_BOX_SIDE), top)
    box = _squared(panel, box)
    y_label = _y_label(panel, box.top - box.bottom, font)
    return Frame(box, header, title, legend, is_beside, x_label, y_label, turns_x_ticks)


def frames_of(
    panels: list[Panel], cells: list[Cell], aligned: list[int], font: float
) -> list[Frame]:
    """Margins depend on a box's height, so they are found for a guess at it, and then again."""
    lengths = [cell.box.top - cell.box.bottom for cell in cells]
    margins: list[Margins] = []
    frames: list[Frame] = []
    for _ in range(2):
        before = margins
        margins = [margins_of(*pair, font) for pair in zip(panels, lengths, strict=True)]
        if aligned:
            widest = Margins(*map(max, zip(*(margins[index] for index in aligned), strict=True)))
            margins = [widest if at in aligned else each for at, each in enumerate(margins)]
        if margins != before:
            frames = [frame_of(*each, font) for each in zip(panels, cells, margins, strict=True)]
        lengths = [frame.box.top - frame.box.bottom for frame in frames]
    return frames
