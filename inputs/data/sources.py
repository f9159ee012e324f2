"""The files of [data], and which of their columns goes by each of a model's names."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError, at
from ...engine.messages import Message, key_name, key_value
from ..files import Files
from ..sections.data import DataSection, FileSection
from ..sections.schema import read_section
from ..sections.table import TableOptions
from ..tables import DataTable, frames, read_table
from ..time.pairing import Join, Means, join
from .names import find_by_short_name, implied_unit


class SourceColumn(NamedTuple):
    table: DataTable
    name: str
    #: None in the main file.
    joined: Join | None

    def __str__(self) -> str:
        return f"'{self.name}' in {self.table.name}"

    @property
    def unit(self) -> str:
        return self.table.unit(self.name) or implied_unit(self.name)

    @property
    def by_month(self) -> bool:
        return self.joined is not None and self.joined.by_month

    @property
    def is_paired(self) -> bool:
        return self.joined is None or not self.joined.fault

    def numbers(self, *, gaps: bool = True, negative: bool = True, codes: bool = False) -> Array:
        """One for each row of the main file. Gaps outside its period do not matter."""
        if self.joined is None:
            return self.table.numbers(self.name, gaps=gaps, negative=negative, codes=codes)
        values = self.table.numbers(self.name, negative=negative, codes=codes)
        values = np.append(values, np.nan)[self.joined.rows]
        for row in () if gaps else np.flatnonzero(np.isnan(values)):
            raise InputError(
                f"{self.place(int(row))}: '{self.name}' is missing. This column can have no "
                "gaps: fill it in."
            )
        return values

    def place(self, row: int) -> str:
        """The file and line of the value for a row of the main file."""
        return self.table.place(row if self.joined is None else int(self.joined.rows[row]))


class Sources:
    def __init__(
        self, section: DataSection, files: Files, key: str = "data.file", lenient: bool = False
    ) -> None:
        """If `lenient`, a joined file that fits no rows is refused only when a column is taken."""
        self.edition = files.edition
        self._lenient = lenient or section.every is not None
        self._sections: list[FileSection] = [section]
        for item in section.join:
            keys = {"file": item} if isinstance(item, str) else item
            self._sections.append(read_section(FileSection, keys, "data.join"))
        self.tables = [
            _read(each, key if each is section else "data.join", files) for each in self._sections
        ]
        for table in self.tables:
            table.heeds_zones = files.edition > 1
        self.main = self.tables[0]
        self._join()

    def _join(self) -> None:
        self._joins: list[Join | None] = [None]
        for table in self.tables[1:]:
            try:
                self._joins.append(join(table, self.main))
            except InputError as error:
                if not self._lenient:
                    raise
                self._joins.append(Join(Means(*np.zeros((2, 0), int)), fault=error))

    @property
    def warnings(self) -> list[Message]:
        return [warning for joined in self._joins if joined for warning in joined.warnings]

    def keep(self, rows: slice) -> None:
        self.main.keep(rows)
        self._join()

    def stated_names(self) -> list[str]:
        return [name for section in self._sections for name in section.columns]

    def every_column(self) -> list[SourceColumn]:
        """Every column, but for the dates of joined files."""
        return [
            SourceColumn(table, name, joined)
            for table, joined in zip(self.tables, self._joins, strict=True)
            for name in table.names
            if joined is None or not (joined.fault or name in table.date_columns)
        ]

    def find(self, name: str) -> SourceColumn | None:
        """As a joined file's `columns` says, else the main one's; by name, else by short name."""
        sources = list(zip(self._sections, self.tables, self._joins, strict=True))
        for section, table, joined in sources[1:]:
            if name in section.columns:
                return SourceColumn(table, table.require(section.columns[name]), joined)
        stated = self._sections[0].columns.get(name)
        wanted = stated or name
        if wanted.isdecimal():
            sources = sources[:1]
        for finder in (_find_by_name,) if stated else (_find_by_name, find_by_short_name):
            found = [
                SourceColumn(t, own, joined)
                for _, t, joined in sources
                if (own := finder(t, wanted))
            ]
            if len(found) > 1:
                raise InputError(
                    f"'{name}' could be {found[0]} or {found[1]}.",
                    f'Say which in `join`: {{ file = "{found[1].table.name}", '
                    f"{key_value('columns', {name: '...'})} }}.",
                )
            if found:
                return found[0]
        return None

    def require(self, name: str, remedy: str = "") -> SourceColumn:
        """`remedy` is added to the refusal of a missing column."""
        if column := self.find(name):
            return column
        stated = self._sections[0].columns.get(name)
        wanted = stated or name
        advice = f"{self.main.name} has no column '{wanted}'. {self.main.advice_on(wanted)}"
        for table in self.tables[1:]:
            advice += f" Nor has {table.name}, whose columns are {', '.join(table.names[:16])}."
        raise InputError(f"{advice} {remedy}" if remedy and not stated else advice)


def _find_by_name(table: DataTable, name: str) -> str | None:
    return table.find(name)


def _read(section: FileSection, key: str, files: Files) -> DataTable:
    table = table_in(files, section.file, section, key)
    table.measured = True
    return table


def table_in(files: Files, name: str, options: TableOptions, key: str) -> DataTable:
    """`key` is the one that names the file."""
    if name.endswith(frames.SUFFIX):
        with at(key_name(key)):
            return frames.read_frame(files.read(name), name, options)
    with at(key_name(key)):
        path = files.file(name)
    return read_table(path, name, options)
