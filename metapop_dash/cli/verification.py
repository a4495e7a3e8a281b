"""The printed values beside ours, as lines."""

from itertools import groupby

from ..catalog.verify import Verification


def verification(found: Verification) -> str:
    lines = []
    for study, checks in groupby(found.checks, key=lambda check: check.study):
        lines += ["", f"== {study} study"]
        for check in checks:
            assumed = f" Assumed: {check.assumed}." if check.assumed else ""
            lines += [
                f"[{check.verdict}] {check.item}",
                f"    printed: {check.printed} | ours: {check.ours}",
                f"    {check.reason}{assumed}",
            ]
    return "\n".join(lines[1:])
