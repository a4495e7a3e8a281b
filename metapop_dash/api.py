"""The library's entry points that take a name or a path."""

import json
from os import PathLike
from pathlib import Path

from .catalog import gallery
from .catalog.presets import preset, presets
from .files.results import FIGURE_FORMATS, format_of, write
from .model.parameter import Parameter
from .scenarios.scenario import Scenario
from .scenarios.text import read_scenario
from .version import __version__

_RESOLUTION = Parameter("resolution", "", 256, (8, 512), minimum=2, maximum=4096, whole=True)


def load(source: str | PathLike[str]) -> Scenario:
    """A scenario from a TOML or JSON file, or else the preset of that name."""
    path = Path(source)
    looks_like_file = path.suffix.lower() in (".toml", ".json") or len(path.parts) > 1
    if looks_like_file or (path.exists() and not (path.is_dir() and str(source) in presets())):
        return read_scenario(path)
    return preset(str(source))


def figure(
    name: str,
    out: str | PathLike[str],
    *,
    resolution: int = gallery.FULL_RESOLUTION,
    workers: int | None = None,
) -> None:
    """Write a gallery figure as PNG, SVG or PDF. A map has `resolution` points along each side."""
    from .figures.for_print import rendered

    entry, form = gallery.entry(name), format_of(Path(out), FIGURE_FORMATS)
    chart = entry.computed(int(_RESOLUTION.check(resolution, "resolution")), workers=workers)
    about = {
        "metapop-dash": __version__,
        "figure": entry.name,
        "resolution": resolution,
        "scenario": gallery.scenario_of(entry.panels[0]).to_dict(),
    }
    write(Path(out), rendered(chart, form, json.dumps(about)))
