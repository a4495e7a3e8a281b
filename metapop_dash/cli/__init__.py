"""The `metapop-dash` command."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from ..errors import InputError, InputNotice
from .arguments import parser


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"notice: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe defaults to a code page that has no ⊥.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    arguments = parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputNotice)
            warnings.showwarning = _show_warning
            from . import commands

            getattr(commands, arguments.run)(arguments)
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
