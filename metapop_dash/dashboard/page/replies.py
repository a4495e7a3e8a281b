"""Who answers a message: the list of waiting tabs, a spare process, or a turn in this one."""

from ...engine import kernel_cache
from ...language import current_language
from ..computing.backend import Backend, Gathered
from ..computing.spares import Spare, Spares
from .messages import Message, Reply
from .polls import Polls
from .turn import let_jobs_go, taken_or_undone


def _is_quick(message: Message) -> bool:
    """Whether it only moves numbers, in a view that needed no job the last time."""
    moves = all(key.startswith(("set:", "fraction:", "tick")) for key, _ in message.edits)
    return bool(message.edits) and moves and message.shown.get("pace") == "quick"


class Replies:
    def __init__(self, backend: Backend) -> None:
        self._backend, self._polls = backend, Polls(backend)
        self.spares = Spares(backend.settings.workers, f"{__package__}.spare", backend.settings)

    def _taken(self, message: Message, user: str, spare: Spare | None) -> Reply:
        backend = self._backend
        reply: Reply | None = spare.ask((message, current_language())) if spare else None
        if reply:
            let_jobs_go(backend, message.tab, user)
            gathered = Gathered()
        else:
            with backend.pacing.turn():
                turn = taken_or_undone(message, backend, user)
            reply, gathered = turn.reply, turn.gathered
        reply.rest_ms = backend.pacing.rest_ms(message.tab, bool(message.edits))
        self._polls.expect(message, reply, gathered)
        return reply

    def to(self, message: Message, user: str) -> Reply:
        if quiet := self._polls.answer(message):
            return quiet
        quick = _is_quick(message)
        # Pages that open count too, so that a spare is ready by the time that they slide.
        if (quick or not message.state) and kernel_cache.ready():
            self.spares.note_turn(message.tab)
        if not quick:
            return self._taken(message, user, None)
        with self.spares.first_free() as spare:
            return self._taken(message, user, spare)
