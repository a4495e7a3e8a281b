"""Patches as planar coordinates, or as longitude and latitude."""

import numpy as np

from ..errors import InputError
from ..language import tr
from .cells import Row
from .headings import EAST, LATITUDE, LONGITUDE, NAME, NORTH, columns_named, headed
from .sheet import Sheet, Table, distinct_labels, is_text


def _bare_coordinates(sheet: Sheet) -> tuple[list[str], list[Row], int, int] | None:
    """Two columns of numbers, perhaps after one of names, in more rows than a square would have."""
    rows, width = sheet.rows, len(sheet.rows[-1].cells)
    if width not in (2, 3) or len(rows) <= width or any(map(is_text, rows[0].cells[-2:])):
        return None
    if width == 3 and not all(
        is_text(row.cells[0]) or row.cells[0] == str(i + 1) for i, row in enumerate(rows)
    ):
        return None
    sheet.require_width(rows, width)
    sheet.notices.append(
        tr(
            "The coordinates have no header, so they were read as planar x and y. For degrees, head them lon and lat."
        )
    )
    return ["name", "x", "y"][-width:], rows, width - 2, width - 1


def read_coordinates(sheet: Sheet, distances: bool) -> Table | None:
    geographic = headed(sheet, LONGITUDE, LATITUDE)
    found = (
        geographic
        or headed(sheet, EAST, NORTH)
        or (_bare_coordinates(sheet) if distances else None)
    )
    if not found:
        return None
    header, rows, east, north = found
    others = [i for i in range(len(header)) if i not in (east, north)]
    texts = [
        i
        for i in others
        if all(is_text(row.cells[i]) for row in rows)
        and len({row.cells[i] for row in rows}) == len(rows)
    ]
    named = [i for i in columns_named(header, NAME) if i in others]
    naming = [i for i in named if i in texts] or texts or named
    sheet.find_decimal_mark(row.cells[i] for row in rows for i in (east, north))
    points = np.array([[sheet.number(row, i, signed=True) for i in (east, north)] for row in rows])
    for row, point in zip(rows, points, strict=True):
        if geographic and (abs(point[0]) > 360 or abs(point[1]) > 90):
            raise InputError(
                tr("Row {row} is not a longitude and a latitude in degrees.", row=row.line)
            )
    labels = distinct_labels([row.cells[naming[0]] for row in rows]) if naming else None
    return Table(
        "coordinates", labels, sheet.all_notices(), coordinates=points, geographic=bool(geographic)
    )
