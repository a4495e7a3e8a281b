"""The synchronous state: the quotient model, and the modes that lead away from it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .. import limits
from ..arrays import Complexes, Floats, Ints
from ..errors import NoClustersError
from ..language import decimal, tr
from .clusters import received, split_once
from .eigenvalues import careful_eigenvalues, without
from .links import Links
from .networks import Network, TwoScale
from .networks.base import Sizes
from .wiring import Stage, Wiring

# Above this, a dense eigenvalue problem costs more than carrying one tangent vector.
MAX_DENSE_SITES = 2000


@dataclass(frozen=True)
class Mode:
    """A transverse eigenvalue of C; a complex one stands for its conjugate too.

    `group` is None on two_scale, where a mode spans the sites of a copy.
    """

    eigenvalue: complex
    multiplicity: int
    group: int | None


@dataclass(frozen=True, eq=False)
class Synchrony:
    """`modes` is None where the transverse part couples the groups, or cannot be split safely."""

    wiring: Wiring
    quotient: tuple[Stage, ...]
    modes: tuple[Mode, ...] | None


@dataclass(frozen=True)
class _Breach:
    """Two sites of one group that differ: in their totals from a `source`, or else in their values."""

    sites: tuple[int, int]
    source: int | None = None
    totals: tuple[float, float] = (0, 0)


def _first_sites(group_of: Ints) -> Ints:
    return np.unique(group_of, return_index=True)[1]


@lru_cache(maxsize=32)
def _breach(wiring: Wiring) -> _Breach | None:
    group_of = wiring.group_of
    leaders = _first_sites(group_of)[group_of]
    if (
        wiring.kinds is not None
        and (apart := np.flatnonzero(wiring.kinds != wiring.kinds[leaders])).size
    ):
        return _Breach((int(leaders[apart[0]]), int(apart[0])))
    for links in {links: None for stage in wiring.stages for links in stage.links}:
        finer = split_once([links], group_of)
        if (apart := np.flatnonzero(finer != finer[leaders])).size:
            pair = int(leaders[apart[0]]), int(apart[0])
            first, second = received(links, group_of)[list(pair)].toarray()
            source = int(np.abs(first - second).argmax())
            return _Breach(pair, source, (first[source], second[source]))
    return None


def _distinct(eigenvalues: Complexes, group: int | None) -> list[Mode]:
    upper = eigenvalues.real + 1j * np.abs(eigenvalues.imag)
    _, first, counts = np.unique(np.round(upper, 12), return_index=True, return_counts=True)
    kept = np.where(upper.imag < 1e-12, upper.real, upper)[first]
    return [
        Mode(complex(value), int(count), group)
        for value, count in zip(kept[::-1], counts[::-1], strict=True)
    ]


def _eigenvalues_across(block: Floats) -> Complexes | None:
    """All but the one that moves the group's sites together, which is their common row sum."""
    values = careful_eigenvalues(block)
    return None if values is None else without(values, block[:1].sum(axis=1).astype(complex))


def _group_eigenvalues(
    network: Network, sizes: Sizes, links: Links, group_of: Ints
) -> list[Complexes] | None:
    if (closed := network.eigenvalues(sizes)) is not None:
        return closed
    if links.sites > MAX_DENSE_SITES:
        return None
    limits.check(work=links.sites**3 / 10)
    matrix = links.dense()
    members = [np.flatnonzero(group_of == group) for group in range(len(sizes))]
    across = matrix.copy()
    for sites in members:
        across[sites] -= across[sites].mean(axis=0)
    if np.abs(across[group_of[:, None] != group_of]).max(initial=0) > 1e-13:
        return None
    found = [_eigenvalues_across(matrix[np.ix_(sites, sites)]) for sites in members]
    sure = [values for values in found if values is not None]
    return sure if len(sure) == len(found) else None


def _modes(wiring: Wiring) -> tuple[Mode, ...] | None:
    network, sizes = wiring.network, wiring.sizes
    if max(sizes) == 1:
        return ()
    if not wiring.intact:
        return None
    if isinstance(network, TwoScale):
        copies = np.zeros(sizes[0], np.int64)
        found = _group_eigenvalues(network.between, sizes[:1], wiring.between, copies)
        return None if found is None else tuple(_distinct(found[0], None if len(sizes) > 1 else 0))
    found = _group_eigenvalues(network, sizes, wiring.stages[0].links[0], wiring.group_of)
    if found is None:
        return None
    return tuple(mode for group, values in enumerate(found) for mode in _distinct(values, group))


@lru_cache(maxsize=32)
def _analyse(wiring: Wiring) -> Synchrony | _Breach:
    if breach := _breach(wiring):
        return breach
    leaders = _first_sites(wiring.group_of)
    quotient = tuple(
        Stage(
            tuple(Links.of(received(c, wiring.group_of)[leaders]) for c in stage.links),
            stage.short_range,
        )
        for stage in wiring.stages
    )
    return Synchrony(wiring, quotient, _modes(wiring))


def can_synchronize(wiring: Wiring) -> bool:
    return _breach(wiring) is None


def synchrony_of(wiring: Wiring, names: list[str]) -> Synchrony:
    found = _analyse(wiring)
    if isinstance(found, Synchrony):
        return found
    if found.source is None:
        raise NoClustersError(
            tr(
                "The sites cannot synchronize exactly: sites {first} and {second} of group {group} have different values. Persistence, the summary, simulation and the spectrum work on the whole network.",
                first=wiring.site_name(found.sites[0]),
                second=wiring.site_name(found.sites[1]),
                group=names[wiring.group_of[found.sites[0]]],
            )
        )
    form = ".3g" if abs(np.subtract(*found.totals)) > 0.02 * max(found.totals) else ".12g"
    raise NoClustersError(
        tr(
            "The sites cannot synchronize on this network: sites {first} and {second} of group {group} receive different totals from group {source} ({a} and {b}). Simulation, bifurcation and spectrum still work on the whole network.",
            first=wiring.site_name(found.sites[0]),
            second=wiring.site_name(found.sites[1]),
            group=names[wiring.group_of[found.sites[0]]],
            source=names[found.source],
            a=decimal(found.totals[0], form),
            b=decimal(found.totals[1], form),
        )
    )
