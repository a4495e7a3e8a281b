"""Where migrants go, in sentences."""

from collections.abc import Iterator

from ..language import mark, tr
from ..model.networks import Landscape, Lattice, Network, TwoScale
from ..model.parameters.paths import Target
from .phrases import aside
from .values import Values, at_paths

_DESTINATIONS = {
    "global": mark("Migrants spread evenly over all other sites (global network){values}."),
    "weighted": mark(
        "Migrants spread over all other sites, with weight a for those of their own group and 1 for the rest{values}."
    ),
    "bipartite": mark(
        "Migrants spread evenly over the sites of the other groups (bipartite network){values}."
    ),
    "preferential": mark(
        "Migrants of the last group spread evenly over all other sites, and those of the other groups over the last group's sites (preferential network){values}."
    ),
    "half": mark(
        "Half of the migrants went to the next site of their group, in a cycle, and the rest spread evenly over the remaining sites{values}."
    ),
    "ring": mark(
        "The sites lay on a ring, and migrants spread evenly over the nearest neighbours on each side{values}."
    ),
    "lattice": mark(
        "The sites lay on a lattice, and migrants spread evenly over the neighbouring cells{values}."
    ),
    "random": mark(
        "Migrants moved along an Erdős–Rényi random graph, with a given mean number of links per site{values}."
    ),
    "small_world": mark(
        "Migrants moved along a Watts–Strogatz small-world graph, rewired from a ring with a given number of neighbours on each side{values}."
    ),
    "scale_free": mark(
        "Migrants moved along a Barabási–Albert scale-free graph, with a given number of links per new site{values}."
    ),
    "matrix": mark("Migrants were shared among the sites by a given connectivity matrix{values}."),
    "landscape": mark(
        "Migrants spread over the other sites, with a weight of exp(−d/distance) for one that lay d away{values}."
    ),
}
_EDGES = {
    "wrap": mark("The lattice's edges were periodic."),
    "reflect": mark("The lattice's edges reflected migrants."),
    "absorb": mark("Migrants that crossed the lattice's edges were lost."),
}
_NORMALISED = {
    True: mark("The weights were scaled so that those leaving each site added to 1."),
    "largest": mark("The weights were divided by the largest sum of those leaving one site."),
    "receivers": mark(
        "The weights were scaled so that those arriving at each site added to 1, which does not conserve individuals."
    ),
}
_SETTLING = {
    "uniform": mark("In their new copy, migrants spread evenly over its sites."),
    "same": mark("In their new copy, migrants settled in the site of their own group."),
    "first": mark("In their new copy, migrants settled in the site of the first group."),
}


def _landscape_sentences(landscape: Landscape, values: Values, stem: str) -> Iterator[str]:
    varied = {target.path for target in values.varied}
    if landscape.geographic:
        yield tr("Distances were in kilometres, along the Earth's surface.")
    if landscape.cutoff or f"{stem}.cutoff" in varied:
        cutoff = aside(values.items(at_paths([f"{stem}.cutoff"])))
        yield tr("No migrant travelled beyond a cutoff{values}.", values=cutoff)
    if landscape.mortality or f"{stem}.mortality" in varied:
        mortality = aside(values.items(at_paths([f"{stem}.mortality"])))
        yield tr(
            "With probability exp(−mortality·d), a migrant survived its trip{values}.",
            values=mortality,
        )


def _one_scale(network: Network, values: Values, stem: str) -> Iterator[str]:
    names = set(network.declared()) - {"cutoff", "mortality"}
    if any(target.path == "network.side" for target in values.varied):
        names -= {"rows", "columns"}
    items = values.items(at_paths(f"{stem}.{name}" for name in names))
    yield tr(_DESTINATIONS[network.kind], values=aside(items))
    if isinstance(network, Lattice):
        yield tr(_EDGES[network.edges])
    if way := getattr(network, "normalise", False):
        yield tr(_NORMALISED[way])
    if isinstance(network, Landscape):
        yield from _landscape_sentences(network, values, stem)


def _is_short_range(target: Target) -> bool:
    return target.path.startswith("network.short_range")


def _two_scales(network: TwoScale, values: Values) -> Iterator[str]:
    yield tr("The sites formed copies of one cluster, and each group was one site of every copy.")
    short_range = values.items(_is_short_range)
    by_list = list(values.lists(_is_short_range))
    stays = network.short_range in (0, (0,) * len(values.scenario.components))
    if not stays or by_list or any(map(_is_short_range, values.varied)):
        if network.within is None:
            yield tr(
                "Before that migration, a constant share spread evenly over the other sites of its own copy{values}.",
                values=aside(short_range),
            )
        else:
            yield tr(
                "Before that migration, a constant share moved within its own copy by a given matrix{values}.",
                values=aside(short_range),
            )
        yield from by_list
    yield tr("Migration joined the copies as follows, with each copy taken as one site.")
    yield from _one_scale(network.between, values, "network.between")
    if isinstance(network.settle, str):
        yield tr(_SETTLING[network.settle])
    else:
        yield tr("In their new copy, migrants were shared among its sites by a given matrix.")


def network_sentences(values: Values) -> Iterator[str]:
    """The network with its numbers."""
    network = values.scenario.network
    if isinstance(network, TwoScale):
        return _two_scales(network, values)
    return _one_scale(network, values, "network")
