"""Whether a panel's lines would strike through a name."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from .chart import Line, Panel


class Strokes:
    """The segments of a panel's lines. `place` turns points [point, 2] into the renderer's lengths."""

    def __init__(self, panel: Panel, place: Callable[[Floats], Floats]) -> None:
        gap = np.full((1, 2), np.nan)
        lines = [layer for layer in panel.layers if isinstance(layer, Line)]
        parts = [part for line in lines for part in (np.column_stack([line.x, line.y]), gap)]
        points = place(np.vstack([gap, *parts]))
        steps = np.diff(points, axis=0)
        is_drawn = np.isfinite(steps).all(axis=1)
        self.starts = points[:-1][is_drawn]
        self.steps = steps[is_drawn]

    @np.errstate(all="ignore")
    def cross(self, left: float, bottom: float, right: float, top: float) -> bool:
        """Whether some segment is within the box's width and its height at once."""
        to_low = ([left, bottom] - self.starts) / self.steps
        to_high = ([right, top] - self.starts) / self.steps
        enters = np.minimum(to_low, to_high).max(axis=1, initial=0)
        leaves = np.maximum(to_low, to_high).min(axis=1, initial=1)
        return bool((enters <= leaves).any())
