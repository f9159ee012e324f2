"""A table whose rows may be dated."""

import numpy as np

from ...engine.arrays import IntArray, later
from ...engine.errors import InputError
from ..sections.table import TableOptions
from .cells import CellError
from .dates import Dates
from .dating import Dating, find_dating, find_offsets, find_years
from .grid import Grid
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
    ) -> None:
        super().__init__(name, grid, options, row_word)
        #: False in a session that began before times were paired by the instant.
        self.heeds_zones = True
        self._origin = origin
        self._dating: Dating | None = None
        self._date_error: InputError | None = None
        self.was_reversed = False
        self._read_dates()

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
        found = [*self._origin, ("decimal mark", self.decimal_marks)]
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
