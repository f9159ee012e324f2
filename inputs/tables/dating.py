"""Finds which of a table's columns date its rows."""

import re
from typing import NamedTuple

import numpy as np

from ...engine.arrays import IntArray, later
from ...engine.errors import InputError
from .cells import CellError, CellKind
from .date_forms import month_named, seconds_of
from .dates import DateColumn, Dates, compose, dates_in_numbers, parse_dates, with_century
from .names import matching
from .number_table import NumberTable
from .zones import offsets_of, zones_after_times

MONTH = ("month", "mo", "mon", "mnth", "mm", "mes", "mois", "monat", "mese", "月", "月份")
_YEAR = ("year", "yr", "yyyy", "yy", "ano", "annee", "an", "jahr", "anno", "年", "年份")
_DAY = ("day", "dy", "dd", "dia", "jour", "tag", "giorno", "日")
_HOUR = ("hour", "hr", "hh", "hora", "heure", "stunde", "时")
_MINUTE = ("minute", "mn", "minuto", "分")
_DAY_OF_YEAR = ("doy", "yday", "day of year", "julian day", "jday")
_DATE = ("date", "dates", "datetime", "timestamp", "datum", "fecha", "yyyymmdd", "日期", "дата")
#: Names that a column of plain numbers may have too. "Data" is Portuguese and Italian for date.
_PERHAPS_DATE = ("data", "time", "时间", *_DAY, *MONTH)
#: Rows that are named by dates are not a record in time.
_LABEL = ("event", "storm", "id", "name", "label")
_ZONE = ("tz_cd", "tz", "timezone", "time zone", "utc offset")
#: A spreadsheet may have parted their thousands.
_COMPACT = re.compile(r"(?:1[5-9]|2[012])(?:(?:\d\d){2,6}(?:[.,]0)?|(?:[,.' ]\d{3}){2})\n")
_DATES_JUDGED = 20
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)?", re.I)


class Dating(NamedTuple):
    dates: Dates
    form: str
    columns: list[str]


def find_dating(table: NumberTable, edition: int) -> Dating | None:
    if table.options.date is not None:
        return _as_stated(table, [table.require(name) for name in table.options.date])
    labels = _named(table, _LABEL)
    written = [n for n in table.names if table.kind(n) is CellKind.DATE and n not in labels]
    named = _named(table, _DATE)
    for name in [name for name in named if name in written] + written:
        return _in_one_column(table, name, serials=False)
    for name in named:
        if found := _in_one_column(table, name, serials=True):
            return found
    found = _in_named_parts(table) or _in_daily_numbers(table)
    if found is None and edition > 2:
        found = _in_any_numbers(table, [name for name in table.names if name not in labels])
    unread = [name for name in named if table.kind(name) is CellKind.TEXT]
    return _as_stated(table, unread[:1]) if found is None else found


def find_offsets(table: NumberTable, dating: Dating) -> IntArray | None:
    """From the times themselves, or from a column of zones such as the USGS writes."""
    zones = zones_after_times(table.text(dating.columns[0]))
    for name in () if zones else _named(table, _ZONE):
        zones = table.texts(name)
    return offsets_of(zones) if len(zones) == len(table) else None


def find_years(table: NumberTable) -> Dates | None:
    """A column of years, where there is one row for each."""
    names = _named(table, (*_YEAR, "water year", *_DATE)) if table.options.date is None else []
    for name in names:
        years = _years_in(table, name)
        if years is not None and len(np.unique(years)) == len(years):
            return years
    return None


def _years_in(table: NumberTable, name: str) -> Dates | None:
    if not re.fullmatch(r"(?:[12]\d{3}(?:[.,]0)?\n)++", table.text(name) + "\n"):
        return None
    return np.array(table.texts(name), dtype="datetime64[Y]")


def _named(table: NumberTable, names: tuple[str, ...]) -> list[str]:
    return [table.names[index] for index in matching(names, table.names)]


def _as_stated(table: NumberTable, names: list[str]) -> Dating | None:
    if len(names) > 5:
        raise InputError("date names at most five columns: year, month, day, hour and minute.")
    if not names:
        return None
    if len(names) > 1 and table.kind(names[1]) is not CellKind.TIME:
        return _in_parts(table, names)
    if (years := _years_in(table, names[0])) is not None:
        return Dating(years, "years", names[:1])
    found = _in_one_column(table, names[0], serials=True)
    return found or Dating(*parse_dates(table.text(names[0]), table.options.date_order), names[:1])


def _in_one_column(table: NumberTable, name: str, serials: bool) -> Dating | None:
    found: DateColumn | None = None
    if table.kind(name) is CellKind.DATE:
        found = parse_dates(table.text(name), table.options.date_order)
    elif table.kind(name) is CellKind.NUMBER:
        found = dates_in_numbers(table.numbers(name), serials)
    return found and _with_clock(table, Dating(*found, [name]))


