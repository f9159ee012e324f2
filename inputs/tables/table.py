"""Named columns, read as numbers, dates or text when they are asked for."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...engine.arrays import Array, BoolArray, IntArray, later
from ...engine.errors import InputError, suggest
from ...engine.text import count
from ..sections.table import TableOptions
from .cells import CellError, Kind, kind_of
from .dates import Dates
from .dating import Dating, find_dating, find_offsets, find_years
from .grid import Grid
from .names import matching, split_unit
from .numbers import doubtful_cell, parse_numbers, proven_marks

#: What agencies and loggers write for a missing value.
_CODES = (-99, -999, -9999, -99999, -999999, -99.9, -99.99, -99.999, -999.9, -999.99, -9999.9)
#: Why the USGS has no value: ice, a broken instrument, a seasonal gauge and so on.
_RDB_GAPS = ("ice", "eqp", "ssn", "dis", "bkw", "rat", "mnt", "fld", "dry", "pr", "tst", "zfl")
_FILLED_CELL = re.compile(r"[^\n]+")
_WHOLE_NUMBERS = re.compile(r"(?:(?:\d+(?:[.,]0)?)?\n)*+")
_CELLS_JUDGED = 16
_MARK_NAMES = {".": "point", ",": "comma"}


class DataTable:
    """Named columns. Rows are in the file's order, or reversed if each is older than the last."""

    def __init__(
        self,
        name: str,
        grid: Grid,
        options: TableOptions,
        origin: list[tuple[str, str]],
        row_word: str = "line",
    ) -> None:
        self.name = name
        self.options = options
        self.has_header = grid.layout.names is not None
        #: Whether it holds measurements, and not a model's output: see `numbers`.
        self.measured = False
        #: False in a session that began before times were paired by the instant.
        self.heeds_zones = True
        self._origin = origin
        self.warnings = [f"{name}: {warning}" for warning in grid.layout.warnings]
        self._layout, self._delimiter, self._row_word = grid.layout, grid.delimiter, row_word
        self._line_numbers = grid.line_numbers
        self._name_columns(grid)
        self._kinds: dict[str, Kind] = {}
        self._dating: Dating | None = None
        self._date_error: InputError | None = None
        self.was_reversed = False
        self._read_dates()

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
        self._columns = {name: grid.columns[index] for index, name in placed}
        self._units = {name: units.get(index, "").strip("-") for index, name in placed}
        self._other_names = {str(index + 1): name for index, name in placed}
        if grid.layout.may_be_title and len(kept) == 2 and not matching("xy", names):
            self._other_names |= dict(zip("xy", self.names, strict=True))

    def _read_dates(self) -> None:
        """A fault in the dates is raised only for those who ask for them."""
        try:
            dating = self._dating = find_dating(self)
        except CellError as error:
            self._date_error = InputError(f"{self.place(error.row)}: {error}")
        except InputError as error:
            self._date_error = error
        else:
            if dating and len(self) > 1 and self._is_newest_first(dating.dates):
                self.was_reversed = True
                self.keep(slice(None, None, -1))

    def _is_newest_first(self, dates: Dates) -> bool:
        if dates[-1] < dates[0] and (offsets := self.offsets()) is not None:
            # The clock repeats an hour in autumn.
            dates = later(dates.astype("datetime64[s]"), -offsets)
        return bool((dates[1:] < dates[:-1]).all())

    def keep(self, rows: slice) -> None:
        self._line_numbers = self._line_numbers[rows]
        for name, text in self._columns.items():
            self._columns[name] = "\n".join(text.split("\n")[rows])
        if self._dating:
            self._dating = self._dating._replace(dates=self._dating.dates[rows])

    def __len__(self) -> int:
        return len(self._line_numbers)

    def find(self, name: str, aliases: Sequence[str] = ()) -> str | None:
        """The file's own name for the column that goes by this name, or else by an alias.

        An exact name wins. Then case, spaces, accents and units are ignored, and a match with
        more than one column is refused. A number is a position.
        """
        if name in self._columns:
            return name
        if name in self._other_names:
            return self._other_names[name]
        plain = [own.rpartition(" #")[0] or own for own in self.names] if self._repeated else None
        for wanted in ([name], aliases):
            found = [self.names[index] for index in matching(wanted, plain or self.names)]
            if len(found) > 1:
                listed = " or ".join(f"'{own}'" for own in found[:6])
                raise InputError(
                    f"{self.name}: '{name}' could be the column {listed}. Give the exact name, "
                    f'or say which in [data]: columns = {{ {name} = "{found[0]}" }}.'
                )
            if found:
                return found[0]
        return None

    def require(self, name: str, aliases: Sequence[str] = ()) -> str:
        """As `find`, but a missing column is refused with the nearest names."""
        found = self.find(name, aliases)
        if found is None:
            raise InputError(f"{self.name} has no column '{name}'. {self.advice_on(name)}")
        return found

    def advice_on(self, name: str) -> str:
        """What to do about a column that is not there."""
        line = self._layout.header_line
        if line is None:
            return (
                f"No header was found above its {count(len(self.names), 'column')}. Name them "
                f"by position, as in columns = {{ {name} = 2 }}, or set `header` to its line."
            )
        doubt = f" The names are from {self._row_word} {line}; `header` sets another."
        return suggest(name, self.names) + (doubt if line > 1 else "")

    def place(self, row: int) -> str:
        """The file and line of a row (from 0), for messages."""
        return f"{self.name}, {self._row_word} {self._line_numbers[row]}"

    def text(self, name: str) -> str:
        """The whole column, a line a cell."""
        return self._columns[self.require(name)]

    def texts(self, name: str) -> list[str]:
        """Ids that a program has turned into 1.0, 2.0 and so on are 1 and 2 again."""
        text = self.text(name)
        if _WHOLE_NUMBERS.fullmatch(text + "\n"):
            text = re.sub(r"[.,]0", "", text)
        return text.split("\n")

    def kind(self, name: str) -> Kind:
        """What most of the column's first values are."""
        if name not in self._kinds:
            kinds: list[Kind] = []
            for cell in _FILLED_CELL.finditer(self.text(name)):
                if (kind := kind_of(cell[0])) is not Kind.GAP and cell[0].lower() not in self._gaps:
                    kinds.append(kind)
                if len(kinds) == _CELLS_JUDGED:
                    break
            self._kinds[name] = max(kinds, key=kinds.count, default=Kind.GAP)
        return self._kinds[name]

    def numbers(
        self, name: str, *, gaps: bool = True, negative: bool = True, codes: bool = False
    ) -> Array:
        """A gap is NaN. Gaps or negative values that are not allowed are refused by line.

        A code such as -999 is a gap with `codes`, or where no negative seems meant, and infinity is
        refused. In a table that is not `measured`, such as a model's output, both stand.
        """
        name = self.require(name)
        values = self._as_written(name)
        if gaps and negative and not self.measured:
            return values
        self._refuse(np.isinf(values), name, "Correct it, or leave the cell empty.")
        self._blank_codes(values, name, negative and not codes)
        if not gaps:
            self._refuse(np.isnan(values), name, "This column can have no gaps: fill it in.")
        if not negative:
            self._refuse(values < 0, name, "It cannot be negative: correct it.")
        return values

    def column(self, name: str) -> Array | list[str]:
        """Numbers if that is what the column holds, and else text."""
        name = self.require(name)
        if self.kind(name) in (Kind.NUMBER, Kind.GAP):
            try:
                return self.numbers(name)
            except InputError as error:
                self._warn(f"{error} Until then, the column is text.")
        return self.texts(name)

    def unit(self, name: str) -> str:
        """As the header or a row of units gives it; empty if neither does."""
        name = self.require(name)
        return self._units[name] or split_unit(name)[1].strip("-")

    def dates(self) -> Dates | None:
        """In days ("D") or, where there are times, seconds ("s"); months ("M") if no days."""
        if self._date_error:
            raise self._date_error
        return self._dating.dates if self._dating else None

    def offsets(self) -> IntArray | None:
        """Of each row's clock, in seconds east of Greenwich, if every row states a known zone."""
        return find_offsets(self, self._dating) if self._dating and self.heeds_zones else None

    def years(self) -> Dates | None:
        """Years ("Y") are not taken for dates unasked, since a curve may be fitted over them."""
        return find_years(self)

    @property
    def date_columns(self) -> list[str]:
        return self._dating.columns if self._dating else []

    @property
    def understood(self) -> list[tuple[str, str]]:
        """What the reader made of the file, as (topic, finding)."""
        line, word, numbers = self._layout.header_line, self._row_word, self._line_numbers
        rows = f"{len(self):,}, on {word}s {numbers.min()} to {numbers.max()}"
        if between := int(np.ptp(numbers)) + 1 - len(self):
            rows += f", less {between:,} empty or commented out"
        marks = {self.options.decimal} if self.options.decimal else self._table_marks
        mark = " and ".join(name for sign, name in _MARK_NAMES.items() if sign in marks)
        found = [*self._origin, ("decimal mark", mark or "point")]
        found += [("header", f"{word} {line}" if line else "none"), ("rows", rows)]
        found.append(("columns", ", ".join(self.names[:40]) + ", ..." * (len(self.names) > 40)))
        if self._dating:
            dates, form, columns = self._dating
            order = "; newest first in the file" if self.was_reversed else ""
            span = f"{dates[0]} to {dates[-1]}"
            if (offsets := self.offsets()) is not None:
                hours = " and ".join(f"UTC{o / 3600:+g}" for o in np.unique(offsets)[:4])
                span += f" in {hours}"
            found.append(("dates", f"{span}, from {', '.join(columns)} ({form}){order}"))
        return found

    @cached_property
    def _gaps(self) -> set[str]:
        stated = {word.strip().lower() for word in self.options.missing or () if type(word) is str}
        return stated | set(_RDB_GAPS if self._layout.is_rdb else ())

    def _as_written(self, name: str) -> Array:
        text = self._columns[name]
        try:
            values = parse_numbers(text, self._decimal_mark(name), self._gaps)
        except CellError as error:
            cell = str(error)[:60]
            mend = f'Correct it, or if it marks a gap, add missing = ["{cell}"].'
            if kind_of(cell) is Kind.NUMBER:
                mend = "Write all its numbers with one decimal mark, or set `decimal`."
            raise InputError(
                f"{self.place(error.row)}: '{name}' is '{cell}', which is not a number. {mend}"
            ) from None
        for code in self.options.missing or ():
            if type(code) is not str or re.fullmatch(r"[+-]?\d+(?:[.,]\d*)?", code):
                values[values == float(str(code).replace(",", "."))] = np.nan
        return values

    def _decimal_mark(self, name: str) -> str:
        """That which the column proves, or else the table."""
        text = self._columns[name]
        if self.options.decimal:
            return self.options.decimal
        if "," not in text and ("." not in text or self._delimiter == "comma"):
            return "."
        proven = proven_marks(text)
        marks = {min(proven, key=proven.__getitem__)} if proven else self._table_marks
        if len(marks) == 1:
            (mark,) = marks
        elif doubt := doubtful_cell(text, ".," if self._delimiter == "semicolon" else ","):
            raise InputError(
                f"{self.place(doubt[0])}: '{name}' is '{doubt[1]}', which may be decimals or "
                'thousands, and no other cell tells which. Set decimal = "," or decimal = ".".'
            )
        else:
            mark = "."
            if not marks and (doubt := doubtful_cell(text)) and re.search(r"(?m)^\d\d\d$", text):
                self._warn(
                    f"{self.place(doubt[0])}: the point in '{doubt[1]}' is read as a decimal mark. "
                    'If it parts thousands, set decimal = ",".'
                )
        if doubt := doubtful_cell(text, "," if mark == "." else "."):
            self._warn(
                f"{self.place(doubt[0])}: '{doubt[1]}' is read as {re.sub('[.,]', '', doubt[1])}, "
                f"since other cells have a decimal {_MARK_NAMES[mark]}. Set `decimal` to confirm."
            )
        return mark

    @cached_property
    def _table_marks(self) -> set[str]:
        numeric = (name for name in self.names if self.kind(name) is Kind.NUMBER)
        return {mark for name in numeric for mark in proven_marks(self._columns[name])}

    def _blank_codes(self, values: Array, name: str, negative: bool) -> None:
        """Where a negative is allowed, a stated `missing` list ends all guessing."""
        below = values < 0
        if not below.any() or (negative and self.options.missing is not None):
            return
        coded = np.isin(values, _CODES)
        if not coded.any():
            return
        row = int(coded.argmax())
        code, lowest = values[row], values[below & ~coded].min(initial=0)
        if not negative or lowest == 0:
            values[coded] = np.nan
            if negative:
                self._warn(
                    f"{self.place(row)}: {code:g} in '{name}' is read as a gap, since nothing else "
                    "there is negative. If it is a value, add missing = []."
                )
        elif code < 2 * lowest:
            self._warn(
                f"{self.place(row)}: {code:g} in '{name}' is read as a value, since others are "
                f"negative too. If it marks a gap, add missing = [{code:g}]."
            )

    def _refuse(self, faulty: BoolArray, name: str, mend: str) -> None:
        if faulty.any():
            row, total = int(faulty.argmax()), int(faulty.sum())
            cell = self.texts(name)[row]
            state = f"'{cell}'" if cell else "empty"
            if np.isin(self._as_written(name)[row], _CODES) or kind_of(cell) is Kind.GAP:
                state = f"missing ({state})"
            more = f", like {count(total - 1, 'more row')}" if total > 1 else ""
            raise InputError(f"{self.place(row)}: '{name}' is {state}{more}. {mend}")

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)
