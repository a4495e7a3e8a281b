"""Recognising a user's file, and saying what was understood before it is used."""

import base64
import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ... import tables
from ...analysis.questions.network import NetworkReport, describe
from ...errors import InputError
from ...language import decimal, plural, tr
from ...model.networks.base import SUM_TOLERANCE
from ...model.parameters.costs import COST_PATH, check_costs
from ...scenarios.network_files import network_from_table
from ...scenarios.scenario import Scenario
from ...scenarios.site_files import labels_of, read_column
from ...scenarios.text import parse_scenario
from ...studies.study_file import holds_study, parse_study
from ...tables.coordinates import records_with_places
from ...tables.counts import looks_like_counts
from ...tables.headings import COST, Records, columns_named
from ...tables.numbers import is_number
from ...tables.patches import cost_column
from ...tables.sheet import Sheet
from ..controls.items import Item, ItemTable, Text
from ..state.count_model import GUESSED_GROWTH, GUESSED_MIGRATION, RUN
from ..state.outline import Outline
from .count_preview import count_preview
from .file_answers import Answers, Preview
from .stage_preview import stage_preview

_CAPACITY_HEADINGS = (
    "capacity area size territories k hectares ha capacidade tamanho territorios".split()
)
_LINK_HEADINGS = ("from", "to", "source", "target", "origem", "destino")
_LINKS_SHOWN = 5
# From, to and share; or a name, x and y.
_WIDEST_BARE_NETWORK = 3
# A scenario is JSON, or TOML with one of these lines among its first bytes.
_SCENARIO_SIGNS = re.compile(rb"\A\s*\{|^\s*(\[groups|\[network|groups\.|format\s*=)", re.MULTILINE)
_BYTES_SEARCHED = 200_000
# Byte order marks, and the zeros of UTF-16, which would hide those signs.
_ENCODING_BYTES = re.compile(rb"[\x00\xef\xbb\xbf\xff\xfe]")


def _strongest_links(report: NetworkReport) -> ItemTable:
    links = report.shares.tocoo()
    rows = []
    for link in np.argsort(-links.data, kind="stable")[:_LINKS_SHOWN]:
        source = report.labels[links.col[link]]
        destination = report.labels[links.row[link]]
        rows.append([source, destination, decimal(links.data[link], ".4g")])
    return ItemTable([tr("from site"), tr("to site"), tr("share")], rows)


def _could_be_distances(table: tables.NetworkTable) -> bool:
    """Read as shares, distances would link the furthest patches most."""
    assert table.shares is not None
    return not table.shares.diagonal().any() and table.shares.sum(axis=0).max() > 1 + SUM_TOLERANCE


def _open_question(table: tables.NetworkTable) -> str | None:
    """What must be asked about a square table whose meaning the user has not given."""
    if table.form != "matrix":
        return None
    if not table.usual_source and not table.symmetric:
        return tr(
            "This table is not symmetric, so its direction matters. Do migrants leave from the sites in its rows, or in its columns? Answer under “This square table has”."
        )
    if table.symmetric and _could_be_distances(table):
        return tr(
            "Are these numbers distances, or shares of migrants? Answer under “This square table has”."
        )
    return None


def read_network(
    content: bytes,
    meaning: str | None,
    normalise: bool,
    choices: tables.Choices | None = None,
    distance: float | None = None,
) -> tuple[list[Item], dict[str, object] | None]:
    """What was understood, and the network if it can be used as it is.

    `meaning` is "rows" or "columns" for where migrants leave from, "distances", or None.
    """
    source = meaning if meaning in ("rows", "columns") else None
    try:
        table = tables.read_table(content, meaning == "distances", choices)
        question = None if source else _open_question(table)
        if question:
            return [Text(question, "question")], None
        network, notices = network_from_table(
            table, {"source": source, "normalise": normalise, "distance": distance}
        )
        report = describe(network, notices)
    except InputError as error:
        return [Text(str(error), "problem")], None
    summary = tr(
        "{sites} sites and {links} links. The strongest:", sites=report.sites, links=report.links
    )
    items: list[Item] = [Text(summary, "remark"), _strongest_links(report)]
    items += [Text(notice, "notice") for notice in report.notices]
    usable = max(report.outflow) <= 1 + SUM_TOLERANCE
    return items, network if usable else None


