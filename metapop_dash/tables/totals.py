"""A last row or column of totals, which is no site."""

import math

from ..language import tr
from .cells import Row
from .numbers import to_number
from .sheet import Sheet, is_word, words

_TOTALS = {"total", "totals", "totais"}
# These may name a place, so their numbers must bear them out.
_PERHAPS = {"sum", "sums", "soma", "all", "mean", "average", "media", "margin"}
_QUALIFIERS = {"grand", "geral", "row", "column", "col"}


def _summarises(label: str, lines: list[list[str]]) -> bool:
    """`lines` run across the table, each ending in the cell that may be its sum or its mean."""
    named = set(words(label)) - _QUALIFIERS
    if named and named <= _TOTALS and not any(map(str.isdigit, label)):
        return True
    if not (named and named <= _PERHAPS):
        return False
    borne_out = []
    for *cells, last in lines:
        if (given := to_number(last, ".")) is not None:
            values = [value for cell in cells if (value := to_number(cell, ".")) is not None]
            summaries = sum(values), sum(values) / max(1, len(values))
            borne_out.append(any(math.isclose(given, each, rel_tol=5e-3) for each in summaries))
    return bool(borne_out) and all(borne_out)


def _is_total_row(rows: list[Row]) -> bool:
    body = [row.cells for row in rows[1:] if len(row.cells) == len(rows[-1].cells)]
    return _summarises(
        next(filter(is_word, rows[-1].cells), ""),
        [list(column) for column in zip(*body, strict=True)],
    )


def without_totals(sheet: Sheet) -> Sheet:
    """A column goes only with a row of totals, or from beside a square: elsewhere it may be data."""
    rows = sheet.rows
    if len(rows) < 3:
        return sheet
    had_row = _is_total_row(rows)
    while len(rows) > 2 and _is_total_row(rows):
        sheet.notices.append(tr("Row {row} holds totals, and was left out.", row=rows.pop().line))
    width = len(rows[-1].cells)
    beside_square = len(rows[0].cells) == width == len(rows) + 1 and (
        had_row or width > 4 or rows[0].cells[1:2] == rows[1].cells[:1]
    )
    if beside_square and _summarises(rows[0].cells[-1], [row.cells[1:] for row in rows[1:]]):
        sheet.notices.append(tr("The last column holds totals, and was left out."))
        for row in rows:
            row.cells = row.cells[:-1]
    return sheet
