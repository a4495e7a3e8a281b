"""A table with its titles and comments set aside, and what is read from it."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from scipy import sparse

from .. import limits
from ..arrays import Floats
from ..errors import InputError, brief
from ..language import plural, tr
from .cells import Cells, Row
from .choices import Choices
from .coordinate_headings import pairs_in_header
from .numbers import decimal_mark, is_missing, is_number, is_unreachable, to_number


@dataclass(frozen=True)
class NetworkTable:
    """What a table says of a network. Its `form` tells which fields are filled.

    - "matrix": `shares` as written. `usual_source` is the direction that its format implies, if any.
    - "edges": `shares`, with sources in columns. `direction.py` brings a matrix to that too.
    - "distances": a square of them, in `shares`.
    - "pairs": rows of two site numbers and their distance; the other pairs are out of reach.
    - "coordinates": [site, axis], in degrees if `geographic`.
    """

    form: str
    labels: list[str] | None
    notices: list[str]
    shares: sparse.csr_array | None = None
    coordinates: Floats | None = None
    geographic: bool = False
    pairs: Floats | None = None
    usual_source: str | None = None

    @property
    def symmetric(self) -> bool:
        """Whether the shares are the same both ways, to within rounding."""
        assert self.shares is not None
        return bool((abs(self.shares - self.shares.T) > 1e-9 * abs(self.shares)).nnz == 0)


def is_text(cell: str) -> bool:
    """Neither empty nor a number."""
    return bool(cell) and not is_number(cell)


def is_word(cell: str) -> bool:
    """Text that is no mark for a missing or an infinite number."""
    return is_text(cell) and not is_missing(cell) and not is_unreachable(cell)


def words(cell: str) -> list[str]:
    """A heading's words in lower case and without accents: "SourceID" is source, id."""
    bare = unicodedata.normalize("NFKD", cell).encode("ascii", "ignore").decode()
    split_at_capitals = re.sub("([a-z]{2})([A-Z])", r"\1 \2", bare)
    # A heading of letters alone also counts whole, in case its capitals divide no words.
    return re.findall("[a-z]+", split_at_capitals.lower()) + re.findall("^[a-z]+$", bare.lower())


def _is_prose(row: Row, width: int) -> bool:
    """A title or a footnote: mostly words, and not shaped like the table's rows."""
    texts = sum(map(is_text, row.cells))
    lone = len(row.filled) == 1 and texts == 1 and width > 1
    misfit = not width - 1 <= len(row.cells) <= width or (
        len(row.filled) < width - 1 and is_text(row.cells[0]) and texts > 1
    )
    short = len(row.cells) < width and texts < len(row.filled)
    return lone or ((misfit or short) and 2 * texts >= len(row.filled))


def _all_text(row: Row) -> bool:
    return len(row.filled) > 1 and all(map(is_text, row.filled))


def _is_title(rows: list[Row], index: int, width: int, spaced: bool) -> bool:
    """A title can have as many words as the table has columns; then what follows gives it away."""
    row = rows[index]
    below = rows[index + 1 :]
    if _is_prose(row, width):
        return True
    if len(below) < 2 or not any(map(is_word, row.cells[1:])):
        return False
    above_a_header = (
        (spaced or not _all_text(row))
        and _all_text(below[0])
        and any(map(is_word, below[0].cells[1:]))
        and any(map(is_number, below[1].cells))
    )
    above_a_square = len(below) == width and not any(
        is_text(cell) for other in below for cell in other.cells
    )
    return above_a_header or (above_a_square and not _all_text(row))


def _is_unmapped_patch(row: Row, table: list[Row]) -> bool:
    """A name beside empty coordinates is shaped like a footnote, but is as short as the other names."""
    header = table[0].cells
    if len(row.cells) != len(header) or not pairs_in_header(header):
        return False
    names = [other.cells[0] for other in table[1:] if any(map(is_number, other.cells))]
    return len(row.cells[0].split()) <= max((len(name.split()) for name in names), default=0)


def _usual_width(rows: list[Row]) -> int:
    """The commonest width of the rows that hold a number, or else that of the last row."""
    widths = Counter(len(row.cells) for row in rows if any(map(is_number, row.cells)))
    if widths:
        return widths.most_common(1)[0][0]
    return len(rows[-1].cells) if rows else 0


def _table_start(rows: list[Row], width: int, spaced: bool, choices: Choices) -> int:
    """The first row below the titles. If the user has counted the labels, only prose is a title."""
    for index, row in enumerate(rows):
        if choices.label_rows is None:
            is_title = _is_title(rows, index, width, spaced)
        else:
            is_title = _is_prose(row, width)
        if not is_title:
            return index
    raise InputError(
        tr(
            "No table of numbers was found. Give a square matrix, an edge list or coordinates, and separate the cells by commas, semicolons, tabs or spaces."
        )
    )


def _table_end(rows: list[Row], start: int, width: int) -> int:
    """Where the footnotes begin."""
    headings = set(rows[start].cells) - {""}
    end = len(rows)
    while end > start + 1:
        row = rows[end - 1]
        is_footnote = (
            row.cells[0] not in headings
            and _is_prose(row, width)
            and not any(map(is_number, row.cells))
            and not _is_unmapped_patch(row, rows[start:end])
        )
        if not is_footnote:
            break
        end -= 1
    return end


