"""What a network file holds, and which clusters a network can support."""

from dataclasses import dataclass, field
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse

from ... import limits
from ...arrays import Floats
from ...errors import InputError
from ...language import decimal, tr
from ...model.clusters import coarsest_clusters
from ...model.networks import KINDS, Network, parse_network
from ...model.networks.base import SUM_TOLERANCE
from ...model.validation import as_input_errors
from ...model.wiring import Wiring, loss_notices, wiring_of
from ...scenarios.network_files import network_from_table
from ...scenarios.scenario import Scenario
from ...storage import read_file
from ...tables import read_table
from ...version import __version__
from ..machinery.results import dataset, strict


@dataclass(frozen=True, kw_only=True)
class NetworkReport:
    """`links` counts the shares above 0, self-recruitment included."""

    kind: str
    sites: int
    labels: list[str]
    links: int
    outflow: list[float]
    clusters: list[list[int]]
    notices: list[str]
    version: str = __version__
    shares: sparse.csr_array = field(repr=False, compare=False)

    @property
    def matrix(self) -> Floats:
        """Dense, with sources in columns."""
        limits.check(numbers=self.sites**2)
        return np.asarray(self.shares.toarray())

    def to_dict(self) -> dict[str, Any]:
        return {name: strict(value) for name, value in vars(self).items() if name != "shares"}


def describe(data: dict[str, Any], notices: list[str]) -> NetworkReport:
    """A matrix or a landscape, whether or not its sums would let a scenario run."""
    with as_input_errors():
        built: Network = parse_network(data, KINDS)
    sites = built.sites or 0
    limits.check(sites=sites, links=built.link_count((sites,)))
    links = built.links((sites,))
    outflow = links.outflow()
    notices = notices + loss_notices(outflow)
    if count := int((outflow > 1 + SUM_TOLERANCE).sum()):
        notices.append(
            tr(
                "The shares of {count} source(s) add to more than 1 (up to {highest}), so a scenario would refuse them. Normalise to scale each source's shares to 1.",
                count=count,
                highest=decimal(outflow.max(), ".8g"),
            )
        )
    return NetworkReport(
        kind=built.kind,
        sites=sites,
        labels=list(built.site_labels or map(str, range(1, sites + 1))),
        links=int(links.direct.count_nonzero()),
        outflow=outflow.tolist(),
        clusters=coarsest_clusters([links], np.zeros(sites, np.int64)),
        notices=notices,
        shares=links.direct,
    )


def network(
    file: str | PathLike[str],
    source: str | None = None,
    normalise: bool = False,
    *,
    distance: float | None = None,
    cutoff: float | None = None,
) -> NetworkReport:
    """Describe a matrix, an edge list or coordinates. With `distance`, a square table is distances."""
    try:
        table = read_table(read_file(Path(file)), distances=distance is not None)
    except InputError as error:
        raise type(error)(error.reason, str(file)) from None
    settings = {"source": source, "normalise": normalise, "distance": distance, "cutoff": cutoff}
    return describe(*network_from_table(table, settings))


@lru_cache(maxsize=8)
def _clusters(wiring: Wiring) -> list[list[int]]:
    matrices = list({links: None for stage in wiring.stages for links in stage.links})
    return coarsest_clusters(matrices, wiring.group_of)


def clusters(scenario: Scenario) -> list[list[int]]:
    """The coarsest sets of sites, within the scenario's groups, that can stay in step."""
    return [list(sites) for sites in _clusters(wiring_of(scenario))]


def connectivity(scenario: Scenario) -> xr.Dataset:
    """Every link as `share[link]`, with its `stage`, `component`, `from` site and `to` site."""
    wiring, columns = wiring_of(scenario), [np.zeros((5, 0))]
    for stage, component, links in (
        (s, q, c) for s, own in enumerate(wiring.stages) for q, c in enumerate(own.links)
    ):
        limits.check(numbers=5 * (links.sites**2 if links.gather.shape[0] else links.entries))
        found = sparse.coo_array(links.direct + links.spread @ links.gather)
        rows = np.stack(
            np.broadcast_arrays(stage + 1, component, found.col + 1, found.row + 1, found.data)
        )
        columns.append(rows[:, np.abs(found.data) > 1e-16])
    *places, shares = np.concatenate(columns, axis=1)
    coords = {
        name: ("link", values.astype(np.int64))
        for name, values in zip(("stage", "component", "from", "to"), places, strict=True)
    }
    return dataset(scenario, "connectivity", {"share": ("link", shares)}, coords, wiring.notices())


def adopt_clusters(scenario: Scenario) -> Scenario:
    """The scenario with each cluster as a group, keeping its sites' equations and start."""
    data, names, group_of = scenario.to_dict(), list(scenario.groups), wiring_of(scenario).group_of
    found = clusters(scenario)
    owners, groups = [names[group_of[sites[0] - 1]] for sites in found], {}
    for index, (owner, sites) in enumerate(zip(owners, found, strict=True)):
        name = owner if owners.count(owner) == 1 else f"{owner}{owners[: index + 1].count(owner)}"
        while name in groups or (name != owner and name in names):
            name += "_"
        groups[name] = {**data["groups"][owner], "size": None, "sites": sites}
    return Scenario.from_dict({**data, "groups": groups}, folder=None)
