"""How the caller of an analysis follows it, stops it and lends it threads."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, cast

from ..model.validation import choice
from .interface import Engine


class CancelledError(Exception):
    """The caller no longer wants the result."""


@dataclass(frozen=True)
class Supervisor:
    """`progress` receives the share that is done. `pool`, if given, runs the tiles."""

    progress: Callable[[float], None] = lambda share: None
    cancelled: Callable[[], bool] = lambda: False
    pool: Executor | None = None


_UNWATCHED = Supervisor()
_current: ContextVar[Supervisor] = ContextVar("supervisor", default=_UNWATCHED)
supervisor = _current.get


@contextmanager
def supervised(**changes: Any) -> Iterator[None]:
    token = _current.set(replace(supervisor(), **changes))
    try:
        yield
    finally:
        _current.reset(token)


def checkpoint() -> None:
    """Called between kernel calls, since a kernel cannot be interrupted."""
    if supervisor().cancelled():
        raise CancelledError


def engine_named(name: str) -> Engine:
    if choice(name, ("numba", "numpy"), "engine") == "numpy":
        from . import reference

        return cast(Engine, reference)
    from . import compiled

    return cast(Engine, compiled)
