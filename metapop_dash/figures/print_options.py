"""What an author chooses about a figure's file. Nothing slow is imported here."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import InputError, brief
from ..language import tr
from ..parameter import Parameter

# In millimetres. Most journals' columns are within a few of these.
COLUMN_WIDTHS = {"one-column": 85.0, "two-columns": 175.0}
USUAL_WIDTH = "two-columns"
USUAL_FONT_SIZE = 8
# From half a column to the long side of a slide.
_WIDTH = Parameter("width", "", initial=175, slider=(40, 400), minimum=40, maximum=400)
_FONT_SIZE = Parameter("font_size", "", initial=8, slider=(4, 24), minimum=4, maximum=24)
# A narrower figure, in sizes of its font, has no room for a panel between its labels.
_LEAST_EMS = 18
MILLIMETRES_PER_INCH = 25.4
POINTS_PER_INCH = 72


def _millimetres(width: object) -> float:
    if isinstance(width, str) and width in COLUMN_WIDTHS:
        return COLUMN_WIDTHS[width]
    try:
        return _WIDTH.read(width.removesuffix("mm") if isinstance(width, str) else width)
    except InputError:
        reason = tr(
            "Must be one-column, two-columns, or millimetres from {low} to {high}, not {value}.",
            low=_WIDTH.minimum,
            high=_WIDTH.maximum,
            value=brief(width),
        )
        raise InputError(reason, "width") from None


@dataclass(frozen=True)
class PrintOptions:
    """`width` is in millimetres, and `font_size` in points. `title` is the one above all panels."""

    width: float = COLUMN_WIDTHS[USUAL_WIDTH]
    font_size: float = USUAL_FONT_SIZE
    title: bool = True

    @classmethod
    def checked(
        cls, width: object = USUAL_WIDTH, font_size: object = USUAL_FONT_SIZE, title: object = True
    ) -> PrintOptions:
        """From what a user gave. A number may come as text."""
        if not isinstance(title, bool):
            allowed = tr("true or false")
            reason = tr("Must be {allowed}, not {value}.", allowed=allowed, value=brief(title))
            raise InputError(reason, "title")
        options = cls(_millimetres(width), _FONT_SIZE.read(font_size, "font_size"), title)
        if options.ems < _LEAST_EMS:
            reason = tr(
                "Text this large leaves no room for the figure. Choose at most {size} pt, or a wider figure.",
                size=int(options.font_size * options.ems / _LEAST_EMS),
            )
            raise InputError(reason, "font_size")
        return options

    @property
    def inches(self) -> float:
        """The width."""
        return self.width / MILLIMETRES_PER_INCH

    @property
    def ems(self) -> float:
        """The width in sizes of the font, which decides how much fits side by side."""
        return self.inches * POINTS_PER_INCH / self.font_size


USUAL_OPTIONS = PrintOptions()
