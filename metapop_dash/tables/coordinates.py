"""Patches as planar coordinates, or as longitude and latitude."""

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..language import tr
from .headings import EAST, LATITUDE, LONGITUDE, NAME, NORTH, Records, columns_named, headed, named
from .numbers import as_label
from .sheet import Sheet, Table, distinct_labels, is_text


def _bare_coordinates(sheet: Sheet) -> tuple[Records, int, int] | None:
    """Two columns of numbers, perhaps after one of names, in more rows than a square would have."""
    rows, width = sheet.rows, len(sheet.rows[-1].cells)
    if width not in (2, 3) or len(rows) <= width or any(map(is_text, rows[0].cells[-2:])):
        return None
    if width == 3 and not all(
        is_text(row.cells[0]) or as_label(row.cells[0]) == str(i + 1) for i, row in enumerate(rows)
    ):
        return None
    if sheet.choices.geographic is None:
        sheet.notices.append(
            tr(
                "The coordinates have no header, so they were read as planar x and y. For degrees, head them lon and lat."
            )
        )
    return Records.of(sheet, ["name", "x", "y"][-width:], rows), width - 2, width - 1


def site_names(records: Records, taken: tuple[int, ...]) -> list[str] | None:
    """From the column that the user named, or else one that names each row differently."""
    naming = records.chosen("name")
    if naming is None:
        others = [i for i in range(len(records.header)) if i not in taken]
        texts = [
            i
            for i in others
            if all(map(is_text, records.cells(i)))
            and len(set(records.cells(i))) == len(records.rows)
        ]
        titled = [i for i in columns_named(records.header, NAME) if i in others]
        naming = next(iter([i for i in titled if i in texts] or texts or titled), None)
    return None if naming is None else distinct_labels(list(map(as_label, records.cells(naming))))


def _look_like_degrees(points: Floats) -> bool:
    """Within their range and with decimals, and not measured from a corner of the study area."""
    within = (np.abs(points) <= [180, 90]).all() and (points != points.round()).any()
    from_a_corner = (points >= 0).all() and (points.min(axis=0) <= np.ptp(points, axis=0)).all()
    return bool(within and not from_a_corner)


def find_coordinates(sheet: Sheet) -> tuple[Records, int, int, bool] | None:
    """The records, the columns of east and north, and whether they are called degrees."""
    if found := named(sheet, "lon", "lat"):
        return *found, True
    if found := named(sheet, "x", "y"):
        return *found, False
    if found := headed(sheet, LONGITUDE, LATITUDE):
        return *found, True
    return (*found, False) if (found := headed(sheet, EAST, NORTH)) else None


def read_coordinates(sheet: Sheet, distances: bool) -> Table | None:
    found = find_coordinates(sheet)
    if not found and distances and (bare := _bare_coordinates(sheet)):
        found = *bare, False
    if not found:
        return None
    records, east, north, geographic = found
    told = sheet.choices.geographic
    geographic = geographic if told is None else told
    sheet.find_decimal_mark(records.cells(east) + records.cells(north))
    points = np.array(
        [[sheet.number(row, i, signed=True) for i in (east, north)] for row in records.rows]
    )
    for row, point in zip(records.rows, points, strict=True):
        if geographic and (abs(point[0]) > 360 or abs(point[1]) > 90):
            reason = tr("Row {row} is not a longitude and a latitude in degrees.", row=row.line)
            raise InputError(
                f"{reason} {tr('If they lie on a plane, say that they are not geographic.')}"
            )
    if (
        not geographic
        and told is None
        and not sheet.choices.columns.keys() & {"x"}
        and _look_like_degrees(points)
    ):
        sheet.notices.append(
            tr(
                "These coordinates look like degrees, but were read as x and y on a plane. If they are longitude and latitude, say that they are geographic."
            )
        )
    labels = site_names(records, (east, north))
    return Table(
        "coordinates", labels, sheet.all_notices(), coordinates=points, geographic=bool(geographic)
    )
