"""The patches at their places, with their names, sizes and links."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..arrays import Bools, Floats, Ints
from ..engine.batches.assembly import make_batch
from ..errors import LimitError
from ..language import decimal, tr
from ..model.networks import Landscape, Lattice, TwoScale
from ..model.networks.wiring import wiring_of
from ..model.parameters.variation import present_sites
from ..scenarios.scenario import Scenario
from .chart import Arrows, Axis, Dots, Heat, Layer, Panel, Scale
from .labels import short_names
from .style import UNSTABLE, VIRIDIS, span

# Placing sites from their distances solves a dense eigenproblem. More sites go on a circle.
_MOST_SCALED = 800
# More arrows or names than these would hide one another.
_MOST_ARROWS = 160
_MOST_NAMES = 14
# A larger lattice is drawn as a heatmap.
_MOST_DOTS = 900
# A larger pooled network has too many equal links to draw any.
_MOST_POOLED_SITES = 60
# A link below this share of the strongest is not drawn.
WEAKEST_LINK = 0.02
# A ring is wider than its patch by this share, and by so many pixels more.
_RING_SHARE = 0.15
_RING_PIXELS = 4


class Ring(NamedTuple):
    """A mark around some `sites`, with its name in the legend."""

    name: str
    colour: str
    sites: Bools


class DrawnLinks(NamedTuple):
    """For each link, its two sites' indices and the share of the source's migrants that it takes."""

    sources: Ints
    targets: Ints
    shares: Floats


def extent(points: Floats) -> float:
    """The longer side of the rectangle around points [site, 2]; 1 if they coincide."""
    return float(np.ptp(points, axis=0).max() or 1)


def lattice_panel(title: str, lattice: Lattice, values: Floats, scale: Scale) -> Panel:
    """One value a site as a heatmap, with the first row at the top."""
    columns = np.arange(1.0, lattice.columns + 1)
    rows = np.arange(1.0, lattice.rows + 1)
    heat = Heat(columns, rows, values.reshape(lattice.rows, -1), scale)
    x = Axis(tr("column"), (0.5, lattice.columns + 0.5))
    y = Axis(tr("row"), (lattice.rows + 0.5, 0.5))
    return Panel(title, x, y, [heat], square=True, kind="cells")


def _circle(count: int) -> Floats:
    angles = np.pi / 2 - 2 * np.pi * np.arange(count) / count
    return np.stack([np.cos(angles), np.sin(angles)], axis=1)


def _from_distances(distances: Floats) -> Floats:
    """Points [site, 2] about so far apart, by classical multidimensional scaling."""
    squares = distances**2
    # Sites with no way between them are put further apart than any others.
    squares[np.isinf(squares)] = 2 * squares[np.isfinite(squares)].max()
    squares -= squares.mean(axis=0)
    centred = squares - squares.mean(axis=1, keepdims=True)
    eigenvalues, eigenvectors = np.linalg.eigh(-centred)
    two_largest = slice(None, -3, -1)
    return np.asarray(eigenvectors[:, two_largest] * np.sqrt(np.abs(eigenvalues[two_largest])))


def positions(scenario: Scenario, colours: Ints) -> Floats:
    """Where the sites are drawn, [site, 2]. A matrix's go on a circle, in the order of `colours`."""
    network = scenario.network
    if isinstance(network, Landscape) and network.coordinates:
        points = np.array(network.coordinates)
        if network.geographic:
            # A degree of longitude shrinks away from the equator.
            points[:, 0] *= np.cos(np.radians(points[:, 1].mean()))
        return points
    if isinstance(network, Landscape) and 2 < scenario.sites <= _MOST_SCALED:
        return _from_distances(network.all_distances(scenario.sites))
    if isinstance(network, Lattice):
        rows, columns = np.divmod(np.arange(scenario.sites), network.columns)
        return np.stack([columns, -rows], axis=1).astype(float)
    if isinstance(network, TwoScale):
        copies = _circle(scenario.sizes[0])
        within_copy = _circle(len(scenario.sizes))
        radius = min(0.25, 1 / len(copies))
        return (copies + within_copy[:, None] * radius).reshape(-1, 2)
    circle = _circle(scenario.sites)
    if network.kind == "matrix":
        rank_by_colour = np.argsort(np.argsort(colours, kind="stable"))
        return circle[rank_by_colour]
    return circle


def relative_sizes(scenario: Scenario) -> Floats:
    """Diameters up to 1, for areas that follow the capacities."""
    capacity = make_batch(scenario, whole_network=True, perturbed=False).capacity[:, 0]
    return np.asarray(np.sqrt(capacity / (capacity.max() or 1)))


