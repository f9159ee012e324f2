"""The keys that settle what a file leaves ambiguous."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from .schema import Section


def _position_as_text(column: object) -> object:
    return str(column) if type(column) is int else column


def _as_list(given: object) -> object:
    return given if given is None or isinstance(given, list) else [given]


#: A column's name, or its position from 1.
ColumnName = Annotated[str, BeforeValidator(_position_as_text)]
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
