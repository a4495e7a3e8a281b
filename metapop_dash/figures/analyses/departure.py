"""The network's distance from its clusters after a kick."""

import numpy as np
import xarray as xr

from ...arrays import Floats
from ...language import tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Axis, Chart, Layer, Line, Panel
from ..words import no_transverse_direction


def _positive(values: Floats) -> Floats:
    """NaN for what a logarithmic axis cannot show."""
    return np.where(values > 0, values, np.nan)


def distance_panel(result: xr.Dataset) -> Panel:
    """The simulated distance on a logarithmic axis, beside the slope that L⊥ predicts."""
    title = tr("Distance of the whole network from its clusters")
    if not np.isfinite(result.attrs["transverse"]):
        diverged = not np.isfinite(result["distance"].values).all()
        return Panel(
            title, note=tr("The orbit diverged.") if diverged else no_transverse_direction()
        )
    distance = _positive(result["distance"].values)
    if np.isnan(distance).all():
        return Panel(title, note=tr("The population is extinct."))
    time = result["time"].values
    predicted = np.clip(_positive(result["predicted"].values), 1e-300, 1e300)
    layers: list[Layer] = [
        Line(time, distance, style.TRANSVERSE, name=tr("simulated")),
        Line(time, predicted, "ink", name=tr("slope that L⊥ predicts"), dashed=True, width=1.5),
    ]
    low, high = style.span(np.log10(distance), margin=0.08)
    x = Axis(tr("generations since a small kick"))
    y = Axis(tr("distance"), (10**low, 10**high), log=True)
    return Panel(title, x, y, layers, kind="departure")


def chart(scenario: Scenario, result: xr.Dataset) -> Chart:
    """The distance through time, in one panel."""
    return Chart.grid([distance_panel(result)])