def _capacity_column(sheet: Sheet) -> str | None:
    """The heading of the first column that is named like a capacity and has numbers."""
    records = Records.as_written(sheet)
    costs = columns_named(records.header, COST)
    for column in columns_named(records.header, _CAPACITY_HEADINGS):
        if column not in costs and any(map(is_number, records.cells(column))):
            return records.header[column]
    return None


def _is_bare_list(sheet: Sheet) -> bool:
    """Many rows with no headings, too wide for links or places: only counts come like that."""
    first = [is_number(cell) for cell in sheet.rows[0].cells]
    if len(first) <= _WIDEST_BARE_NETWORK or len(sheet.rows) <= 2 * len(first):
        return False
    return any(first) and first == [is_number(cell) for cell in sheet.rows[1].cells]


def _kind_of_table(sheet: Sheet) -> str:
    if looks_like_counts(sheet) or _is_bare_list(sheet):
        return "counts"
    headings = sheet.rows[0].cells
    # A square table, even with its labels, has about as many columns as rows.
    few_columns = len(headings) <= 2 or len(headings) + 2 < len(sheet.rows)
    has_links = columns_named(headings, _LINK_HEADINGS)
    if not few_columns or has_links or records_with_places(sheet):
        return "network"
    # Three columns with a cost may be two sites and the cost of the way between them.
    has_costs = len(headings) <= 2 and cost_column(sheet)
    return "sizes" if has_costs or _capacity_column(sheet) else "network"


def _guessed_kind(content: bytes, answers: Answers) -> str:
    """One of "scenario", "counts", "sizes" and "network"."""
    start = _ENCODING_BYTES.sub(b"", content[:_BYTES_SEARCHED])
    if _SCENARIO_SIGNS.search(start):
        return "scenario"
    with suppress(InputError):
        choices = tables.Choices(label_rows=1, sheet=answers.text("sheet"))
        return tables.read_sheet(content, choices, _kind_of_table)
    return "network"


def _as_upload(content: bytes) -> str:
    return "data:;base64," + base64.b64encode(content).decode()


def _study_preview(content: bytes) -> Preview:
    study = parse_study(content)
    summary = tr("A study with one step.")
    if len(study.steps) > 1:
        summary = plural(len(study.steps), "A study with 1 step.", "A study with {count} steps.")
    items: list[Item] = [Text(f"{summary} {Outline.of(study).checked().title}", "remark")]
    return Preview("scenario", items, ("open", _as_upload(content)))


def _scenario_preview(content: bytes) -> Preview:
    if holds_study(content):
        return _study_preview(content)
    scenario = parse_scenario(content, None)
    summary = tr(
        "A scenario with {sites} in {groups}.",
        sites=plural(scenario.sites, "1 site", "{count} sites"),
        groups=plural(len(scenario.groups), "1 group", "{count} groups"),
    )
    return Preview(
        "scenario",
        [Text(f"{summary} {scenario.title or ''}", "remark")],
        ("open", _as_upload(content)),
    )


def _chosen_column(
    content: bytes, answers: Answers, key: str, guess: Callable[[Sheet], str | None]
) -> str | None:
    """The column that the user named, or else a guess. A dash asks for none."""
    chosen = answers.text(key)
    if chosen:
        return None if chosen == "-" else chosen
    with suppress(InputError):
        return tables.read_sheet(content, answers.choices, guess)
    return None


def _capacities_preview(content: bytes, answers: Answers) -> Preview:
    column = _chosen_column(content, answers, "capacity", _capacity_column)
    costs = _chosen_column(content, answers, "cost", cost_column)
    if column is None and costs is None:
        return Preview(
            "sizes", [Text(tr("Name the column that holds the capacities."), "question")]
        )
    items: list[Item] = []
    if column:
        summary = tr(
            "A table of patches with no places. Its column {column} becomes the capacities of the present network's sites.",
            column=column,
        )
        items.append(Text(summary, "remark"))
    if costs:
        summary = tr("Its column {column} becomes what each site costs a reserve.", column=costs)
        items.append(Text(summary, "remark"))
    columns = {"column": column, "cost": costs, "sheet": answers.text("sheet")}
    return Preview("sizes", items, ("sizes", {"file": _as_upload(content), **columns}))


