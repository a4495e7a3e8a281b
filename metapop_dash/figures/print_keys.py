"""Legends and colour bars on paper. Lengths are in points, from the figure's lower left corner."""

import math
from dataclasses import dataclass, replace

from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from .chart import Scale
from .print_layers import Key, colour_map
from .print_options import POINTS_PER_INCH
from .print_text import Font, Ticks, round_ticks
from .style import clipped_ticks

# These are all in sizes of the font.
_SAMPLE_LENGTH = 1.6
_SAMPLE_GAP = 0.5
_COLUMN_GAP = 1.2
_ROW_GAP = 0.25
BAR_THICKNESS = 0.7
# A tick's mark, with the gap before its label; and the gap before an axis's own label.
TICK_ROOM = 0.6
LABEL_GAP = 0.35
# From one number on an upright axis to the next, at least.
NUMBER_SPACING = 2.2


def as_shares(figure: Figure, box: Bbox) -> tuple[float, float, float, float]:
    """A box's left, bottom, width and height, in shares of the figure."""
    width, height = figure.get_size_inches() * POINTS_PER_INCH
    return box.x0 / width, box.y0 / height, box.width / width, box.height / height


@dataclass(frozen=True)
class Legend:
    """Keys in as many columns as fit."""

    keys: list[Key]
    columns: int
    width: float
    height: float

    @classmethod
    def fitted(cls, keys: list[Key], room: float, font: Font) -> "Legend":
        """A long name is wrapped."""
        sample = (_SAMPLE_LENGTH + _SAMPLE_GAP) * font.size
        keys = [replace(key, name=font.wrapped(key.name, room - sample, 4)) for key in keys]
        for rows in range(1, len(keys) + 1):
            count = math.ceil(len(keys) / rows)
            # As in matplotlib, the first columns take the keys that are left over.
            shortest, longer = divmod(len(keys), count)
            starts = [shortest * column + min(column, longer) for column in range(count + 1)]
            columns = [
                [key.name for key in keys[starts[column] : starts[column + 1]]]
                for column in range(count)
            ]
            width = sum(sample + font.width(*names) for names in columns)
            width += _COLUMN_GAP * font.size * (count - 1)
            if width <= room or count == 1:
                height = max(
                    sum(font.height(name) + _ROW_GAP * font.size for name in names)
                    for names in columns
                )
                return cls(keys, count, width, height)
        return cls([], 1, 0, 0)

    def draw(self, figure: Figure, left: float, top: float) -> None:
        """With its upper left corner there."""
        if not self.keys:
            return
        figure.legend(
            [key.sample for key in self.keys],
            [key.name for key in self.keys],
            loc="upper left",
            bbox_to_anchor=(left / POINTS_PER_INCH, top / POINTS_PER_INCH),
            bbox_transform=figure.dpi_scale_trans,
            ncols=self.columns,
            frameon=False,
            # Only the stipple's sample is a scatter.
            scatterpoints=9,
            scatteryoffsets=[0.2, 0.8],
            borderpad=0,
            borderaxespad=0,
            handlelength=_SAMPLE_LENGTH,
            handletextpad=_SAMPLE_GAP,
            columnspacing=_COLUMN_GAP,
            labelspacing=_ROW_GAP,
        )


@dataclass(frozen=True)
class ColourBar:
    """`depth` is its room across, with its numbers and its label."""

    scale: Scale
    ticks: Ticks
    label: str
    upright: bool
    depth: float

    @classmethod
    def fitted(cls, scale: Scale, length: float, font: Font, upright: bool = True) -> "ColourBar":
        """With as many numbers as its length has room for."""
        spacing = NUMBER_SPACING if upright else 2 * NUMBER_SPACING
        intervals = int(length / (spacing * font.size))
        ticks = round_ticks((scale.low, scale.high), intervals)
        if scale.clipped:
            marks = list(zip(*clipped_ticks(scale), strict=True))
            ticks = dict(marks if intervals >= len(marks) - 1 else marks[::2])
        label = font.wrapped(scale.label, length + font.size, 3)
        numbers = font.width(*ticks.values()) if upright else font.height("0")
        depth = (BAR_THICKNESS + TICK_ROOM + LABEL_GAP) * font.size + numbers + font.height(label)
        return cls(scale, ticks, label, upright, depth)

    def draw(self, figure: Figure, box: Bbox) -> None:
        """The colours fill the box."""
        colours = ScalarMappable(Normalize(self.scale.low, self.scale.high), colour_map(self.scale))
        bar = figure.colorbar(
            colours,
            cax=figure.add_axes(as_shares(figure, box)),
            label=self.label,
            orientation="vertical" if self.upright else "horizontal",
        )
        bar.set_ticks(list(self.ticks), labels=list(self.ticks.values()))


def common_scale(scales: list[Scale]) -> Scale | None:
    """The one bar that can stand for several, if there is one."""
    if len(scales) < 2 or len({replace(scale, clipped=False) for scale in scales}) > 1:
        return None
    return replace(scales[0], clipped=any(scale.clipped for scale in scales))


def common_keys(legends: list[list[Key]]) -> list[Key]:
    """The one legend that can stand for several: the fullest, if it has all the others' keys."""
    legends = [keys for keys in legends if keys]
    if len(legends) < 2:
        return []
    fullest = max(legends, key=len)
    return fullest if all(set(keys) <= set(fullest) for keys in legends) else []
