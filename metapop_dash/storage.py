"""Where lasting files go, and how they are written."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    return Path(os.environ.get("METAPOP_DASH_CACHE_DIR") or user_cache_path("metapop-dash", False))


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """A draft to write to, which replaces `path` only if all goes well."""
    draft = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
