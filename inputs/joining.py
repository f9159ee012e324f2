"""Further files of [data], whose rows are matched to the main file's by date."""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Array, IntArray
from ..engine.errors import InputError
from .periods import is_monthly
from .tables import DataTable, Dates
from .tables.dating import MONTH, months_in


class Match(NamedTuple):
    #: For each row of the main file, the other file's row, or -1.
    rows: IntArray
    #: Whether a month's value stands for each of its days.
    by_month: bool = False

    def take(self, values: Array) -> Array:
        return np.where(self.rows < 0, np.nan, values[self.rows])


def match_rows(other: DataTable, main: DataTable) -> Match:
    wanted, own = _needed_dates(main), other.dates()
    if own is None and len(other) == 12 and (month := other.find("month", MONTH)):
        return _by_month_of_the_year(other, months_in(other, month), wanted)
    own = _needed_dates(other)
    by_month = is_monthly(own) and not is_monthly(wanted)
    # Gauges read at 09:00 and flows dated at midnight belong to the same day.
    unit = "M" if is_monthly(own) else "D" if _has_a_row_a_day(wanted) else "s"
    own, wanted = own.astype(f"datetime64[{unit}]"), wanted.astype(f"datetime64[{unit}]")
    order = np.argsort(own, kind="stable")
    for row in order[1:][own[order][1:] == own[order][:-1]]:
        raise InputError(f"{other.place(int(row))}: {own[row]} is there twice. Keep one row.")
    rows = order[np.searchsorted(own[order], wanted).clip(max=len(own) - 1)]
    rows[own[rows] != wanted] = -1
    if (rows < 0).all():
        raise InputError(
            f"{other.name} ({own.min()} to {own.max()}) has no date in common with {main.name} "
            f"({wanted.min()} to {wanted.max()})."
        )
    return Match(rows, by_month)


def month_of_the_year(dates: Dates) -> IntArray:
    """From 0."""
    return dates.astype("datetime64[M]").astype(np.int64) % 12


def _needed_dates(table: DataTable) -> Dates:
    dates = table.dates()
    if dates is None:
        raise InputError(
            f"no dates were found in {table.name}, and files are joined by date. "
            "Name the column with `date`."
        )
    return dates


def _has_a_row_a_day(dates: Dates) -> bool:
    return dates.dtype != "datetime64[s]" or np.diff(dates.astype("datetime64[D]")).all().item()


def _by_month_of_the_year(other: DataTable, months: IntArray, wanted: Dates) -> Match:
    if sorted(months) != list(range(1, 13)):
        raise InputError(f"{other.name} has 12 rows, but not one for each month from 1 to 12.")
    return Match(np.argsort(months)[month_of_the_year(wanted)], by_month=not is_monthly(wanted))
