"""The errors that a user can cause, and so can mend."""

from collections.abc import Iterable
from difflib import get_close_matches

from .language import tr


class InputError(ValueError):
    """Bad input. `field` names the place, and `reason` gives the cause and the remedy."""

    def __init__(self, reason: str, field: str = "") -> None:
        super().__init__(reason, field)
        self.reason = reason
        self.field = field

    def __str__(self) -> str:
        return f"{self.field}: {self.reason}" if self.field else self.reason


class NoClustersError(InputError):
    """The groups cannot synchronize on this network, so there is no synchronous orbit."""


class LimitError(InputError):
    """The request is larger than a stated limit."""


class FormatLimitError(LimitError):
    """The result is too large for the file format."""


class SchedulerError(InputError):
    """The Dask scheduler cannot be used."""


class InputNotice(UserWarning):
    """A file was read, and something about it is worth knowing."""


def brief(value: object) -> str:
    """A user's value, short enough to quote in a message."""
    text = repr(value).removesuffix(".0")
    return text if len(text) <= 60 else text[:57] + "..."


def suggest(word: object, known: Iterable[str]) -> str:
    """A sentence naming the nearest known word, and then the known ones."""
    known = list(known)
    by_lower = {name.lower(): name for name in known}
    near = get_close_matches(str(word)[:100].lower(), by_lower, n=1, cutoff=0.5)
    listed = ", ".join(known[:24]) + (", ..." if len(known) > 24 else "")
    choices = tr("Known: {names}.", names=listed)
    return (
        f"{tr('Did you mean {name}?', name=repr(by_lower[near[0]]))} {choices}" if near else choices
    )
