"""Ten times the work takes about ten times the time, and memory follows the output."""

import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from measuring import report, side_by_side

import metapop_dash as mp


def working_memory(work: Callable[[], xr.Dataset]) -> tuple[int, int]:
    """The peak of numpy's and Python's allocations, and the size of the result."""
    tracemalloc.start()
    result = work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak, result.nbytes


def tenfold(what: str, work: Callable[[int], xr.Dataset]) -> None:
    (small, _), (large, _) = side_by_side(partial(work, 1), partial(work, 10))
    report(f"Ten times {what}: time", large / small, at_most=12)
    (peak, output), (higher_peak, larger_output) = (
        working_memory(partial(work, times)) for times in (1, 10)
    )
    report(
        "… growth of memory against growth of output",
        higher_peak / peak / (larger_output / output),
        at_most=1.1,
    )


def scaling() -> None:
    base, site = mp.load("figure-4.1"), mp.load("one-site")

    def sweep(points: int = 1, steps: int = 1) -> xr.Dataset:
        longer = base.with_values({"run.steps": 1000 * steps, "run.transient": 10_000 * steps})
        return mp.sweep(
            longer,
            ("f.migration.mu", np.linspace(0, 1, 64 * points)),
            ("g.migration.mu", np.linspace(0, 1, 64)),
            workers=1,
        )

    def simulate(kind: str, times: int) -> xr.Dataset:
        return mp.simulate(
            site.with_values({"network.kind": kind, "f.size": 1000 * times, "migration.mu": 0.1})
        )

    tenfold("the points", sweep)
    tenfold("the steps", lambda times: sweep(steps=times))
    for kind in ("ring", "global"):
        tenfold(f"the sites of a {kind} network", partial(simulate, kind))
