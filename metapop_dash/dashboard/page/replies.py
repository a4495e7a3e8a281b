"""Who answers a message: the list of waiting tabs, a spare process, or a turn in this one."""

import gc
from dataclasses import replace
from functools import partial

from flask_caching.backends import NullCache

from ...engine import kernel_cache
from ...language import current_language, speaking
from ...limits import limited
from ..computing.backend import Backend, Gathered
from ..computing.result_cache import ResultCache
from ..computing.spares import Spares, room_for_spares
from ..hosting.settings import MEGABYTE
from .messages import Message, Reply
from .polls import Polls
from .turn import let_jobs_go, taken_or_undone

# For fewer tabs than this, the server's own cache is worth more than further cores.
_CROWD = 4


def _is_quick(message: Message) -> bool:
    """Whether it only moves numbers, in a view that needed no job the last time."""
    moves = all(key.startswith(("set:", "fraction:", "tick")) for key, _ in message.edits)
    return bool(message.edits) and moves and message.shown.get("pace") == "quick"


def _as_a_spare(backend: Backend, question: tuple[Message, str]) -> Reply | None:
    """None hands back a turn that needs a job."""
    message, language = question
    kernel_cache.kernels()
    with speaking(language), limited(backend.settings.limits):
        reply = taken_or_undone(message, backend, message.tab).reply
    return None if reply.status.waiting else reply


class Replies:
    def __init__(self, backend: Backend) -> None:
        self._backend, self._polls = backend, Polls(backend)
        no_jobs = replace(backend.settings, max_queue=0)
        self._spare_backend = Backend(no_jobs, ResultCache(NullCache(), 8 * MEGABYTE))
        self.spares = Spares(partial(_as_a_spare, self._spare_backend))

    def fork_spares(self) -> None:
        if not (count := room_for_spares(self._backend.settings)):
            return
        if kernel_cache.stored():
            # What a first turn loads is then shared, and the collector never writes to it.
            _as_a_spare(self._spare_backend, (Message(), "en"))
            gc.freeze()
        self.spares.fork(count)

    def _from_a_spare(self, message: Message) -> Reply | None:
        crowded = self._backend.pacing.active_tabs >= _CROWD
        if crowded and _is_quick(message) and kernel_cache.ready():
            reply: Reply | None = self.spares.ask((message, current_language()))
            return reply
        return None

    def to(self, message: Message, user: str) -> Reply:
        if quiet := self._polls.answer(message):
            return quiet
        backend = self._backend
        rest_ms = backend.pacing.rest_ms(message.tab, bool(message.edits) or not message.state)
        if reply := self._from_a_spare(message):
            let_jobs_go(backend, message.tab, user)
            gathered = Gathered()
        else:
            with backend.pacing.turn():
                turn = taken_or_undone(message, backend, user)
            reply, gathered = turn.reply, turn.gathered
        reply.rest_ms = rest_ms
        self._polls.expect(message, reply, gathered)
        return reply
