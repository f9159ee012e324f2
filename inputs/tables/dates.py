"""A column of text as dates. Day and month are told apart over the whole column."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine.arrays import Array, BoolArray, IntArray, later
from ...engine.messages import key_value
from ..sections.table import DateOrder
from .cells import CellError
from .date_forms import parse_date

Dates = NDArray[np.datetime64]

_DIGITS_AS_ONES = str.maketrans("0123456789", "1" * 10)
_SIGNS_AS_BLANKS = str.maketrans("-/.:TZ", " " * 6)
_ONLY_DIGITS_AND_SIGNS = re.compile(r"1{1,4}[-/.]11?[-/.]1{1,4}(?:[ T]11?:11(?::11)?Z?)?")
_ORDER_NAMES = {"d": "day first", "m": "month first", "y": "year first"}
_LATEST_SHORT_YEAR = 2039
_SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "s")
#: 1908 to 2119. Smaller numbers are more likely years, or days counted from 1.
_SERIALS = (3_000, 80_000)


class DateColumn(NamedTuple):
    dates: Dates
    #: How they were written, for `check`.
    form: str


def parse_dates(column: str, order: DateOrder | None) -> DateColumn:
    fields, seconds, orders = _all_at_once(column) or _one_by_one(column)
    orders = [o for o in orders if o.lower() == order] or orders
    readings = {o: _read_as(o, fields, seconds) for o in orders}
    sound = {o: dates for o, (dates, valid) in readings.items() if valid.all()}
    if not sound:
        row = max(int(valid.argmin()) for _, valid in readings.values())
        mixed = any(valid[row] for _, valid in readings.values())
        cause = "has day and month in another order than the rows above" if mixed else "is no date"
        raise CellError(row, f"'{_cell(column, row)}' {cause}. Correct it, or set `date_order`.")
    chosen = _likeliest(sound, column)
    form = _ORDER_NAMES[chosen[0].lower()] + (", two-digit years" if "y" in chosen else "")
    return DateColumn(sound[chosen], form)


def _cell(column: str, row: int) -> str:
    return column.split("\n", row + 1)[row][:60]


def _all_at_once(column: str) -> tuple[IntArray, IntArray, list[str]] | None:
    """For dates all in digits and all of one pattern, as those of long records are."""
    ones = column.translate(_DIGITS_AS_ONES) + "\n"
    first, rows = ones[: ones.index("\n") + 1], ones.count("\n")
    if not _ONLY_DIGITS_AND_SIGNS.fullmatch(first[:-1]):
        return None
    shapes = {first[:-1]} if ones == first * rows else set(ones[:-1].split("\n"))
    if len(shapes) > 64 or not all(map(_ONLY_DIGITS_AND_SIGNS.fullmatch, shapes)):
        return None
    forms = {(date := parse_date(shape)) and (date.orders, shape.count(":")) for shape in shapes}
    form = forms.pop()
    if forms or form is None:
        return None
    if len(shapes) == 1:
        numbers = _fields_by_position(column, first)
    else:
        numbers = np.fromstring(column.translate(_SIGNS_AS_BLANKS), np.int64, sep=" ")
        numbers = numbers.reshape(rows, -1)
    clock = numbers[:, 3:]
    seconds = clock @ np.array([3600, 60, 1][: clock.shape[1]], dtype=np.int64)
    if (clock[:, 1:] > 59).any() or (seconds > 86400).any():
        return None
    return numbers[:, :3], seconds, list(form[0])


def _fields_by_position(column: str, shape: str) -> IntArray:
    """Where every row has its digits in the places of the shape's."""
    digits = np.frombuffer(f"{column}\n".encode(), np.uint8).reshape(-1, len(shape)) - ord("0")
    spans = [field.span() for field in re.finditer("1+", shape)]
    fields = np.zeros((len(spans), len(digits)), dtype=np.int64)
    for field, span in zip(fields, spans, strict=True):
        for place in range(*span):
            field *= 10
            field += digits[:, place]
    return fields.T


def _one_by_one(column: str) -> tuple[IntArray, IntArray, list[str]]:
    fields, seconds = [], []
    orders: tuple[str, ...] = ()
    for row, cell in enumerate(column.split("\n")):
        date = parse_date(cell)
        if date is None:
            cause = f"'{cell:.60}' is no date" if cell else "the date is missing"
            raise CellError(row, f"{cause}. Correct it, or name the column of dates with `date`.")
        if date.orders != orders:
            orders = tuple(o for o in date.orders if o in orders or not row)
            if not orders:
                raise CellError(
                    row,
                    f"'{cell}' is not written like '{_cell(column, 0)}' above it. A spreadsheet "
                    "may have swapped days and months: write all dates in one way.",
                )
        fields.append(date.fields)
        seconds.append(date.seconds)
    return np.array(fields), np.array(seconds), list(orders)


def _read_as(order: str, fields: IntArray, seconds: IntArray) -> tuple[Dates, BoolArray]:
    parts = dict(zip(order.lower(), fields.T, strict=True))
    years = with_century(parts["y"]) if "y" in order else parts["y"]
    return compose(years, parts["m"], parts.get("d"), seconds)


