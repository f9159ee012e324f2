"""Fits a table to a width in characters, and never breaks or cuts a number to do so.

Words wrap first. If that is not enough, the table goes on in further parts, each of which repeats
the first column.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len, chop_cells

from ...engine.findings import Cell, Table
from .cells import cell_text, label, numeric_columns

_GAP = "  "
_LONGEST_WORD = 48  # any number is shorter, and so is a session's name
_SHORT_PHRASE = 20  # such as "10 to 2500", which is not worth wrapping


class LaidColumn(NamedTuple):
    heading: list[str]
    width: int
    body: list[str]


@dataclass
class _Column:
    heading: str
    cells: list[str]
    on_right: bool
    width: int = 0

    @property
    def widest(self) -> int:
        return max(1, *map(cell_len, [self.heading, *self.cells]))

    @property
    def narrowest(self) -> int:
        words = [word for text in (self.heading, *self.cells) for word in text.split()]
        longest = min(max(map(cell_len, words), default=1), _LONGEST_WORD)
        return max(longest, min(max(map(cell_len, self.cells), default=1), _SHORT_PHRASE))


def lay_out(table: Table, width: int) -> list[LaidColumn]:
    return [_part(group) for group in _fitted_groups(table, width)]


def in_parts(table: Table, width: int) -> Iterator[tuple[Table, list[int]]]:
    """Each part as a table with the widths of its columns, for a page that wraps by itself."""
    for group in _fitted_groups(table, width):
        rows: list[list[Cell]] = [list(row) for row in zip(*(c.cells for c in group), strict=True)]
        yield Table(table.title, [c.heading for c in group], rows), [c.width for c in group]


def _fitted_groups(table: Table, width: int) -> Iterator[list[_Column]]:
    heads = enumerate(zip(map(label, table.columns), numeric_columns(table), strict=True))
    rows = table.rounded().rows
    columns = [_Column(h, [cell_text(r[n]) for r in rows], right) for n, (h, right) in heads]
    for group in _groups(columns, width) if columns else ():
        _share_out(group, width)
        yield group


def _groups(columns: list[_Column], width: int) -> Iterator[list[_Column]]:
    group = columns[:2]
    for column in columns[2:]:
        if _span([each.narrowest for each in (*group, column)]) > width:
            yield group
            group = columns[:1]
        group.append(column)
    yield group


def _span(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _part(columns: list[_Column]) -> LaidColumn:
    headings = [column.heading for column in columns]
    rows = zip(*(column.cells for column in columns), strict=True)
    return LaidColumn(
        _lines(headings, columns, sunk=True) if any(headings) else [],
        _span([column.width for column in columns]),
        [line for row in rows for line in _lines(row, columns)],
    )


def _share_out(columns: list[_Column], width: int) -> None:
    """Spare room goes first to the columns that need least of it."""
    for column in columns:
        column.width = column.narrowest
    spare = max(0, width - _span([column.width for column in columns]))
    for place, column in enumerate(sorted(columns, key=lambda each: each.widest - each.width)):
        wanted = column.widest - column.width
        given = wanted if wanted <= spare else spare // (len(columns) - place)
        column.width += given
        spare -= given


def _lines(texts: Sequence[str], columns: list[_Column], sunk: bool = False) -> list[str]:
    cells = [_wrapped(text, column.width) for text, column in zip(texts, columns, strict=True)]
    if sunk:
        height = max(map(len, cells))
        cells = [[""] * (height - len(lines)) + lines for lines in cells]
    return [
        _GAP.join(map(_padded, pieces, columns)).rstrip()
        for pieces in zip_longest(*cells, fillvalue="")
    ]


def _wrapped(text: str, width: int) -> list[str]:
    lines = [""]
    for word in (piece for whole in text.split() for piece in chop_cells(whole, width)):
        joined = f"{lines[-1]} {word}".lstrip()
        lines[-1:] = [joined] if cell_len(joined) <= width else [lines[-1], word]
    return lines


def _padded(text: str, column: _Column) -> str:
    room = " " * (column.width - cell_len(text))
    return room + text if column.on_right else text + room
