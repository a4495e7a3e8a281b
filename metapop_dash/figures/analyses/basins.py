"""Where each start ends."""

from dataclasses import replace

import numpy as np
import xarray as xr

from ...language import decimal, tr
from ...scenarios.scenario import Scenario
from .. import style
from ..chart import Axis, Chart, Heat, Panel
from ..over_parameters import over_plane, parameter_axis
from ..words import outcome_name, with_clusters


def _attractor_names(result: xr.Dataset) -> list[str]:
    statuses = result["status"].values
    names = []
    for index, status in enumerate(statuses):
        name = outcome_name(status, result["regime"].values[index], result["period"].values[index])
        transverse = result["transverse"].values[index]
        if np.isfinite(transverse):
            name += f", L⊥ {decimal(transverse, '.2f')}"
        if result.attrs.get("network") and status == "ok":
            name = with_clusters(name, result["clusters"].values[index])
        names.append(name)
    return names


def basin_map(scenario: Scenario, result: xr.Dataset) -> Panel:
    """Each start in its attractor's colour. Attractors beyond the palette share the last one."""
    last_colour = style.GROUP_COLOURS - 1
    names = _attractor_names(result)
    if len(names) > style.GROUP_COLOURS:
        names = [*names[:last_colour], tr("others")]
    scale = style.categories(names, [style.outcome_colour(index) for index in range(len(names))])
    attractor = result["attractor"].values
    shown = np.where(attractor < 0, np.nan, np.minimum(attractor, last_colour))
    title = tr("Basins: where each start ends")
    if attractor.ndim == 1:
        strip = Heat(result["x"].values, np.zeros(1), shown[None], scale)
        y = Axis(range=(-0.5, 0.5), ticks={})
        return Panel(title, parameter_axis(scenario, result), y, [strip], kind="basins")
    heat = Heat(result["x"].values, result["y"].values, shown, scale)
    return replace(over_plane(scenario, result, title, [heat]), kind="basins")


def chart(scenario: Scenario, result: xr.Dataset) -> Chart:
    """The basins, in one panel."""
    return Chart.grid([basin_map(scenario, result)])
