"""The library's entry points for figures."""

from __future__ import annotations

import json
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from .analysis.machinery.admission import followed
from .analysis.machinery.results import Report, strict_json
from .analysis.questions.network import NetworkReport
from .catalog import gallery
from .catalog.verify import Verification
from .computed_with import this_process
from .errors import InputError, brief
from .figures.print_options import USUAL_FONT_SIZE, USUAL_WIDTH, PrintOptions
from .figures.standard import chart_of
from .files.records import Saveable, restored
from .files.results import FIGURE_FORMATS, format_of, write
from .language import tr
from .parameter import Parameter
from .progress import Progress
from .version import __version__

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_PIXELS = Parameter(
    "pixels", "", initial=900, slider=(200, 2000), minimum=200, maximum=20_000, integer=True
)
_RESOLUTION = Parameter(
    "resolution", "", initial=256, slider=(8, 512), minimum=2, maximum=4096, integer=True
)


def figure(
    name: str,
    out: str | PathLike[str],
    *,
    resolution: int = gallery.FULL_RESOLUTION,
    workers: int | None = None,
    progress: Progress = False,
    width: str | float = USUAL_WIDTH,
    font_size: float = USUAL_FONT_SIZE,
    title: bool = True,
) -> None:
    """Compute a figure of the gallery, and write it.

    Args:
        name: Such as "two-group-4.1" or "turing-4"; `metapop-dash figure` lists them.
        out: A .png, .svg or .pdf file.
        resolution: Points along each side of a map; a curve has twice as many.
        workers: Threads to use; all cores by default.
        progress: True shows a bar; a function receives the share done.
        width: "one-column" (85 mm), "two-columns" (175 mm), or millimetres.
        font_size: Of all text, in points.
        title: False leaves out the title above the figure.

    Returns:
        Nothing. The file's metadata holds the scenario.

    Example:
        >>> mp.figure("two-group-2.3", "laws.svg")
        >>> Path("laws.svg").exists()
        True
    """
    options = PrintOptions.checked(width, font_size, title)
    write_figure(gallery.entry(name), Path(out), options, resolution, workers, progress)


def write_figure(
    entry: gallery.Entry,
    out: Path,
    options: PrintOptions,
    resolution: int = gallery.FULL_RESOLUTION,
    workers: int | None = None,
    progress: Progress = False,
) -> list[list[Report | xr.Dataset]]:
    """As `figure`. It returns each panel's results, which the command can then describe."""
    from .figures.for_print import rendered

    form = format_of(out, FIGURE_FORMATS)
    with followed("figure", progress):
        results = entry.results(int(_RESOLUTION.check(resolution, "resolution")), workers=workers)
        chart = entry.chart(results)
    about = {
        "metapop-dash": __version__,
        "computed_with": strict_json(this_process()),
        "figure": entry.name,
        "resolution": resolution,
        "scenario": entry.scenario.to_dict(),
    }
    write(out, rendered(chart, form, json.dumps(about), options))
    return results


def plot(result: Saveable | Verification, *, width: int = 900, height: int = 560) -> Figure:
    """The standard figure of a result. A panel with nothing to draw says why.

    Args:
        result: What an analysis, `network`, `verify` or `load_result` returned.
        width: In pixels.
        height: In pixels; a figure of many panels takes more.

    Returns:
        A Plotly figure, which a notebook shows and `.show()` opens. For a paper, use `save`.

    Example:
        >>> mp.plot(mp.simulate(mp.load("figure-4.14"))).data[0].type
        'heatmap'
    """
    from .figures.for_notebook import standalone

    if isinstance(result, xr.Dataset) and "analysis" in result.attrs:
        chart = chart_of(restored(result))
    elif isinstance(result, Report | NetworkReport):
        chart = chart_of(result)
    elif isinstance(result, Verification):
        chart = result.chart()
    else:
        reason = tr(
            "Must be the whole result of an analysis, such as simulate or sweep, not {value}.",
            value=brief(type(result).__name__),
        )
        raise InputError(reason, "result")
    return standalone(
        chart, int(_PIXELS.check(width, "width")), int(_PIXELS.check(height, "height"))
    )
