"""Fetching a view's results, which may be ready, refused, or still being computed."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from ...errors import InputError, LimitError
from ...figures.chart import Panel
from ...language import tr
from ..controls.items import Item, Text

# A slot is the name that a view gave to a request. It holds the finest result so far, or the
# InputError that refused the request, or nothing until the first result arrives.
Results = Mapping[str, object]
Expected = TypeVar("Expected")


def result_in(results: Results, slot: str, expected: type[Expected]) -> Expected | None:
    """The slot's result, or None if it was refused or has not arrived."""
    result = results.get(slot)
    if result is None or isinstance(result, InputError):
        return None
    if not isinstance(result, expected):
        # A mistake in the view, which would otherwise show "Computing…" for ever.
        raise TypeError(f"Slot {slot} holds a {type(result).__name__}, not a {expected.__name__}.")
    return result


def refusal_in(results: Results, slot: str) -> InputError | None:
    """The error that refused the slot's request, if one did."""
    result = results.get(slot)
    if not isinstance(result, InputError):
        return None
    # A field with no dot is an argument of the library, such as "x", which the page never shows.
    return result if "." in result.field else type(result)(result.reason)


def refusal_remarks(results: Results, *slots: str) -> list[Item]:
    """A remark with the reason, for each of the slots that was refused."""
    refusals = [refusal_in(results, slot) for slot in slots]
    return [Text(str(refusal), "remark") for refusal in refusals if refusal is not None]


def placeholder(results: Results, slot: str, title: str = "") -> Panel:
    """An empty panel that says why the slot holds no result."""
    return Panel(title, note=str(refusal_in(results, slot) or tr("Computing…")))


def map_placeholder(results: Results, slot: str, title: str = "") -> Panel:
    """As `placeholder`, with the controls that would lift a map's refusal."""
    panel = placeholder(results, slot, title)
    refusal = refusal_in(results, slot)
    if isinstance(refusal, LimitError):
        remedy = tr("Choose fewer “{points}”, fewer sites or a shorter run.", points=tr("Points"))
        panel.note += f" {remedy}"
    elif refusal:
        remedy = tr(
            "Try other parameters or other ends under “{across}” and “{up}”.",
            across=tr("Across"),
            up=tr("Up"),
        )
        panel.note += f" {remedy}"
    return panel


def panel_for(
    results: Results,
    slot: str,
    expected: type[Expected],
    title: str,
    draw: Callable[[Expected], Panel],
) -> Panel:
    """The slot's result as `draw` shows it, or else a placeholder with this title."""
    result = result_in(results, slot, expected)
    return placeholder(results, slot, title) if result is None else draw(result)
