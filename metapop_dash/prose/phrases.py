"""Numbers and lists as a sentence has them."""

import re
from collections.abc import Iterable

import numpy as np

from ..arrays import Floats
from ..language import abridged, decimal, tr

# A longer list is given by its extremes and its median. The scenario's file has every value.
LONGEST_LIST = 12
# A number of up to so many digits was typed, and is given in full. A longer one was computed.
_TYPED = ".10g"
_EXPONENT = re.compile(r"e\+?(-?)0*(\d+)$")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float) -> str:
    """With a true minus sign, and a power of ten in place of an e."""
    if isinstance(value, int):
        return str(value)
    is_typed = np.isclose(float(format(value, _TYPED)), value, rtol=1e-14, atol=0)
    text = decimal(value, _TYPED if is_typed else ".6g")
    text = _EXPONENT.sub(lambda power: " × 10" + "".join(power.groups()).translate(_RAISED), text)
    return text.replace("-", "−")


def _separator(items: list[str]) -> str:
    """Commas cannot part items that have commas."""
    return "; " if any("," in item for item in items) else ", "


def listed(items: Iterable[str]) -> str:
    """Such as "a, b and c"."""
    *others, last = items
    if not others:
        return last
    first = _separator([*others, last]).join(others)
    return tr("{first} and {last}", first=first, last=last)


def named(names: Iterable[str]) -> str:
    """As `listed`, but a long list is cut short."""
    names = list(names)
    return listed(names) if len(names) <= LONGEST_LIST else abridged(names, LONGEST_LIST)


def vector(entries: list[str]) -> str:
    """Entries in brackets. A lone one needs none."""
    return entries[0] if len(entries) == 1 else f"({_separator(entries).join(entries)})"


def aside(items: list[str]) -> str:
    """Values to follow a sentence's last word, or nothing if there are none."""
    return f" ({listed(items)})" if items else ""


def spread(values: Floats) -> str:
    """Stands for a list that is too long to read."""
    return tr(
        "{count} values from {low} to {high}, median {median}",
        count=len(values),
        low=decimal(values.min(), ".4g"),
        high=decimal(values.max(), ".4g"),
        median=decimal(float(np.median(values)), ".4g"),
    )


def in_lower_case(text: str) -> str:
    """To go on after a comma. A symbol such as L⊥ keeps its capital."""
    return text[0].lower() + text[1:] if re.match(r"[^\W\d_]([^\W\d_]| )", text) else text
