"""A table whose columns and their kinds are known, so that neither is guessed as for text."""

from functools import cached_property

import numpy as np

from ...engine.arrays import Array
from ..files import EDITION
from ..sections.table import TableOptions
from .cells import CellKind
from .grid import Grid
from .layout import Layout
from .numbers import proven_marks
from .stored import Stored
from .table import DataTable


class Frame(DataTable):
    """Its rows count from 0, as in Python."""

    def __init__(self, stored: Stored, options: TableOptions, edition: int = EDITION) -> None:
        """`stored` has only the rows that `where` keeps."""
        self._stored, self._numeric = stored, set(stored.numeric)
        if stored.date and options.date is None:
            options = options.model_copy(update={"date": [stored.date]})
        names, units = stored.names, [stored.units.get(name, "") for name in stored.names]
        layout = Layout(0, stored.rows, len(names), names, header_line=1, units=units)
        grid = Grid([], np.arange(stored.rows), layout, "comma")
        super().__init__(stored.name, grid, options, [], "row", edition)

    def _choose_rows(self) -> None:
        pass

    def _load(self, name: str) -> str:
        return self._stored.peek(name)

    def text(self, name: str) -> str:
        if (name := self.require(name)) in self._stored.names:
            self._stored.use(name)
        return self.peek(name)

    @property
    def usable(self) -> list[str]:
        return [name for name in self.names if name not in self._stored.absent]

    @cached_property
    def _table_marks(self) -> set[str]:
        """Those of numbers that came as text, and the point if any came as numbers."""
        written = (name for name in self.usable if name not in self._numeric)
        numbers = (self.text(name) for name in written if self.kind(name) is CellKind.NUMBER)
        return set("." if self._numeric else "").union(*map(proven_marks, numbers))

    @property
    def decimal_marks(self) -> str:
        return "point" if self._numeric else super().decimal_marks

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
