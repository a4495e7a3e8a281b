"""The correlation between each pair of sites."""

from dataclasses import replace

import numpy as np
import xarray as xr

from ...language import tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Chart, Heat, Panel, Scale
from ..site_axis import site_axis


def correlation(scenario: Scenario, result: xr.Dataset, component: int) -> Panel:
    matrix, (_, axis, _) = result["correlation"].values[component], site_axis(scenario)
    title = tr("Measured synchrony: correlation between sites")
    if np.isnan(matrix).all():
        return Panel(title, note=tr("The densities do not vary, so they have no correlation."))
    stride = -(-len(matrix) // 500)
    numbers = np.arange(1.0, len(matrix) + 1)[::stride]
    heat = Heat(
        numbers,
        numbers,
        matrix[::stride, ::stride],
        Scale(tr("correlation"), style.BLUE_RED, -1, 1),
    )
    return Panel(title, axis, replace(axis, range=(scenario.sites + 0.5, 0.5)), [heat], square=True)


def chart(scenario: Scenario, result: xr.Dataset) -> Chart:
    return Chart.grid([correlation(scenario, result, 0)])
