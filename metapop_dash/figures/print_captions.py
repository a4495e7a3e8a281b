"""The names of a printed panel's dots. Lengths are in points."""

import numpy as np
from matplotlib.transforms import Bbox

from .chart import Dots
from .print_layers import DOT_POINTS, Pen
from .print_options import POINTS_PER_INCH
from .print_text import Font

# Between a name and its dot, or the next name.
_CLEARANCE = 0.5


def name_dots(pen: Pen, layer: Dots, font: Font, start: float, end: float) -> None:
    """Above each dot, or else below it. A name that would cover another is left out.

    The axes must be in their place. Names stay between `start` and `end` across the figure.
    """
    places = np.column_stack([layer.x, layer.y])
    centres = pen.axes.transData.transform(places) * POINTS_PER_INCH / pen.axes.figure.dpi
    radii = np.broadcast_to(DOT_POINTS * pen.weight * np.asarray(layer.size) / 2, len(places))
    taken: list[Bbox] = []
    dots = zip(layer.captions or [], places, centres, radii, strict=False)
    for caption, place, (x, y), radius in dots:
        if not caption or not np.isfinite(place).all():
            continue
        name = font.wrapped(caption, end - start, 1)
        width = font.width(name)
        left = min(max(x - width / 2, start), end - width)
        for lift in (radius + _CLEARANCE, -radius - _CLEARANCE - font.size):
            room = Bbox.from_bounds(left, y + lift, width, font.size).padded(_CLEARANCE)
            if not room.count_overlaps(taken):
                taken.append(room)
                offset = (left - x, lift)
                pen.axes.annotate(name, place, offset, textcoords="offset points", va="bottom")
                break
