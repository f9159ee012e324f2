"""Which rows of one record go with each row of another, by date."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine.arrays import Array, BoolArray, IntArray, later
from ...engine.errors import InputError
from ...engine.messages import TO_DATA, Message, key_value
from ..sections.data import Every
from ..tables import Dates
from ..tables.dating import MONTH, months_in
from ..tables.table import DataTable
from .calendars import absent_days
from .times import (
    Step,
    Times,
    floor,
    how_often,
    is_longer,
    month_of_the_year,
    on_one_clock,
    repeated,
    span_of,
    step_of,
    times_of,
    usual_gap,
    zone_warnings,
)

_MOST_SAMPLES_A_DAY = 2  # on average: more are a record, whose mean is meant


class Means:
    """Turns rows into means of some of them. A mean of no rows is NaN."""

    def __init__(self, rows: IntArray, counts: IntArray) -> None:
        """`rows` lists those of each mean in turn, and `counts` says how many each has."""
        self._rows, self._counts = rows, counts[counts > 0]
        self._starts = np.cumsum(self._counts) - self._counts
        self.found: BoolArray = counts > 0

    @classmethod
    def of_runs(cls, order: IntArray, firsts: IntArray, counts: IntArray) -> "Means":
        """Each takes so many rows of `order`, from its first on."""
        starts = np.cumsum(counts) - counts
        return cls(order[np.repeat(firsts - starts, counts) + np.arange(counts.sum())], counts)

    def __call__(self, values: Array) -> Array:
        """Along the last axis, with the same bits whatever else is in the batch."""
        means = np.take(values, self._rows, axis=-1)
        if self.averages:
            means = np.add.reduceat(means, self._starts, axis=-1) / self._counts
        if len(self._counts) == len(self.found):
            return means
        every = np.full((*values.shape[:-1], len(self.found)), np.nan)
        every[..., self.found] = means
        return every

    def of_errors(self, sd: Array) -> Array:
        """The standard deviation of each mean, from those of its rows' independent errors."""
        counts = np.ones(len(self.found))
        counts[self.found] = self._counts
        return np.sqrt(self(sd**2) / counts)

    @property
    def averages(self) -> bool:
        return len(self._rows) > len(self._counts)

    def last_row(self, means: BoolArray) -> int:
        """The last row that goes into any of these means, or -1."""
        return int(self._rows[np.repeat(means[self.found], self._counts)].max(initial=-1))

    def only_found(self) -> "Means":
        return Means(self._rows, self._counts)

    @property
    def firsts(self) -> IntArray:
        """The first row of each, or -1."""
        firsts = np.full(len(self.found), -1)
        firsts[self.found] = self._rows[self._starts]
        return firsts


class Join(NamedTuple):
    """A further file of [data]. Each row of the main file gets the mean of one of its rows."""

    pairing: Means
    #: Whether a month's value stands for each of its days.
    by_month: bool = False
    warnings: tuple[Message, ...] = ()
    #: Why the rows cannot be paired one to one, which need not matter for their means.
    fault: InputError | None = None

    @property
    def rows(self) -> IntArray:
        """For each row of the main file, the other file's row, or -1."""
        if self.fault:
            raise self.fault
        return self.pairing.firsts


def pair(observed: Times, simulated: Times, every: Every | None, first_month: int = 1) -> Means:
    """An observation of a longer time takes the mean of it all, or nothing if a part is missing."""
    step = step_of(simulated.dates)
    span = span_of(observed.dates, every)
    if step in ("month", "year") and step_of(observed.dates) == step:
        span = step
    _check_steps(observed, span, simulated, step, every)
    if is_longer(span, step):
        wanted = floor(observed.dates, span, first_month)
        return _whole_periods(wanted, span, simulated.on_clock_of(observed), step, first_month)
    wanted, own = _on_one_scale(observed, simulated, step, span == "instant", first_month)
    if step != "instant" and (row := repeated(own)) is not None:
        raise InputError(f"{simulated.source} has {own[row]} twice.", f"Keep one row a {step}.")
    return _nearest(wanted, own, usual_gap(own) / 2 if step == "instant" else 0)


