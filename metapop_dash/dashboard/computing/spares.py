"""Spare processes for a crowd's sliders, since one Python process runs one turn at a time.

They are forked before the server has threads. So they share its memory until they work, and are
ready at once: a fresh interpreter would need seconds of a core just when the crowd does.
"""

import multiprocessing
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from ...engine.processors import allowed_memory
from ..hosting.settings import MEGABYTE, Settings

_SERVER_BYTES, _SPARE_BYTES = 600 * MEGABYTE, 200 * MEGABYTE
# Slow turns may not hold up the rest for good.
_LONGEST_WAIT_SECONDS = 1.0
_TAKEN = "taken"


def room_for_spares(settings: Settings) -> int:
    """Forking is safe only on Linux, and only with no other thread."""
    if sys.platform != "linux" or threading.active_count() > 1:
        return 0
    affordable = (allowed_memory() - _SERVER_BYTES) / _SPARE_BYTES
    count = int(min(settings.max_spares, settings.workers, affordable))
    # One alone would do the server's work in its place, and no sooner.
    return count if count > 1 else 0


class Spares:
    """Each question has a pipe of its own, whose far end waits in one line for any free spare.

    The line is a socket, so the system keeps it in order, and a spare goes from one question to
    the next without waiting for a thread of the server.
    """

    def __init__(self, answer: Callable[[Any], Any]) -> None:
        self._answer = answer
        self._line: socket.socket | None = None

    def open_line(self) -> socket.socket:
        """The spares' end."""
        self._line, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self._line.setblocking(False)
        return theirs

    def close_line(self) -> None:
        if self._line:
            self._line.close()

    def serve(self, line: socket.socket) -> None:
        """Until the server ends."""
        while handles := socket.recv_fds(line, 1, 1)[1]:
            # Whatever goes wrong, the pipe closes, and the server meets the fault for itself.
            with Connection(handles[0]) as pipe, suppress(Exception):
                # This fails for a question that has given up waiting.
                pipe.send(_TAKEN)
                pipe.send(self._answer(pipe.recv()))

    def _live(self, line: socket.socket) -> None:
        # Ctrl+C is for the server, whose end closes the line if nobody else holds it open.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        self.close_line()
        self.serve(line)

    def fork(self, count: int) -> None:
        with self.open_line() as line, suppress(OSError):
            for _ in range(count):
                forking = multiprocessing.get_context("fork")
                forking.Process(target=self._live, args=(line,), daemon=True).start()

    def ask(self, question: Any) -> Any:
        """None where no spare is left, or none takes it in time."""
        if self._line is None:
            return None
        with suppress(OSError, EOFError, RecursionError):
            ours, theirs = multiprocessing.Pipe()
            with ours:
                with theirs:
                    socket.send_fds(self._line, [b"?"], [theirs.fileno()])
                ours.send(question)
                if ours.poll(_LONGEST_WAIT_SECONDS) and ours.recv() == _TAKEN:
                    return ours.recv()
        return None
