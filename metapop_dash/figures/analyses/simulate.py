"""Panels of a simulation."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from ...arrays import Floats
from ...engine.batches.assembly import make_batch
from ...language import tr
from ...model.networks import Lattice
from ...model.networks.wiring import wiring_of
from ...scenarios.scenario import Scenario
from ..chart import Axis, Chart, Dots, Heat, Line, Panel, ReferenceLine
from ..labels import density_label, short_names, site_label
from ..landscape import lattice_panel
from ..site_axis import site_axis
from ..style import group_colour, sequential, span

_MOST_GRIDS = 4
# A time series of no more generations than this shows each as a dot.
_MOST_DOTS = 60
# A lattice's colour scale is taken from about this many generations.
_SAMPLED_FRAMES = 20


@dataclass(frozen=True)
class Frames:
    """A run as it is drawn: density[time, site, component]."""

    time: np.ndarray
    density: Floats

    @classmethod
    def of(cls, run: "xr.Dataset | Frames") -> "Frames":
        """From the result of `simulate`. Frames are returned as they are."""
        if isinstance(run, Frames):
            return run
        return cls(run.variables["time"].values, run.variables["density"].values)


Run = xr.Dataset | Frames


def default_sites(scenario: Scenario) -> list[int]:
    """One site of each of the first groups, or two sites of a lone group."""
    wiring = wiring_of(scenario)
    sites = wiring.leaders[:4] if len(wiring.leaders) > 1 else wiring.members(0)[:2]
    return (sites + 1).tolist() or [1]


def with_start(scenario: Scenario, run: xr.Dataset) -> Frames:
    """A run with no transient, from generation 0."""
    start = make_batch(scenario, whole_network=True).start.T
    density = np.concatenate([start, run["density"].values])
    return Frames(np.arange(len(density)), density)


def _time_axis(time: Floats) -> Axis:
    return Axis(tr("generation"), (time[0] - 0.5, time[-1] + 0.5))


def spacetime(scenario: Scenario, run: Run, component: int, window: slice) -> Panel:
    """Site against generation within a window. The colour scale is that of the whole run."""
    frames = Frames.of(run)
    sites = site_axis(scenario, by_copy=True)
    density = frames.density[..., component]
    time = frames.time[window]
    scale = sequential(density_label(scenario, component), density)
    heat = Heat(time, np.arange(1.0, len(sites.order) + 1), density[window, sites.order].T, scale)
    rules = [ReferenceLine(y=edge, colour="#ffffff", dashed=False) for edge in sites.boundaries]
    return Panel(
        tr("Density of every site"), _time_axis(time), sites.axis, [heat, *rules], kind="spacetime"
    )


def _site_name(scenario: Scenario, site: int) -> str:
    wiring = wiring_of(scenario)
    labels = scenario.network.site_labels
    name = short_names(labels, 24)[site - 1] if labels else str(site)
    name = site_label(name)
    group = list(scenario.groups)[wiring.group_of[site - 1]]
    return f"{name} ({group})" if len(scenario.groups) > 1 and group != name else name


def series(scenario: Scenario, run: Run, component: int, window: slice, sites: list[int]) -> Panel:
    """A line for each of `sites`, which count from 1. A group's later sites are dashed."""
    frames = Frames.of(run)
    density = frames.density[window, :, component]
    time = frames.time[window]
    indices = np.array(sites) - 1
    groups = wiring_of(scenario).group_of[indices].tolist()
    lines = [
        Line(
            time,
            density[:, site - 1],
            group_colour(place if len(scenario.groups) == 1 else group),
            name=_site_name(scenario, site),
            dashed=group in groups[:place],
            dots=len(time) <= _MOST_DOTS,
        )
        for place, (site, group) in enumerate(zip(sites, groups, strict=True))
    ]
    title = tr("Time series")
    if len(sites) == 1:
        title = f"{title}, {lines[0].name}"
        lines = [replace(lines[0], name="")]
    heights = span(np.append(density[:, indices], 0), margin=0.04)
    y = Axis(density_label(scenario, component), heights)
    return Panel(title, _time_axis(time), y, [*lines], kind="series")


