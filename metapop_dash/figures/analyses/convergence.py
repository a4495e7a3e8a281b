"""The running estimates of L⊥ and L∥."""

import numpy as np
import xarray as xr

from ...language import tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Axis, Chart, Layer, Line, Panel, ReferenceLine


def running_estimate(result: xr.Dataset) -> Panel:
    """Each number against the steps averaged, beside its exact value or within its error."""
    steps = result["step"].values
    # The first estimates swing widely, so only the later ones set the height of the axis.
    later = slice(len(steps) // 8, None)
    in_view = []
    layers: list[Layer] = [ReferenceLine(y=1)]
    for name, symbol, colour in (
        ("transverse", "L⊥", style.TRANSVERSE),
        ("parallel", "L∥", style.PARALLEL),
    ):
        values = result[name].values
        exact = result.attrs[f"exact_{name}"]
        if np.isfinite(exact):
            layers.append(Line(steps, values, colour, name=symbol))
            layers.append(ReferenceLine(y=exact, colour=colour))
            in_view.append(np.append(values[later], exact))
        elif np.isfinite(values).any():
            reach = 2 * result[f"{name}_error"].values
            low = values - reach
            high = values + reach
            layers.append(Line(steps, values, colour, name=symbol, band=(low, high)))
            in_view += [values[later], low[later], high[later]]
    if np.isfinite(result.attrs["exact_parallel"]):
        title = tr("Running estimate, and the exact value on this cycle")
    else:
        title = tr("Running estimate, with two standard errors")
    x = Axis(tr("steps averaged"), (0, steps[-1]))
    y = Axis(tr("Lyapunov number"), style.span(np.concatenate([[1], *in_view]), margin=0.15))
    return Panel(title, x, y, layers, kind="running")


def chart(scenario: Scenario, result: xr.Dataset) -> Chart:
    """The running estimates, in one panel."""
    return Chart.grid([running_estimate(result)])
