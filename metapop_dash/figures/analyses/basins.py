"""Where each start ends."""

import numpy as np
import xarray as xr

from ...language import decimal, tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Axis, Chart, Heat, Panel
from ..over_parameters import over_plane, parameter_axis
from ..words import outcome_name, with_clusters


def basin_map(scenario: Scenario, result: xr.Dataset) -> Panel:
    described = zip(
        *(result[name].values for name in ("status", "regime", "period", "transverse")), strict=True
    )
    names = [
        outcome_name(status, regime, period)
        + (f", L⊥ {decimal(number, '.2f')}" if np.isfinite(number) else "")
        for status, regime, period, number in described
    ]
    if result.attrs.get("network"):
        counts = np.where(result["status"].values == "ok", result["clusters"].values, 0)
        names = [with_clusters(name, count) for name, count in zip(names, counts, strict=True)]
    label = result["attractor"].values
    shown = np.where(label < 0, np.nan, np.minimum(label, 7))
    names = names if len(names) <= 8 else [*names[:7], tr("others")]
    scale = style.categories(names, [style.outcome_colour(i) for i in range(len(names))])
    title = tr("Basins: where each start ends")
    if label.ndim == 1:
        heat = Heat(result["x"].values, np.zeros(1), shown[None], scale)
        return Panel(
            title, parameter_axis(scenario, result), Axis(range=(-0.5, 0.5), ticks={}), [heat]
        )
    return over_plane(
        scenario, result, title, [Heat(result["x"].values, result["y"].values, shown, scale)]
    )


def chart(scenario: Scenario, result: xr.Dataset) -> Chart:
    return Chart.grid([basin_map(scenario, result)])
