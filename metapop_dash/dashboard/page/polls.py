"""Answering a tab that only asks whether its job has news, without taking a turn."""

import time
from dataclasses import dataclass, replace
from typing import Any

from ...language import current_language
from ..computing.backend import Backend, Gathered
from ..computing.jobs import Job
from .messages import Message, Reply


@dataclass(frozen=True)
class _Wait:
    job: Job
    seen: int
    page: dict[str, Any]
    reply: Reply


def _page(message: Message) -> dict[str, Any]:
    """All that a reply depends on."""
    return vars(message) | {"serial": 0, "language": current_language()}


class Polls:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._waits: dict[str, _Wait] = {}

    def expect(self, message: Message, reply: Reply, gathered: Gathered) -> None:
        """Note what the tab will send next if nothing changes there."""
        for tab, wait in list(self._waits.items()):
            if tab == message.tab or wait.job.finished:
                self._waits.pop(tab, None)
        if gathered.job:
            state, shown = reply.changed.get("state", message.state), message.shown | reply.shown
            page = _page(message.model_copy(update={"state": state, "shown": shown, "edits": []}))
            quiet = replace(reply, regions={}, values={}, changed={}, problem=None, edit_notices=[])
            self._waits[message.tab] = _Wait(gathered.job, gathered.seen, page, quiet)

    def answer(self, message: Message) -> Reply | None:
        """None where there is something new to compute or to draw."""
        wait = self._waits.get(message.tab)
        if wait is None or wait.page != _page(message):
            return None
        job = wait.job
        if len(job.results) > wait.seen or job.finished or job.unwanted():
            return None
        job.watchers[message.tab] = time.monotonic()
        return replace(wait.reply, serial=message.serial, status=self._backend.status(job))
