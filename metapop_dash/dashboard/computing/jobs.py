"""Long work, off the request threads: shared between tabs, and dropped when nobody waits."""

from __future__ import annotations

import logging
import os
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from dataclasses import dataclass, field
from typing import Any

from ...analysis.machinery.request import Request
from ...engine.supervision import CancelledError, checkpoint, supervised
from ...errors import InputError, LimitError
from ...language import tr
from ..hosting.settings import Settings
from .pacing import Pacing
from .result_cache import ResultCache, key_of

# A tab that waits asks several times a second, or once a second when it is hidden.
PATIENCE_SECONDS = 8.0
_RUNNING_AT_ONCE = 8
# A coarse preview is done before a cluster would have answered.
_LOCAL_POINTS = 1024
_log = logging.getLogger("metapop_dash")


def _yield_to_sliders() -> None:
    """Linux gives each thread its own priority."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 15)


@dataclass(eq=False)
class Job:
    """Requests that run in turn. `results` holds each one's result or `InputError`, by its key."""

    requests: list[Request]
    keys: set[str]
    user: str
    watchers: dict[str, float]
    results: dict[str, Any] = field(default_factory=dict)
    progress: float = 0.0
    started: bool = False
    finished: bool = False
    dropped: bool = False
    changed: threading.Condition = field(default_factory=threading.Condition)

    def unwanted(self) -> bool:
        # For good, so that a tab which comes back cannot join a job that is stopping.
        now = time.monotonic()
        if all(now - heard > PATIENCE_SECONDS for heard in list(self.watchers.values())):
            self.dropped = True
        return self.dropped

    def brings(self, keys: set[str]) -> bool:
        """Whether it yields these results, with nothing else left to do."""
        left = {key_of(request) for request in self.requests if request.key not in self.results}
        return left <= keys <= self.keys and not self.unwanted()


class Jobs:
    def __init__(self, cache: ResultCache, settings: Settings, pacing: Pacing) -> None:
        self._pacing = pacing
        self._cache, self._settings, self._lock = cache, settings, threading.Lock()
        self._jobs: list[Job] = []
        self._runners = ThreadPoolExecutor(_RUNNING_AT_ONCE, "metapop-job", _yield_to_sliders)
        self._tiles = ThreadPoolExecutor(settings.workers, "metapop-tile", _yield_to_sliders)

    def follow(
        self, watcher: str, user: str, requests: list[Request], optional: bool = False
    ) -> Job | None:
        """The job for these requests; whatever the watcher waited for before is let go.

        Optional work starts only while half of the runners are free.
        """
        keys = set(map(key_of, requests))
        with self._lock:
            # As results arrive a tab misses fewer, and must stay with the job that brings the rest.
            found = next((job for job in self._jobs if keys and job.brings(keys)), None)
            for job in self._jobs:
                if job is not found:
                    job.watchers.pop(watcher, None)
            self._jobs = [job for job in self._jobs if not job.unwanted()]
            if found in self._jobs:
                found.watchers[watcher] = time.monotonic()
                return found
            busy = [job for job in self._jobs if not job.finished]
            if not requests or (optional and len(busy) >= _RUNNING_AT_ONCE // 2):
                return None
            self._admit(busy, user)
            self._jobs.append(job := Job(requests, keys, user, {watcher: time.monotonic()}))
        self._runners.submit(copy_context().run, self._run, job)
        return job

    def wait(self, job: Job, results: int, seconds: float) -> None:
        with self._pacing.aside(), job.changed:
            job.changed.wait_for(lambda: job.finished or len(job.results) >= results, seconds)

    def _admit(self, busy: list[Job], user: str) -> None:
        settings = self._settings
        if sum(job.user == user for job in busy) >= settings.max_jobs_per_user:
            raise LimitError(
                tr(
                    "Your tabs are at the limit of {limit} jobs for each user. This one starts when another ends.",
                    limit=settings.max_jobs_per_user,
                )
            )
        if len(busy) >= settings.max_queue:
            raise LimitError(
                tr(
                    "The server's queue is full, at its limit of {limit} jobs. This one starts when there is room.",
                    limit=settings.max_queue,
                )
            )

    def _outcome(self, request: Request) -> Any:
        settings = self._settings
        try:
            checkpoint()
            scheduler = (
                settings.scheduler
                if settings.scheduler and request.points > _LOCAL_POINTS
                else None
            )
            return self._cache.compute(request, True, workers=settings.workers, scheduler=scheduler)
        except InputError as error:
            return error.with_traceback(None)
        except CancelledError:
            raise
        except Exception:
            _log.exception("%s failed", request.function.__name__)
            return InputError(tr("The server could not compute this. Its log has the details."))

    def _run(self, job: Job) -> None:
        job.started, done, total = True, 0.0, sum(request.points for request in job.requests)

        def cancelled() -> bool:
            self._pacing.give_way()
            return job.unwanted()

        def report(share: float) -> None:
            job.progress = (done + share * request.points) / total

        with (
            suppress(CancelledError),
            supervised(progress=report, cancelled=cancelled, pool=self._tiles),
        ):
            for request in job.requests:
                job.results[request.key] = self._outcome(request)
                done += request.points
                with job.changed:
                    job.changed.notify_all()
        with job.changed:
            job.finished = True
            job.changed.notify_all()

    def close(self) -> None:
        with self._lock:
            for job in self._jobs:
                job.dropped = True