def join(other: DataTable, main: DataTable, by_day: bool = False) -> Join:
    """With `by_day`, rows a month apart are samples, and do not stand for their months."""
    wanted = _needed_times(main)
    step = step_of(wanted.dates)
    if other.dates() is None and len(other) == 12 and (column := other.find("month", MONTH)):
        if sorted(months := months_in(other, column)) != list(range(1, 13)):
            raise InputError(f"{other.name} has 12 rows, but not one for each month from 1 to 12.")
        return Join(_nearest(month_of_the_year(wanted.dates), months - 1, 0), step != "month")
    own = _needed_times(other)
    own_step = step_of(own.dates)
    # Gauges read at 09:00 and flows dated at midnight belong to the same day.
    unit: Step = "instant" if step == "instant" else "day"
    if not by_day and (own_step == "month" or own_step == step == "year"):
        unit = own_step
    keys, sought = _on_one_scale(own, wanted, unit, own_step == "instant")
    if (row := repeated(keys)) is not None:
        where = other.where_to_part() if repeated(own.instants) is not None else ""
        if not where and own_step == "instant" != unit and len(keys) > 2 * len(np.unique(keys)):
            raise InputError(
                f"{other.name} has {how_often(own.dates)}, and {main.name} has "
                f"{how_often(wanted.dates)}.",
                f"To score the means, add {key_value('every', step)}{TO_DATA}.",
            )
        date = floor(own.dates, unit)[row]
        raise InputError(f"{other.place(row)}: {date} is there twice.", where or "Keep one row.")
    if not (pairing := _nearest(sought, keys, 0)).found.any():
        raise InputError(f"{own} has no date in common with {wanted}.")
    return Join(pairing, unit == "month" != step, tuple(zone_warnings(own, wanted)))


def are_of_one_step(own: Times, main: Times) -> bool:
    """Whether each row of a joined file can stand for a row of the main one.

    If not, it is paired as a file of its own would be, which asks for `every`.
    """
    span, step = span_of(own.dates, None), step_of(main.dates)
    is_coarser = is_longer(span, "day") and is_longer(span, step)
    is_finer = is_longer(span_of(main.dates, None), "day") and is_longer(step, step_of(own.dates))
    return not (is_coarser or is_finer)


def _on_one_scale(
    times: Times, other: Times, step: Step, has_clock: bool, first_month: int = 1
) -> tuple[Dates, Dates]:
    """Both as instants, days, months or years. Times of day go by the other's time zone."""
    if step == "instant":
        return on_one_clock(times, other)
    clock = times.on_clock_of(other) if has_clock else times.dates
    return floor(clock, step, first_month), floor(other.dates, step, first_month)


def _needed_times(table: DataTable) -> Times:
    times = times_of(table)
    if times is None:
        raise InputError(
            f"no dates were found in {table.name}, and files are joined by date.",
            "Name the column with `date`.",
        )
    return times


def _check_steps(
    observed: Times, span: Step, simulated: Times, step: Step, every: Every | None
) -> None:
    longer = span if is_longer(span, step) else step
    if every and not is_longer(longer, every):
        return
    if not every and span == step:
        return
    if not every and (span, step) == ("instant", "day"):
        days = len(np.unique(floor(observed.dates, "day")))
        if len(observed.dates) <= _MOST_SAMPLES_A_DAY * days:
            return
    own = f"a row a {span}" if is_longer(span, "day") else how_often(observed.dates)
    remedy = f"{'Set' if every else 'To score the means, add'} {key_value('every', longer)}."
    if not every and is_longer(span, step) and step == "day" and observed.dates.dtype == "M8[D]":
        remedy += f" If they are samples of single days, add {key_value('every', 'day')}."
    raise InputError(
        f"{observed.source} has {own}, and {simulated.source} has {how_often(simulated.dates)}. "
        + remedy
    )


def _whole_periods(wanted: Dates, span: Step, dates: Dates, step: Step, first_month: int) -> Means:
    order = np.argsort(dates, kind="stable")
    periods = floor(dates[order], span, first_month)
    firsts = np.searchsorted(periods, wanted)
    counts = np.searchsorted(periods, wanted, side="right") - firsts
    if step == "month":
        whole = counts >= 12
    else:
        ends = later(wanted, 12 if span == "year" and first_month > 1 else 1)
        lengths = (ends.astype("datetime64[s]") - wanted).astype(np.int64)
        lacking: int | IntArray = 0
        if step == "day" and (absent := absent_days(dates[order])):
            lacking = np.searchsorted(absent.dates, ends) - np.searchsorted(absent.dates, wanted)
        # The day of a clock change is an hour short.
        whole = (counts + lacking + 1) * usual_gap(dates) > lengths - 3600 * (step == "instant")
    return Means.of_runs(order, firsts, counts * whole)


def _nearest(wanted: NDArray[Any], dates: NDArray[Any], reach: float) -> Means:
    order = np.argsort(dates, kind="stable")
    after = np.searchsorted(dates[order], wanted)
    sides = np.clip([after - 1, after], 0, len(dates) - 1)
    apart = np.abs(dates[order][sides] - wanted).astype(np.int64)
    nearest = np.where(apart[0] < apart[1], sides[0], sides[1])
    return Means.of_runs(order, nearest, (apart.min(axis=0) <= reach).astype(np.int64))
