"""Whether a table of counts has headings, and which row holds them."""

from itertools import pairwise

from ...errors import InputError
from ...language import tr
from ..cells import Row
from ..headings import Records
from ..numbers import as_label, is_missing
from ..sheet import Sheet, is_word
from . import vocabulary
from .columns import Survey, is_value
from .dates import YEARS, read_dates

# So many rows show what a column holds.
_SAMPLE = 200
_HEADINGS = vocabulary.TIME | vocabulary.PLACE | vocabulary.IDENTIFIER | vocabulary.SPECIES


def _names_its_column(cell: str, below: list[str]) -> bool:
    """A word above numbers, or a word such as "site" that does not come again."""
    if not is_word(cell) or is_value(cell) or cell in below:
        return False
    filled = [each for each in below if not is_missing(each)]
    if 2 * sum(map(is_value, filled)) > len(filled):
        return True
    words = vocabulary.heading_words(cell)
    return bool(words) and words <= _HEADINGS and not any(map(str.isdigit, cell))


def _is_a_row_of_times(cells: list[str], next_cells: list[str]) -> bool:
    """Dates or years above counts, or numbers that count the columns."""
    pairs = list(zip(reversed(cells), reversed(next_cells), strict=False))
    dated = [below for cell, below in pairs if read_dates([cell])]
    if len(dated) > 1 and not read_dates(dated):
        return True
    numbers = [int(label) for label in map(as_label, cells) if label.isdecimal() and len(label) < 9]
    gaps = {later - earlier for earlier, later in pairwise(numbers)}
    if len(numbers) > 1 and all(number in YEARS for number in numbers):
        return min(gaps) > 0 or max(gaps) < 0 or len(numbers) > 3
    return len(numbers) > 2 and gaps == {1} and numbers[0] <= 1 and cells[0] != next_cells[0]


def _has_header(rows: list[Row]) -> bool:
    top = rows[0].cells
    sample = [row.cells for row in rows[1:_SAMPLE] if len(row.cells) == len(top)]
    if not sample or not any(map(is_value, top)):
        return any(map(is_word, top)) or len(top) + 1 == len(rows[-1].cells)
    if not top[0] and all(top[1:]) and all(cells[0] for cells in sample):
        return True
    if _is_a_row_of_times(top, sample[0]):
        return True
    if any(_names_its_column(cell, [cells[i] for cells in sample]) for i, cell in enumerate(top)):
        return True
    # Such as X2001 or "2001 count", beside a heading that is a bare number.
    return sum(is_word(cell) for cell in top) > sum(is_word(cell) for cell in sample[0]) + 1


def _commented_header(sheet: Sheet) -> list[str] | None:
    """Such as "# site year count", which numpy writes."""
    if sheet.remark is None:
        return None
    first, *rest = sheet.remark.cells
    first = first.lstrip("#%/ ")
    cells = [first, *rest] if first else rest
    fits = len(cells) == len(sheet.rows[0].cells)
    return cells if fits and vocabulary.heading_words(" ".join(cells)) & _HEADINGS else None


def _holds_units(row: Row) -> bool:
    """Such as (m), or dashes in a row with no label, which may stand under the headings."""
    if not row.cells[0] and set(row.filled) == {"-"}:
        return True
    return all(cell[0] + cell[-1] in ("()", "[]") for cell in row.filled)


def _joined_headings(top: list[str], second: list[str]) -> list[str] | None:
    """Years above "count, date, count, date". A year in a merged cell is written only once."""
    words = [cell for cell in second if cell]
    if len(top) != len(second) or not all(map(is_word, words)) or any(map(is_value, words)):
        return None
    years = [cell for cell in top if cell.isdecimal() and len(cell) == 4 and int(cell) in YEARS]
    if len(years) < 2 or not 1 < len(set(words)) < len(words) - 1:
        return None
    joined = []
    above = ""
    for upper, lower in zip(top, second, strict=True):
        above = upper or above
        joined.append(f"{above} {lower}".strip() if lower else upper)
    return joined


def survey_of(sheet: Sheet, strict: bool = True) -> Survey:
    """The sheet's rows under their headings. Unless `strict`, rows of another width are skipped."""
    if len(sheet.rows) < 2:
        raise InputError(tr("No rows are left below the labels."))
    if _has_header(sheet.rows):
        header = sheet.rows[0].cells
        rows = sheet.rows[1:]
        if len(rows) > 1 and (joined := _joined_headings(header, rows[0].cells)):
            header = joined
            rows = rows[1:]
        # Files that were pasted together repeat their headings.
        rows = [row for row in rows if row.cells != header]
    else:
        header = _commented_header(sheet) or [""] * len(sheet.rows[0].cells)
        rows = sheet.rows
    if not strict:
        rows = [row for row in rows if len(row.cells) == len(header)] or rows
    if len(rows) > 1 and _holds_units(rows[0]):
        sheet.notices.append(tr("Skipped as a title or a note: row {rows}.", rows=rows[0].line))
        rows = rows[1:]
    records = Records.of(sheet, header, rows)
    return Survey.of(sheet, records.header, records.rows)
