"""Why the store did not do what was asked."""

from enum import StrEnum

from ..errors import InputError
from ..language import tr


class Problem(StrEnum):
    """The page's script reads these words."""

    UNKNOWN = "unknown"
    KEY = "key"
    CONFLICT = "conflict"
    INVALID = "invalid"
    TOO_LARGE = "too_large"
    TOO_FAST = "too_fast"
    FULL = "full"
    DOWN = "down"


class Refusal(InputError):
    """A sentence for the user, and its `problem` for a program."""

    def __init__(self, problem: Problem, reason: str) -> None:
        super().__init__(reason)
        self.problem = problem


class Conflict(Refusal):
    """Another editor has saved since this one began."""

    def __init__(self, latest: int) -> None:
        reason = tr(
            "Someone has saved version {latest} since you began. Your changes are not saved yet.",
            latest=latest,
        )
        super().__init__(Problem.CONFLICT, reason)
        self.latest = latest


class Unavailable(Refusal):
    """The store is down or full. `cause` is for its keeper, and is safe to log."""

    def __init__(self, problem: Problem, cause: str) -> None:
        if problem is Problem.FULL:
            reason = tr(
                "The server has no room for more studies. Save yours as a file, and tell whoever runs the server."
            )
        else:
            reason = tr(
                "The server cannot reach its stored studies just now. Try again later; you can still save a file."
            )
        super().__init__(problem, reason)
        self.cause = cause


def deleted_study() -> Refusal:
    """For a save: whoever saves has had the study open, so its link was right."""
    reason = tr("This study has been deleted from the server. Save a copy, which gets a new link.")
    return Refusal(Problem.UNKNOWN, reason)


def unknown_study() -> Refusal:
    """A deleted study cannot be told from one that never was."""
    reason = tr("No study has this link. Check its spelling; the study may also have been deleted.")
    return Refusal(Problem.UNKNOWN, reason)
