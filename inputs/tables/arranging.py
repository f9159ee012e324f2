"""What is done to a table once it is known which of its columns are meant."""

import re
from collections.abc import Callable, Collection

from .names import matching, split_unit
from .table import DataTable

_WITH_A_DAY = re.compile(r"(.*[^\d ._-])[ ._-]?(\d\d?)")


def arranged(
    table: DataTable, named: Collection[str] = (), is_usual: Callable[[str], bool] | None = None
) -> DataTable:
    """With a column a day spread over rows, and the dates moved by `shift`.

    Columns a day are meant if their stem is `named`, or else if it is a usual name and no other
    column is named.
    """
    stems = _columns_a_day(table) if table.edition > 2 else {}
    meant = any(matching([name], list(stems)) for name in named)
    if stems and not meant and is_usual and not any(map(table.find, named)):
        meant = any(map(is_usual, stems))
    if meant and _has_a_row_a_month(table):
        table.spread_over_days(stems)
    if table.options.shift:
        table.shift(table.options.shift)
    return table


def _columns_a_day(table: DataTable) -> dict[str, list[str]]:
    found: dict[str, dict[int, str]] = {}
    for name in table.usable:
        if match := _WITH_A_DAY.fullmatch(split_unit(name)[0]):
            found.setdefault(match[1], {})[int(match[2])] = name
    days = list(range(1, 32))
    return {
        stem: [names[day] for day in days]
        for stem, names in found.items()
        if sorted(names) == days and stem not in table.names
    }


def _has_a_row_a_month(table: DataTable) -> bool:
    dates = table.dates()
    if dates is None or dates.dtype == "datetime64[Y]":
        return False
    return bool((dates.astype("datetime64[M]") == dates.astype("datetime64[D]")).all())
