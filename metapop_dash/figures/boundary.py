"""Where a map of estimates crosses the level at which its answer changes.

Traced cell by cell, the line would circle every speck of noise and blacken the map. So it is traced
through a tidied copy. The cells keep their own colours and readouts.
"""

import numpy as np

from ..arrays import Floats

# An island with less than this share of a map is no larger than the line that would circle it.
_SPECK_SHARE = 1 / 4000
# Rounding scatters a number that is exactly at its level by less than this.
ROUNDING = 1e-12
_TOUCHING = np.ones((3, 3), bool)


def _neighbourhood_sums(values: np.ndarray) -> Floats:
    padded = np.pad(values.astype(float), 1)
    by_row = padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:]
    return np.asarray(by_row[:-2] + by_row[1:-1] + by_row[2:])


def _smoothed(excess: Floats, undecided: np.ndarray) -> Floats:
    """An undecided cell takes the mean of the undecided cells around it, which has less noise."""
    sums = _neighbourhood_sums(np.where(undecided, excess, 0))
    counts = _neighbourhood_sums(undecided)
    return np.divide(sums, counts, out=excess.copy(), where=undecided)


def _islands(side: np.ndarray, undecided: np.ndarray) -> np.ndarray:
    """The cells of a side's parts that are mere specks, or in which no cell is decided."""
    # Slow to load, and the first screen has no map.
    from scipy.ndimage import label

    parts, count = label(side, _TOUCHING)
    sizes = np.bincount(parts[side], minlength=count + 1)
    decided_cells = np.bincount(parts[side & ~undecided], minlength=count + 1)
    is_island = (sizes < _SPECK_SHARE * side.size) | (decided_cells == 0)
    return np.asarray(side & is_island[parts])


def tidied(excess: Floats, undecided: np.ndarray) -> Floats:
    """A map's excess over its level, without the islands. Its contour at 0 is the boundary.

    A stretch that is exactly at the level counts as above it. NaN stays, so no line follows its edge.
    """
    field = _smoothed(excess, undecided)
    field[np.abs(field) <= ROUNDING] = ROUNDING
    for sign in (-1, 1):
        field[_islands(sign * field > 0, undecided)] = -sign * ROUNDING
    return field
