"""Sentences that say what to click or type. The page shows them, and a report leaves them out."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..controls.items import Item, Text

_IS_ON_PAPER = ContextVar("is_on_paper", default=False)


@contextmanager
def on_paper() -> Iterator[None]:
    """Views that are planned and drawn inside give no instructions."""
    token = _IS_ON_PAPER.set(True)
    try:
        yield
    finally:
        _IS_ON_PAPER.reset(token)


def instructed(statement: str, instruction: str) -> str:
    """The statement, and in the page the instruction after it."""
    return statement if _IS_ON_PAPER.get() else f"{statement} {instruction}".strip()


def page_remarks(instruction: str, kind: str = "remark") -> list[Item]:
    """A remark that is all instruction."""
    return [] if _IS_ON_PAPER.get() else [Text(instruction, kind)]
