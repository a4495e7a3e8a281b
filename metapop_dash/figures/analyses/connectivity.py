"""Panels of the network and the migration law."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse

from ...analysis.methods.attractors.starts import start_box
from ...analysis.methods.notices.migration_laws import fraction
from ...arrays import Floats
from ...language import tr
from ...model.networks import Lattice, TwoScale
from ...model.networks.links import Links, membership
from ...model.networks.wiring import wiring_of
from ...scenarios.scenario import Scenario
from ..chart import Axis, Chart, Dots, Heat, Layer, Line, Panel, Scale, separate_segments
from ..labels import density_label
from ..landscape import WEAKEST_LINK, positions
from ..site_axis import site_axis
from ..style import GROUP_COLOURS, VIRIDIS, group_colour, sequential, span

# Cells along a side of the matrix's heatmap.
_MOST_CELLS = 250
_MOST_DRAWN_LINKS = 1500
# A pool links every pair of its sites, so a larger pooled network is drawn with no links.
_MOST_POOLED_SITES = 400
# More groups or clusters than this get no legend.
_MOST_NAMES = 4


def matrix_panel(links: Links, axis: Axis, title: str) -> Panel:
    """A large matrix is shown in blocks, each with the mean share that its sources send there."""
    block_size = -(-links.sites // _MOST_CELLS)
    block_of = np.arange(links.sites) // block_size
    members = membership(block_of)
    sizes = np.bincount(block_of)
    direct = members.T @ links.direct @ members
    pooled = (members.T @ links.spread) @ (links.gather @ members)
    cells = np.maximum(sparse.csr_array(direct + pooled).toarray() / sizes, 0)
    # Where a pool's share and a direct one cancel, rounding can leave a trace.
    linked = cells > 1e-15 * links.gather.shape[0]
    centres = np.arange(len(sizes)) * sizes[0] + (sizes[0] + 1) / 2
    scale = Scale(tr("share"), VIRIDIS, low=0, high=cells.max() or 1)
    heat = Heat(centres, centres, np.where(linked, cells, np.nan), scale)
    across = replace(axis, label=tr("from site"))
    down = replace(axis, label=tr("to site"), range=(links.sites + 0.5, 0.5))
    return Panel(title, across, down, [heat], square=True, kind="matrix")


def connectivity(scenario: Scenario, component: int) -> Panel:
    """The matrix of a generation's last stage of migration."""
    stages = wiring_of(scenario).stages
    if not stages:
        return Panel(tr("Connectivity matrix"), note=tr("One site alone has no migration."))
    long_range = isinstance(scenario.network, TwoScale) and not stages[-1].short_range
    title = tr("Long-range connectivity") if long_range else tr("Connectivity matrix")
    return matrix_panel(stages[-1].links[component], site_axis(scenario).axis, title)


def _link_lines(scenario: Scenario, points: Floats) -> list[Layer]:
    """The strongest links, where they are few enough to see."""
    matrices = [stage.links[0] for stage in wiring_of(scenario).stages]
    pooled = any(links.gather.shape[0] for links in matrices)
    too_dense = pooled and scenario.sites > _MOST_POOLED_SITES
    if not matrices or isinstance(scenario.network, Lattice) or too_dense:
        return []
    total: Any = sum(links.direct + links.spread @ links.gather for links in matrices)
    pairs = sparse.triu(total + total.T, 1, format="coo")
    weakest = max(1e-12, WEAKEST_LINK * pairs.data.max(initial=0))
    strongest = np.argsort(-pairs.data, kind="stable")[:_MOST_DRAWN_LINKS]
    strongest = strongest[pairs.data[strongest] > weakest]
    if not len(strongest):
        return []
    x, y = separate_segments(points[pairs.row[strongest]], points[pairs.col[strongest]])
    return [Line(x, y, "muted", width=0.25 if len(strongest) > 200 else 0.8)]


def picture(
    scenario: Scenario,
    clusters: list[list[int]] | None,
    density: Floats | None = None,
    component: int = 0,
) -> Panel:
    """Sites coloured by density if it is given, else by cluster, or by group if there are none."""
    wiring = wiring_of(scenario)
    names = list(scenario.groups)
    colour_of = wiring.group_of
    if clusters and len(names) < len(clusters) < scenario.sites:
        colour_of = np.zeros(scenario.sites, np.int64)
        for index, sites in enumerate(clusters):
            colour_of[np.array(sites) - 1] = index
        names = [tr("cluster {number}", number=index + 1) for index in range(len(clusters))]
    points = positions(scenario, colour_of)
    x, y = points.T
    size = float(np.clip(90 / scenario.sites**0.5, 2.5, 13))
    labels = np.array([wiring.site_name(site) for site in range(scenario.sites)])
    layers = _link_lines(scenario, points)
    if density is not None:
        scale = sequential(density_label(scenario, component), density)
        layers.append(Dots(x, y, size=size, values=density, scale=scale, labels=labels.tolist()))
    else:
        for index, name in enumerate(names[:GROUP_COLOURS]):
            members = colour_of % GROUP_COLOURS == index
            dots = Dots(
                x[members],
                y[members],
                group_colour(index),
                name=name if 1 < len(names) <= _MOST_NAMES else "",
                size=size,
                labels=labels[members].tolist(),
            )
            layers.append(dots)
    across = Axis(range=span(x, margin=0.08), ticks={})
    up = Axis(range=span(y, margin=0.08), ticks={})
    return Panel(tr("The network"), across, up, layers, square=True, kind="network")


def law_line(
    scenario: Scenario,
    group: int,
    component: int,
    colour: str,
    name: str,
    reach: float | None = None,
) -> Line:
    """The share that leaves, for densities up to `reach` or else twice the largest start."""
    reach = reach or 2 * float(start_box(scenario)[1, component].max())
    density = np.linspace(0, reach, 400)
    leaving = fraction(list(scenario.groups.values())[group], density, component)
    return Line(density, leaving, colour, name=name)


def law_panel(lines: list[Line], title: str = "") -> Panel:
    """The axes for lines from `law_line`."""
    x = Axis(tr("density after growth"))
    y = Axis(tr("share that leaves, μ"), (-0.03, 1.03))
    return Panel(title or tr("Migration law"), x, y, list(lines), kind="law")


def laws(scenario: Scenario, component: int) -> Panel:
    """Each group's migration law. Every second one is dashed, so that equal laws both show."""
    names = list(scenario.groups)[:GROUP_COLOURS]
    lines = []
    for index, name in enumerate(names):
        legend_name = name if len(names) > 1 else ""
        line = law_line(scenario, index, component, group_colour(index), legend_name)
        lines.append(replace(line, dashed=index % 2 == 1))
    return law_panel(lines)


def chart(scenario: Scenario, result: xr.Dataset) -> Chart:
    """The matrix of the first component."""
    return Chart.grid([connectivity(scenario, 0)])
