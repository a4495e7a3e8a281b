"""The dialog that reads a user's network, and shows what was understood before using it."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import dcc, html

from ... import tables
from ...analysis.questions.network import NetworkReport, describe
from ...errors import InputError
from ...language import decimal, mark, tr
from ...model.networks.base import SUM_TOLERANCE
from ...model.parameter import read_number
from ...scenarios.network_files import network_from_table
from ..controls.items import Item, Table, Text
from ..controls.mantine import attributes

_STRONGEST = 5
_ROLES = {
    "from": mark("From"), "to": mark("To"), "share": mark("Share of migrants"), "x": "x", "y": "y", "distance": mark("Distance"),
    "lon": mark("Longitude"), "lat": mark("Latitude"), "name": mark("Name"),
}  # fmt: skip


def _overruling() -> Any:
    """Each box is left empty for the reader's own guess."""

    def box(key: str, label: str) -> Any:
        return dmc.TextInput(
            id={"told": key}, label=label, size="xs", debounce=400, placeholder=tr("guess")
        )

    roles = [box(role, tr(label)) for role, label in _ROLES.items()]
    others = [
        box("label_rows", tr("Rows of labels")),
        box("label_columns", tr("Columns of labels")),
        box("sheet", tr("Sheet")),
    ]
    return html.Details(
        [
            html.Summary(tr("Not what you meant? Name the columns")),
            html.P(tr("Write a column's heading, or its number from 1."), className="help"),
            dmc.SimpleGrid([*roles, *others], cols=3, spacing="xs"),
        ]
    )


def told(boxes: dict[str, Any]) -> tables.Choices:
    given = {
        key: text.strip() for key, text in boxes.items() if isinstance(text, str) and text.strip()
    }
    counts: dict[str, Any] = {
        key: read_number(given[key]) for key in ("label_rows", "label_columns") if key in given
    }
    columns = {role: given[role] for role in _ROLES if role in given}
    return tables.Choices.of({"columns": columns, "sheet": given.get("sheet"), **counts})


def dialog() -> Any:
    meanings = {
        "rows": tr("Shares; each row is where migrants leave from"),
        "columns": tr("Shares; each column is where migrants leave from"),
        "distances": tr("Distances between patches"),
    }
    body = [
        html.P(
            tr(
                "A square table, an edge list (source, target, weight) or coordinates (x and y, or lon and lat), as CSV, text or xlsx."
            ),
            className="help",
        ),
        html.Div(
            [
                dcc.Upload(
                    html.Button(tr("Choose a file…"), className="action"), id="network-file"
                ),
                html.Span(id="network-name"),
            ],
            className="row",
        ),
        dmc.Textarea(
            id="network-text",
            label=tr("Or paste the table"),
            autosize=True,
            minRows=3,
            maxRows=7,
            debounce=300,
            spellCheck=False,
        ),
        dmc.RadioGroup(
            dmc.Stack(
                [
                    dmc.Radio(label=label, value=value, size="xs")
                    for value, label in meanings.items()
                ],
                gap=4,
            ),
            id="network-meaning",
            label=tr("If it is a square table, it holds"),
        ),
        dmc.Checkbox(
            id="network-normalise",
            label=tr("Normalise: scale each source's shares to add to 1"),
            size="xs",
            checked=False,
        ),
        _overruling(),
        html.Div(id="network-preview", **attributes(aria_live="polite")),
        dmc.Button(tr("Use this network"), id="network-use", disabled=True),
        dcc.Store(id="network-upload"),
        dcc.Store(id="network-read"),
    ]
    closing = attributes(aria_label=tr("Close"))
    return dmc.Modal(
        dmc.Stack(body, gap="sm"),
        id="network-dialog",
        title=tr("Load your own network"),
        size="lg",
        closeButtonProps=closing,
    )


def _strongest_links(report: NetworkReport) -> Table:
    links = report.shares.tocoo()
    rows = [
        [report.labels[links.col[i]], report.labels[links.row[i]], decimal(links.data[i], ".4g")]
        for i in np.argsort(-links.data, kind="stable")[:_STRONGEST]
    ]
    return Table([tr("from site"), tr("to site"), tr("share")], rows)


def _could_be_distances(table: tables.Table) -> bool:
    """Read as shares, distances would link the furthest patches most."""
    assert table.shares is not None
    return not table.shares.diagonal().any() and table.shares.sum(axis=0).max() > 1 + SUM_TOLERANCE


def preview(
    content: bytes, meaning: str | None, normalise: bool, choices: tables.Choices | None = None
) -> tuple[list[Item], dict[str, Any] | None]:
    """What was understood, and the network if it can be used as it is."""
    try:
        table = tables.read_table(content, meaning == "distances", choices)
        source = meaning if meaning in ("rows", "columns") else None
        if table.form == "matrix" and not (source or table.usual_source or table.symmetric):
            return [
                Text(
                    tr(
                        "This table is not symmetric, so its direction matters. Choose above what it holds."
                    ),
                    "question",
                )
            ], None
        if (
            table.form == "matrix"
            and source is None
            and table.symmetric
            and _could_be_distances(table)
        ):
            return [
                Text(
                    tr("This table could hold distances or flows. Choose above what it holds."),
                    "question",
                )
            ], None
        network, notices = network_from_table(table, {"source": source, "normalise": normalise})
        report = describe(network, notices)
    except InputError as error:
        return [Text(str(error), "problem")], None
    summary = tr(
        "{sites} sites and {links} links. The strongest:", sites=report.sites, links=report.links
    )
    items: list[Item] = [
        Text(summary, "remark"),
        _strongest_links(report),
        *(Text(notice, "notice") for notice in report.notices),
    ]
    return items, network if max(report.outflow) <= 1 + SUM_TOLERANCE else None
