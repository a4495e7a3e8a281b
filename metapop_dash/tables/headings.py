"""The names that people give to columns, and finding the columns by them."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError, brief, suggest
from ..language import tr
from .cells import Row
from .numbers import is_missing, is_number
from .sheet import Sheet, is_word, words

SOURCE = (
    "source sources from src origin sender sending donor release releasing natal spawning input "
    "origem fonte de emissor doador"
).split()
TARGET = (
    "target targets to dst dest destination sink receiver receiving recipient settlement settling "
    "arrival destino alvo para receptor"
).split()
WEIGHT = (
    "weight weights w share value flow prob probability fraction proportion rate count "
    "connectivity peso valor fluxo probabilidade fracao proporcao taxa"
).split()
LENGTH = "distance distances distancia dist km resistance cost custo".split()
COST = "cost costs price custo custos preco".split()
NAME = "name label site patch id nome local sitio mancha".split()
# Inside a longer heading these are only prepositions.
_ONLY_ALONE = ("de", "para")
# What is written onto a name with nothing between, as in fromnode or xutm.
_AFFIXES = "id node site patch reef pop name coord coordinate pos utm deg dd dec decimal centroid prob".split()


def _stems(cell: str) -> set[str]:
    """A heading's words, with and without their affixes."""
    cell_words = set(words(cell))
    if len(cell_words) > 1:
        cell_words -= set(_ONLY_ALONE)
    return cell_words | {
        stem
        for word in cell_words
        for affix in _AFFIXES
        for stem in (word.removeprefix(affix), word.removesuffix(affix))
    }


def columns_named(header: list[str], names: Collection[str]) -> list[int]:
    """Whole words count first, and parts of words only where there is none."""
    by_word = [i for i, cell in enumerate(header) if _stems(cell) & set(words(cell)) & set(names)]
    return by_word or [i for i, cell in enumerate(header) if _stems(cell) & set(names)]


def _are_units(cells: list[str], below: list[str]) -> bool:
    """Such as m or (km) above numbers, and nothing above names."""
    pairs = list(zip(cells, below, strict=False))
    return all(is_missing(cell) for cell, under in pairs if is_word(under)) and any(
        cell and is_number(under) for cell, under in pairs
    )


@dataclass(frozen=True)
class Records:
    """Rows under a header, which is empty where the table has none."""

    sheet: Sheet
    header: list[str]
    rows: list[Row]

    @classmethod
    def of(cls, sheet: Sheet, header: list[str], rows: list[Row]) -> "Records":
        """Without a row of units. Every row must be as wide as the header."""
        if (
            len(rows) > 1
            and not any(map(is_number, rows[0].cells))
            and any(map(is_word, rows[0].cells))
            and _are_units(rows[0].cells, rows[1].cells)
        ):
            sheet.notices.append(tr("Skipped as a title or a note: row {rows}.", rows=rows[0].line))
            rows = rows[1:]
        # R leaves the column of row names without a heading.
        if rows and all(len(row.cells) == len(header) + 1 for row in rows):
            header = ["", *header]
        sheet.require_width(rows, len(header))
        return cls(sheet, header, rows)

    @classmethod
    def as_written(cls, sheet: Sheet) -> "Records":
        """The first row is the header if it has words where the last row has none."""
        first = sheet.rows[0].cells
        last = sheet.rows[-1].cells
        pairs = zip(reversed(first), reversed(last), strict=False)
        has_header = any(is_word(top) and not is_word(below) for top, below in pairs)
        has_header |= any(cell in sheet.choices.columns.values() for cell in first if is_word(cell))
        if sheet.choices.label_rows is not None:
            has_header = sheet.choices.label_rows > 0
        if has_header and len(sheet.rows) > 1:
            return cls.of(sheet, first, sheet.rows[1:])
        return cls.of(sheet, [""] * len(last), sheet.rows)

    def title(self, column: int) -> str:
        """How a message names the column."""
        heading = self.header[column]
        return brief(heading) if heading else tr("column {number}", number=column + 1)

    def find(self, wanted: str | int, field: str) -> int:
        """By its heading, or by its number from 1."""
        if isinstance(wanted, str):
            for spelling in (str, str.casefold):
                headings = list(map(spelling, self.header))
                if spelling(wanted) in headings:
                    return headings.index(spelling(wanted))
        if str(wanted).isdecimal() and 1 <= int(wanted) <= len(self.header):
            return int(wanted) - 1
        known = [cell or str(i + 1) for i, cell in enumerate(self.header)]
        reason = tr("The table has no column {name}.", name=brief(wanted))
        raise InputError(f"{reason} {suggest(wanted, known)}", field)

    def chosen(self, role: str) -> int | None:
        """The column that the user has named for a role, such as from or x."""
        wanted = self.sheet.choices.columns.get(role)
        return None if wanted is None else self.find(wanted, f"columns.{role}")

    def cells(self, column: int) -> list[str]:
        """The column's text, without its heading."""
        return [row.cells[column] for row in self.rows]


class ColumnPair(NamedTuple):
    """Records, and the numbers of two of their columns."""

    records: Records
    first: int
    second: int


def is_matrix(header: list[str], rows: list[Row]) -> bool:
    """Whether the header names the rows again."""
    return len(rows) > 1 and sorted(header[-len(rows) :]) == sorted(row.cells[0] for row in rows)


def possible_headers(sheet: Sheet) -> list[tuple[list[str], list[Row]]]:
    """Each line that could be the header of a list, with the rows under it; the likeliest first."""
    candidates = [(sheet.rows[0].cells, sheet.rows[1:])]
    if len(sheet.rows) > 2 and not any(map(is_number, sheet.rows[0].cells + sheet.rows[1].cells)):
        candidates.append((sheet.rows[1].cells, sheet.rows[2:]))
    if sheet.remark:
        bare = [sheet.remark.cells[0].lstrip("#%/ "), *sheet.remark.cells[1:]]
        if not bare[0]:
            bare = bare[1:]
        if len(bare) == len(sheet.rows[0].cells):
            candidates.append((bare, sheet.rows))
    return [(header, rows) for header, rows in candidates if rows and not is_matrix(header, rows)]


def headed(sheet: Sheet, first: Collection[str], second: Collection[str]) -> ColumnPair | None:
    """The records and two columns, if a header names them both."""
    for header, rows in possible_headers(sheet):
        firsts = columns_named(header, first)
        seconds = columns_named(header, second)
        if len(firsts) == len(seconds) > 0 and not set(firsts) & set(seconds):
            records = Records.of(sheet, header, rows)
            extra = len(records.header) - len(header)
            return ColumnPair(records, firsts[0] + extra, seconds[0] + extra)
    return None


def named(sheet: Sheet, first: str, second: str) -> ColumnPair | None:
    """The records and two columns, if the user has named them."""
    if not {first, second} & sheet.choices.columns.keys():
        return None
    records = Records.as_written(sheet)
    first_column = records.chosen(first)
    second_column = records.chosen(second)
    if first_column is None or second_column is None or first_column == second_column:
        reason = tr(
            "Name both {first} and {second}, as two different columns.", first=first, second=second
        )
        raise InputError(reason, "columns")
    return ColumnPair(records, first_column, second_column)
