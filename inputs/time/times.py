"""When a table's rows are, and how long a time each stands for."""

from typing import Literal, NamedTuple

import numpy as np

from ...engine.arrays import IntArray, later
from ...engine.errors import InputError
from ...engine.messages import TO_DATA, Message, key_value, warn
from ...engine.text import count
from ..sections.data import Every
from ..tables import DataTable, Dates
from .calendars import absent_days

Step = Literal["instant", "day", "month", "year"]

_UNITS: dict[Step, str] = {"instant": "s", "day": "D", "month": "M", "year": "Y"}
DAY = 86400


class Times(NamedTuple):
    #: The file that they are from, for messages.
    source: str
    #: As the clock showed them.
    dates: Dates
    #: Of that clock, in seconds east of Greenwich, if the file says.
    offsets: IntArray | None = None

    def __str__(self) -> str:
        return f"{self.source} ({self.dates.min()} to {self.dates.max()})"

    @property
    def instants(self) -> Dates:
        clock = self.dates.astype("datetime64[s]")
        return clock if self.offsets is None else later(clock, -self.offsets)

    def take(self, rows: IntArray) -> "Times":
        offsets = None if self.offsets is None else self.offsets[rows]
        return Times(self.source, self.dates[rows], offsets)

    def on_clock_of(self, other: "Times") -> Dates:
        """A record of days keeps its dates: a day's flow is not moved to the day before."""
        if self.offsets is None or other.offsets is None or not has_times(self.dates):
            return self.dates
        order = np.argsort(other.instants)
        latest = np.searchsorted(other.instants[order], self.instants, side="right") - 1
        shifted: Dates = later(self.instants, other.offsets[order][latest.clip(min=0)])
        return shifted


def times_of(table: DataTable) -> Times | None:
    """A column of years serves where there are no dates."""
    dates = table.dates()
    dates = table.years() if dates is None else dates
    return None if dates is None else Times(table.name, dates, table.offsets())


def on_one_clock(first: Times, second: Times) -> tuple[Dates, Dates]:
    """For pairing by the instant. If only one states its zone, both are taken as written."""
    if first.offsets is None or second.offsets is None:
        return first.dates.astype("datetime64[s]"), second.dates.astype("datetime64[s]")
    return first.instants, second.instants


def zone_warnings(first: Times, second: Times) -> list[Message]:
    if (first.offsets is None) == (second.offsets is None):
        return []
    if not (has_times(first.dates) and has_times(second.dates)):
        return []
    if step_of(first.dates) != "instant" and step_of(second.dates) != "instant":
        return []
    zoned, plain = (first, second) if second.offsets is None else (second, first)
    return warn(
        "time-zones",
        f"{zoned.source} states its time zone and {plain.source} does not, so their times are "
        "paired as written.",
        f"If the zones differ, add the offset to the times in {plain.source}.",
    )


def has_times(dates: Dates) -> bool:
    return bool(dates.dtype == "datetime64[s]")


def is_longer(step: Step, other: Step) -> bool:
    return list(_UNITS).index(step) > list(_UNITS).index(other)


def step_of(dates: Dates) -> Step:
    """How far apart the rows are: at most one a year, a month or a day, or more often."""
    if dates.dtype == "datetime64[Y]":
        return "year"
    gaps = np.diff(np.sort(dates.astype("datetime64[D]"))).astype(np.int64)
    if len(gaps) and gaps.min() >= 365 and np.median(gaps) <= 366:
        return "year"
    if dates.dtype == "datetime64[M]":
        return "month"
    if len(gaps) and gaps.min() >= 28 and np.median(gaps) <= 31:
        months = dates.astype("datetime64[M]")
        return "month" if len(np.unique(months)) == len(months) else "day"
    return "instant" if has_times(dates) and not gaps.all() else "day"


def span_of(dates: Dates, every: Every | None) -> Step:
    """What each observation stands for. Samples a month apart are no monthly means.

    A month's value is dated by the month alone, or by its first or last day. `every` vouches
    for other evenly spaced dates, and "day" says that even those are days.
    """
    step, days = step_of(dates), dates.astype("datetime64[D]")
    if dates.dtype in ("datetime64[M]", "datetime64[Y]"):
        return step
    if every != "day" and len(dates) > 1 and step != "instant":
        if any((floor(day, "month") == day).all() for day in (days, later(days))):
            return "year" if step == "year" else "month"
        if every and step != "day" and not is_longer(step, every):
            return step
    if not has_times(dates):
        return "day"
    is_daily = len(dates) > 1 and usual_gap(dates) == DAY
    return "day" if every and is_daily else "instant"


def usual_gap(dates: Dates) -> float:
    """The usual gap between rows, in seconds; 0 for one row."""
    gaps = np.diff(np.unique(dates.astype("datetime64[s]"))).astype(np.int64)
    return float(np.median(gaps)) if len(gaps) else 0.0


def floor(dates: Dates, step: Step, first_month: int = 1) -> Dates:
    """The day, month or year of each. A year that does not begin in January is its first month."""
    if step != "year" or first_month == 1:
        return dates.astype(f"datetime64[{_UNITS[step]}]")
    years = later(dates.astype("datetime64[M]"), 1 - first_month).astype("datetime64[Y]")
    months: Dates = later(years.astype("datetime64[M]"), first_month - 1)
    return months


