"""Ready-made scenarios."""

from collections.abc import Mapping
from typing import Any

from ..errors import InputError, suggest
from ..language import tr
from ..scenarios.scenario import Scenario
from . import data


def _entry(name: str) -> Mapping[str, Any]:
    known = data("presets")
    if name not in known:
        raise InputError(
            f"{tr('No file or preset has this name.')} {suggest(name, known)}", str(name)
        )
    return known[name]  # type: ignore[no-any-return]


def presets() -> dict[str, str]:
    """Each preset's name and title."""
    return {name: tr(entry["title"]) for name, entry in data("presets").items()}


def preset(name: str) -> Scenario:
    """An entry is a `scenario`, or another preset that it is `like` with values to `set`."""
    entry = _entry(name)
    base = preset(entry["like"]) if "like" in entry else Scenario.from_dict(entry["scenario"], None)
    return base.with_values({**entry.get("set", {}), "title": tr(entry["title"])})


def opening(name: str) -> dict[str, Any]:
    """How the dashboard opens a preset: its `view`, that view's `options`, and its `ties`."""
    entry = _entry(name)
    return {key: entry[key] for key in ("view", "options", "ties") if key in entry}
