"""A Flask-Caching backend for bytes: checksummed, under a byte limit, and with no pickle."""

import hashlib
import os
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from flask import Flask
from flask_caching.backends.base import BaseCache

from ...storage import written_whole

_DIGEST_BYTES = 32
_ABANDONED_DRAFT_SECONDS = 3600


def _checksum(key: str, content: bytes) -> bytes:
    """Over the key too, so that a file under another's name is refused."""
    digest = hashlib.sha256(key.encode())
    digest.update(content)
    return digest.digest()


class ChecksummedFiles(BaseCache):
    """Any fault of the disk is a miss. The least recently used entries go first."""

    def __init__(self, folder: Path, limit: int) -> None:
        super().__init__()
        self.folder, self.limit, self._lock = folder, limit, threading.Lock()
        self._room = 0

    @classmethod
    def factory(
        cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]
    ) -> "ChecksummedFiles":
        return cls(Path(config["CACHE_DIR"]), config["CACHE_BYTES"])

    def _path(self, key: str) -> Path:
        return self.folder / f"{hashlib.sha256(key.encode()).hexdigest()}.result"

    def get(self, key: str) -> bytes | None:
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        content = stored[_DIGEST_BYTES:]
        if stored[:_DIGEST_BYTES] != _checksum(key, content):
            return None
        with suppress(OSError):
            os.utime(self._path(key))
        return content

    def set(self, key: str, value: bytes, timeout: Any = None) -> bool:
        size = len(value) + _DIGEST_BYTES
        if size > self.limit:
            return False
        try:
            with self._lock:
                self.folder.mkdir(parents=True, exist_ok=True)
                if size > self._room:
                    self._make_room(size)
                self._room -= size
                with written_whole(self._path(key)) as draft:
                    draft.write_bytes(_checksum(key, value) + value)
        except OSError:
            return False
        return True

    def _make_room(self, size: int) -> None:
        entries = []
        for path in self.folder.glob("*.result"):
            # Another server may share the folder.
            with suppress(FileNotFoundError):
                about = path.stat()
                if (
                    not path.name.startswith(".")
                    or time.time() - about.st_mtime > _ABANDONED_DRAFT_SECONDS
                ):
                    entries.append((about.st_mtime_ns, about.st_size, path))
        total = size + sum(length for _, length, _ in entries)
        for _, length, path in sorted(entries):
            if total <= self.limit - self.limit // 100:
                break
            path.unlink(missing_ok=True)
            total -= length
        # Listing the folder is slow, so it is done again only after this much more is written.
        self._room = size + min(self.limit - total, self.limit // 100)