def _patch_costs(
    content: bytes, answers: Answers, labels: list[str]
) -> tuple[list[float] | None, list[Item]]:
    """The costs in a table of patches, and what to say of them. A bad guess stops nothing."""
    column = _chosen_column(content, answers, "cost", cost_column)
    if column is None:
        return None, []
    try:
        costs, notices = read_column(content, column, labels, answers.choices)
        check_costs(tuple(costs), len(labels))
    except InputError as error:
        if answers.text("cost"):
            raise
        notice = tr(
            "The column {column} was not read as costs, so each patch costs 1. {cause}",
            column=column,
            cause=str(error),
        )
        return None, [Text(notice, "notice")]
    summary = tr(
        "Costs come from the column {column}, and add to {total}.",
        column=column,
        total=decimal(sum(costs), ".12g"),
    )
    return costs, [Text(summary, "remark"), *(Text(notice, "notice") for notice in notices)]


def _ricker_scenario(
    network: dict[str, object], growth: float, migration: float
) -> dict[str, object]:
    """The data of a scenario with one group of Ricker patches on the user's network."""
    group = {
        "size": describe(network, []).sites,
        "start": 1.0,
        "local": {"map": "ricker", "r": growth},
        "migration": {"law": "constant", "mu": migration},
    }
    return {"network": network, "groups": {"f": group}, "run": RUN}


def _network_preview(content: bytes, answers: Answers) -> Preview:
    items, network = read_network(
        content,
        answers.text("meaning"),
        answers.checked("normalise"),
        answers.choices,
        answers.number("reach"),
    )
    if network is None:
        return Preview("square", items)
    kind = "patches" if "coordinates" in network else "square"
    growth = answers.number("growth")
    migration = answers.number("migration")
    guessed_rates = []
    if answers.checked("unknown") and growth is None:
        growth = GUESSED_GROWTH
        guessed_rates.append("local.r")
    if answers.checked("unknown") and migration is None:
        migration = GUESSED_MIGRATION
        guessed_rates.append("migration.mu")
    data = _ricker_scenario(network, growth or 0, migration or 0)
    column = costs = None
    kept: dict[str, object] = {}
    if kind == "patches":
        labels = labels_of(Scenario.from_dict(data, None))
        column = _chosen_column(content, answers, "capacity", _capacity_column)
        costs, about_costs = _patch_costs(content, answers, labels)
        items = [item for item in about_costs if item not in items] + items
    if column:
        capacities, _ = read_column(content, column, labels, answers.choices)
        data["sites"] = {"capacity": capacities}
        data["noise"] = {"demographic": answers.checked("individuals")}
        summary = tr(
            "Capacities come from the column {column}, and add to {total}.",
            column=column,
            total=decimal(sum(capacities), ".6g"),
        )
        if answers.checked("keep"):
            kept = {"capacities": capacities, "individuals": answers.checked("individuals")}
            summary += " " + tr(
                "They replace the page's own, seasonal ones too. In its equations and starts, a density of 1 then means a patch's capacity."
            )
        items.insert(0, Text(summary, "remark"))
    guessed_distance = "distance" in network and answers.number("reach") is None
    guesses = {"defaults": ["network.distance"] if guessed_distance else []}
    if answers.checked("keep"):
        priced = {"costs": costs} if costs else {}
        return Preview(kind, items, ("network", network | guesses | priced | kept))
    if growth is None or migration is None:
        question = tr(
            "Give the growth rate and the share that migrates, or tick that you do not know them. The file does not say them."
        )
        return Preview(kind, [Text(question, "question"), *items])
    guesses["defaults"] += guessed_rates
    scenario = Scenario.from_dict(data, None).with_values({COST_PATH: costs})
    return Preview(kind, items, ("landscape", scenario.to_dict() | guesses))


def preview(content: bytes, answers: Answers) -> Preview:
    """What a file is, as far as its contents and the user's answers say."""
    kind = answers.text("kind")
    try:
        if kind in (None, "guess"):
            kind = _guessed_kind(content, answers)
        if kind == "scenario":
            return _scenario_preview(content)
        if kind == "counts":
            return count_preview(content, answers)
        if kind == "sizes":
            return _capacities_preview(content, answers)
        if answers.text("meaning") == "stages":
            return stage_preview(content, answers)
        return _network_preview(content, answers)
    except InputError as error:
        # A network that could not be read may be of either sort, so the questions of both show.
        questions_for = "patches square" if kind == "network" else str(kind)
        return Preview(questions_for, [Text(str(error), "problem")])