@dataclass
class Sheet:
    """A table's rows, without titles and notes, and what has been noticed in reading them.

    `remark` is the comment just above the table, which may be its header. `first_column` is how
    many empty columns were dropped at the left, and `mark` is the decimal mark.
    """

    rows: list[Row]
    remark: Row | None
    notices: list[str]
    choices: Choices
    first_column: int = 0
    mark: str = "."
    empty_cells: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, cells: Cells, choices: Choices) -> Sheet:
        """Finds the table among a file's rows. A notice lists the rows that were skipped."""
        limits.check(links=sum(len(row.cells) for row in cells.rows))
        for row in cells.rows:
            # A lone # before a row of labels is the corner of a table.
            row.comment &= not (
                row.cells[0] == "#" and len(row.filled) > 2 and cls._names_the_rows(row, cells.rows)
            )
        rows = [row for row in cells.rows if any(row.cells) and not row.comment]
        width = _usual_width(rows)
        first = _table_start(rows, width, cells.spaced, choices)
        last = _table_end(rows, first, width)
        # A comment shaped like a record may be a site whose name begins with #.
        shaped = [
            row
            for row in cells.rows
            if row.comment and len(row.cells) == width and is_number(row.cells[-1])
        ]
        skipped = [str(row.line) for row in rows[:first] + shaped + rows[last:]]
        notices = list(cells.notices)
        if skipped:
            notices.append(
                plural(
                    len(skipped),
                    "Skipped as a title or a note: row {rows}.",
                    "Skipped as titles or notes: rows {rows}.",
                    rows=", ".join(skipped[:10]),
                )
            )
        remarks = [row for row in cells.rows if row.comment and row.line < rows[first].line]
        sheet = cls(rows[first:last], remarks[-1] if remarks else None, notices, choices)
        sheet._trim()
        return sheet

    @staticmethod
    def _names_the_rows(row: Row, rows: list[Row]) -> bool:
        return row.filled[1:] == [
            other.cells[0] for other in rows if other.line > row.line and other.filled
        ]

    def _trim(self) -> None:
        """Drop the empty columns at either side, unless they are zeros of a square of numbers."""
        rows = self.rows
        is_square = all(len(row.cells) == len(rows) for row in rows)
        if is_square and not any(is_text(cell) for row in rows for cell in row.cells):
            counting = [str(i + 1) for i in range(len(rows) - 1)]
            if rows[0].filled != counting:
                return
        widest = max(rows, key=lambda row: len(row.cells))
        if widest.cells[0] and widest.cells[-1]:
            return
        filled = [[i for i, cell in enumerate(row.cells) if cell] for row in rows]
        self.first_column = min(places[0] for places in filled)
        end = max(places[-1] for places in filled) + 1
        for row in rows:
            row.cells = row.cells[self.first_column : end]

    def place(self, row: Row, column: int) -> str:
        """How a message names a cell: by its row and column in the file."""
        return tr("Row {row}, column {column}", row=row.line, column=self.first_column + column + 1)

    def require_width(self, rows: Iterable[Row], width: int) -> None:
        """Refuses the first row that has another number of cells."""
        for row in rows:
            if len(row.cells) != width:
                reason = tr(
                    "Row {row} has {given} columns, and needs {expected}.",
                    row=row.line,
                    given=len(row.cells),
                    expected=width,
                )
                raise InputError(f"{self.place(row, min(width, len(row.cells)))}: {reason}")

    def find_decimal_mark(self, cells: Iterable[str]) -> None:
        """Sets `mark` from the cells that prove it. One such as 1,234 is noted or refused."""
        marked = {cell for cell in cells if "," in cell or "." in cell}
        proven = set(map(decimal_mark, marked)) - {None}
        unproven = sorted(cell for cell in marked if is_number(cell) and decimal_mark(cell) is None)
        commas = any("," in cell for cell in unproven)
        if unproven and (len(proven) > 1 or (not proven and commas)):
            raise InputError(
                tr(
                    "{value} could be a decimal or a number of thousands. Write decimals with a point, and no mark between thousands.",
                    value=brief(unproven[0]),
                )
            )
        self.mark = "," if proven == {","} else "."
        if unproven and not proven:
            self.notices.append(
                tr("{value} was read as a decimal, not as thousands.", value=brief(unproven[0]))
            )
        if grouped := [cell for cell in unproven if self.mark not in cell]:
            self.notices.append(
                tr("{value} was read as a number of thousands.", value=brief(grouped[0]))
            )

    def number(self, row: Row, column: int, signed: bool = False) -> float:
        """A cell's finite value. Unless it is `signed`, it is at least 0, and an empty cell is 0."""
        cell = row.cells[column]
        if cell == "0":
            return 0.0
        if not cell and not signed:
            self.empty_cells.append(self.place(row, column) if not self.empty_cells else "")
            return 0.0
        value = to_number(cell, self.mark)
        if value is None or not math.isfinite(value):
            raise InputError(
                tr(
                    "{place}: {value} is not a number. Replace it with one.",
                    place=self.place(row, column),
                    value=brief(cell),
                )
            )
        if value < 0 and not signed:
            raise InputError(
                tr(
                    "{place}: {value} is negative. Shares and distances are at least 0.",
                    place=self.place(row, column),
                    value=cell,
                )
            )
        return value

    def all_notices(self) -> list[str]:
        """The notices so far, and one for all the empty cells that were read as 0."""
        if not self.empty_cells:
            return self.notices
        return [
            *self.notices,
            plural(
                len(self.empty_cells),
                "1 empty cell was read as zero: {place}.",
                "{count} empty cells were read as zero. The first: {place}.",
                place=self.empty_cells[0],
            ),
        ]


def distinct_labels(labels: list[str]) -> list[str]:
    """The same labels, once it is sure that none is empty or repeated."""
    for label, count in Counter(labels).items():
        if count > 1 or not label:
            raise InputError(
                tr(
                    "The label {label} is empty or used twice. Give each site its own.",
                    label=brief(label),
                )
            )
    return labels
