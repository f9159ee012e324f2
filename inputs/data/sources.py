"""The files of [data], and which of their columns goes by each of a model's names."""

from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from ...engine.arrays import Array, BoolArray, IntArray
from ...engine.errors import InputError, at
from ...engine.messages import Message, key_name, key_value
from ..files import Files
from ..sections.data import DataSection, JoinSection
from ..sections.schema import read_section
from ..sections.table import TableOptions
from ..tables import DataTable, Dates, read_table
from ..tables.arranging import arranged
from ..tables.frames import Frame
from ..tables.reader import read_typed
from ..tables.stored import SUFFIX, Stored, name_in_a_session, read_stored
from ..time.pairing import Join, Means, join
from .names import find_by_short_name, find_in_caravan, implied_unit, is_short_name
from .units import is_of_a_later_edition


class SourceColumn(NamedTuple):
    table: DataTable
    name: str
    #: None in the main file.
    joined: Join | None

    def __str__(self) -> str:
        return f"'{self.name}' in {self.table.name}"

    @property
    def unit(self) -> str:
        unit = self.table.unit(self.name) or implied_unit(self.name)
        return "" if self.table.edition < 3 and is_of_a_later_edition(unit) else unit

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

    def refuse(self, faulty: BoolArray, remedy: str) -> None:
        """Refuse the values for these rows of the main file, by their lines in their own."""
        if self.joined:
            faulty = np.isin(np.arange(len(self.table)), self.joined.rows[faulty])
        self.table.refuse(faulty, self.name, remedy)

    def place(self, row: int) -> str:
        """The file and line of the value for a row of the main file."""
        return self.table.place(row if self.joined is None else int(self.joined.rows[row]))


class AbsentColumn(SourceColumn):
    """The observed column of data that has none, as a prediction's may: it is all gaps."""

    @property
    def unit(self) -> str:
        return ""

    def numbers(self, **_: bool) -> Array:
        return np.full(len(self.table), np.nan)


class Sources:
    def __init__(
        self,
        section: DataSection,
        files: Files,
        key: str = "data.file",
        lenient: bool = False,
        observed: Collection[str] = (),
        may_lack_columns: bool = False,
    ) -> None:
        """If `lenient`, a joined file that fits no rows is refused only when a column is taken.

        `observed` are the columns of any [[observations]].
        """
        self.edition = files.edition
        self._lenient = lenient or section.every is not None
        self._sections: list[DataSection | JoinSection] = [section]
        for item in section.join:
            keys = {"file": item} if isinstance(item, str) else item
            self._sections.append(read_section(JoinSection, keys, "data.join"))
        named = [*section.columns.values(), *filter(None, [section.observed]), *observed]
        self.tables: list[DataTable] = []
        for each in self._sections:
            own = [*each.columns.values(), *named]
            table = table_in(files, each.file, each, key if each is section else "data.join", own)
            table.measured, table.heeds_zones = True, files.edition > 1
            table.usual_decimal = table.usual_decimal or section.decimal
            self.tables.append(table)
        self.main = self.tables[0]
        self._join()
        for name in (name for each in self._sections for name in each.clip):
            with at(key_name("data.clip")):
                column = self.find(name) if may_lack_columns else self.require(name)
            if column:
                column.table.clipped |= {column.name}

    def keys_of(self, table: DataTable) -> tuple[int, list[str]]:
        """The `fill` that holds for one of the files, and the `clip` of [data]."""
        own, usual = self._sections[self.tables.index(table)], self._sections[0]
        return (usual.fill if own.fill is None else own.fill) or 0, usual.clip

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

    def take(self, rows: IntArray, dates: Dates | None = None) -> None:
        self.main.take(rows, dates)
        self._join()

    def stated_names(self) -> list[str]:
        return [name for section in self._sections for name in section.columns]

    def every_column(self) -> list[SourceColumn]:
        """Every column, but for the dates of joined files."""
        return [
            SourceColumn(table, name, joined)
            for table, joined in zip(self.tables, self._joins, strict=True)
            for name in table.usable
            if joined is None or not (joined.fault or name in table.date_columns)
        ]

    def find(self, name: str, caravan: bool = True) -> SourceColumn | None:
        """As a joined file's `columns` says, else the main one's; by name, else by short name.

        Caravan's names come last. Without `caravan`, they give way to another source of the input.
        """
        sources = list(zip(self._sections, self.tables, self._joins, strict=True))
        for section, table, joined in sources[1:]:
            if name in section.columns:
                return SourceColumn(table, table.require(section.columns[name]), joined)
        stated = self._sections[0].columns.get(name)
        wanted = stated or name
        if wanted.isdecimal():
            sources = sources[:1]
        finders = _find_by_name, find_by_short_name, find_in_caravan
        for finder in finders[: 1 if stated else 3 if caravan and self.edition > 2 else 2]:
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


def table_in(
    files: Files, name: str, options: TableOptions, key: str, named: Collection[str] = ()
) -> DataTable:
    """`key` is the one that names the file, and `named` are the columns that the user names."""
    if stored := _stored(files, name, options.where, key):
        table: DataTable = Frame(stored, options, files.edition)
    else:
        table = read_table(files.file(name), name, options, files.edition)
    return arranged(table, named, is_short_name)


def _stored(files: Files, name: str, where: dict[str, Any], key: str) -> Stored | None:
    """A frame, Parquet or NetCDF, of which a session keeps only what is in use."""
    kept = name_in_a_session(name, where)
    if kept in files.extracts:
        return cast(Stored, files.extracts[kept][1])
    with at(key_name(key)):
        if files.has_copy(kept):
            return read_stored(files.read(kept), kept)
        frame = read_stored(files.read(name), name) if name.endswith(SUFFIX) else None
        path = Path() if frame else files.file(name, keep=False)
    stored = frame.only(where) if frame else read_typed(path, name, where)
    if stored:
        files.extracts[kept] = name, stored
    return stored
