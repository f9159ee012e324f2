"""Tables that fit their width: text is shortened and columns give way, but no digit is lost."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...engine.findings import Table
from ...engine.text import number
from .lines import Line, cell_text, on_ground, padded, span, width_of, wrapped
from .look import ACCENT, BAND, MUTED


@dataclass(frozen=True)
class Column:
    heading: str
    cells: Sequence[str | Line]
    right: bool = True
    #: Room kept for cells to come, so that the table holds still.
    reserve: int = 0
    #: For text: the width to which it may be shortened.
    shortest: int | None = None
    #: Of the columns that do not fit, the most dispensable goes first.
    dispensable: int = 0

    @cached_property
    def lines(self) -> list[Line]:
        cells = [span(cell) if isinstance(cell, str) else cell for cell in self.cells]
        return [span(self.heading, MUTED), *cells]

    @cached_property
    def widest(self) -> int:
        return max(self.reserve, *map(width_of, self.lines))

    @property
    def narrowest(self) -> int:
        return min(self.widest, self.shortest or self.widest)


def fitting(columns: Sequence[Column], width: int) -> list[Column]:
    kept = list(columns)
    while len(kept) > 1 and sum(column.narrowest + 1 for column in kept) - 1 > width:
        del kept[max(range(len(kept)), key=lambda place: (kept[place].dispensable, place))]
    return kept


def table(columns: Sequence[Column], width: int, cursor: int | None = None) -> list[Line]:
    """The headings and the rows. With a cursor, the first two characters are kept for it."""
    room = width if cursor is None else width - 2
    kept = fitting(columns, room)
    widths = [column.narrowest for column in kept]
    spare = room - sum(widths) - (len(kept) - 1)
    for place, column in enumerate(kept):
        granted = max(0, min(spare, column.widest - widths[place]))
        widths[place] += granted
        spare -= granted
    gaps = _gaps(kept, spare)
    lines = [
        [
            part
            for column, cell, wide, gap in zip(kept, row, widths, gaps, strict=True)
            for part in padded(padded(cell, wide, column.right), wide + gap, right=True)
        ]
        for row in zip(*(column.lines for column in kept), strict=True)
    ]
    if cursor is None:
        return lines
    return [
        on_ground(padded(span("▸ ", ACCENT) + line, width), BAND)
        if place == cursor >= 0
        else span("  ") + line
        for place, line in enumerate(lines, -1)
    ]


def _gaps(columns: Sequence[Column], spare: int) -> list[int]:
    """Before each column. Room goes first to where text follows a number."""
    gaps = [0] + [1] * (len(columns) - 1)
    places = sorted(range(1, len(columns)), key=lambda p: columns[p].right >= columns[p - 1].right)
    for place in (2 * places)[: max(spare, 0)]:
        gaps[place] += 1
    return gaps


def window(count: int, cursor: int, height: int) -> range:
    """The rows to show, with the cursor's near the middle."""
    first = max(0, min(cursor - height // 2, count - height))
    return range(first, min(count, first + max(height, 0)))


def findings_table(found: Table, width: int) -> list[Line]:
    """All of it: columns that do not fit follow below, beside the first column again."""
    columns, rounded = [], found.rounded().rows
    for place, name in enumerate(found.columns):
        cells = [row[place] for row in rounded]
        words = name not in found.uncertain and any(isinstance(cell, str) for cell in cells)
        # No trailing zeros here: these numbers may have been rounded on purpose.
        texts = [number(c) if isinstance(c, float) and c % 1 else cell_text(c) for c in cells]
        columns.append(Column(name, texts, not words, shortest=width // 2 - 1 if words else None))
    lines: list[Line] = []
    while columns:
        shown = len(fitting(columns, width))
        lines += [[]] * bool(lines) + table(columns[:shown], width)
        columns = [columns[0], *columns[shown:]] if 1 < shown < len(columns) else []
    return lines + wrapped(found.note, width, MUTED)
