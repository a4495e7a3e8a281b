"""A description of a figure that does not depend on who draws it. All its text is plain text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from string import ascii_lowercase

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats

# What a click on a dot or an arrow sends to the page, such as {"site": 3}.
ClickKey = Mapping[str, object]
# How far along its link an arrow's head is. Past the middle, opposite links' heads stay apart.
_HEAD_POSITION = 0.64
# Shafts have only this many widths, so that many links make few lines.
_SHAFT_WIDTHS = 4


@dataclass(frozen=True)
class Scale:
    """With `names`, the values are indices into them and into `colours`.

    A `clipped` scale has values beyond its top, and says so.
    """

    label: str
    colours: tuple[str, ...]
    low: float
    high: float
    names: tuple[str, ...] = ()
    clipped: bool = False


@dataclass(frozen=True)
class Heat:
    """z[y, x] at the centres x and y; NaN is left blank.

    In the readout, `values` replaces z, and `row_names` says what each row is.
    """

    x: Floats
    y: Floats
    z: np.ndarray
    scale: Scale
    bar: bool = True
    values: np.ndarray | None = None
    row_names: list[str] | None = None


def cell_edges(centres: Floats) -> Floats:
    """Where a map's cells meet, and its two ends."""
    if not np.ptp(centres):
        return np.asarray(centres[0] + np.linspace(-0.5, 0.5, len(centres) + 1))
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


@dataclass(frozen=True)
class Hatching:
    """Thin lines over the cells `where` [y, x] of a map, whose colours show through."""

    x: Floats
    y: Floats
    where: np.ndarray
    name: str

    def polygon(self) -> tuple[Floats, Floats]:
        """The x and y of one polygon over all the cells, which is far quicker to draw than many.

        It goes round each stretch of a row, and returns the way that it came.
        """
        changes = np.diff(self.where, axis=1, prepend=False, append=False)
        rows, columns = np.nonzero(changes)
        left = cell_edges(self.x)[columns[::2]]
        right = cell_edges(self.x)[columns[1::2]]
        bottom = cell_edges(self.y)[rows[::2]]
        top = cell_edges(self.y)[rows[::2] + 1]
        x = np.column_stack([left, right, right, left, left])
        y = np.column_stack([bottom, bottom, top, top, bottom])
        return np.append(x, left[::-1]), np.append(y, bottom[::-1])


@dataclass(frozen=True)
class Stipple:
    """Dots over the cells `where` [y, x] of a map. Only print has them, since it may lose colours."""

    x: Floats
    y: Floats
    where: np.ndarray
    name: str


@dataclass(frozen=True)
class Picture:
    """`indices` [y, x], bottom row first, into a `palette` of RGBA bytes; between the given edges."""

    indices: np.ndarray
    palette: np.ndarray
    x: tuple[float, float]
    y: tuple[float, float]

    @property
    def pixels(self) -> np.ndarray:
        """RGBA bytes [y, x, 4]."""
        return np.asarray(self.palette.take(self.indices, axis=0))


@dataclass(frozen=True)
class Line:
    """NaN breaks the line. `band` is its lower and upper uncertainty."""

    x: ArrayLike
    y: ArrayLike
    colour: str
    name: str = ""
    dashed: bool = False
    width: float = 2
    dots: bool = False
    band: tuple[Floats, Floats] | None = None
    readout: bool = True


@dataclass(frozen=True)
class Dots:
    """One colour, or `values` on a `scale`.

    `labels` are for the readout, `captions` are written beside the dots, and a click sends `keys`.
    With `clear_of_lines`, a caption stands only where none of the panel's lines would cross it.
    """

    x: ArrayLike
    y: ArrayLike
    colour: str = "ink"
    name: str = ""
    size: float | Floats = 6
    values: Floats | None = None
    scale: Scale | None = None
    labels: list[str] | None = None
    captions: list[str] | None = None
    keys: Sequence[ClickKey] | None = None
    crossed: bool = False
    clear_of_lines: bool = False


def legend_key(colour: str, name: str, size: float = 10) -> Dots:
    """An entry in the legend, with nothing in the panel."""
    return Dots([np.nan], [np.nan], colour, name=name, size=size)


def separate_segments(starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """The x and y of one line that NaN breaks into segments, from their ends [segment, 2]."""
    points = np.stack([starts, ends, np.nan * ends], axis=1)
    return points[..., 0].ravel(), points[..., 1].ravel()


@dataclass(frozen=True)
class Arrows:
    """Links from `starts` to `ends` [link, 2] in a square panel. `weights` in (0, 1] set their width."""

    starts: Floats
    ends: Floats
    weights: Floats
    labels: list[str]
    keys: Sequence[ClickKey]
    colour: str = "muted"

    @property
    def heads(self) -> Floats:
        """Where the heads are drawn, [link, 2]."""
        return self.starts + _HEAD_POSITION * (self.ends - self.starts)

    def shafts(self) -> list[Line]:
        """One broken line for each width."""
        levels = np.ceil(_SHAFT_WIDTHS * self.weights)
        lines = []
        for level in np.unique(levels):
            starts = self.starts[levels == level]
            ends = self.ends[levels == level]
            x, y = separate_segments(starts, ends)
            lines.append(Line(x, y, self.colour, width=0.55 * level, readout=False))
        return lines


@dataclass(frozen=True)
class ReferenceLine:
    """A line across the panel at x or at y. A `cursor` shows where the controls stand."""

    x: float | None = None
    y: float | None = None
    colour: str = "muted"
    dashed: bool = True
    cursor: bool = False


@dataclass(frozen=True)
class Marker:
    """Where the controls stand."""

    x: float
    y: float


Layer = Heat | Hatching | Stipple | Picture | Line | Dots | Arrows | ReferenceLine | Marker


@dataclass(frozen=True)
class Axis:
    """`path` is the parameter that a click along the axis sets.

    `ticks` gives a label for each place. None leaves them to the renderer, and {} draws none.
    `readout` names the axis in tooltips and in print, where the page has no room for a label.
    """

    label: str = ""
    range: tuple[float, float] | None = None
    log: bool = False
    path: str | None = None
    ticks: dict[float, str] | None = None
    readout: str = ""


@dataclass
class Panel:
    """`note` is shown in the middle, for a panel that has nothing to draw.

    `kind` chooses its sentence in a caption, among those of `prose/panels.py`.
    """

    title: str
    x: Axis = Axis()
    y: Axis = Axis()
    layers: list[Layer] = field(default_factory=list)
    square: bool = False
    note: str = ""
    kind: str = ""


def panel_letter(index: int) -> str:
    """By which a caption names one of several panels."""
    return ascii_lowercase[index] if index < len(ascii_lowercase) else str(index + 1)


@dataclass
class Chart:
    """`rows` places the panels by index; an index repeated in a row or column spans cells."""

    panels: list[Panel]
    rows: list[list[int]]
    heights: list[float] | None = None
    title: str = ""
    shared_x: bool = False

    @classmethod
    def grid(cls, panels: list[Panel], columns: int = 2, title: str = "") -> "Chart":
        """Panels in reading order. The last one stretches to fill its row."""
        columns = min(columns, len(panels))
        last = len(panels) - 1
        rows = [
            [min(first + column, last) for column in range(columns)]
            for first in range(0, len(panels), columns)
        ]
        return cls(panels, rows, title=title)

    def cells(self, panel: int) -> tuple[range, range]:
        """The rows and columns that a panel covers."""
        rows, columns = np.nonzero(np.array(self.rows) == panel)
        return range(rows.min(), rows.max() + 1), range(columns.min(), columns.max() + 1)
