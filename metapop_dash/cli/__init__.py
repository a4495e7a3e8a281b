"""The `metapop-dash` command."""

import io
import os
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from ..engine.supervision import supervised
from ..errors import InputError, InputNotice
from .arguments import parser


def _progress_bar() -> Callable[[float], None]:
    """Silent for quick work; a terminal gets one line, and a log gets one every few seconds."""
    terminal, last = sys.stderr.isatty(), time.monotonic()

    def show(share: float) -> None:
        nonlocal last
        if time.monotonic() - last > (0.3 if terminal else 3):
            last = time.monotonic()
            print(f"{share:4.0%}", end="\r" if terminal else "\n", file=sys.stderr, flush=True)

    return show


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"notice: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe defaults to a code page that has no ⊥.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    arguments = parser().parse_args(argv)
    try:
        with warnings.catch_warnings(), supervised(progress=_progress_bar()):
            warnings.simplefilter("always", InputNotice)
            warnings.showwarning = _show_warning
            arguments.run(arguments)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print(
            "error: This needs more memory than is free. Ask for fewer points, steps or sites.",
            file=sys.stderr,
        )
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0
