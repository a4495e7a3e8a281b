"""Stops `make` early on a Python for which the pinned libraries have no wheels."""

import platform
import sys


def problem(version, intel_mac):
    newest = 13 if intel_mac else 14
    if not (3, 11) <= version <= (3, newest):
        return f"This is Python {version[0]}.{version[1]}, and on this machine 3.11 to 3.{newest} work. Name one: make PYTHON=python3.12"
    return None


if __name__ == "__main__":
    sys.exit(
        problem(sys.version_info[:2], (sys.platform, platform.machine()) == ("darwin", "x86_64"))
    )