def how_often(dates: Dates) -> str:
    """How often there is a row, in words that follow "has", such as "a row a month"."""
    if (step := step_of(dates)) != "instant":
        return f"a row a {step}"
    minutes = usual_gap(dates) / 60
    if minutes == 60:
        return "hourly rows"
    return f"a row every {minutes / 60:g} h" if minutes > 60 else f"a row every {minutes:g} min"


def step_in_words(dates: Dates) -> str:
    """As `how_often`, but it tells rows a week apart from daily ones."""
    days = usual_gap(dates) / DAY
    return (
        f"a row every {days:g} days" if step_of(dates) == "day" and days > 1 else how_often(dates)
    )


def month_of_the_year(dates: Dates) -> IntArray:
    """Each date's month, with January as 0."""
    return dates.astype("datetime64[M]").astype(np.int64) % 12


def check_consecutive(table: DataTable, step: str) -> list[Message]:
    """`step` is "hour", "day" or "month". A table with no dates is taken on trust.

    Days that the record's calendar lacks are no fault, and give a warning.
    """
    dates = table.dates()
    if dates is None:
        if (times := times_of(table)) and len(table) > 1:
            raise InputError(
                f"{times.source} has a row a year, but this model needs one {_a(step)}."
            )
        return []
    _check_step(table, step)
    if step == "hour":  # by the instant, for a change of the clock is no gap
        dates = Times("", dates, table.offsets()).instants
    dates = dates.astype(f"datetime64[{'h' if step == 'hour' else step[0].upper()}]")
    if step == "day" and (absent := absent_days(dates)):
        return warn(
            "calendar",
            f"{table.name} is taken to have {absent.calendar}. The model steps over "
            f"{count(len(absent.dates), 'day')}, first {absent.dates[0]}.",
        )
    steps = np.diff(dates).astype(np.int64)
    if (row := repeated(dates)) is not None and (where := table.where_to_part()):
        raise InputError(f"{table.place(row)}: {dates[row]} is there twice.", where)
    for row in (np.flatnonzero(steps != 1) + 1).tolist():
        this, before, jump = dates[row], dates[row - 1], int(steps[row - 1])
        if jump == 0 or this in dates[:row]:
            fault = f"{this} is there twice. Keep one row {_a(step)}"
        elif jump < 0 or later(before) in dates:
            fault = f"{this} follows {before}. Sort the rows by date"
        else:
            fault = (
                f"{this} follows {before}, which skips {count(jump - 1, step)}. Add a row for each "
                f"{step}; the observed value may be left empty"
            )
            if steps.min() == 1:
                fill = key_value("fill", int(steps.max()) - 1)
                fault += f". Or, to bridge the inputs there, add {fill}{TO_DATA}"
        raise InputError(f"{table.place(row)}: {fault}.")
    return []


def repeated(dates: Dates) -> int | None:
    """The row that repeats the earliest date that is there twice."""
    order = np.argsort(dates, kind="stable")
    return next(map(int, order[1:][dates[order][1:] == dates[order][:-1]]), None)


def uneven_step_warnings(table: DataTable, even_if_irregular: bool) -> list[Message]:
    """For a user's own model, which may or may not need a row for every step, in order."""
    if (dates := table.dates()) is None or len(dates) < 3:
        return []
    step, instants = step_of(dates), Times("", dates, table.offsets()).instants
    dates = instants if step == "instant" else floor(dates, step)
    gaps, steps = (np.diff(each).astype(np.int64) for each in (np.sort(dates), dates))
    usual = np.median(gaps) if step == "instant" else 1
    is_even = usual and 2 * (gaps == usual).sum() > len(dates)
    try:
        if is_even and step in ("day", "month"):
            return check_consecutive(table, step)
        slack = 3600 * (step == "instant")  # for a clock that changes and does not say so
        if is_even:
            faults = (steps < (0 if gaps.all() else -slack)) | (steps > usual + slack)
        else:  # samples, or several records, whose dates repeat
            faults = (steps < 0) & (even_if_irregular and gaps.all())
        for row in np.flatnonzero(faults) + 1:
            remedy = "Sort the rows by date." if (steps < 0).any() else "Rows are missing."
            raise InputError(
                f"{table.place(int(row))}: {dates[row]} follows {dates[row - 1]}.", remedy
            )
    except InputError as error:
        unit = step if is_even and step != "instant" else "row"
        return [
            error.message.followed_by(f"This matters if the model steps from {unit} to {unit}.")
        ]
    return []


def _a(step: str) -> str:
    return "an hour" if step == "hour" else f"a {step}"


def _check_step(table: DataTable, step: str) -> None:
    dates = table.dates()
    assert dates is not None
    own, gap = step_of(dates), usual_gap(dates)
    has = f"{table.name} has {how_often(dates)}, but this model needs a row {_a(step)}"
    if step == "hour" and len(dates) > 1 and gap != 3600:
        raise InputError(f"{has}.")
    if step == "hour":
        return
    if is_longer(own, "day" if step == "day" else "month"):
        raise InputError(f"{has}.")
    if len(dates) > 2 and 0 < gap < (DAY if step == "day" else 28 * DAY) * 0.75:
        remedy = f"Add the rows up to one a {step}, or use a model of your own."
        remedy += ' For hourly rows there is "gr4h".' * (gap == 3600)
        raise InputError(f"{has}: it is {'daily' if step == 'day' else 'monthly'}.", remedy)
