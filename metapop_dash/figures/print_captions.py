"""The names of a printed panel's dots. Lengths are in points."""

from itertools import product

import numpy as np
from matplotlib.transforms import Bbox

from ..arrays import Floats
from .chart import Dots, Panel
from .clearance import Strokes
from .print_layers import DOT_POINTS, Pen
from .print_options import POINTS_PER_INCH
from .print_text import Font

# Between a name and its dot, or the next name.
_CLEARANCE = 0.5


def name_dots(pen: Pen, panel: Panel, layer: Dots, font: Font, start: float, end: float) -> None:
    """Above each dot, or else below it. A name that would cover another is left out.

    The axes must be in their place. Names stay between `start` and `end` across the figure.
    """

    def in_points(places: Floats) -> Floats:
        pixels = pen.axes.transData.transform(places)
        return np.asarray(pixels * POINTS_PER_INCH / pen.axes.figure.dpi)

    places = np.column_stack([layer.x, layer.y])
    centres = in_points(places)
    strokes = Strokes(panel, in_points) if layer.clear_of_lines else None
    radii = np.broadcast_to(DOT_POINTS * pen.weight * np.asarray(layer.size) / 2, len(places))
    floor = pen.axes.bbox.y0 * POINTS_PER_INCH / pen.axes.figure.dpi
    taken: list[Bbox] = []
    dots = zip(layer.captions or [], places, centres, radii, strict=False)
    for caption, place, (x, y), radius in dots:
        if not caption or not np.isfinite(place).all():
            continue
        name = font.wrapped(caption, end - start, 1)
        width = font.width(name)
        lefts = [x - width / 2, x - width - radius, x + radius] if strokes else [x - width / 2]
        lifts = (radius + _CLEARANCE, -radius - _CLEARANCE - font.size)
        for left, lift in product(np.clip(lefts, start, end - width), lifts):
            room = Bbox.from_bounds(left, y + lift, width, font.size).padded(_CLEARANCE)
            is_struck = strokes and (strokes.cross(*room.extents) or room.y0 < floor)
            if not room.count_overlaps(taken) and not is_struck:
                taken.append(room)
                offset = (left - x, lift)
                pen.axes.annotate(name, place, offset, textcoords="offset points", va="bottom")
                break
