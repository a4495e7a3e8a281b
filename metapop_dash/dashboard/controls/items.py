"""Controls as data. The page is rebuilt only when their shape changes; values are sent apart."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...errors import InputError
from ...language import decimal, mark, tr
from ...parameter import Parameter, free_parameter

# A slider has at least about this many steps.
_SLIDER_STEPS = 200
# A slider of whole numbers stops at every one, up to this range.
_WIDEST_IN_ONES = 1000
# JavaScript's toFixed takes no more.
_MOST_DECIMALS = 100
# Keeps a logarithm's argument above 0.
_SMALLEST_STEP = 1e-300
# Lets a round step pass that exceeds the exact one only by rounding.
_ROUNDING_ALLOWANCE = 1.0001
_DIGITS_OF_AN_ESTIMATE = 3
ORIGIN_WORDS = {"default": mark("our default"), "typed": mark("typed"), "fitted": mark("fitted")}


@dataclass(frozen=True)
class Field:
    """A control that holds a value. Its shape is its repr, which leaves out what a slider changes.

    Attributes:
        kind: "slider" (with its box), "range" (with two), "box", "text", "area", "choice" or "switch".
        key: The key of the edit that it sends.
        value: A number, a text or a truth value, as its kind needs; None where it is empty.
            A range has its two ends.
        parameter: The limits and the slider's range, for a number.
        choices: The label of each value, for a choice.
        tied: Whether it is set in all groups at once; None where it cannot be.
        owner: The group or axis that it belongs to, for screen readers.
        sections: The values under each heading of a choice's menu.
        origin: Where its value came from, as a key of `ORIGIN_WORDS`; "" says nothing.
        unsure: Whether it has a doubt; None where it cannot have one.
        rounded: Its numbers are estimates, whose last digits mean nothing.
        locked: A slider that shows its value and cannot be moved.
    """

    kind: str
    key: str
    label: str
    value: Any = field(repr=False)
    help: str = ""
    parameter: Parameter | None = field(default=None, repr=False)
    choices: Mapping[str, str] | None = None
    tied: bool | None = None
    owner: str = ""
    sections: Mapping[str, Sequence[str]] | None = None
    origin: str = ""
    unsure: bool | None = None
    rounded: bool = False
    locked: bool = False

    def read(self, sent: object) -> Any:
        """What the browser sent for this control, checked, as a value of its kind."""
        if self.parameter is not None:
            return self.parameter.read(sent)
        if self.choices is not None and not (isinstance(sent, str) and sent in self.choices):
            raise InputError(tr("Choose one from the list."))
        return bool(sent) if self.kind == "switch" else str(sent)

    def shown(self) -> dict[str, dict[str, object]]:
        """The properties of each of its widgets, by the widget's kind."""
        if self.kind == "switch":
            return {"switch": {"checked": self.value}}
        if self.parameter is None:
            widget = "box" if self.choices is None else "choice"
            return {widget: {"value": self.value}}
        if self.kind == "range":
            ends = _as_estimates(self.value) if self.rounded else self.value
            low, high = (_as_typed(self.parameter, end) for end in ends)
            slider = _slider(self.parameter, self.value[0])
            slider |= {"value": list(self.value), "minRange": slider["step"]}
            return {"low": {"value": low}, "high": {"value": high}, "range": slider}
        value = _as_estimates([self.value])[0] if self.rounded else self.value
        text = _as_typed(self.parameter, value)
        if self.kind == "box":
            return {"box": {"value": text}}
        return {"box": {"value": text}, "slider": _slider(self.parameter, self.value)}


def _as_estimates(values: Sequence[float]) -> list[float]:
    """Rounded to the same decimal, which leaves the largest a few digits."""
    largest = max(map(abs, values)) or 1
    decimals = _DIGITS_OF_AN_ESTIMATE - 1 - math.floor(math.log10(largest))
    return [round(value, decimals) for value in values]


def _as_typed(parameter: Parameter, value: float | None) -> str:
    if value is None:
        return ""
    if parameter.integer:
        return str(round(value))
    return decimal(value, ".15g")


def slider_range(parameter: Parameter, value: float) -> tuple[float, float]:
    """The declared range, widened to a round number beyond a value outside it."""
    low, high = parameter.slider
    round_low, round_high = free_parameter("", "", value).slider
    if value < low:
        low = max(round_low, parameter.minimum)
    if value > high:
        high = min(round_high, parameter.maximum)
    return low, high


def round_step(width: float, steps: int) -> float:
    """The largest step of 1, 2 or 5 times a power of ten that fits `steps` times in `width`."""
    exact = width / steps
    decade = 10.0 ** math.floor(math.log10(max(exact, _SMALLEST_STEP)))
    largest = max(exact, decade) * _ROUNDING_ALLOWANCE
    return next(decade * size for size in (5, 2, 1) if decade * size <= largest)


def _slider(parameter: Parameter, value: float | None) -> dict[str, object]:
    """A slider's properties. One with no value stands at its high end."""
    if value is None:
        _, value = parameter.slider
    low, high = slider_range(parameter, value)
    step = round_step(high - low, _SLIDER_STEPS)
    if parameter.integer:
        step = 1 if high - low <= _WIDEST_IN_ONES else max(step, 1)
    decimals_of_step = -math.floor(math.log10(step))
    decimals_of_low = len(f"{low:.12f}".rstrip("0").partition(".")[2])
    decimals = min(_MOST_DECIMALS, max(0, decimals_of_step, decimals_of_low))
    return {"value": value, "min": low, "max": high, "step": step, "precision": decimals}


@dataclass(frozen=True)
class Button:
    """Sends the edit `key` with `value`. A `current` one is marked as the one that is chosen.

    A chip, which is on or off, says which in `pressed`.
    """

    key: str
    label: str
    value: str = ""
    current: bool = False
    pressed: bool | None = None


@dataclass(frozen=True)
class Text:
    """`kind` is help, remark, heading or math. Only math is markup, and it comes from parsed trees."""

    text: str
    kind: str = "help"


@dataclass(frozen=True)
class ItemRow:
    """Items side by side."""

    items: Sequence[Item]


@dataclass(frozen=True)
class Section:
    """Items that fold away under a title. The browser reports an unfolded one by its `name`."""

    name: str
    title: str
    items: Sequence[Item]
    colour: str = ""
    open: bool = True


@dataclass(frozen=True)
class ItemTable:
    """A table whose cells are texts or items."""

    head: Sequence[str]
    rows: Sequence[Sequence[str | Item]]


@dataclass(frozen=True)
class Badge:
    """A few words on a background. `tone` is the class that colours it."""

    text: str
    tone: str = "plain"


Item = Field | Button | Text | ItemRow | Section | ItemTable | Badge


def fields_in(items: Sequence[Item]) -> list[Field]:
    """The fields among the items, also inside rows and sections."""
    fields: list[Field] = []
    for item in items:
        if isinstance(item, Field):
            fields.append(item)
        elif isinstance(item, ItemRow | Section):
            fields += fields_in(item.items)
    return fields


def shape_of(*parts: object) -> str:
    """A short digest of the parts' repr, by which a turn tells what the browser already shows."""
    return hashlib.sha1(repr(parts).encode(), usedforsecurity=False).hexdigest()[:16]
