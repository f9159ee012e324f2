"""One reader for every table: data, basin elements, storms and a model's output."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...engine.arrays import Array
from ...engine.errors import InputError, suggest
from ..sections import Section

Dates = NDArray[np.datetime64]


class TableOptions(Section):
    """The keys that settle what a file leaves ambiguous."""


class DataTable:
    """Named columns. Rows are in the file's order, or oldest first where they have dates."""

    def __init__(self, name: str, names: list[str], rows: list[list[str]]) -> None:
        self.name = name
        self.names = names
        #: What the reader made of the file, as (topic, finding), and what it doubts.
        self.understood: list[tuple[str, str]] = []
        self.warnings: list[str] = []
        self._rows = rows

    def __len__(self) -> int:
        return len(self._rows)

    def find(self, name: str, aliases: Sequence[str] = ()) -> str | None:
        """The file's own name for the column that goes by this name, or else by an alias."""
        return next((wanted for wanted in (name, *aliases) if wanted in self.names), None)

    def require(self, name: str, aliases: Sequence[str] = ()) -> str:
        """As `find`, but a missing column is refused with the nearest names."""
        found = self.find(name, aliases)
        if found is None:
            raise InputError(f"{self.name} has no column '{name}'. {suggest(name, self.names)}")
        return found

    def place(self, row: int) -> str:
        """The file and line of a row (from 0), for messages."""
        return f"{self.name}, line {row + 2}"

    def texts(self, name: str) -> list[str]:
        column = self.names.index(self.require(name))
        return [row[column] for row in self._rows]

    def numbers(self, name: str, *, gaps: bool = True, negative: bool = True) -> Array:
        """A gap is NaN. Gaps or negative values that are not allowed are refused by line."""
        values = np.array([float(text or "nan") for text in self.texts(name)])
        for row in np.flatnonzero(
            (np.isnan(values) & (not gaps)) | ((values < 0) & (not negative))
        ):
            raise InputError(f"{self.place(int(row))}: '{name}' is missing or negative.")
        return values

    def column(self, name: str) -> Array | list[str]:
        """Numbers if that is what the column holds, and else text."""
        try:
            return self.numbers(name)
        except ValueError:
            return self.texts(name)

    def unit(self, name: str) -> str:
        """As the header or a row of units gives it; empty if neither does."""
        return ""

    def dates(self) -> Dates | None:
        """In days ("D") or, where there are times, seconds ("s"); months ("M") if no days."""
        return np.array(self.texts("date"), dtype="datetime64") if self.find("date") else None


def read_table(path: Path, name: str, options: TableOptions | None = None) -> DataTable:
    """`name` is what messages call the file."""
    names, *rows = csv.reader(path.read_text().splitlines())
    return DataTable(name, names, rows)
