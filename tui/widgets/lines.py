"""Lines of styled text. Nothing here reads markup, so a user's text stays text."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rich.cells import cell_len, chop_cells
from rich.segment import Segment

from ...engine.findings import Cell
from ...engine.text import number, one_line, printable
from .look import ACCENT, FAINT, MUTED, TEXT, ink

Line = list[Segment]


class Size(NamedTuple):
    width: int
    height: int


class Target(NamedTuple):
    """A stretch of a line that runs an action when it is clicked."""

    row: int
    columns: range
    action: str


@dataclass(frozen=True)
class Drawing:
    """What a panel shows. The title and the note go in its upper and lower border."""

    lines: Sequence[Line]
    title: Line = field(default_factory=list)
    note: Line = field(default_factory=list)
    targets: Sequence[Target] = ()


def span(text: str, colour: str = TEXT, bold: bool = False) -> Line:
    safe = text if text.isascii() and text.isprintable() else _without_controls(text)
    return [Segment(safe, ink(colour, None, bold))] if safe else []


def _without_controls(text: str) -> str:
    return " ".join(printable(text).replace("\t", " ").splitlines())


def heading(text: str, detail: str = "") -> Line:
    return span(text, bold=True) + span(f" · {one_line(detail)}" if detail else "", MUTED)


def width_of(line: Line) -> int:
    return sum(cell_len(part.text) for part in line)


def clipped(line: Line, width: int) -> Line:
    if width_of(line) <= width:
        return line
    return Segment.adjust_line_length(line, width - 1) + span("…", MUTED) if width > 0 else []


def padded(line: Line, width: int, right: bool = False) -> Line:
    line = clipped(line, width)
    room = " " * (width - width_of(line))
    if not line or not room:
        return line or span(room)
    # Within a neighbour's style, for each change of style costs twenty bytes on the wire.
    if right:
        return [Segment(room + line[0].text, line[0].style), *line[1:]]
    return [*line[:-1], Segment(line[-1].text + room, line[-1].style)]


def on_ground(line: Line, ground: str) -> Line:
    return list(Segment.apply_style(line, ink(None, ground)))


def wrapped(text: str, width: int, colour: str = TEXT, indent: str = "") -> list[Line]:
    width = max(width - len(indent), 8)
    return [
        span(indent + piece, colour)
        for paragraph in printable(text).splitlines()
        for row in textwrap.wrap(paragraph, width, break_on_hyphens=False)
        for piece in chop_cells(row, width)  # wide characters count twice
    ]


def section(title: str, lines: list[Line], width: int) -> list[Line]:
    """The lines under a heading; nothing if there are no lines."""
    words = span(f"{one_line(title)} ", ACCENT, bold=True)
    return [words + span("─" * (width - width_of(words)), FAINT), *lines, []] if lines else []


def centred(text: str, size: Size) -> list[Line]:
    """For a panel that has nothing to draw, and says why."""
    lines = wrapped(text, size.width - 2, MUTED)
    above: list[Line] = [[]] * ((size.height - len(lines)) // 2)
    return above + [span(" " * ((size.width - width_of(line)) // 2)) + line for line in lines]


def bar(share: float, width: int, colour: str) -> Line:
    filled = min(width, math.ceil(share * width))
    return span("━" * filled, colour) + span("─" * (width - filled), FAINT)


def figure(value: float | None, digits: int = 6) -> str:
    """A number with its trailing zeros, so that a column of changing numbers holds still."""
    if value is None or not math.isfinite(value) or value == 0:
        return number(value)
    if 10 ** (digits - 1) <= abs(value) < 1e7:
        return f"{value:.0f}"
    return f"{value:#.{digits}g}".replace(".e", "e").rstrip(".")


def cell_text(value: Cell, digits: int = 6) -> str:
    if isinstance(value, str):
        return one_line(value)
    if value is not None and abs(value) < 1e9 and value == round(value):
        return f"{round(value):,}"
    return figure(value, digits)


def bullets(texts: Iterable[str], width: int, colour: str = TEXT) -> list[Line]:
    rows = (row for text in texts for row in enumerate(wrapped(text, width - 2, colour)))
    return [span("  " if row else "• ", colour) + line for row, line in rows]
