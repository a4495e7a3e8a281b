"""Spare processes for a crowd's sliders, since one Python process runs one turn at a time.

Each costs seconds to start and a quarter of a gigabyte, so they start only once a crowd is here.
"""

import itertools
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

# A crowd is this many tabs. It gets a further process for each so many turns in that time.
_CROWD_SECONDS, _CROWD_TABS, _TURNS_PER_PROCESS = 3.0, 8, 50
_MOST_SPARES = 7
# After this, a turn stops waiting for a process that a slow one holds.
_LONGEST_WAIT_SECONDS = 0.5
_log = logging.getLogger("metapop_dash")


class Spare:
    """A child that runs a module, and answers each pickled question with a pickle."""

    def __init__(self, module: str) -> None:
        self.alive = True
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )

    def ask(self, question: Any) -> Any:
        """None if it has ended."""
        assert self.process.stdin and self.process.stdout
        try:
            self.process.stdin.write(pickle.dumps(question))
            self.process.stdin.flush()
            return pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.PickleError):
            _log.warning("A spare process ended. The server goes on without it.")
            self.alive = False
            self.process.kill()
            with suppress(OSError):
                self.process.communicate()
            return None


class Spares:
    """`setup` is each one's first question, which it answers once it is ready."""

    def __init__(self, cores: int, module: str, setup: Any) -> None:
        self._most, self._module, self._setup = min(cores - 1, _MOST_SPARES), module, setup
        self._recent: deque[tuple[float, str]] = deque()
        self._lock, self._started = threading.Lock(), 0
        self.ready: list[Spare] = []
        # This process comes last, since it also reads and writes every request.
        self._free: queue.PriorityQueue[tuple[int, Spare | None]] = queue.PriorityQueue()
        self._free.put((_MOST_SPARES, None))
        self._ranks = itertools.count()

    def _start_one(self) -> None:
        with suppress(OSError):
            if (spare := Spare(self._module)).ask(self._setup):
                self.ready.append(spare)
                self._free.put((next(self._ranks), spare))

    def note_turn(self, tab: str) -> None:
        """Of the kind that a spare could take."""
        now = time.monotonic()
        with self._lock:
            self._recent.append((now, tab))
            while now - self._recent[0][0] > _CROWD_SECONDS:
                self._recent.popleft()
            if self._started >= min(self._most, len(self._recent) // _TURNS_PER_PROCESS):
                return
            if len({name for _, name in self._recent}) >= _CROWD_TABS:
                self._started += 1
                threading.Thread(target=self._start_one, name="metapop-spare", daemon=True).start()

    @contextmanager
    def first_free(self) -> Iterator[Spare | None]:
        """None stands for this process."""
        place = None
        if any(spare.alive for spare in self.ready):
            with suppress(queue.Empty):
                place = self._free.get(timeout=_LONGEST_WAIT_SECONDS)
        try:
            yield place[1] if place else None
        finally:
            if place and (place[1] is None or place[1].alive):
                self._free.put(place)
