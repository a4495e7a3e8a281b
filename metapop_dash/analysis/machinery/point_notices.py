"""Notices about the flagged points of a grid."""

import numpy as np

from ...language import mark, tr
from .grid import Columns

_STATUSES = {
    "diverged": mark("The orbit diverged at {count} point(s)."),
    "no_clusters": mark("The groups cannot synchronize at {count} point(s)."),
    "failed": mark("The search found no equilibrium at {count} point(s)."),
}
_UNDERFLOW = mark(
    "At {count} point(s) a density became exactly 0, perhaps by underflow, though a trace of it would grow back."
)
_RESTARTED = mark(
    "At {count} point(s) the start led exactly onto a repelling cycle or state, and was moved by one part in a million."
)


def point_notices(columns: Columns) -> list[str]:
    status = columns["status"]
    restarted = columns.get("restarted", np.zeros(status.shape, bool))
    flags = {message: status == name for name, message in _STATUSES.items()}
    flags |= {
        _UNDERFLOW: status == "underflow",
        _RESTARTED: restarted & (status == "ok"),
    }
    return [
        tr(message, count=int(points.sum())) for message, points in flags.items() if points.any()
    ]
