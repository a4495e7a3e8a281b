"""The patterns in which sites can part at a transverse event.

Symmetry repeats the critical multiplier: a ring has a cosine and a sine wave, and a global network
of n sites has n − 1 directions. Branches leave along only a few lines of that kernel. To find them,
split the sites into clusters that can stay in step. If the kernel has just one direction that is
level on each cluster, the event is a simple one for the clusters, and a branch leaves that way.
This is the equivariant branching lemma, with equitable partitions in place of subgroups; see
Soares (2017), arXiv:1712.01590.

At a flip, clusters may also take each other's place after half a period. The sine wave of an odd
ring has no two sites equal, and is found only through such a swap.

The directions tried are the kernel's nearest to some simple pushes, so a pattern can be missed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....arrays import Floats, Ints
from ....model.networks import Lattice
from ....model.networks.links import Links
from ....model.networks.wiring import Wiring
from ....model.synchrony.clusters import coarsest_clusters
from ....parallel.supervision import checkpoint

# Entries of a direction are equal within this share of its largest. The kernel is far more exact.
_LEVEL = 1e-6


@dataclass(frozen=True)
class Pattern:
    """`direction` [component, site] is level on each of the `clusters`, which list present sites.

    With `partners`, each cluster is after half a period where its partner was.
    """

    direction: Floats
    clusters: list[Ints]
    partners: Ints | None


def _pushes(wiring: Wiring, members: Ints) -> Iterator[Floats]:
    """Pushes [site] on one group's sites. Those whose branches are most often stable come first."""
    each = np.eye(len(wiring.group_of))[members]
    leading = np.cumsum(each, axis=0)
    half = len(members) // 2
    yield leading[half - 1]
    yield each[0]
    yield each[0] - each[1]
    yield from leading[:half][::-1]
    for count in range(half, 1, -1):
        yield 2 * leading[count - 1] - leading[2 * count - 1]
    yield from each[1:]
    yield from each[0] + each[1:]
    yield from each[0] - each[2:]
    if isinstance(wiring.network, Lattice):
        rows = wiring.network.rows
        columns = wiring.network.columns
        row_of, column_of = np.divmod(members, columns)
        for down, across in np.ndindex(rows, columns):
            phases = 2 * np.pi * (down * row_of / rows + across * column_of / columns)
            yield np.cos(phases) @ each
            yield np.sin(phases) @ each


def _directions(wiring: Wiring, kernel: Floats) -> Iterator[Floats]:
    """The kernel's part [component, site] of each push, both ways, with a largest entry of 1."""
    for group, size in enumerate(wiring.present_sizes):
        if size < 2:
            continue
        members = wiring.members(group)
        component = np.abs(kernel[:, members]).sum(axis=(1, 2)).argmax()
        for push in _pushes(wiring, members):
            direction = kernel @ (push @ kernel[component])
            largest = np.abs(direction).max()
            if largest > _LEVEL:
                yield direction / largest
                yield -direction / largest


def _signature(wiring: Wiring, direction: Floats) -> Floats:
    """The same for directions that a symmetry of the network turns into one another."""
    arrivals = [stage.links[0] @ (direction**2).T for stage in wiring.stages]
    by_site = np.hstack([direction.T, *arrivals])
    groups = range(len(wiring.sizes))
    return np.vstack([np.sort(by_site[wiring.members(group)], axis=0) for group in groups])


def _levels(kinds: Ints, direction: Floats) -> Ints:
    """A number for each site, which those of one kind share where the direction is level."""
    ranks = np.zeros(direction.shape, np.int64)
    for component, entries in enumerate(direction):
        order = np.argsort(entries)
        ranks[component, order[1:]] = np.cumsum(np.diff(entries[order]) > _LEVEL)
    _, levels = np.unique(np.vstack([kinds, ranks]), axis=1, return_inverse=True)
    return np.asarray(levels.ravel())


def _is_simple(kernel: Floats, labels: Ints) -> bool:
    """Whether just one direction of the kernel is level on the sites that share a label."""
    _, firsts, cluster_of = np.unique(labels, return_index=True, return_inverse=True)
    unevenness = (kernel - kernel[:, firsts[cluster_of]]).reshape(-1, kernel.shape[-1])
    return bool((np.linalg.svd(unevenness, compute_uv=False) < _LEVEL).sum() == 1)


def _pattern(wiring: Wiring, direction: Floats, labels: Ints) -> Pattern:
    """`labels` [half, site] name the clusters, in each half of a doubled period or in a whole one."""
    names = list(dict.fromkeys(labels[0, wiring.present].tolist()))
    clusters = [np.flatnonzero(labels[0] == name) for name in names]
    later_names = [int(labels[-1, cluster[0]]) for cluster in clusters]
    swaps = len(labels) == 2 and set(later_names) == set(names)
    partners = np.array([names.index(name) for name in later_names]) if swaps else None
    return Pattern(direction, clusters, partners)


def patterns(wirings: Sequence[Wiring], kernel: Floats, flips: bool) -> Iterator[Pattern]:
    """One of each kind, for an orthonormal `kernel` [component, site, vector].

    The clusters can stay in step on all the `wirings`, of which the first is the event's. Where
    the multiplier `flips`, the second half of the period is a second copy of the network, on which
    each direction is reversed.
    """
    wiring = wirings[0]
    signs = (1, -1) if flips else (1,)
    matrices = dict.fromkeys(
        links for each in wirings for stage in each.stages for links in stage.links
    )
    copied_matrices = [Links.side_by_side([links] * len(signs)) for links in matrices]
    copied_kernel = np.concatenate([sign * kernel for sign in signs], axis=1)
    kinds = np.tile(np.where(wiring.present, wiring.group_of, -1), len(signs))
    tried: list[Floats] = []
    for direction in _directions(wiring, kernel):
        checkpoint()
        signature = _signature(wiring, direction)
        if tried and np.abs(np.array(tried) - signature).max(axis=(1, 2)).min() < _LEVEL:
            continue
        tried += [_signature(wiring, sign * direction) for sign in signs]
        labels = _levels(kinds, np.hstack([sign * direction for sign in signs]))
        # Splitting the clusters is slow, and could only let more directions in.
        if not _is_simple(copied_kernel, labels):
            continue
        for label, site_numbers in enumerate(coarsest_clusters(copied_matrices, labels)):
            labels[np.array(site_numbers) - 1] = label
        pattern = _pattern(wiring, direction, labels.reshape(len(signs), -1))
        # A parallel multiplier may cross at the same point, as it does with no migration.
        parts_a_group = len(pattern.clusters) > np.count_nonzero(wiring.present_sizes)
        if parts_a_group and _is_simple(copied_kernel, labels):
            yield pattern
