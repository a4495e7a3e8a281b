"""Notices about a grid, and about its flagged points."""

from collections.abc import Mapping

import numpy as np

from ...language import mark, plural, tr
from ...model.networks.wiring import wiring_of
from ...model.notices import map_cautions
from ...scenarios.scenario import Scenario
from .grid import Columns, ParameterAxis

_STATUSES = {
    "diverged": mark("The orbit diverged at {points}."),
    "no_clusters": mark("The groups cannot synchronize at {points}."),
    "failed": mark("The search found no equilibrium at {points}."),
}
_UNDERFLOW = mark(
    "At {points} a density became exactly 0, perhaps by underflow, though a trace of it would grow back."
)
_RESTARTED = mark(
    "At {points} the start led exactly onto a repelling cycle or state, and was moved by one part in a million."
)
_NO_GROWTH = mark(
    "At {points} the equations have no finite slope at 0, or a negative one, so growth when rare has no meaning."
)
_DIED = mark(
    "At {points} some runs died out. Sites that die look correlated, so the synchrony there is too high."
)


def grid_notices(scenario: Scenario, axes: Mapping[str, ParameterAxis]) -> list[str]:
    """The scenario's notices, with the cautions that apply at the low ends of the axes."""
    low_ends = {axis.path: axis.values.min() for axis in axes.values() if not axis.structural}
    return wiring_of(scenario).notices() + map_cautions(scenario.with_values(low_ends))


def point_notices(columns: Columns) -> list[str]:
    """A notice for each thing that went wrong at some points, with how many they are."""
    status = columns["status"]
    restarted = columns.get("restarted", np.zeros(status.shape, bool))
    flags = {message: status == name for name, message in _STATUSES.items()}
    if "growth" in columns:
        # In a sweep of persistence, "failed" has another cause than a search.
        flags[_NO_GROWTH] = flags.pop(_STATUSES["failed"])
    flags |= {
        _UNDERFLOW: status == "underflow",
        _RESTARTED: restarted & (status == "ok"),
        _DIED: (columns.get("died", 0) > 0) & (status == "ok"),
    }
    return [
        tr(message, points=plural(int(points.sum()), "1 point", "{count} points"))
        for message, points in flags.items()
        if points.any()
    ]
