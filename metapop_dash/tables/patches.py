"""A table with a row for each site, matched to sites that are already known."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..errors import InputError, brief, suggest
from ..language import tr
from .headings import NAME, Records, columns_named
from .numbers import as_label, is_number
from .sheet import is_word


def _label_column(records: Records, labels: Sequence[str], values: int | None) -> int | None:
    """The column that names the most sites. Numbers must name them all, or be headed as names."""
    if (chosen := records.chosen("name")) is not None:
        return chosen
    known, titled = set(labels), columns_named(records.header, NAME)
    found = {}
    for column in set(range(len(records.header))) - {values}:
        cells = set(map(as_label, records.cells(column)))
        worded = all(map(is_word, cells)) and len(cells) == len(records.rows)
        naming = column in titled or (column == 0 and not is_number(records.cells(0)[0])) or worded
        if cells >= known or (naming and (cells & known or (worded and any(map(is_word, known))))):
            found[column] = len(cells & known), -column
    return max(found, key=lambda column: found[column], default=None)


def rows_of(
    records: Records, labels: Sequence[str], values: int | None = None, extra: bool = False
) -> list[int]:
    """Each site's row: by label, or else in order. With `extra`, rows of other sites may be there."""
    column = _label_column(records, labels, values)
    if column is None:
        if len(records.rows) != len(labels):
            reason = tr(
                "The table has {rows} rows for {sites} sites, and no column of their labels. Give a row for each site.",
                rows=len(records.rows),
                sites=len(labels),
            )
            raise InputError(reason)
        return list(range(len(labels)))
    place: dict[str, int] = {}
    known = set(labels)
    for index, row in enumerate(records.rows):
        label, where = as_label(row.cells[column]), records.sheet.place(row, column)
        if label in place:
            raise InputError(
                f"{where}: {tr('Site {site} has two rows. Keep one.', site=brief(label))}"
            )
        if label not in known and not extra:
            raise InputError(
                f"{where}: {tr('The label {label} matches no site.', label=brief(label))} {suggest(label, labels)}"
            )
        place[label] = index
    for label in labels:
        if label not in place:
            raise InputError(
                tr("The table has no row for site {site}. Add one.", site=brief(label))
            )
    return [place[label] for label in labels]


def column_values(records: Records, column: int) -> Floats:
    records.sheet.find_decimal_mark(records.cells(column))
    return np.array([records.sheet.number(row, column, signed=True) for row in records.rows])
