"""A chart as a file, drawn by matplotlib, which needs no browser."""

import io
import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from .chart import Chart, Dots, Layer, Line, Marker, Panel, ReferenceLine, panel_letter
from .print_keys import LABEL_GAP, TICK_ROOM
from .print_layers import Pen
from .print_layout import laid_out
from .print_options import USUAL_FONT_SIZE, USUAL_OPTIONS, PrintOptions
from .print_panel import set_limits
from .style import THEMES

PRINT_DOTS_PER_INCH = 300
# matplotlib's settings are global to the process, and a user's own must not change a figure.
_lock = threading.Lock()


@contextmanager
def _style(font_size: float) -> Iterator[None]:
    rule = 0.6 * font_size / USUAL_FONT_SIZE
    settings: dict[Any, Any] = {
        "font.size": font_size,
        "axes.linewidth": rule,
        "axes.labelpad": LABEL_GAP * font_size,
        "hatch.linewidth": 0.4,
        # Users' text stays text, and is as wide at every resolution.
        "text.parse_math": False,
        "text.hinting": "no_hinting",
        # Embedded TrueType, which journals accept and editors can change.
        "pdf.fonttype": 42,
        "svg.fonttype": "none",
    }
    for ticks in ("xtick.major", "ytick.major"):
        settings[f"{ticks}.size"] = settings[f"{ticks}.pad"] = TICK_ROOM * font_size / 2
        settings[f"{ticks}.width"] = rule
    with _lock, matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _is_cursor(layer: Layer) -> bool:
    return isinstance(layer, Marker) or (isinstance(layer, ReferenceLine) and layer.cursor)


def _without_cursor(chart: Chart) -> Chart:
    panels = [
        replace(panel, layers=[layer for layer in panel.layers if not _is_cursor(layer)])
        for panel in chart.panels
    ]
    return replace(chart, panels=panels)


def _without_title(chart: Chart) -> Chart:
    """Several panels keep their own titles, which tell them apart."""
    if len(chart.panels) > 1:
        return replace(chart, title="")
    return replace(chart, title="", panels=[replace(chart.panels[0], title="")])


def _lettered(chart: Chart) -> Chart:
    """A caption names each of several panels by its letter."""
    if len(chart.panels) == 1:
        return chart
    panels = [
        replace(panel, title=f"({panel_letter(index)}) {panel.title}")
        for index, panel in enumerate(chart.panels)
    ]
    return replace(chart, panels=panels)


def rendered(
    chart: Chart,
    form: str,
    provenance: str,
    options: PrintOptions = USUAL_OPTIONS,
    *,
    with_cursor: bool = False,
    dots_per_inch: float = PRINT_DOTS_PER_INCH,
) -> bytes:
    """A PNG, SVG or PDF file, with `provenance` in its metadata."""
    if not with_cursor:
        chart = _without_cursor(chart)
    if not options.title:
        chart = _without_title(chart)
    chart = _lettered(chart)
    if form == "png":
        # Matplotlib would drop a part of a pixel, and with it the exact width.
        dots_per_inch = (math.ceil(options.inches * dots_per_inch) + 1e-6) / options.inches
    metadata = {"Subject" if form == "pdf" else "Description": provenance}
    buffer = io.BytesIO()
    with _style(options.font_size):
        laid_out(chart, options).savefig(buffer, format=form, dpi=dots_per_inch, metadata=metadata)
    return buffer.getvalue()


def _in_miniature(layer: Layer, theme: str) -> Layer:
    if isinstance(layer, Line):
        layer = replace(layer, width=2 * layer.width)
    if isinstance(layer, Line | Dots | ReferenceLine):
        layer = replace(layer, colour=THEMES[theme].get(layer.colour, layer.colour))
    return layer


def miniature(panel: Panel, theme: str) -> bytes:
    """A small PNG of a panel's layers, with no words, for one of the page's `THEMES`."""
    figure = Figure(figsize=(3, 2))
    buffer = io.BytesIO()
    with _style(USUAL_FONT_SIZE):
        pen = Pen(figure.add_axes((0, 0, 1, 1)))
        for layer in panel.layers:
            pen.draw(_in_miniature(layer, theme))
        set_limits(pen.axes, panel)
        pen.axes.set_axis_off()
        figure.savefig(buffer, format="png", dpi=110, facecolor=THEMES[theme]["paper"])
    return buffer.getvalue()
