"""Columns whose kinds are known, from a frame, Parquet or NetCDF, and how a session keeps them."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import orjson

from ...engine.errors import InputError, at, suggest
from ...engine.messages import Message, Wording, as_typed
from .arrays import Cells
from .codes import rows_with
from .names import matching
from .text_table import as_labels, cells_at

SUFFIX = ".frame.json"


@dataclass
class Stored:
    """A column is loaded only when it is asked for."""

    #: What messages call the table.
    name: str
    rows: int
    names: list[str]
    numeric: list[str]
    load: Callable[[str], Cells | str]
    #: The column that dates the rows.
    date: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    #: Why each of these columns cannot be had.
    absent: dict[str, Message] = field(default_factory=dict)
    #: The part of `where` that the rows have been chosen by.
    chosen: dict[str, Any] = field(default_factory=dict)
    #: The text of the columns in use, a line a cell.
    used: dict[str, str] = field(default_factory=dict)

    def peek(self, name: str) -> str:
        if name in self.absent:
            return "\n" * (self.rows - 1)
        return self.used[name] if name in self.used else lines_in(self.load(name))

    def use(self, name: str) -> str:
        if name in self.absent:
            raise InputError(self.absent[name])
        return self.used.setdefault(name, self.peek(name))

    def only(self, where: dict[str, Any]) -> "Stored":
        """The rows that `where` keeps."""
        if any(where.get(key) != value for key, value in self.chosen.items()):
            remedy = "Give each series with another `where` its own data."
            raise InputError(f"{self.name} holds only what one `where` has chosen.", remedy)
        if where == self.chosen:
            return self
        rows = np.arange(self.rows)
        for key in (key for key in where if key not in self.chosen):
            found = (
                [key] if key in self.names else [self.names[i] for i in matching([key], self.names)]
            )
            if len(found) != 1:
                raise InputError(f"{self.name} has no column '{key}'.", suggest(key, self.names))
            labels = as_labels(cells_at(self.use(found[0]), rows))
            with at(self.name):
                rows = rows[rows_with(labels, where[key], key)]

        def load(name: str) -> str:
            return cells_at(self.peek(name), rows)

        return replace(self, rows=len(rows), load=load, chosen=where, used={})

    def whole_text(self, wording: Wording) -> str:
        for name in self.names:
            if name not in self.absent:
                self.use(name)
        return self.text(wording)

    def text(self, wording: Wording = as_typed) -> str:
        """The columns in use. The others keep their names, so that each name means what it did."""
        columns = {name: self.used.get(name) for name in self.names}
        stored = {"name": self.name, "date": self.date, "numeric": self.numeric, "columns": columns}
        absent = {name: why.worded(wording) for name, why in self.absent.items()}
        more = {"units": self.units, "absent": absent, "chosen": self.chosen}
        stored |= {key: value for key, value in more.items() if value}
        return orjson.dumps(stored, option=orjson.OPT_INDENT_2).decode()


def read_stored(content: bytes, file: str) -> Stored:
    try:
        stored = orjson.loads(content)
        name, date, numeric, columns = (stored[k] for k in ("name", "date", "numeric", "columns"))
        (last,) = {cells.count("\n") for cells in columns.values() if cells is not None}
        why = stored.get("absent", {})
        absent = {
            own: Message("bad-input", why.get(own, f"the session has not kept '{own}' of {name}."))
            for own, cells in columns.items()
            if cells is None
        }
        units, chosen = dict(stored.get("units", {})), dict(stored.get("chosen", {}))
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{file} is damaged: it is not the table that Thalweg wrote.") from None
    return Stored(name, last + 1, list(columns), numeric, columns.get, date, units, absent, chosen)


def name_in_a_session(file: str, where: dict[str, Any]) -> str:
    """Each `where` has its own rows, and so its own file."""
    mark = "." + hashlib.sha256(repr(sorted(where.items())).encode()).hexdigest()[:8]
    return file.removesuffix(SUFFIX) + mark * bool(where) + SUFFIX


def lines_in(cells: Cells | str) -> str:
    """Each number in the fewest digits that give back its bits."""
    if isinstance(cells, str):
        return cells
    if isinstance(cells, list):
        return "\n".join(cell.replace("\n", " ") for cell in cells)
    if np.isinf(cells).any():
        return "\n".join(map(repr, cells.tolist()))
    listed = orjson.dumps(np.ascontiguousarray(cells), option=orjson.OPT_SERIALIZE_NUMPY)
    return listed[1:-1].decode().replace("null", "").replace(",", "\n")
