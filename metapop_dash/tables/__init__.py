"""Reading tables as people really save them."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from ..errors import InputError, LimitError
from ..language import tr
from .cells import read_cells, text_cells
from .choices import Choices
from .coordinates import read_coordinates
from .decoding import decoded
from .edges import read_edges
from .matrix_market import read_bare_matrix_market, read_matrix_market
from .sheet import Sheet, Table
from .square import read_square
from .totals import without_totals

__all__ = ["Choices", "Table", "decoded", "read_sheet", "read_table"]
Read = TypeVar("Read")


def read_sheet(content: bytes, choices: Choices, read: Callable[[Sheet], Read]) -> Read:
    """If the likeliest separator gives no table, another may: a cell can hold a semicolon or a tab."""
    cells = read_cells(content, choices.sheet)
    try:
        return read(without_totals(Sheet.of(cells, choices)))
    except LimitError:
        raise
    except InputError as first:
        for name, delimiter in cells.other_delimiters.items():
            with suppress(InputError):
                again = text_cells(content, delimiter)
                widths = {len(row.cells) for row in again.rows[1:] if not row.comment}
                sheet = Sheet.of(again, choices)
                if len(widths) == 1 and widths != {1}:
                    sheet.notices.append(
                        tr("The cells were taken to be separated by {signs}.", signs=tr(name))
                    )
                    return read(without_totals(sheet))
        raise first from None


def read_table(content: bytes, distances: bool = False, choices: Choices | None = None) -> Table:
    """A matrix, links, distances or coordinates. With `distances`, numbers between sites are those."""
    if content.lstrip(b"\xef\xbb\xbf").lower().startswith(b"%%matrixmarket"):
        return read_matrix_market(content, distances)

    def read(sheet: Sheet) -> Table:
        if sheet.choices.label_rows is not None and sheet.choices.label_columns is not None:
            return read_square(sheet, distances)
        if sheet.choices.columns.keys() & {"x", "y", "lon", "lat"}:
            return read_coordinates(sheet, distances) or read_square(sheet, distances)
        return (
            read_bare_matrix_market(sheet, distances)
            or read_edges(sheet, distances, guessing=False)
            or read_coordinates(sheet, distances)
            or read_edges(sheet, distances, guessing=True)
            or read_square(sheet, distances)
        )

    return read_sheet(content, choices or Choices(), read)