def strongest_links(scenario: Scenario, most: int) -> DrawnLinks:
    """Up to `most` links of the first component, the strongest first."""
    matrices = [stage.links[0] for stage in wiring_of(scenario).stages]
    no_links = DrawnLinks(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
    pooled = any(links.gather.shape[0] for links in matrices)
    if not matrices or (pooled and scenario.sites > _MOST_POOLED_SITES):
        return no_links
    try:
        entries = sparse.coo_array(sum(links.explicit() for links in matrices))
    except LimitError:
        return no_links
    weights = np.where(entries.row == entries.col, 0, entries.data)
    # Among equal links a fixed shuffle chooses, or the first sites would look like hubs.
    shuffled = np.random.default_rng(0).permutation(len(weights))
    kept = shuffled[np.argsort(-weights[shuffled].round(12), kind="stable")[:most]]
    kept = kept[weights[kept] > max(1e-12, WEAKEST_LINK * weights.max(initial=0))]
    return DrawnLinks(sources=entries.col[kept], targets=entries.row[kept], shares=weights[kept])


def _arrows(scenario: Scenario, points: Floats) -> list[Layer]:
    sources, targets, shares = strongest_links(scenario, min(_MOST_ARROWS, 3 * scenario.sites))
    if not len(shares):
        return []
    site_name = wiring_of(scenario).site_name
    labels = []
    keys = []
    for source, target, share in zip(sources.tolist(), targets.tolist(), shares, strict=True):
        label = tr(
            "{source} → {target}: {share} of its migrants",
            source=site_name(source),
            target=site_name(target),
            share=decimal(share, ".3g"),
        )
        labels.append(label)
        keys.append({"link": [source + 1, target + 1]})
    arrows = Arrows(
        starts=points[sources],
        ends=points[targets],
        weights=shares / shares.max(),
        labels=labels,
        keys=keys,
    )
    return [arrows]


def _captions(names: list[str], points: Floats, values: Floats) -> list[str]:
    """The highest values are named first, and a name that would cover another is left to the tooltip."""
    short = short_names(names, 18)
    places = points / extent(points)

    def are_apart(site: int, other: int) -> bool:
        across, up = np.abs(places[site] - places[other])
        letters = len(short[site]) + len(short[other]) + 2
        # Half a letter's width and a line's height, as shares of the map.
        return bool(across > 0.009 * letters or up > 0.05)

    captions = [""] * len(names)
    named: list[int] = []
    for site in np.argsort(-values, kind="stable").tolist():
        if len(named) < _MOST_NAMES and all(are_apart(site, other) for other in named):
            captions[site] = short[site]
            named.append(site)
    return captions


def _diameters(scenario: Scenario, points: Floats) -> Floats:
    """In pixels: larger where the patches are far apart, and never too small to see."""
    distances, _ = KDTree(points).query(points, 2)
    to_nearest_other = distances[:, 1]
    spacing = np.median(to_nearest_other) / extent(points)
    largest = float(np.clip(450 * spacing, 8, 34))
    return largest * np.maximum(relative_sizes(scenario), 0.3)


def landscape(
    scenario: Scenario,
    title: str,
    values: Floats,
    label: str,
    top: float | None = None,
    rings: Sequence[Ring] = (),
) -> Panel:
    """Patches coloured by `values` [site]. A click on a patch or a link sends its number.

    A map with `rings` has no links, which would hide them.
    """
    wiring = wiring_of(scenario)
    low, high = (0, top) if top else span(np.append(values, 0))
    scale = Scale(label, VIRIDIS, low, high)
    if isinstance(scenario.network, Lattice) and scenario.sites > _MOST_DOTS:
        return lattice_panel(title, scenario.network, values, scale)

    present = present_sites(scenario)
    points = positions(scenario, wiring.group_of)
    names = [wiring.site_name(site) for site in range(scenario.sites)]
    diameters = _diameters(scenario, points)
    captions = _captions(names, points, np.where(present, values, -1))

    def dots_at(sites: Ints) -> Dots:
        return Dots(
            points[sites, 0],
            points[sites, 1],
            captions=[captions[site] for site in sites],
            keys=[{"site": int(site) + 1} for site in sites],
        )

    def readouts(sites: Ints) -> list[str]:
        return [f"{names[site]}: {label} {decimal(values[site], '.3g')}" for site in sites]

    layers = [] if rings else _arrows(scenario, points)
    for ring in rings:
        ringed = np.flatnonzero(ring.sites)
        if len(ringed):
            behind = replace(
                dots_at(ringed),
                colour=ring.colour,
                name=ring.name,
                size=(1 + _RING_SHARE) * diameters[ringed] + _RING_PIXELS,
                labels=readouts(ringed),
                captions=None,
            )
            layers.append(behind)
    kept = np.flatnonzero(present)
    if len(kept):
        labels = readouts(kept)
        layers.append(
            replace(
                dots_at(kept), size=diameters[kept], values=values[kept], scale=scale, labels=labels
            )
        )
    removed = np.flatnonzero(~present)
    if len(removed):
        labels = [names[site] for site in removed]
        crosses = replace(
            dots_at(removed),
            colour=UNSTABLE,
            name=tr("removed"),
            size=12,
            labels=labels,
            crossed=True,
        )
        layers.append(crosses)
    margin = 0.1 * extent(points)
    x, y = (
        Axis(range=(along.min() - margin, along.max() + margin), ticks={}) for along in points.T
    )
    return Panel(title, x, y, layers, square=True, kind="patches")
