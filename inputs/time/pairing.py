"""Which simulated rows go with each observed one, by date."""

import numpy as np

from ...engine.arrays import Array, BoolArray, IntArray, later
from ...engine.errors import InputError
from ..tables import Dates
from .times import (
    Every,
    Step,
    Times,
    floor,
    how_often,
    is_longer,
    on_one_clock,
    span_of,
    step_of,
    usual_gap,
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
        if len(self._rows) > len(self._counts):
            means = np.add.reduceat(means, self._starts, axis=-1) / self._counts
        if len(self._counts) == len(self.found):
            return means
        every = np.full((*values.shape[:-1], len(self.found)), np.nan)
        every[..., self.found] = means
        return every

    def only_found(self) -> "Means":
        return Means(self._rows, self._counts)

    @property
    def firsts(self) -> IntArray:
        """The first row of each, or -1."""
        firsts = np.full(len(self.found), -1)
        firsts[self.found] = self._rows[self._starts]
        return firsts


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
    if step == "instant":
        wanted, own = on_one_clock(observed, simulated)
        return _nearest(wanted, own, usual_gap(own) / 2)
    clock = observed.on_clock_of(simulated) if span == "instant" else observed.dates
    own = floor(simulated.dates, step, first_month)
    distinct, counts = np.unique(own, return_counts=True)
    for date in distinct[counts > 1]:
        raise InputError(f"{simulated.source} has {date} twice. Keep one row a {step}.")
    return _nearest(floor(clock, step, first_month), own, 0)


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
    mend = f'{"Set" if every else "To score the means, add"} every = "{longer}".'
    if not every and is_longer(span, step) and step == "day" and observed.dates.dtype == "M8[D]":
        mend += ' If they are samples of single days, add every = "day".'
    raise InputError(
        f"{observed.source} has {own}, and {simulated.source} has {how_often(simulated.dates)}. "
        + mend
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
        # The day of a clock change is an hour short.
        whole = (counts + 1) * usual_gap(dates) > lengths - 3600 * (step == "instant")
    return Means.of_runs(order, firsts, counts * whole)


def _nearest(wanted: Dates, dates: Dates, reach: float) -> Means:
    order = np.argsort(dates, kind="stable")
    after = np.searchsorted(dates[order], wanted)
    sides = np.clip([after - 1, after], 0, len(dates) - 1)
    apart = np.abs(dates[order][sides] - wanted).astype(np.int64)
    nearest = np.where(apart[0] < apart[1], sides[0], sides[1])
    return Means.of_runs(order, nearest, (apart.min(axis=0) <= reach).astype(np.int64))
