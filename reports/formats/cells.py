"""A table's cells as text, and users' text made safe for any file."""

import re

from ...engine.findings import NOT_DETERMINED, Cell, Table
from ...engine.text import number, one_line, printable

#: The most that a spreadsheet's cell holds, less room for an apostrophe.
_LONGEST = 32_766
_NOT_XML = re.compile("[\ufffe\uffff]")
_QUANTITY = re.compile(r"[-+]?[\d.,/]+(e[-+]?\d+)?(%| ?(ms|s)|[mhd] \d+[smh])?|-|")


def clean(text: str, longest: int = _LONGEST) -> str:
    """The text without what a terminal or XML would trip on, and visibly cut if too long."""
    text = _NOT_XML.sub("", printable(text))
    # Spreadsheets count in UTF-16.
    if 2 * len(text) > longest and len(units := text.encode("utf-16-le")) > 2 * longest:
        return units[: 2 * (longest - 3)].decode("utf-16-le", errors="ignore") + "..."
    return text


def label(text: str, longest: int = 500) -> str:
    return clean(one_line(text), longest)


def cell_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return label(cell, 2000)
    return f"{cell:,}" if isinstance(cell, int) else number(cell, 7)


def numeric_columns(table: Table) -> list[bool]:
    """Which to align on the right: numbers, and text such as 97% or 12 ms."""
    return [all(_is_quantity(row[n]) for row in table.rows) for n in range(len(table.columns))]


def _is_quantity(cell: Cell) -> bool:
    return not isinstance(cell, str) or cell == NOT_DETERMINED or bool(_QUANTITY.fullmatch(cell))
