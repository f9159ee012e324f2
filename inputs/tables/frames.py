"""A table that was given in memory, as a session keeps it.

Its columns and their kinds are known, so nothing about it is guessed as it is for a file.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import orjson

from ...engine.arrays import Array
from ...engine.errors import InputError
from ..sections.table import TableOptions
from .cells import CellKind
from .grid import Grid
from .layout import Layout
from .table import DataTable

SUFFIX = ".frame.json"

#: Floats, or text.
Cells = Array | list[str]


def frame_text(name: str, columns: Mapping[str, Cells], date: str | None) -> str:
    """`name` is what messages call the table, and `date` the column that dates its rows."""
    stored = {
        "name": name,
        "date": date,
        "numeric": [own for own, cells in columns.items() if isinstance(cells, np.ndarray)],
        "columns": {own: _lines(cells) for own, cells in columns.items()},
    }
    return orjson.dumps(stored, option=orjson.OPT_INDENT_2).decode()


def _lines(cells: Cells) -> str:
    """Each number in the fewest digits that give back its bits."""
    if isinstance(cells, list):
        return "\n".join(cell.replace("\n", " ") for cell in cells)
    if np.isinf(cells).any():
        return "\n".join(map(repr, cells.tolist()))
    listed = orjson.dumps(np.ascontiguousarray(cells), option=orjson.OPT_SERIALIZE_NUMPY)
    return listed[1:-1].decode().replace("null", "").replace(",", "\n")


def read_frame(content: bytes, file: str, options: TableOptions) -> DataTable:
    try:
        stored = orjson.loads(content)
        name, date, numeric, columns = (stored[k] for k in ("name", "date", "numeric", "columns"))
        (last,) = {cells.count("\n") for cells in columns.values()}
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{file} is damaged: it is not the table that Thalweg wrote.") from None
    if date and options.date is None:
        options = options.model_copy(update={"date": [date]})
    layout = Layout(0, last + 1, len(columns), list(columns), header_line=1)
    grid = Grid(list(columns.values()), np.arange(last + 1), layout, "comma")
    return _Frame(name, grid, options, numeric)


class _Frame(DataTable):
    """Its rows count from 0, as in Python."""

    def __init__(
        self, name: str, grid: Grid, options: TableOptions, numeric: Sequence[str]
    ) -> None:
        self._numeric = set(numeric)
        super().__init__(name, grid, options, [], row_word="row")

    def _names_of(self, grid: Grid) -> dict[int, str]:
        return dict(enumerate(grid.layout.names or ()))

    def place(self, row: int) -> str:
        dating = self._dating
        return super().place(row) + (f" ({dating.dates[row]})" if dating else "")

    def column(self, name: str) -> Array | list[str]:
        name = self.require(name)
        return self._as_written(name) if name in self._numeric else self.text(name).split("\n")

    def kind(self, name: str) -> CellKind:
        return CellKind.NUMBER if name in self._numeric else super().kind(name)

    def _decimal_mark(self, name: str) -> str:
        return "." if name in self._numeric else super()._decimal_mark(name)
