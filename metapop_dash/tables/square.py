"""Square tables of shares or distances, with labels on either side, both or neither."""

import re
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..errors import InputError, brief
from ..language import tr
from .cells import Row
from .numbers import to_number
from .sheet import Sheet, Table, distinct_labels, is_text


def _counting(cells: list[str]) -> bool:
    """1, 2, 3…, or from 0 where that cannot be a row of shares."""
    if len(cells) < 2:
        return False
    firsts = (1, 0) if len(cells) > 2 else (1,)
    return any(cells == [str(first + i) for i in range(len(cells))] for first in firsts)


def _numbers_label_both_sides(rows: list[Row]) -> bool:
    corner, *top = rows[0].cells
    side = [row.cells[0] for row in rows[1:]]
    if len(top) < 2 or sorted(top) != sorted(side) or len(set(top)) < len(top):
        return False
    if not corner:
        return all(cell.isdecimal() for cell in top)
    # With a 0 in the corner, only a body of shares tells labels from distances along a line.
    body = [to_number(cell, ".") or 0 for row in rows[1:] for cell in row.cells[1:]]
    return is_text(corner) or (
        corner == "0"
        and _counting(top)
        and max(body, default=0) <= 1
        and any(0 < share < 1 for share in body)
    )


def _has_header(rows: list[Row]) -> bool:
    top = rows[0].cells
    if len(rows) == 1:
        return False
    heads = [cell for cell in top[1:] if cell]
    if heads and (
        all(map(is_text, heads)) and not (top[0] and not is_text(top[0]) and len(rows) == len(top))
    ):
        return True
    side = [row.cells[0] for row in rows[1:]]
    if (
        any(map(is_text, top))
        and sorted(top[-len(side) :]) == sorted(side)
        and len(set(side)) == len(side) > 1
    ):
        return True
    return _numbers_label_both_sides(rows) or (
        len(rows) == len(top) + 1 and (_counting(top) or top == side)
    )


def _has_row_labels(rows: list[Row], header: list[str] | None) -> bool:
    side = [row.cells[0] for row in rows]
    if 2 * sum(map(is_text, side)) > len(side):
        return True
    if len(rows[0].cells) != len(rows) + 1:
        return False
    if header is None:
        return _counting(side)
    return (
        _counting(side)
        or not header[0]
        or len(header) == len(rows)
        or sorted(header[1:]) == sorted(side)
    )


def _bare(label: str) -> str:
    """What is left of a label once R has made a column name of it: Reef.A, X10."""
    return re.sub(r"^x(?=[0-9])|[\W_]", "", label.casefold())


def _column_order(top: list[str], side: list[str]) -> list[int]:
    """Columns follow the rows' order. Labels that say nothing (V1, V2) keep their places."""
    for spelling in (str, _bare):
        place = {spelling(label): i for i, label in enumerate(top)}
        if sorted(place) == sorted(map(spelling, side)):
            return [place[spelling(label)] for label in side]
    top, side = list(map(_bare, top)), list(map(_bare, side))
    known = set(side)
    for column, row in zip(top, side, strict=True):
        if column != row and column in known and not (_counting(top) and _counting(side)):
            raise InputError(
                tr(
                    "The rows and columns name different sites: column {column} stands where row {row} does. Give both the same labels.",
                    column=brief(column),
                    row=brief(row),
                )
            )
    return list(range(len(side)))


def _as_distances(
    sheet: Sheet, values: Floats, rows: list[Row], skip: int, order: list[int]
) -> Floats:
    empty = np.array([[not row.cells[skip + j] for j in order] for row in rows])
    np.fill_diagonal(empty, False)
    sheet.empty_cells.clear()
    if (empty & ~empty.T).any():
        sheet.notices.append(tr("Empty distances were taken from the other half of the table."))
    values = np.where(empty, values.T, values)
    wrong = (
        (empty & empty.T)
        | ~np.isclose(values, values.T, rtol=1e-3, atol=0)
        | np.diag(np.diag(values) != 0)
    )
    if wrong.any():
        i, j = np.argwhere(wrong)[0]
        raise InputError(
            tr(
                "{place}: distances must be given, the same both ways, and 0 from a site to itself.",
                place=sheet.place(rows[i], skip + order[j]),
            )
        )
    return values


def read_square(sheet: Sheet, distances: bool) -> Table:
    header = sheet.rows[0].cells if _has_header(sheet.rows) else None
    rows = sheet.rows[1:] if header else sheet.rows
    if distances and {len(b.cells) - len(a.cells) for a, b in pairwise(rows)} == {1}:
        for row in rows:
            row.cells += [""] * (len(rows[-1].cells) - len(row.cells))
    lengths = [len(row.cells) for row in rows]
    sheet.require_width(
        rows,
        max(
            set(lengths),
            key=lambda n: (lengths.count(n), 0 <= n - len(rows) <= 1, -lengths.index(n)),
        ),
    )
    skip = int(_has_row_labels(rows, header))
    sheet.find_decimal_mark(cell for row in rows for cell in row.cells[skip:])
    values = np.array([[sheet.number(row, j) for j in range(skip, lengths[0])] for row in rows])
    if values.shape[0] != values.shape[1]:
        reason = tr(
            "The table has {rows} rows and {columns} columns of numbers, from row {first} to row {last}.",
            rows=len(rows),
            columns=values.shape[1],
            first=rows[0].line,
            last=rows[-1].line,
        )
        hint = tr(
            "An edge list needs the headings source, target and weight; coordinates need x and y, or lon and lat."
        )
        raise InputError(f"{reason} {tr('The table must be square.')} {hint}")
    top = side = None
    if header:
        if not len(rows) <= len(header) <= len(rows) + skip:
            sheet.require_width(sheet.rows[:1], len(rows) + skip)
        top = distinct_labels(header[-len(rows) :])
    if skip:
        side = distinct_labels([row.cells[0] for row in rows])
    if _bare((side or top or [""])[-1]) in ("total", "totals", "sum", "soma"):
        raise InputError(
            tr("Row {row} holds totals, not a site. Remove the totals.", row=rows[-1].line)
        )
    order = _column_order(top, side) if top and side else list(range(len(rows)))
    values = values[:, order]
    if distances:
        values = _as_distances(sheet, values, rows, skip, order)
    return Table(
        "distances" if distances else "matrix",
        side or top,
        sheet.all_notices(),
        shares=sparse.csr_array(values),
    )
