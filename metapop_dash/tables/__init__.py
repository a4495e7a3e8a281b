"""Reading network tables as people really save them."""

from .cells import read_cells
from .coordinates import read_coordinates
from .decoding import decoded
from .edges import read_edges
from .sheet import Sheet, Table
from .square import read_square

__all__ = ["Table", "decoded", "read_table"]


def read_table(content: bytes, distances: bool = False) -> Table:
    """A matrix, an edge list or coordinates. With `distances`, a square table is of distances."""
    sheet = Sheet.of(read_cells(content))
    return (
        read_edges(sheet, distances)
        or read_coordinates(sheet, distances)
        or read_square(sheet, distances)
    )
