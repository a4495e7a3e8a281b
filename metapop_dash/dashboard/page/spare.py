"""The program of a spare process: it takes the turns that need no job, until the server ends."""

import gc
import pickle
import signal
import sys
from contextlib import suppress
from dataclasses import replace
from typing import Any

from flask_caching.backends import NullCache

from ...engine.kernel_cache import kernels
from ...language import speaking
from ...limits import limited
from ..computing.backend import Backend
from ..computing.result_cache import ResultCache
from ..hosting.settings import MEGABYTE
from .messages import Message, Reply
from .turn import taken_or_undone


def _answer(message: Message, language: str, backend: Backend) -> Reply | None:
    """None hands the turn back."""
    with speaking(language), limited(backend.settings.limits):
        reply = taken_or_undone(message, backend, message.tab).reply
    return None if reply.status.waiting else reply


def main() -> None:
    # Ctrl+C is for the server, whose end closes the pipe.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    questions, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr

    def send(answer: Any) -> None:
        answers.write(pickle.dumps(answer))
        answers.flush()

    with suppress(EOFError, BrokenPipeError):
        # With no room in its queue, it never starts a job.
        settings = replace(pickle.load(questions), max_queue=0)
        backend = Backend(settings, ResultCache(NullCache(), 16 * MEGABYTE))
        kernels()
        # The first turn pays for imports and for its equations' machine code.
        _answer(Message(), "en", backend)
        gc.freeze()
        send(True)
        while True:
            message, language = pickle.load(questions)
            send(_answer(message, language, backend))


if __name__ == "__main__":
    main()
