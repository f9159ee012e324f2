"""A table whose rows may be dated."""

from collections.abc import Mapping

import numpy as np

from ...engine.arrays import IntArray, later
from ...engine.errors import InputError
from ...engine.messages import key_value
from ..files import EDITION
from ..sections.table import TableOptions, months_and_seconds
from .cells import CellError
from .codes import holds_codes, rows_with, where_to_part
from .dates import Dates
from .dating import Dating, find_dating, find_offsets, find_years
from .grid import Grid
from .names import split_unit
from .number_table import NumberTable


class DataTable(NumberTable):
    """Rows are in the file's order, or reversed if each is older than the last."""

    def __init__(
        self,
        name: str,
        grid: Grid,
        options: TableOptions,
        origin: list[tuple[str, str]],
        row_word: str = "line",
        edition: int = EDITION,
    ) -> None:
        super().__init__(name, grid, options, row_word)
        self.edition = edition
        #: False in a session that began before times were paired by the instant.
        self.heeds_zones = True
        self._origin = origin
        self._dating: Dating | None = None
        self._date_error: InputError | None = None
        self.was_reversed = False
        self._choose_rows()
        self._read_dates()

    def _choose_rows(self) -> None:
        for name, value in self.options.where.items():
            self.take(np.flatnonzero(rows_with(self.texts(name), value, name)))
        self._kinds.clear()

    def _read_dates(self) -> None:
        """A fault in the dates is raised only for those who ask for them."""
        try:
            dating = self._dating = find_dating(self, self.edition)
        except CellError as error:
            self._date_error = InputError(f"{self.place(error.row)}: {error}")
        except InputError as error:
            self._date_error = error
        else:
            if dating and len(self) > 1 and self._is_newest_first(dating.dates):
                self.was_reversed = True
                self.take(np.arange(len(self))[::-1])

    def _is_newest_first(self, dates: Dates) -> bool:
        if dates[-1] < dates[0] and (offsets := self.offsets()) is not None:
            # The clock repeats an hour in autumn.
            dates = later(dates.astype("datetime64[s]"), -offsets)
        return bool((dates[1:] < dates[:-1]).all())

    def take(self, rows: IntArray, dates: Dates | None = None) -> None:
        """`dates` are those of the new rows, if they are not the same."""
        super().take(rows)
        if self._dating:
            dates = self._dating.dates[rows] if dates is None else dates
            self._dating = self._dating._replace(dates=dates)

    def spread_over_days(self, stems: Mapping[str, list[str]]) -> None:
        """From a row a month to a row a day. Each stem has a column for each day of the month."""
        months = np.asarray(self.dates()).astype("datetime64[M]")
        dates = later(months.astype("datetime64[D]")[:, None], np.arange(31))
        rows, days = np.nonzero(dates.astype(months.dtype) == months[:, None])
        order = np.argsort(dates[rows, days], kind="stable")
        rows, days = rows[order], days[order]
        # What is said of a whole month, such as its mean, would pass for the value of each day.
        kept = [n for n in self.usable if not any(map(str.isdigit, n)) and holds_codes(self, n)]
        cells = {
            stem: np.array([self.text(name).split("\n") for name in names], dtype=object)
            for stem, names in stems.items()
        }
        self.names = list(dict.fromkeys([*self.date_columns, *kept, *stems]))
        self._positions = {name: self._positions.get(name, 0) for name in self.names}
        self._other_names = {}
        self.take(rows, dates[rows, days])
        for stem, names in stems.items():
            self._columns[stem] = "\n".join(cells[stem][days, rows])
            self._units[stem] = self._units[names[0]] or split_unit(names[0])[1]
        self.was_reversed = False

    def shift(self, by: str) -> None:
        months, seconds = months_and_seconds(by)
        dates, key = self.dates(), f"{key_value('shift', by)}"
        if dates is None:
            remedy = "Name the column with `date`."
            raise InputError(f"{key} needs dates, and none were found in {self.name}.", remedy)
        unit = np.datetime_data(dates.dtype)[0]
        if unit in "YM" and (seconds or (unit == "Y" and months % 12)):
            step = key_value("shift", "-1y" if unit == "Y" else "-1mo")
            raise InputError(f"{key} is finer than the dates of {self.name}.", f"Try {step}.")
        if unit in "YM":
            moved = later(dates, months // 12 if unit == "Y" else months)
        else:
            month = dates.astype("datetime64[M]")
            last = later(later(month, months + 1).astype(dates.dtype), -1)
            moved = np.minimum(later(month, months).astype(dates.dtype) + (dates - month), last)
            moved = later(moved.astype("datetime64[s]"), seconds)
            if ((days := moved.astype("datetime64[D]")) == moved).all():
                moved = days
        if not np.datetime64("0001") <= moved.min() <= moved.max() < np.datetime64("10000"):
            raise InputError(f"{key} moves the dates of {self.name} out of the calendar.")
        self.take(np.arange(len(self)), moved)

    def where_to_part(self) -> str:
        """For dates that repeat: the `where` that settles it, if a column tells the rows apart."""
        dates = self.dates()
        names = [name for name in self.usable if name not in self.date_columns]
        return "" if dates is None else where_to_part(self, dates.astype(np.int64), names)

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
        if where := self.options.where:
            rows += "".join(f", where {name} is {value}" for name, value in where.items())
        elif (between := int(np.ptp(numbers)) + 1 - len(self)) > 0:
            rows += f", less {between:,} empty or commented out"
        found = [*self._origin, ("decimal mark", self.decimal_marks)]
        found += [("header", f"{word} {line}" if line else "none"), ("rows", rows)]
        found.append(("columns", ", ".join(self.names[:40]) + ", ..." * (len(self.names) > 40)))
        if self._dating:
            dates, form, columns = self._dating
            order = "; newest first in the file" if self.was_reversed else ""
            order += f"; moved by {self.options.shift}" if self.options.shift else ""
            span = f"{dates[0]} to {dates[-1]}"
            if (offsets := self.offsets()) is not None:
                hours = " and ".join(f"UTC{o / 3600:+g}" for o in np.unique(offsets)[:4])
                span += f" in {hours}"
            found.append(("dates", f"{span}, from {', '.join(columns)} ({form}){order}"))
        return found
