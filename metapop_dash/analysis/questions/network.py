"""What a network file holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ... import limits
from ...arrays import Floats
from ...computed_with import ComputedWith, this_process
from ...display import html_table
from ...errors import InputError
from ...language import decimal, plural, tr
from ...model.networks import KINDS, Network, parse_network
from ...model.networks.base import SUM_TOLERANCE
from ...model.networks.wiring import loss_notices
from ...model.synchrony.clusters import coarsest_clusters
from ...model.validation import as_input_errors
from ...scenarios.network_files import network_from_table
from ...storage import read_file
from ...tables import Choices, read_table
from ...version import __version__
from ..machinery.results import strict_json

_LANDSCAPES = ("distances", "pairs", "coordinates")
# For each option, the forms of table to which it applies.
_FORMS_THAT_USE = {
    "source": ("matrix",),
    "normalise": ("matrix", "edges"),
    "cutoff": _LANDSCAPES,
    "geographic": ("coordinates",),
    "label_columns": ("matrix", "distances"),
}


@dataclass(frozen=True, kw_only=True)
class NetworkReport:
    """A network's sites and links. `outflow` is the sum of each source's shares.

    `links` counts the shares above 0, self-recruitment included.
    """

    kind: str
    sites: int
    labels: list[str]
    links: int
    outflow: list[float]
    clusters: list[list[int]]
    notices: list[str]
    version: str = __version__
    computed_with: ComputedWith | None = field(default_factory=this_process, repr=False)
    shares: sparse.csr_array = field(repr=False, compare=False)

    @property
    def matrix(self) -> Floats:
        """Dense, with sources in columns."""
        limits.check(numbers=self.sites**2)
        return np.asarray(self.shares.toarray())

    def to_dict(self) -> dict[str, Any]:
        """The fields as data for strict JSON, without the matrix."""
        return {name: strict_json(value) for name, value in vars(self).items() if name != "shares"}

    def _repr_html_(self) -> str:
        shown = ("kind", "sites", "labels", "links", "outflow", "clusters")
        return html_table("network", {name: getattr(self, name) for name in shown}, self.notices)


def describe(data: dict[str, Any], notices: list[str]) -> NetworkReport:
    """A matrix or a landscape, whether or not its sums would let a scenario run."""
    with as_input_errors():
        built: Network = parse_network(data, KINDS)
    sites = built.sites or 0
    limits.check(sites=sites, links=built.link_count((sites,)))
    links = built.build((sites,))
    outflow = links.outflow()
    notices = notices + loss_notices(outflow)
    sources_over_one = int((outflow > 1 + SUM_TOLERANCE).sum())
    if sources_over_one:
        notices.append(
            plural(
                sources_over_one,
                "The shares of 1 source add to more than 1 ({highest}), so a scenario would refuse them. Normalise to scale each source's shares to 1.",
                "The shares of {count} sources add to more than 1 (up to {highest}), so a scenario would refuse them. Normalise to scale each source's shares to 1.",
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


def _ignored_notices(form: str, given: Mapping[str, object]) -> list[str]:
    """For each option that was given, though this form of table has no use for it."""
    return [
        tr("{option} does not apply to this kind of table, and was ignored.", option=option)
        for option, forms in _FORMS_THAT_USE.items()
        if given[option] is not None and form not in forms
    ]


def network(
    file: str | PathLike[str],
    source: str | None = None,
    normalise: bool = False,
    *,
    distance: float | None = None,
    cutoff: float | None = None,
    columns: Mapping[str, str | int] | None = None,
    label_rows: int | None = None,
    label_columns: int | None = None,
    geographic: bool | None = None,
    sheet: str | None = None,
) -> NetworkReport:
    """What a network file holds: a matrix, an edge list, distances or coordinates.

    Args:
        file: A text table or an xlsx workbook.
        source: "rows" if each row of a matrix is where migrants leave from, or "columns". A matrix
            that is not symmetric needs it.
        normalise: Scale each source's shares to add to 1.
        distance: The dispersal distance of a landscape. With it, a square table is distances.
        cutoff: The longest link of a landscape.
        columns: The heading, or the number from 1, of each column whose meaning the reader should
            not guess: "from", "to", "share", "distance", "x", "y", "lon", "lat" or "name". It also
            chooses between two pairs of coordinates.
        label_rows: How many of a square table's first rows are labels.
        label_columns: How many of its first columns are.
        geographic: Whether coordinates are degrees of longitude and latitude.
        sheet: The sheet of a workbook; by default the first visible one with content.

    Returns:
        A report with `sites`, `labels`, `links`, each source's `outflow`, the `clusters` that can
        stay in step, `notices`, and `matrix`, with sources in columns.

    Example:
        >>> _ = Path("links.csv").write_text("from,to,share\\nA,B,0.5\\nB,A,1")
        >>> report = mp.network("links.csv")
        >>> report.labels, report.outflow
        (['A', 'B'], [0.5, 1.0])
    """
    choices = Choices.of(
        {
            "columns": columns,
            "label_rows": label_rows,
            "label_columns": label_columns,
            "geographic": geographic,
            "sheet": sheet,
        }
    )
    try:
        table = read_table(read_file(Path(file)), distance is not None, choices)
    except InputError as error:
        raise type(error)(error.reason, str(file)) from None
    settings = {"source": source, "normalise": normalise, "distance": distance, "cutoff": cutoff}
    data, notices = network_from_table(table, settings)
    given = settings | {
        "normalise": normalise or None,
        "geographic": geographic,
        "label_columns": label_columns,
    }
    return describe(data, notices + _ignored_notices(table.form, given))
