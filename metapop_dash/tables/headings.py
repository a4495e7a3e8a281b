"""The names that people give to columns, and finding the columns by them."""

from collections.abc import Collection

from .cells import Row
from .sheet import Sheet, words

SOURCE = "source sources from src origin sender donor origem fonte de".split()
TARGET = "target targets to dst dest destination sink receiver recipient destino alvo para".split()
WEIGHT = (
    "weight weights w share value flow prob probability fraction proportion rate count "
    "connectivity peso valor fluxo probabilidade fracao proporcao taxa"
).split()
LENGTH = "distance distancia dist km".split()
LONGITUDE, LATITUDE = "lon long lng longitude".split(), "lat latitude".split()
EAST = "x xcoor xcoord xcoords coordx east easting leste".split()
NORTH = "y ycoor ycoord ycoords coordy north northing norte".split()
NAME = "name label site patch id nome local sitio mancha".split()
# Inside a longer heading these are only prepositions.
_ONLY_ALONE = ("de", "para")


def columns_named(header: list[str], names: Collection[str]) -> list[int]:
    def named(cell: str) -> bool:
        found = set(words(cell))
        return any(word in names and (word not in _ONLY_ALONE or len(found) == 1) for word in found)

    return [i for i, cell in enumerate(header) if named(cell)]


def headed(
    sheet: Sheet, first: Collection[str], second: Collection[str]
) -> tuple[list[str], list[Row], int, int] | None:
    """The header, the records and two columns, if a header names them both."""
    candidates = [(sheet.rows[0].cells, sheet.rows[1:])]
    if sheet.remark:
        bare = [sheet.remark.cells[0].lstrip("#%/ "), *sheet.remark.cells[1:]]
        if len(bare := bare if bare[0] else bare[1:]) == len(sheet.rows[0].cells):
            candidates.append((bare, sheet.rows))
    for header, rows in candidates:
        a, b = columns_named(header, first), columns_named(header, second)
        is_matrix = len(rows) > 1 and sorted(header[-len(rows) :]) == sorted(
            row.cells[0] for row in rows
        )
        if len(a) == len(b) > 0 and not set(a) & set(b) and rows and not is_matrix:
            # R leaves the column of row names without a heading.
            extra = int(all(len(row.cells) == len(header) + 1 for row in rows))
            sheet.require_width(rows, len(header) + extra)
            return [""] * extra + header, rows, a[0] + extra, b[0] + extra
    return None
