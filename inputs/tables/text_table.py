"""Named columns of text, and how a column is found."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...engine.arrays import IntArray
from ...engine.errors import InputError, suggest
from ...engine.messages import IN_DATA, key_value
from ...engine.text import count
from ..sections.table import TableOptions
from .cells import CellKind, kind_of
from .grid import Grid
from .names import matching, split_unit

#: Why the USGS has no value: ice, a broken instrument, a seasonal gauge and so on.
_RDB_GAPS = ("ice", "eqp", "ssn", "dis", "bkw", "rat", "mnt", "fld", "dry", "pr", "tst", "zfl")
_FILLED_CELL = re.compile(r"[^\n]+")
_WHOLE_NUMBERS = re.compile(r"(?:(?:\d+(?:[.,]0)?)?\n)*+")
_CELLS_JUDGED = 16


def as_labels(column: str) -> list[str]:
    """Ids that a program has turned into 1.0, 2.0 and so on are 1 and 2 again."""
    if _WHOLE_NUMBERS.fullmatch(column + "\n"):
        column = re.sub(r"[.,]0", "", column)
    return column.split("\n")


def cells_at(column: str, rows: IntArray) -> str:
    cells = [*column.split("\n"), ""]
    return "\n".join(map(cells.__getitem__, rows.tolist()))


class TextTable:
    def __init__(self, name: str, grid: Grid, options: TableOptions, row_word: str) -> None:
        self.name, self.options = name, options
        self.has_header = grid.layout.names is not None
        self.warnings = [warning.after(f"{name}: ") for warning in grid.layout.warnings]
        self._layout, self._delimiter, self._row_word = grid.layout, grid.delimiter, row_word
        self._line_numbers = grid.line_numbers
        self._written = grid.columns
        #: Which of the rows as written each row is, or -1 if it was added. None if they are all.
        self._rows: IntArray | None = None
        self._columns: dict[str, str] = {}
        self._name_columns(grid)
        self._kinds: dict[str, CellKind] = {}

    def _names_of(self, grid: Grid) -> dict[int, str]:
        """Columns with neither name nor value are left out. One with no name has its position."""
        given = dict(enumerate(grid.layout.names or ()))
        kept = [i for i, text in enumerate(grid.columns) if given.get(i) or text.strip("\n")]
        if not self.has_header and len(kept) == 2:
            return dict(zip(kept, "xy", strict=True))
        return {i: " ".join(given.get(i, "").split()) or str(i + 1) for i in kept}

    def _name_columns(self, grid: Grid) -> None:
        by_position, units = self._names_of(grid), dict(enumerate(grid.layout.units))
        kept, names = list(by_position), list(by_position.values())
        self._repeated = {name for name, times in Counter(names).items() if times > 1}
        self.names = [
            f"{name} #{index + 1}" if name in self._repeated else name
            for name, index in zip(names, kept, strict=True)
        ]
        placed = list(zip(kept, self.names, strict=True))
        self._positions = {name: index for index, name in placed}
        self._units = {name: units.get(index, "").strip("-") for index, name in placed}
        self._other_names = {str(index + 1): name for index, name in placed}
        if grid.layout.may_be_title and len(kept) == 2 and not matching("xy", names):
            self._other_names |= dict(zip("xy", self.names, strict=True))

    def __len__(self) -> int:
        return len(self._line_numbers)

    def find(self, name: str, aliases: Sequence[str] = ()) -> str | None:
        """The file's own name for the column that goes by this name, or else by an alias.

        An exact name wins. Then case, spaces, accents and units are ignored, and a match with
        more than one column is refused. A number is a position.
        """
        if name in self._positions:
            return name
        if name in self._other_names:
            return self._other_names[name]
        plain = [own.rpartition(" #")[0] or own for own in self.names] if self._repeated else None
        for wanted in ([name], aliases):
            found = [self.names[index] for index in matching(wanted, plain or self.names)]
            if len(found) > 1:
                listed = " or ".join(f"'{own}'" for own in found[:6])
                raise InputError(
                    f"{self.name}: '{name}' could be the column {listed}.",
                    f"Give the exact name, or say which{IN_DATA}: "
                    f"{key_value('columns', {name: found[0]})}.",
                )
            if found:
                return found[0]
        return None

    def require(self, name: str, aliases: Sequence[str] = ()) -> str:
        """As `find`, but a missing column is refused with the nearest names."""
        found = self.find(name, aliases)
        if found is None:
            raise InputError(f"{self.name} has no column '{name}'.", f"{self.advice_on(name)}")
        return found

    def advice_on(self, name: str) -> str:
        """What to do about a column that is not there."""
        line = self._layout.header_line
        if line is None:
            return (
                f"No header was found above its {count(len(self.names), 'column')}. Name them by "
                f"position, as in {key_value('columns', {name: 2})}, or set `header` to its line."
            )
        note = f" The names are from {self._row_word} {line}; `header` sets another."
        return suggest(name, self.names) + (note if line > 1 else "")

    def place(self, row: int) -> str:
        """The file and line of a row (from 0), for messages."""
        return f"{self.name}, {self._row_word} {self._line_numbers[row]}"

    def text(self, name: str) -> str:
        """The whole column, a line a cell."""
        return self.peek(self.require(name))

    def peek(self, name: str) -> str:
        """The same, for a look at a column that may not be in use."""
        if name not in self._columns:
            text = self._load(name)
            self._columns[name] = text if self._rows is None else cells_at(text, self._rows)
        return self._columns[name]

    def _load(self, name: str) -> str:
        return self._written[self._positions[name]]

    @property
    def usable(self) -> list[str]:
        """The names of the columns that can be read."""
        return self.names

    def take(self, rows: IntArray) -> None:
        """Keep these rows, in this order. Each -1 adds an empty one."""
        self._columns = {name: cells_at(text, rows) for name, text in self._columns.items()}
        self._rows = rows if self._rows is None else np.append(self._rows, -1)[rows]
        above = np.maximum.accumulate(np.where(rows < 0, 0, np.arange(len(rows))))
        self._line_numbers = self._line_numbers[rows[above]]

    def texts(self, name: str) -> list[str]:
        return as_labels(self.text(name))

    def kind(self, name: str) -> CellKind:
        """What most of the column's first values are."""
        if name not in self._kinds:
            kinds: list[CellKind] = []
            for cell in _FILLED_CELL.finditer(self.peek(self.require(name))):
                kind = kind_of(cell[0])
                if kind is not CellKind.GAP and cell[0].lower() not in self._gaps:
                    kinds.append(kind)
                if len(kinds) == _CELLS_JUDGED:
                    break
            self._kinds[name] = max(kinds, key=kinds.count, default=CellKind.GAP)
        return self._kinds[name]

    def unit(self, name: str) -> str:
        """As the header or a row of units gives it; empty if neither does."""
        name = self.require(name)
        return self._units[name] or split_unit(name)[1].strip("-")

    @cached_property
    def _gaps(self) -> set[str]:
        stated = {word.strip().lower() for word in self.options.missing or () if type(word) is str}
        return stated | set(_RDB_GAPS if self._layout.is_rdb else ())
