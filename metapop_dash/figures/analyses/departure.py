"""The network's distance from its clusters after a kick."""

import numpy as np
import xarray as xr

from ...language import tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Axis, Chart, Layer, Line, Panel
from ..words import no_transverse_direction


def distance_panel(result: xr.Dataset) -> Panel:
    title, time = tr("Distance of the whole network from its clusters"), result["time"].values
    distance, predicted = (
        np.where(result[name].values > 0, result[name].values, np.nan)
        for name in ("distance", "predicted")
    )
    if not np.isfinite(result.attrs["transverse"]):
        return Panel(
            title,
            note=no_transverse_direction()
            if np.isfinite(result["distance"].values).all()
            else tr("The orbit diverged."),
        )
    if np.isnan(distance).all():
        return Panel(title, note=tr("The population is extinct."))
    low, high = style.span(np.log10(distance), 0.08)
    layers: list[Layer] = [
        Line(time, distance, style.TRANSVERSE, tr("simulated")),
        Line(
            time,
            np.clip(predicted, 1e-300, 1e300),
            "ink",
            tr("slope that L⊥ predicts"),
            dashed=True,
            width=1.5,
        ),
    ]
    return Panel(
        title,
        Axis(tr("generations since a small kick")),
        Axis(tr("distance"), (10**low, 10**high), log=True),
        layers,
    )


def chart(scenario: Scenario, result: xr.Dataset) -> Chart:
    return Chart.grid([distance_panel(result)])
