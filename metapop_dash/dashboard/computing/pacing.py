"""Keeping sliders quick on a busy server.

Python runs one thread at a time, and many that compete all finish late. So turns queue for a few
places, sweeps pause while a turn is being served, and pages are told to poll less often.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_ACTIVE_SECONDS = 5.0
_POLL_MS, _REST_MS = 90, 450
_MS_PER_TAB_POLLING, _MS_PER_TAB_RESTING = 10, 100
# Two, since one turn's kernels can run beside another's Python.
_PLACES = 2
# Neither a slow turn nor a stream of them may hold up the rest for good.
_LONGEST_QUEUE_SECONDS, _LONGEST_PAUSE_SECONDS = 1.0, 0.25


class Pacing:
    def __init__(self) -> None:
        self._edited: dict[str, float] = {}
        self._lock, self._places = threading.Condition(), threading.Semaphore(_PLACES)
        self._turns = 0
        self._thread = threading.local()

    def _enter(self) -> None:
        with self._lock:
            self._turns += 1
        self._thread.placed = self._places.acquire(timeout=_LONGEST_QUEUE_SECONDS)

    def _leave(self) -> None:
        if self._thread.placed:
            self._places.release()
        with self._lock:
            self._turns -= 1
            if not self._turns:
                self._lock.notify_all()

    @contextmanager
    def turn(self) -> Iterator[None]:
        self._enter()
        self._thread.in_turn = True
        try:
            yield
        finally:
            self._thread.in_turn = False
            self._leave()

    @contextmanager
    def aside(self) -> Iterator[None]:
        """For a turn that waits on a job, which must then be free to run."""
        in_turn = getattr(self._thread, "in_turn", False)
        if in_turn:
            self._leave()
        try:
            yield
        finally:
            if in_turn:
                self._enter()

    def give_way(self) -> None:
        if self._turns:
            with self._lock:
                self._lock.wait_for(lambda: not self._turns, _LONGEST_PAUSE_SECONDS)

    def delays(self, tab: str, editing: bool) -> dict[str, int]:
        """Milliseconds between polls, and of rest before the search for other attractors."""
        now = time.monotonic()
        with self._lock:
            self._edited = {
                name: at for name, at in self._edited.items() if now - at < _ACTIVE_SECONDS
            }
            if editing:
                self._edited[tab] = now
            active = min(len(self._edited), 100)
        return {
            "poll_ms": max(_POLL_MS, _MS_PER_TAB_POLLING * active),
            "rest_ms": max(_REST_MS, _MS_PER_TAB_RESTING * active),
        }
