"""The same tiles on Dask distributed, which reruns a tile whose worker is lost."""

import queue
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from ..errors import InputError, SchedulerError
from ..language import current_language, speaking, tr
from ..version import __version__
from .supervision import checkpoint

Result = TypeVar("Result")
CONNECT_SECONDS = 4
NO_WORKER_SECONDS = 30


def _run_tile(task: Callable[[], Result], version: str, language: str) -> Result:
    with speaking(language):
        if version != __version__:
            reason = tr(
                "A worker has metapop-dash {theirs} and this is {ours}. Install the same version.",
                theirs=__version__,
                ours=version,
            )
            raise SchedulerError(reason, "scheduler")
        return task()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        reason = tr('Dask is not installed. In the project\'s folder, run: pip install ".[dask]"')
        raise SchedulerError(reason, "scheduler") from None
    try:
        # An empty address would quietly start a local cluster.
        return Client(address or "none://", timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        reason = tr(
            "No Dask scheduler answers at {address}. Start one with `dask scheduler`, or check the address.",
            address=address,
        )
        raise SchedulerError(reason, "scheduler") from None


def _finished(client: Any, futures: list[Any]) -> Iterator[Any]:
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    staffed, left = time.monotonic(), len(futures)
    while left:
        checkpoint()
        try:
            yield done.get(timeout=0.5)
            staffed, left = time.monotonic(), left - 1
        except queue.Empty:
            if client.status != "running":
                raise ConnectionError from None
            if client.nthreads():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > NO_WORKER_SECONDS:
                reason = tr(
                    "The Dask scheduler has no workers. Start one with `dask worker ADDRESS`."
                )
                raise SchedulerError(reason, "scheduler") from None


def on_cluster(tasks: Sequence[Callable[[], Result]], address: str) -> Iterator[tuple[int, Result]]:
    with _connect(address) as client:
        try:
            futures = [
                client.submit(_run_tile, task, __version__, current_language(), pure=False)
                for task in tasks
            ]
            index_of = {future.key: index for index, future in enumerate(futures)}
            for future in _finished(client, futures):
                yield index_of[future.key], future.result()
                future.release()
        except InputError:
            raise
        except Exception as error:
            checkpoint()
            reason = tr(
                "The Dask cluster failed ({cause}). Check that it is running, and that its workers have metapop-dash.",
                cause=repr(error)[:200],
            )
            raise SchedulerError(reason, "scheduler") from error
