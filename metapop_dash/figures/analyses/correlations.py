"""The correlation between each pair of sites."""

from dataclasses import replace

import numpy as np
import xarray as xr

from ...language import tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Chart, Heat, Panel, Scale
from ..site_axis import site_axis

# About a pixel each.
_MOST_SITES = 500


def correlation(scenario: Scenario, result: xr.Dataset, component: int) -> Panel:
    """The matrix as a heatmap. Of a large one, evenly spaced sites are shown."""
    matrix = result["correlation"].values[component]
    title = tr("Measured synchrony: correlation between sites")
    if np.isnan(matrix).all():
        return Panel(title, note=tr("The densities do not vary, so they have no correlation."))
    stride = -(-len(matrix) // _MOST_SITES)
    numbers = np.arange(1.0, len(matrix) + 1)[::stride]
    scale = Scale(tr("correlation"), style.BLUE_RED, low=-1, high=1)
    heat = Heat(numbers, numbers, matrix[::stride, ::stride], scale)
    across = site_axis(scenario).axis
    down = replace(across, range=(scenario.sites + 0.5, 0.5))
    return Panel(title, across, down, [heat], square=True, kind="correlations")


def chart(scenario: Scenario, result: xr.Dataset) -> Chart:
    """The correlations of the first component."""
    return Chart.grid([correlation(scenario, result, 0)])
