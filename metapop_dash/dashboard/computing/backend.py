"""Getting a view's results: at once if they are cheap or known, and otherwise through a job."""

import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from flask_caching import Cache

from ... import limits
from ...analysis.machinery.cost import generations
from ...analysis.machinery.request import Request
from ...analysis.questions.simulate import simulate
from ...catalog.presets import preset
from ...engine import kernel_cache
from ...errors import InputError, LimitError
from ...language import tr
from ..hosting.settings import Settings
from ..state.state import FIRST_PRESET
from .jobs import Jobs
from .pacing import Pacing
from .result_cache import ResultCache, key_of

# Each slot of a view is a list of requests from coarse to fine.
Wanted = Mapping[str, list[Request]]
# About 50 ms: the most that a request thread computes by itself.
_QUICK_WORK, _QUICK_STEPS = 8e6, 120_000
_FIRST_RESULT_SECONDS, _POLL_SECONDS = 0.15, 0.04


@dataclass
class Gathered:
    """The finest result so far for each slot. `waiting` is empty once all are final."""

    results: dict[str, Any] = field(default_factory=dict)
    keys: list[str] = field(default_factory=list)
    waiting: str = ""
    progress: float = 0.0


def _compile_aside() -> None:
    """Compiling holds the interpreter's lock, so a child process does it and we load the result."""
    if kernel_cache.worth_building_elsewhere():
        with suppress(OSError, subprocess.SubprocessError):
            subprocess.run(
                [sys.executable, "-m", "metapop_dash", "compile"],
                capture_output=True,
                timeout=900,
                check=False,
            )
    kernel_cache.kernels()
    # The first result also pays for imports and for its equations' machine code.
    simulate(preset(FIRST_PRESET))


class Backend:
    def __init__(self, settings: Settings, disk: Cache) -> None:
        self.settings, self.cache = settings, ResultCache(disk)
        self.pacing = Pacing()
        self.jobs = Jobs(self.cache, settings, self.pacing)
        self._quick = replace(settings.limits, work=min(_QUICK_WORK, settings.limits.work))
        threading.Thread(target=_compile_aside, name="metapop-compile", daemon=True).start()

    def at_once(self, request: Request) -> Any:
        """A result or an `InputError`; None where it takes a job."""
        if (
            request.swept
            or request.scenario is None
            or generations(request.scenario) > _QUICK_STEPS
        ):
            return self.cache.known(key_of(request))
        try:
            with limits.limited(self._quick):
                return self.cache.compute(
                    request, False, "numba" if kernel_cache.ready() else "numpy"
                )
        except LimitError:
            return self.cache.known(key_of(request))
        except InputError as error:
            return error

    def gather(
        self, watcher: str, user: str, wanted: Wanted, fresh: bool = False, paused: bool = False
    ) -> Gathered:
        found: dict[str, Any] = {}
        missing: list[tuple[int, Request]] = []
        for stages in wanted.values():
            for stage, request in reversed(list(enumerate(stages))):
                if (result := self.at_once(request)) is not None:
                    found[request.key] = result
                    break
                missing.append((stage, request))
        # Asked once: if the answer changed midway, the page would be told nothing and stop polling.
        gathered, compiled = Gathered(), kernel_cache.ready()
        if missing and not paused and compiled:
            self._from_job(watcher, user, fresh, found, gathered, missing)
        else:
            self.jobs.follow(watcher, user, [])
        for slot, stages in wanted.items():
            if best := next(
                (request for request in reversed(stages) if request.key in found), None
            ):
                gathered.results[slot] = found[best.key]
                gathered.keys.append(best.key)
        if all(stages[-1].key in found for stages in wanted.values()):
            gathered.waiting = ""
        elif paused:
            gathered.waiting = tr("Cancelled. Anything shown is a coarse preview.")
        elif not compiled:
            gathered.waiting = tr(
                "Preparing the fast kernels. The first start takes about half a minute."
            )
        return gathered

    def _from_job(
        self,
        watcher: str,
        user: str,
        fresh: bool,
        found: dict[str, Any],
        gathered: Gathered,
        missing: list[tuple[int, Request]],
    ) -> None:
        ordered = [request for _, request in sorted(missing, key=lambda pair: pair[0])]
        try:
            job = self.jobs.follow(watcher, user, ordered)
        except LimitError as refusal:
            gathered.waiting = str(refusal)
            return
        assert job is not None
        previews = sum(stage == 0 for stage, _ in missing)
        self.jobs.wait(
            job,
            len(job.results) + max(1, previews * fresh),
            _FIRST_RESULT_SECONDS if fresh else _POLL_SECONDS,
        )
        found |= job.results.copy()
        gathered.progress = job.progress
        gathered.waiting = tr("Computing…") if job.started else tr("Waiting in the queue…")
