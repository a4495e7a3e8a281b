"""The flags that size a figure's file."""

from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..figures.print_options import PrintOptions
from ..files.results import FIGURE_FORMATS
from .idle_flags import given_flags, idle


def print_keywords(arguments: Namespace) -> dict[str, Any]:
    """As `save` and `figure` take them. An error names the flag."""
    given = {
        flag: getattr(arguments, flag) for flag in given_flags(arguments, "width", "font_size")
    }
    try:
        return asdict(PrintOptions.checked(**given, title=not arguments.no_title))
    except InputError as error:
        raise InputError(error.reason, f"--{error.field.replace('_', '-')}") from None


def idle_print_flags(arguments: Namespace) -> list[str]:
    """A notice for each of them, if no figure is written."""
    if Path(arguments.out or "").suffix.lower()[1:] in FIGURE_FORMATS:
        return []
    flags = given_flags(arguments, "width", "font_size", "no_title")
    return [idle(flag.replace("_", "-"), "unless --out names a figure's file") for flag in flags]
