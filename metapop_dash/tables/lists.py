"""Tables with one record a row: edge lists and coordinates."""

import re
from collections.abc import Collection

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..language import tr
from .cells import Row
from .sheet import Sheet, Table, distinct_labels, is_text, words

_SOURCE = frozenset(
    ["source", "sources", "from", "src", "origin", "sender", "donor", "origem", "fonte", "de"]
)
_TARGET = frozenset(
    [
        "target",
        "targets",
        "to",
        "dst",
        "dest",
        "destination",
        "sink",
        "receiver",
        "recipient",
        "destino",
        "alvo",
        "para",
    ]
)
_WEIGHT = frozenset(
    [
        "weight",
        "weights",
        "w",
        "share",
        "value",
        "flow",
        "prob",
        "probability",
        "fraction",
        "proportion",
        "rate",
        "count",
        "connectivity",
        "peso",
        "valor",
        "fluxo",
        "probabilidade",
        "fracao",
        "proporcao",
        "taxa",
    ]
)
_LONGITUDE, _LATITUDE = (
    frozenset(("lon", "long", "lng", "longitude")),
    frozenset(("lat", "latitude")),
)
_EAST = frozenset(["x", "xcoor", "xcoord", "xcoords", "coordx", "east", "easting", "leste"])
_NORTH = frozenset(["y", "ycoor", "ycoord", "ycoords", "coordy", "north", "northing", "norte"])
_NAME = frozenset(["name", "label", "site", "patch", "id", "nome", "local", "sitio", "mancha"])
_WHOLE = re.compile(r"[0-9]{1,15}")


def _columns(header: list[str], names: Collection[str]) -> list[int]:
    return [i for i, cell in enumerate(header) if any(word in names for word in words(cell))]


def _headed(
    sheet: Sheet, first: Collection[str], second: Collection[str]
) -> tuple[list[str], list[Row], int, int] | None:
    """The header, the records and two columns, if a header names them both."""
    candidates = [(sheet.rows[0].cells, sheet.rows[1:])]
    if sheet.remark:
        bare = [sheet.remark.cells[0].lstrip("#%/ "), *sheet.remark.cells[1:]]
        if len(bare := bare if bare[0] else bare[1:]) == len(sheet.rows[0].cells):
            candidates.append((bare, sheet.rows))
    for header, rows in candidates:
        a, b = _columns(header, first), _columns(header, second)
        is_matrix = len(rows) > 1 and sorted(header[-len(rows) :]) == sorted(
            row.cells[0] for row in rows
        )
        if len(a) == len(b) == 1 and a != b and rows and not is_matrix:
            # R leaves the column of row names without a heading.
            extra = int(all(len(row.cells) == len(header) + 1 for row in rows))
            sheet.require_width(rows, len(header) + extra)
            return [""] * extra + header, rows, a[0] + extra, b[0] + extra
    return None


def _bare_edges(rows: list[Row]) -> bool:
    """Three columns with no header, of which the first two can only be sites."""
    if any(len(row.cells) != 3 or is_text(row.cells[2]) for row in rows):
        return False
    if all(is_text(cell) for row in rows for cell in row.cells[:2]):
        return True
    numbered = all(_WHOLE.fullmatch(cell) for row in rows for cell in row.cells[:2])
    return numbered and len(rows) > 4 and len({tuple(row.cells[:2]) for row in rows}) == len(rows)


def _weight_column(header: list[str], ends: tuple[int, int]) -> int | None:
    others = [i for i, cell in enumerate(header) if cell and i not in ends]
    named = [i for i in _columns(header, _WEIGHT) if i not in ends] or others
    if len(named) > 1 or (
        named and set(words(header[named[0]])) & {"distance", "distancia", "dist"}
    ):
        raise InputError(tr("It is not clear which column holds the shares. Name it weight."))
    return named[0] if named else None


def read_edges(sheet: Sheet, distances: bool) -> Table | None:
    if found := _headed(sheet, _SOURCE, _TARGET):
        if distances:
            raise InputError(
                tr(
                    "This is an edge list. A landscape needs coordinates or a square table of distances."
                )
            )
        header, rows, source, target = found
        weight = _weight_column(header, (source, target))
    elif not distances and _bare_edges(sheet.rows):
        rows, source, target, weight = sheet.rows, 0, 1, 2
        sheet.notices.append(
            tr("The edge list has no header, so its columns were read as from, to and share.")
        )
    else:
        return None
    if weight is None:
        sheet.notices.append(tr("The edge list has no weights, so each link counts as 1."))
    else:
        sheet.find_decimal_mark(row.cells[weight] for row in rows)
    labels = list(dict.fromkeys(row.cells[end] for end in (source, target) for row in rows))
    if all(map(_WHOLE.fullmatch, labels)):
        labels.sort(key=int)
    index, shares = {label: i for i, label in enumerate(labels)}, []
    lines: dict[tuple[int, int], int] = {}
    for row in rows:
        for end in (source, target):
            if not row.cells[end]:
                raise InputError(
                    tr("{place}: a site's name is missing.", place=sheet.place(row, end))
                )
        link = index[row.cells[target]], index[row.cells[source]]
        if link in lines:
            raise InputError(
                tr(
                    "Rows {first} and {second} give the same link. Keep one.",
                    first=lines[link],
                    second=row.line,
                )
            )
        lines[link] = row.line
        shares.append(1.0 if weight is None else sheet.number(row, weight))
    matrix = sparse.csr_array((shares, tuple(np.array(list(lines)).T)), shape=(len(labels),) * 2)
    matrix.eliminate_zeros()
    return Table("edges", labels, sheet.all_notices(), shares=matrix)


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
    geographic = _headed(sheet, _LONGITUDE, _LATITUDE)
    found = (
        geographic
        or _headed(sheet, _EAST, _NORTH)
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
    named = [i for i in _columns(header, _NAME) if i in others]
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
