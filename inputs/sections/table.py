"""The keys that settle what a file leaves ambiguous."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from .schema import Section

_SHIFT = re.compile(r"([+-]?\d{1,9}) ?([a-z]+?)s?")
_SECONDS = {"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hour": 3600}
_SECONDS |= {"d": 86400, "day": 86400}
_MONTHS = {"mo": 1, "month": 1, "y": 12, "year": 12}


def months_and_seconds(shift: str) -> tuple[int, int]:
    match = _SHIFT.fullmatch(shift.strip().lower().replace("−", "-"))
    if match is None or match[2] not in _SECONDS | _MONTHS:
        raise ValueError('should be a whole number of s, min, h, d, mo or y, such as "-1d"')
    return int(match[1]) * _MONTHS.get(match[2], 0), int(match[1]) * _SECONDS.get(match[2], 0)


def _checked_shift(shift: str) -> str:
    months_and_seconds(shift)
    return shift


def _checked_where(where: dict[str, Any]) -> dict[str, Any]:
    for given in where.values():
        values = given if isinstance(given, list) else [given]
        if not all(isinstance(value, str | int | float) for value in values):
            raise ValueError("should give each column a text, a number, or a list of them")
    return where


def _position_as_text(column: object) -> object:
    return str(column) if type(column) is int else column


def _as_list(given: object) -> object:
    return given if given is None or isinstance(given, list) else [given]


#: A column's name, or its position from 1.
ColumnName = Annotated[str, BeforeValidator(_position_as_text)]
ColumnNames = Annotated[list[ColumnName], BeforeValidator(_as_list)]
DateOrder = Literal["dmy", "mdy", "ymd"]


class TableOptions(Section):
    """How to read a table. Whatever is left out is found from the file."""

    encoding: str | None = None
    #: A name, or a position from 1.
    sheet: str | int | None = None
    #: One character, or "tab" or "space".
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    #: Lines to ignore at the top.
    skip: int = Field(default=0, ge=0)
    #: The line that names the columns; true for the first, false for none.
    header: bool | int | None = None
    missing: Annotated[list[str | float] | None, BeforeValidator(_as_list)] = None
    #: The column of dates, or those of the year, month, day, hour and minute; empty for none.
    date: Annotated[list[ColumnName] | None, BeforeValidator(_as_list)] = None
    date_order: DateOrder | None = None
    #: The value, or the values, that a row must have in each of these columns to be kept.
    where: Annotated[dict[str, Any], AfterValidator(_checked_where)] = {}
    #: How far the dates are moved, such as "-1d".
    shift: Annotated[str, AfterValidator(_checked_shift)] | None = None


class ListOptions(TableOptions):
    """For a list of names, whose rows cannot be told from notes: all below the first are rows."""
