"""Edge lists: one link a row."""

import re
from collections import Counter

import numpy as np
from scipy import sparse

from ..errors import InputError, brief
from ..language import tr
from .cells import Row
from .headings import LENGTH, SOURCE, TARGET, WEIGHT, columns_named, headed
from .sheet import Sheet, Table, is_text

_WHOLE = re.compile(r"[0-9]{1,15}")


def _unnamed_ends(rows: list[Row]) -> list[Row]:
    """The records, where three columns can only be two sites and a share; otherwise none."""
    if any(len(row.cells) != 3 for row in rows):
        return []
    if columns_named(rows[0].cells, WEIGHT) == [2] and rows[-1].cells[0] != rows[0].cells[2]:
        return rows[1:]
    if any(is_text(row.cells[2]) for row in rows):
        return []
    ends = [cell for row in rows for cell in row.cells[:2]]
    distinct = len({tuple(row.cells[:2]) for row in rows}) == len(rows)
    square = len(rows) < 4 or (len(rows) == 4 and rows[0].cells in (list("123"), list("012")))
    numbered = all(map(_WHOLE.fullmatch, ends)) and distinct and not square
    return rows if numbered or all(map(is_text, ends)) else []


def _weight_column(sheet: Sheet, header: list[str], rows: list[Row]) -> int | None:
    taken = columns_named(header, SOURCE + TARGET)
    named = [i for i in columns_named(header, WEIGHT) if i not in taken]
    others = [
        i
        for i, cell in enumerate(header)
        if cell and i not in taken and not is_text(rows[0].cells[i])
    ]
    found = named or others
    if len(found) > 1 or set(found) & set(columns_named(header, LENGTH)):
        raise InputError(tr("It is not clear which column holds the shares. Name it weight."))
    if not found:
        sheet.notices.append(tr("The edge list has no weights, so each link counts as 1."))
    elif not named or "%" in header[found[0]]:
        sheet.notices.append(
            tr(
                "The column {name} was read as shares of 1, just as they are written.",
                name=brief(header[found[0]]),
            )
        )
    return found[0] if found else None


def _ends(sheet: Sheet, row: Row, columns: tuple[int, int]) -> tuple[str, ...]:
    for column in columns:
        if not row.cells[column]:
            raise InputError(
                tr("{place}: a site's name is missing.", place=sheet.place(row, column))
            )
    # A column that passed through floats names site 2 as 2.0.
    return tuple(re.sub(r"^([0-9]+)[.,]0$", r"\1", row.cells[column]) for column in columns)


def _links(
    sheet: Sheet, rows: list[Row], columns: tuple[int, int], weight: int | None
) -> dict[tuple[str, ...], float]:
    shares: dict[tuple[str, ...], float] = {}
    lines: dict[tuple[str, ...], int] = {}
    if weight is not None:
        sheet.find_decimal_mark(row.cells[weight] for row in rows)
    for row in rows:
        ends = _ends(sheet, row, columns)
        both_ways = "undirected" in map(str.lower, row.cells)
        for link in dict.fromkeys([ends, ends[::-1]] if both_ways else [ends]):
            if link in lines:
                raise InputError(
                    tr(
                        "Rows {first} and {second} give the same link. Keep one.",
                        first=lines[link],
                        second=row.line,
                    )
                )
            lines[link], shares[link] = (
                row.line,
                1.0 if weight is None else sheet.number(row, weight),
            )
    return shares


def read_edges(sheet: Sheet, distances: bool) -> Table | None:
    if found := headed(sheet, SOURCE, TARGET):
        if distances:
            raise InputError(
                tr(
                    "This is an edge list. A landscape needs coordinates or a square table of distances."
                )
            )
        header, rows, source, target = found
        links = _links(sheet, rows, (source, target), _weight_column(sheet, header, rows))
    elif not distances and (rows := _unnamed_ends(sheet.rows)):
        sheet.notices.append(
            tr("No heading gives the direction, so the columns were read as from, to and share.")
        )
        links = _links(sheet, rows, (0, 1), 2)
    else:
        return None
    labels = list(dict.fromkeys(link[end] for end in (0, 1) for link in links))
    if all(map(_WHOLE.fullmatch, labels)):
        labels.sort(key=int)
    spelling, count = Counter(map(str.casefold, labels)).most_common(1)[0]
    if count > 1:
        sheet.notices.append(
            tr(
                "Names that differ only in letter case, such as {name}, were read as different sites.",
                name=brief(spelling),
            )
        )
    index = {label: i for i, label in enumerate(labels)}
    sources, targets = np.array([[index[end] for end in link] for link in links]).T
    matrix = sparse.csr_array((list(links.values()), (targets, sources)), shape=(len(labels),) * 2)
    matrix.eliminate_zeros()
    return Table("edges", labels, sheet.all_notices(), shares=matrix)
