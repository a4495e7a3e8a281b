"""The text of a flag, as the value that the library takes."""

import json
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .. import limits
from ..analysis.options import Option
from ..arrays import Floats
from ..errors import InputError, brief
from ..model.parameters.paths import resolve
from ..parameter import read_number
from ..scenarios.scenario import Scenario


class Assignment(NamedTuple):
    """One `--set PATH=VALUE`. The scenario has yet to check the value."""

    path: str
    value: object


def number_of(text: str, flag: str) -> float:
    """A number, or an error that names the flag."""
    try:
        return read_number(text)
    except InputError as error:
        raise InputError(error.reason, flag) from None


def assignment_of(scenario: Scenario, text: str) -> Assignment:
    """The value is a number, a list in JSON, or else a word."""
    path, equals, value = map(str.strip, text.partition("="))
    if not equals:
        raise InputError(f"Write PATH=VALUE, such as local.r=3, not {brief(text)}.", "--set")
    if path != "title":
        with suppress(InputError):
            parameter = resolve(scenario, path)[0].parameter
            return Assignment(path, parameter.read(value))
        with suppress(InputError):
            return Assignment(path, read_number(value))
        with suppress(ValueError, RecursionError):
            return Assignment(path, json.loads(value))
    return Assignment(path, value)


def column_roles(texts: list[str]) -> dict[str, str]:
    """The heading for each role, from every `--column ROLE=HEADING`."""
    headings = {}
    for text in texts:
        role, equals, heading = map(str.strip, text.partition("="))
        if not equals:
            raise InputError(
                f"Write ROLE=HEADING, such as from=donor, not {brief(text)}.", "--column"
            )
        headings[role] = heading
    return headings


def _axis(text: str, flag: str) -> tuple[str, Floats]:
    """PATH=LO:HI:N, as a path and its evenly spaced values."""
    path, _, span = text.rpartition("=")
    if not path or span.count(":") != 2:
        raise InputError(f"Write PATH=LO:HI:N, such as local.r=2:4:101, not {brief(text)}.", flag)
    low, high, count = (number_of(part, flag) for part in span.split(":"))
    if not np.isfinite([low, high, count, high - low]).all() or count < 1 or count != round(count):
        raise InputError("LO and HI must be finite, and N a whole number of at least 1.", flag)
    limits.check(points=count)
    return path.strip(), np.linspace(low, high, int(count))


def _range(text: str, flag: str) -> tuple[str, Floats]:
    """PATH=LO:HI, as an axis of its two ends. An N is accepted too."""
    _, equals, span = text.rpartition("=")
    if not equals or span.count(":") not in (1, 2):
        raise InputError(f"Write PATH=LO:HI, such as local.r=2:3, not {brief(text)}.", flag)
    has_count = span.count(":") == 2
    return _axis(text if has_count else f"{text}:2", flag)


def option_value(option: Option, given: object) -> object:
    """What argparse collected for an option, as the analysis's argument."""
    flag = f"--{option.name}"
    match option.kind, given:
        case "box", list(pairs):
            return [[number_of(end, flag) for end in pair.split(":")] for pair in pairs]
        case "axis", str(text):
            return _axis(text, flag)
        case "range", str(text):
            return _range(text, flag)
        case "numbers", str(text):
            return [number_of(part, flag) for part in text.split(",")]
        case "number", str(text):
            return number_of(text, flag)
    return given
