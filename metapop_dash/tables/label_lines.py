"""Which of a square table's first rows and columns are labels."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..language import plural, tr
from .cells import Row
from .numbers import as_label, is_number, is_unreachable, to_number
from .sheet import Sheet, is_text, is_word

# Distances on a map span two dimensions. Their rounding may add others, up to this share.
_OFF_PLANE = 2e-3
# The most rows, or columns, that are taken for labels without the user's word.
_MOST_LABEL_LINES = 3


class LabelLines(NamedTuple):
    """How many of a table's first rows, and of its first columns, are labels."""

    rows: int
    columns: int


def counting(cells: list[str]) -> bool:
    """1, 2, 3…, or from 0 where that cannot be a row of shares."""
    if len(cells) < 2:
        return False
    firsts = (1, 0) if len(cells) > 2 else (1,)
    return any(
        list(map(as_label, cells)) == [str(first + i) for i in range(len(cells))]
        for first in firsts
    )


def _lie_on_a_plane(table: Floats) -> bool:
    """Whether these can be distances on a map, to within their rounding."""
    centring = np.eye(len(table)) - 1 / len(table)
    values = np.linalg.eigvalsh(-centring @ table**2 @ centring)
    return bool(np.abs(values[:-2]).max() <= _OFF_PLANE * values[-1])


def _node_numbers_around_zero(rows: list[Row], top: list[str]) -> bool:
    """With a 0 in the corner, the first row could be node numbers or the first site's distances."""
    if not all(cell.isdecimal() and cell != "0" for cell in top) and not counting(top):
        return False
    if any(len(row.cells) != len(rows) for row in rows):
        return False
    table = np.array([[to_number(cell, ".") or 0 for cell in row.cells] for row in rows])
    first = table[0, 1:]
    body = table[1:, 1:]
    if counting(top) and body.max() <= 1 and ((body > 0) & (body < 1)).any():
        return True
    if len(top) < 3 or "0" in top or (np.diff(first) < 0).any():
        return False
    fractions = (body != body.round()).any()
    # No path through a third site is shorter than a true distance.
    impossible = (np.abs(first[:, None] - first) > 1.02 * body + 0.05).any()
    unreachable = any(is_unreachable(cell) for row in rows for cell in row.cells)
    if counting(top):
        return bool(impossible or unreachable or (fractions and not _lie_on_a_plane(table)))
    return bool(impossible and fractions)


def _numbers_label_both_sides(rows: list[Row]) -> bool:
    corner, *top = map(as_label, rows[0].cells)
    side = [as_label(row.cells[0]) for row in rows[1:]]
    if len(top) < 2 or sorted(top) != sorted(side) or len(set(top)) < len(top):
        return False
    if not corner:
        return all(cell.isdecimal() for cell in top)
    return is_word(corner) or (corner == "0" and _node_numbers_around_zero(rows, top))


def _has_header(rows: list[Row]) -> bool:
    top = rows[0].cells
    if len(rows) == 1:
        return False
    headings = [cell for cell in top[1:] if cell]
    is_worded = all(map(is_text, headings)) and any(map(is_word, headings))
    starts_a_square = is_number(top[0]) and len(rows) == len(top)
    if is_worded and not starts_a_square:
        return True
    side = [row.cells[0] for row in rows[1:]]
    if (
        any(map(is_word, top))
        and sorted(top[-len(side) :]) == sorted(side)
        and len(set(side)) == len(side) > 1
    ):
        return True
    return _numbers_label_both_sides(rows) or (
        len(rows) == len(top) + 1 and (counting(top) or top == side)
    )


def _has_row_labels(rows: list[Row], header: list[str] | None) -> bool:
    side = [row.cells[0] for row in rows]
    if 2 * sum(map(is_text, side)) > len(side):
        return True
    if len(rows[0].cells) != len(rows) + 1:
        return False
    if header is None:
        return counting(side)
    return (
        counting(side)
        or not header[0]
        or len(header) == len(rows)
        or sorted(map(as_label, header[1:])) == sorted(map(as_label, side))
    )


def _several_lines(rows: list[Row]) -> LabelLines | None:
    """Two or three rows or columns of labels: around an empty corner, or made of words."""
    width = len(rows[-1].cells)
    if any(len(row.cells) != width for row in rows):
        return None
    top = rows[0].cells[1:]
    side = [row.cells[0] for row in rows[1:]]
    if all(top) and len(set(top)) == len(top) and sorted(top) == sorted(side):
        return None
    for down in range(min(_MOST_LABEL_LINES + 1, len(rows) - 1)):
        across = width - (len(rows) - down)
        if not 0 <= across <= _MOST_LABEL_LINES or max(down, across) < 2:
            continue
        corner = [cell for row in rows[:down] for cell in row.cells[:across]]
        if any(cell and not is_word(cell) for cell in corner):
            continue
        lines = [row.cells[across:] for row in rows[:down]]
        lines += [[row.cells[i] for row in rows[down:]] for i in range(across)]
        sides_agree = 0 < down < len(lines) and any(line in lines[down:] for line in lines[:down])
        worded = all(all(map(is_word, line)) for line in lines)
        numbers = not any(is_word(cell) for row in rows[down:] for cell in row.cells[across:])
        empty_corner = min(down, across) > 1 and not any(corner)
        if numbers and (sides_agree or (down and worded) or empty_corner):
            return LabelLines(down, across)
    return None


def label_lines(sheet: Sheet) -> LabelLines:
    """As the user says, or else by a guess. One that takes numbers for labels gets a notice."""
    rows = sheet.rows
    down = sheet.choices.label_rows
    across = sheet.choices.label_columns
    all_guessed = down is None and across is None
    several = _several_lines(rows) if all_guessed else None
    if several:
        down, across = several
    if down is None:
        down = int(_has_header(rows))
    if across is None:
        header = rows[down - 1].cells if 0 < down < len(rows) else None
        across = int(_has_row_labels(rows[down:] or rows, header))
    lines = LabelLines(down, across)
    if all_guessed:
        sheet.notices += _guess_notices(rows, lines, several is not None)
    return lines


def _guess_notices(rows: list[Row], lines: LabelLines, several: bool) -> list[str]:
    top = rows[0].cells
    bottom = rows[-1].cells
    corner = top[0]
    numbers_above = lines.rows and not is_text(top[-1])
    numbers_beside = lines.columns and not is_text(bottom[0])
    corner_is_no_number = not corner or is_text(corner) or len(top) < len(bottom)
    plainly_labels = lines.rows and lines.columns and corner_is_no_number
    if several or ((numbers_above or numbers_beside) and not plainly_labels):
        return [
            tr(
                "Read as labels: {rows} at the top, and {columns} at the left. If that is wrong, say how many rows and columns are labels.",
                rows=plural(lines.rows, "1 row", "{count} rows"),
                columns=plural(lines.columns, "1 column", "{count} columns"),
            )
        ]
    if not lines.rows and len(top) > 2 and counting(top) and corner != "1":
        return [
            tr(
                "The first row and column were read as data, though they count like node numbers. If they are labels, say so."
            )
        ]
    return []
