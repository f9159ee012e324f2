"""Calendars that lack some days: those of Daymet and of climate models."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import later
from ..tables import Dates


class AbsentDays(NamedTuple):
    dates: Dates
    #: The calendar, in words.
    calendar: str


def absent_days(dates: Dates) -> AbsentDays | None:
    """The days that a daily record skips, if they are just those that some calendar lacks."""
    days = dates.astype("datetime64[D]")
    steps = np.diff(days).astype(np.int64)
    if len(steps) < 2 or steps.min() < 1 or steps.max() != 2:
        return None
    every = np.arange(days[0], later(days[-1]))
    skipped = later(days[:-1][steps == 2])
    months = every.astype("datetime64[M]")
    month, day = months.astype(np.int64) % 12 + 1, (every - months).astype(np.int64) + 1
    years = every.astype("datetime64[Y]")
    is_leap = (later(years).astype(every.dtype) - years).astype(np.int64) == 366
    calendars = {
        "years of 365 days, with no 29 February": (month == 2) & (day == 29),
        "years of 365 days, with no 31 December in leap years, as Daymet has": (
            is_leap & (month == 12) & (day == 31)
        ),
        "years of 360 days, with February and March dated up to a day off to make them fit": (
            (day == 31) & (month > 3 - is_leap) & (len(skipped) > 1)
        ),
    }
    found = (words for words, lacks in calendars.items() if np.array_equal(every[lacks], skipped))
    return next((AbsentDays(skipped, words) for words in found), None)