def _with_clock(table: NumberTable, dating: Dating) -> Dating:
    """Add the times of day, where they follow in a column of their own."""
    after = table.names[table.names.index(dating.columns[-1]) + 1 :]
    if (
        not after
        or table.kind(after[0]) is not CellKind.TIME
        or dating.dates.dtype != "datetime64[D]"
    ):
        return dating
    cells = table.texts(after[0])
    seconds = {}
    for cell in dict.fromkeys(cells):
        clock = _CLOCK.fullmatch(cell)
        seconds[cell] = clock and seconds_of(*clock.groups())
        if seconds[cell] is None:
            raise CellError(cells.index(cell), f"'{cell:.40}' is no time of day. Correct it.")
    times = np.array([seconds[cell] for cell in cells], dtype="timedelta64[s]")
    dates = dating.dates + times if times.any() else dating.dates
    return Dating(dates, dating.form, [*dating.columns, after[0]])


def _in_named_parts(table: NumberTable) -> Dating | None:
    parts: list[str] = []
    for names in (_YEAR, MONTH, _DAY, _HOUR, _MINUTE):
        if not (found := _named(table, names)):
            break
        parts.append(found[0])
    if len(parts) > 2 or (len(parts) == 2 and parts[1] != "mm"):  # millimetres, for each year
        return _in_parts(table, parts)
    if parts and (days := _named(table, _DAY_OF_YEAR)):
        years, day = _whole_numbers(table, parts[0]), _whole_numbers(table, days[0])
        starts = (years - 1970).astype("datetime64[Y]")
        dates = later(starts.astype("datetime64[D]"), day - 1)
        for row in np.flatnonzero(dates.astype("datetime64[Y]") != starts):
            raise CellError(int(row), f"{years[row]} has no day {day[row]}. Correct it.")
        return Dating(dates, "year and day of year", [parts[0], days[0]])
    return None


def _in_parts(table: NumberTable, names: list[str]) -> Dating:
    years, months = _whole_numbers(table, names[0]), months_in(table, names[1])
    if 0 <= years.min() <= years.max() < 100:
        years = with_century(years)
    finer = [_whole_numbers(table, name) for name in names[2:]]
    seconds = np.zeros_like(years)
    for part, length in zip(finer[1:], (3600, 60), strict=False):
        seconds += part * length
    dates, valid = compose(years, months, finer[0] if finer else None, seconds)
    for row in np.flatnonzero(~valid | (seconds < 0) | (seconds > 86400)):
        cells = ", ".join(f"{name} {table.texts(name)[row]}" for name in names)
        raise CellError(int(row), f"there is no date with {cells}. Correct it, or set `date`.")
    return _with_clock(table, Dating(dates, "in parts", names))


def months_in(table: NumberTable, name: str) -> IntArray:
    """From numbers or names; 0 for what is neither."""
    if table.kind(name) is CellKind.TEXT:
        return np.array([month_named(cell) or 0 for cell in table.texts(name)])
    return _whole_numbers(table, name)


def _whole_numbers(table: NumberTable, name: str) -> IntArray:
    values = table.numbers(name)
    for row in np.flatnonzero(~(np.abs(values) < 1e6) | (values != np.rint(values))):
        cell = table.texts(name)[row]
        raise CellError(int(row), f"'{name}' is '{cell}', which is no part of a date. Set `date`.")
    return values.astype(np.int64)


def _in_daily_numbers(table: NumberTable) -> Dating | None:
    """Columns with no sure name are dates only if they mostly go by days, or by months."""
    if table.has_header:
        candidates = [[name] for name in _named(table, _PERHAPS_DATE)]
    else:
        candidates = [table.names[:1], *_year_month_day(table)]
    for names in candidates:
        try:
            if len(names) > 1:
                found: Dating | None = _in_parts(table, names)
            else:
                found = _in_one_column(table, names[0], serials=names[0].lower() == "data")
        except (CellError, InputError):
            continue
        if found and len(table) > 2 and np.mean(abs(np.diff(found.dates).astype(int)) == 1) > 0.8:
            return found
    return None


def _in_any_numbers(table: NumberTable, names: list[str]) -> Dating | None:
    """Numbers such as 20030101 are dates under any name, if they are too many to be so by chance.

    The first rows decide, so that a wrong date further down is refused.
    """
    for name in names:
        if table.kind(name) is not CellKind.NUMBER or not _COMPACT.match(text := table.peek(name)):
            continue
        written = list(dict.fromkeys(filter(None, text.split("\n"))))[:_DATES_JUDGED]
        cells = [re.sub(r"[.,]0$|[,.' ]", "", cell) for cell in written]
        try:
            first = dates_in_numbers(np.array(cells, dtype=float), serials=False)
        except (CellError, ValueError):
            continue
        if first is None or len(cells) < (13 if first.dates.dtype == "datetime64[M]" else 3):
            continue
        if len(cells) == _DATES_JUDGED or cells in (sorted(cells), sorted(cells, reverse=True)):
            return _in_one_column(table, name, serials=False)
    return None


def _year_month_day(table: NumberTable) -> list[list[str]]:
    """The ways in which a headerless table's first columns could be these three."""
    names = table.names[:6]
    ways = []
    for index, name in enumerate(names):
        if re.match(r"(?:1[7-9]|2[01])\d\d\n", table.text(name)):
            ways.append(names[index : index + 3])
            if index >= 2:
                first, second = names[index - 2 : index]
                ways += [[name, second, first], [name, first, second]]
    return [way for way in ways if len(way) == 3]
