"""Further files of [data], whose rows are matched to the main file's by date."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Array, IntArray
from ...engine.errors import InputError
from ..tables import DataTable, Dates
from ..tables.dating import MONTH, months_in
from .times import Step, Times, doubt_zones, floor, how_often, on_one_clock, step_of, times_of


class Match(NamedTuple):
    #: For each row of the main file, the other file's row, or -1.
    rows: IntArray
    #: Whether a month's value stands for each of its days.
    by_month: bool = False
    doubts: tuple[str, ...] = ()
    #: Why the rows cannot be matched one to one, which need not matter for their means.
    fault: str = ""

    def require(self) -> None:
        if self.fault:
            raise InputError(self.fault)

    def take(self, values: Array) -> Array:
        self.require()
        return np.where(self.rows < 0, np.nan, values[self.rows])


def match_rows(other: DataTable, main: DataTable, by_day: bool = False) -> Match:
    """With `by_day`, rows a month apart are samples, and do not stand for their months."""
    wanted = _needed_times(main)
    if other.dates() is None and len(other) == 12 and (month := other.find("month", MONTH)):
        return _by_month_of_the_year(other, months_in(other, month), wanted.dates)
    own = _needed_times(other)
    own_step, step = step_of(own.dates), step_of(wanted.dates)
    # Gauges read at 09:00 and flows dated at midnight belong to the same day.
    unit: Step = "instant" if step == "instant" else "day"
    if not by_day and (own_step == "month" or own_step == step == "year"):
        unit = own_step
    if unit == "instant":
        keys, sought = on_one_clock(own, wanted)
    else:
        clock = own.on_clock_of(wanted) if own_step == "instant" else own.dates
        keys, sought = floor(clock, unit), floor(wanted.dates, unit)
    order = np.argsort(keys, kind="stable")
    for row in order[1:][keys[order][1:] == keys[order][:-1]]:
        if own_step == "instant" != unit and len(keys) > 2 * len(np.unique(keys)):
            raise InputError(
                f"{other.name} has {how_often(own.dates)}, and {main.name} has "
                f'{how_often(wanted.dates)}. To score the means, add every = "{step}" to [data].'
            )
        date = floor(own.dates, unit)[row]
        raise InputError(f"{other.place(int(row))}: {date} is there twice. Keep one row.")
    rows = order[np.searchsorted(keys[order], sought).clip(max=len(keys) - 1)]
    rows[keys[rows] != sought] = -1
    if (rows < 0).all():
        raise InputError(f"{own} has no date in common with {wanted}.")
    return Match(rows, unit == "month" != step, tuple(doubt_zones(own, wanted)))


def month_of_the_year(dates: Dates) -> IntArray:
    """From 0."""
    return dates.astype("datetime64[M]").astype(np.int64) % 12


def _needed_times(table: DataTable) -> Times:
    times = times_of(table)
    if times is None:
        raise InputError(
            f"no dates were found in {table.name}, and files are joined by date. "
            "Name the column with `date`."
        )
    return times


def _by_month_of_the_year(other: DataTable, months: IntArray, wanted: Dates) -> Match:
    if sorted(months) != list(range(1, 13)):
        raise InputError(f"{other.name} has 12 rows, but not one for each month from 1 to 12.")
    return Match(np.argsort(months)[month_of_the_year(wanted)], by_month=step_of(wanted) != "month")
