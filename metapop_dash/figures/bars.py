"""A few named amounts, side by side."""

from dataclasses import dataclass

from .chart import Axis, Layer, Line, Panel


@dataclass(frozen=True)
class Bar:
    """One amount, with the name that is written under it."""

    name: str
    height: float
    colour: str


def bar_panel(title: str, measure: str, bars: list[Bar], top: float | None = None) -> Panel:
    """`measure` labels the y axis, which reaches `top` or else just past the highest bar."""
    layers: list[Layer] = [
        Line([i, i], [0, bar.height], bar.colour, width=20) for i, bar in enumerate(bars)
    ]
    names = {float(i): bar.name for i, bar in enumerate(bars)}
    top = top or 1.05 * max((bar.height for bar in bars), default=1)
    bottom = 1.05 * min([0, *(bar.height for bar in bars)])
    return Panel(
        title,
        Axis(range=(-0.5, len(bars) - 0.5), ticks=names),
        Axis(measure, (bottom, top)),
        layers,
        kind="bars",
    )
