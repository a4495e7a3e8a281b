"""Compile the kernels once, and keep them on disk between runs.

numba trusts its cache files and needs to write beside them. So it works in a private temporary
folder, and the lasting copy is one zip file: checksummed, replaced atomically, and fine to read
from a read-only disk.
"""

import hashlib
import inspect
import io
import logging
import os
import sys
import tempfile
import threading
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..storage import cache_folder, written_whole

_lock = threading.Lock()
_kernels: dict[str, Any] = {}
_log = logging.getLogger("metapop_dash")
# Uncompiled, a kernel takes about this long for each number that it touches in each step.
_SECONDS_PER_NUMBER = 2e-6
_uncompiled_seconds_left = 1.0


@cache
def _archive_name() -> str:
    import llvmlite.binding as llvm
    import numba

    here = Path(__file__).parent
    digest = hashlib.sha256(
        f"{sys.version} {numba.__version__} {llvm.get_host_cpu_name()}".encode()
    )
    shared = [here / f"{name}.py" for name in ("interface", "kernel_tables")]
    for path in [*sorted(here.glob("kernels/*.py")), *shared]:
        digest.update(path.read_bytes())
    return f"{digest.hexdigest()[:24]}.zip"


def _archive() -> Path:
    return cache_folder() / "kernels" / _archive_name()


def _compile(folder: str | None) -> dict[str, Any]:
    import numba

    from .kernels import SIGNATURES

    before = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = folder or before  # type: ignore[attr-defined]
    try:
        options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "cache": bool(folder)}
        return {
            f.__name__: numba.njit(signature, **options)(f) for f, signature in SIGNATURES.items()
        }
    finally:
        numba.config.CACHE_DIR = before  # type: ignore[attr-defined]


def _unpack(archive: Path, folder: str) -> None:
    """Into the subfolder that numba will look in, which depends on where we are installed."""
    from numba.core.caching import UserProvidedCacheLocator

    from .kernels import SIGNATURES

    source = inspect.getfile(next(iter(SIGNATURES)))
    inside = UserProvidedCacheLocator.get_suitable_cache_subpath(source)
    # A damaged zip fails in many ways, and each means only that we compile again.
    with suppress(Exception), zipfile.ZipFile(archive) as bundle:
        if bundle.testzip() is None:
            bundle.extractall(Path(folder, inside))


def _pack(folder: Path, archive: Path) -> None:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as bundle:
        for file in folder.rglob("*.nb?"):
            bundle.write(file, file.name)
    with suppress(OSError):
        archive.parent.mkdir(parents=True, exist_ok=True)
        with written_whole(archive) as draft:
            draft.write_bytes(packed.getvalue())


def _build() -> dict[str, Any]:
    archive = _archive()
    try:
        with tempfile.TemporaryDirectory(prefix="metapop-dash-") as folder:
            _unpack(archive, folder)
            if not any(Path(folder).iterdir()):
                _log.warning(
                    "Compiling the kernels, once for this machine. It takes about half a minute."
                )
            built = _compile(folder)
            if any(kernel.stats.cache_misses for kernel in built.values()):
                _pack(Path(folder), archive)
            return built
    except OSError:
        return _compile(None)


def kernels() -> dict[str, Any]:
    """The compiled kernels by name; the first call waits for them."""
    if not _kernels:
        with _lock:
            if not _kernels:
                _kernels.update(_build())
    return _kernels


@contextmanager
def kernel(name: str, numbers: int) -> Iterator[Callable[..., None]]:
    """The kernel for a call that touches this many numbers.

    Until the kernels have been compiled on this machine, a little work runs as plain Python.
    That is the same source and the same arithmetic, so no number depends on which one ran.
    """
    global _uncompiled_seconds_left
    if ready() or numbers * _SECONDS_PER_NUMBER > _uncompiled_seconds_left or stored():
        yield kernels()[name]
        return
    from . import kernels as source

    started = time.perf_counter()
    with np.errstate(all="ignore"):
        yield getattr(source, name)
    _uncompiled_seconds_left -= time.perf_counter() - started


def stored() -> bool:
    return zipfile.is_zipfile(_archive())


def worth_building_elsewhere() -> bool:
    """Whether the kernels are missing from a cache that another process could fill."""
    archive = _archive()
    with suppress(OSError):
        archive.parent.mkdir(parents=True, exist_ok=True)
    return not ready() and not stored() and os.access(archive.parent, os.W_OK)


def ready() -> bool:
    return bool(_kernels)