def with_century(years: IntArray) -> IntArray:
    """Full years, so that the record is as short as it can be and ends as early as is likely."""
    used = np.unique(years)
    last = used[np.diff(used, append=used[0] + 100).argmax()]
    end = _LATEST_SHORT_YEAR - (_LATEST_SHORT_YEAR - last) % 100
    return np.asarray(end - (last - years) % 100)


def compose(
    years: IntArray, months: IntArray, days: IntArray | None, seconds: IntArray | None = None
) -> tuple[Dates, BoolArray]:
    """The dates, and which of them are in the calendar."""
    valid = (months >= 1) & (months <= 12) & (years >= 1) & (years <= 9999)
    counted = np.where(valid, (years - 1970) * 12 + months - 1, 0)
    if days is None:
        return counted.astype("datetime64[M]"), valid
    # Going from months to days is slow, so it is done once for each month.
    lowest = counted.min()
    starts = np.arange(lowest, counted.max() + 2).astype("datetime64[M]").astype("datetime64[D]")
    dates = later(starts[counted - lowest], days - 1)
    valid &= (days >= 1) & (dates < starts[counted - lowest + 1])
    if _has_360_days(months, days):
        # Its February has two days too many, which 31 January and 31 March make room for.
        is_leap = (years % 4 == 0) & ((years % 100 != 0) | (years % 400 == 0))
        dates = later(dates, np.where(months == 2, -1, (months == 3) & ~is_leap))
        valid |= (months == 2) & (days > 28) & (years >= 1) & (years <= 9999)
    if seconds is not None and seconds.any():
        dates = later(dates.astype("datetime64[s]"), seconds)
    return dates, valid


def _has_360_days(months: IntArray, days: IntArray) -> bool:
    """Whether the dates are of a climate model whose months all have 30 days."""
    return bool(days.max() == 30 and {28, 29, 30} <= set(days[months == 2].tolist()))


def _likeliest(readings: dict[str, Dates], column: str) -> str:
    """The one order that gives evenly spaced dates, or else the one that custom dictates."""
    orders = list(readings)
    if all(np.array_equal(readings[order], readings[orders[0]]) for order in orders[1:]):
        return orders[0]
    even = [order for order in orders if _is_even(readings[order])]
    orders = even or orders
    if len(orders) > 1 and "ymd" in orders and re.match(r"\d+(?:[/.]|.[^\W\d])", column):
        orders.remove("ymd")
    if len(orders) > 1 and re.match(r"\d+\.", column):
        return orders[0]  # points are written only where the day comes first
    first, last = readings[orders[0]], readings[orders[-1]]
    if np.array_equal(first, last):
        return orders[0]
    row = int((first != last).argmax())
    raise CellError(
        row,
        f"'{_cell(column, row)}' may be {first[row]} or {last[row]}, and no other row tells which. "
        f'Set {key_value("date_order", orders[0].lower())} or "{orders[-1].lower()}".',
    )


def _is_even(dates: Dates) -> bool:
    """Whether the steps are all the same, or are months."""
    steps = np.abs(np.diff(dates.astype("datetime64[s]")).astype(np.int64)) / 86400
    if len(steps) < 2:
        return False
    return bool(steps.min() == steps.max() > 0 or (steps.min() >= 28 and steps.max() <= 31))


def dates_in_numbers(values: Array, serials: bool) -> DateColumn | None:
    """From 20240131, with or without hours and minutes, from 202401, or from serial numbers."""
    known = values[np.isfinite(values)]
    if not len(known):
        return None
    low, high = known.min(), known.max()
    serials = serials and _SERIALS[0] <= low and high <= _SERIALS[1]
    digits = next((n for n in (6, 8, 10, 12, 14) if 15 <= low / 10 ** (n - 2) <= 22), 0)
    if not serials and (not digits or high >= 23 * 10 ** (digits - 2) or (known % 1).any()):
        return None
    if len(known) < len(values):
        raise CellError(int(np.isfinite(values).argmin()), "the date is missing. Fill it in.")
    if serials:
        minutes = np.rint(values * 1440).astype(np.int64)  # what is finer is rounding
        dates = _SPREADSHEET_EPOCH + 60 * minutes
        whole_days = not (minutes % 1440).any()
        return DateColumn(dates.astype("datetime64[D]") if whole_days else dates, "serial numbers")
    padded = values.astype(np.int64) * 10 ** (14 - digits)
    month, day, hour, minute, second = (padded // 10**power % 100 for power in (8, 6, 4, 2, 0))
    seconds = 3600 * hour + 60 * minute + second
    dates, valid = compose(padded // 10**10, month, day if digits > 6 else None, seconds)
    if not valid.all():
        row = int(valid.argmin())
        raise CellError(
            row, f"{values[row]:.0f} is no date. Correct it, or set {key_value('date', [])}."
        )
    return DateColumn(dates, "year first")
