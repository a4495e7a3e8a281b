"""How many cores this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path


def _quotas(root: Path) -> Iterator[float]:
    """In cores, from each control group that holds this process. A container sees all the host's."""
    own = [""]
    with suppress(OSError):
        own += [line.split(":", 2)[-1] for line in (root / "proc/self/cgroup").read_text().split()]
    groups = {
        each for path in own for each in (Path(path.lstrip("/")), *Path(path.lstrip("/")).parents)
    }
    base = root / "sys/fs/cgroup"
    for group in groups:
        # An unlimited quota is "max", or −1.
        with suppress(OSError, ValueError):
            quota, period = (base / group / "cpu.max").read_text().split()
            yield int(quota) / int(period)
        with suppress(OSError, ValueError):
            quota, period = (
                (base / "cpu" / group / f"cpu.cfs_{name}_us").read_text()
                for name in ("quota", "period")
            )
            yield int(quota) / int(period)


@cache
def _allowed(root: Path) -> float:
    return min((quota for quota in _quotas(root) if quota > 0), default=math.inf)


def usable_cores(root: Path = Path("/")) -> int:
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(seen, _allowed(root)))