def _cells(values: Floats, ends: tuple[float, float]) -> Floats:
    """Values rounded to a thousandth of their axis."""
    shares: Floats = np.nan_to_num(values / np.ptp(ends), nan=0, posinf=0, neginf=0)
    return np.round(shares, 3)


def portrait(scenario: Scenario, run: Run, component: int, sites: list[int]) -> Panel:
    """Two components of one site, or two sites, or one site against its next value."""
    density = Frames.of(run).density
    first = sites[0] - 1
    title = tr("Phase portrait")
    if density.shape[2] > 1:
        other_component = max(1, component)
        x = density[:, first, 0]
        y = density[:, first, other_component]
        x_label = density_label(scenario, 0)
        y_label = density_label(scenario, other_component)
        title = f"{title}, {_site_name(scenario, sites[0])}"
    elif len(sites) > 1:
        x = density[:, first, component]
        y = density[:, sites[1] - 1, component]
        x_label = _site_name(scenario, sites[0])
        y_label = _site_name(scenario, sites[1])
    else:
        x = density[:-1, first, component]
        y = density[1:, first, component]
        x_label = tr("this generation")
        y_label = tr("next generation")
    x_range = span(np.append(x, 0), margin=0.06)
    y_range = span(np.append(y, 0), margin=0.06)
    # A cycle repeats a few points, and one dot for each is enough.
    _, kept = np.unique(_cells(x, x_range) + 1j * _cells(y, y_range), return_index=True)
    colour = group_colour(wiring_of(scenario).group_of[first])
    dots = Dots(x[kept], y[kept], colour, size=9 if len(kept) <= 40 else 3)
    return Panel(title, Axis(x_label, x_range), Axis(y_label, y_range), [dots], kind="portrait")


def lattice_frame(scenario: Scenario, run: Run, component: int, frame: int) -> Panel:
    """One generation of a lattice, on a colour scale that suits the whole run."""
    assert isinstance(scenario.network, Lattice)
    frames = Frames.of(run)
    density = frames.density[..., component]
    stride = -(-len(density) // _SAMPLED_FRAMES)
    sample = density[::stride]
    scale = sequential(density_label(scenario, component), sample)
    if np.isfinite(sample).all():
        # A few outbreaks must not leave the rest of the pattern dark.
        usual_top = float(f"{np.quantile(sample, 0.99):.1g}")
        if 0 < usual_top < scale.high / 2:
            scale = replace(scale, high=usual_top, clipped=True)
    title = tr("{name}, generation {time}", name=scale.label, time=int(frames.time[frame]))
    return replace(lattice_panel(title, scenario.network, density[frame], scale), kind="lattice")


def profile(scenario: Scenario, run: Run) -> Panel:
    """Each site's density of the first component, in the last generation."""
    last = Frames.of(run).density[-1, :, 0]
    dots = Dots(np.arange(1, len(last) + 1), last, group_colour(0), size=5)
    return Panel(
        tr("Every site in one generation"),
        site_axis(scenario).axis,
        Axis(tr("density"), span(np.append(last, 0), 0.04)),
        [dots],
        kind="profile",
    )


def space_and_time(
    scenario: Scenario,
    run: Run,
    component: int = 0,
    window: slice = slice(-30, None),
    sites: list[int] | None = None,
    with_portrait: bool = True,
) -> Chart:
    """Every site through time, above the series of `sites` and their phase portrait."""
    sites = sites or default_sites(scenario)
    panels = [
        spacetime(scenario, run, component, window),
        series(scenario, run, component, window, sites),
    ]
    if not with_portrait:
        return Chart(panels, rows=[[0], [1]])
    panels.append(portrait(scenario, run, component, sites))
    return Chart(panels, rows=[[0, 0, 0], [1, 1, 2]])


def chart(scenario: Scenario, result: xr.Dataset) -> Chart:
    """A lattice is drawn as its grid, since site against time would hide its patterns."""
    grid = scenario.network
    if not isinstance(grid, Lattice) or min(grid.rows, grid.columns) == 1:
        return space_and_time(scenario, result)
    shown = range(min(_MOST_GRIDS, len(scenario.components)))
    return Chart.grid([lattice_frame(scenario, result, component, frame=-1) for component in shown])
