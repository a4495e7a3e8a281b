"""Running independent tiles of work on threads, or on a Dask cluster."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from contextvars import copy_context
from itertools import islice
from typing import TypeVar

from ..model.parameter import Parameter
from .cluster import on_cluster
from .supervision import as_part, checkpoint, supervised, supervisor

Result = TypeVar("Result")
_WORKERS = Parameter("workers", "", 1, (1, 2), minimum=1, maximum=4096, whole=True)


def worker_count(workers: int | None) -> int:
    if workers is not None:
        return int(_WORKERS.check(workers, "workers"))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_this_thread(tasks: Sequence[Callable[[], Result]]) -> Iterator[tuple[int, Result]]:
    for index, task in enumerate(tasks):
        with as_part(index, len(tasks)):
            result = task()
        yield index, result


def _on_threads(
    tasks: Sequence[Callable[[], Result]], pool: Executor, workers: int
) -> Iterator[tuple[int, Result]]:
    """Only `workers` tiles are queued at a time, so jobs that share a pool take turns."""
    waiting, abandoned, outer = enumerate(tasks), threading.Event(), supervisor().cancelled
    running: dict[Future[Result], int] = {}

    def run(task: Callable[[], Result]) -> Result:
        with supervised(
            cancelled=lambda: abandoned.is_set() or outer(), progress=lambda share: None
        ):
            checkpoint()
            return task()

    def top_up() -> None:
        for index, task in islice(waiting, workers - len(running)):
            running[pool.submit(copy_context().run, run, task)] = index

    try:
        top_up()
        while running:
            finished = [
                (running.pop(future), future)
                for future in wait(running, None, FIRST_COMPLETED).done
            ]
            top_up()
            for index, future in finished:
                yield index, future.result()
    finally:
        abandoned.set()


def run_tiles(
    tasks: Sequence[Callable[[], Result]], workers: int | None = None, scheduler: str | None = None
) -> Iterator[tuple[int, Result]]:
    """Each task's index and result, as it finishes."""
    threads, watcher = worker_count(workers), supervisor()
    with ExitStack() as stack:
        results: Iterator[tuple[int, Result]]
        if scheduler is not None:
            results = on_cluster(tasks, scheduler)
        elif watcher.pool is None and min(threads, len(tasks)) == 1:
            results = _in_this_thread(tasks)
        else:
            pool = watcher.pool or stack.enter_context(ThreadPoolExecutor(threads, "metapop-tile"))
            results = _on_threads(tasks, pool, threads)
        stack.callback(results.close)  # type: ignore[attr-defined]
        for done, result in enumerate(results, 1):
            checkpoint()
            watcher.progress(done / len(tasks))
            yield result
