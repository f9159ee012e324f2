"""A chart as rows of styled text, for the dashboard and for a plain console alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike
from rich.segment import Segment

from ...engine.arrays import Array
from ..axis import Axis, Tick
from .canvas import Stroke, draw
from .lines import Line
from .look import FAINT, MUTED, Look, ink

#: Given the shares of each column and of each row, a background colour or None for each cell.
Backdrop = Callable[[Array, Array], Sequence[Sequence[str | None]]]

_NARROWEST_GUTTER = 5
_MARK_EVERY = 9  # columns, along a line that has no colour to tell it by


@dataclass(frozen=True, eq=False)
class Trace:
    """`mark` draws it where there is no braille, and always if it is `marked`."""

    x: ArrayLike
    y: ArrayLike
    colour: str
    mark: str = "."
    joined: bool = True
    marked: bool = False

    def sample(self, look: Look) -> str:
        """What stands for it in a key."""
        dotted = not (self.marked or look.ascii) and (look.colour or self.mark == ".")
        return "⠶⠶" if dotted else self.mark


@dataclass(frozen=True, eq=False)
class Chart:
    x: Axis
    y: Axis
    traces: Sequence[Trace]
    backdrop: Backdrop | None = None
    #: Upright lines, each at its x and with its label.
    rules: Sequence[tuple[float, str]] = ()

    def lines(self, width: int, height: int, look: Look) -> list[Line]:
        rows = height - 2
        labels = {
            rows - 1 - _cell(share, rows): label for share, label in self.y.ticks((rows + 1) // 3)
        }
        gutter = max([_NARROWEST_GUTTER, *map(len, labels.values())])
        columns = width - gutter - 1
        if rows < 2 or columns < 2:
            return []
        lines = [
            [
                Segment(labels.get(row, "").rjust(gutter), ink(MUTED)),
                Segment("┤" if row in labels else "│", ink(FAINT)),
                *line,
            ]
            for row, line in enumerate(self._canvas(columns, rows, look))
        ]
        return lines + _foot(self.x.ticks(columns // 10), gutter, columns)

    def _canvas(self, columns: int, rows: int, look: Look) -> list[Line]:
        pens = list(dict.fromkeys(trace.colour for trace in self.traces))
        strokes = [
            stroke
            for place, trace in enumerate(self.traces)
            for stroke in self._strokes(trace, pens.index(trace.colour), place, columns, look)
        ]
        cells = [
            [(sign, None if run.pen is None else pens[run.pen]) for run in row for sign in run.text]
            for row in draw(strokes, columns, rows)
        ]
        self._rule(cells)
        grounds: Sequence[Sequence[str | None]] = [[None] * columns] * rows
        if self.backdrop and look.colour:
            grounds = self.backdrop(_middles(columns), _middles(rows)[::-1])
        return [_merged(row, ground) for row, ground in zip(cells, grounds, strict=True)]

    def _strokes(
        self, trace: Trace, pen: int, place: int, columns: int, look: Look
    ) -> list[Stroke]:
        x, y = self.x.share(trace.x), self.y.share(trace.y)
        if trace.marked or look.ascii:
            return [Stroke(x, y, trace.joined, trace.mark, pen)]
        strokes = [Stroke(x, y, trace.joined, None, pen)]
        if not look.colour and trace.mark != "." and len(x):
            if trace.joined:
                spots = _middles(columns)[2 * place % _MARK_EVERY :: _MARK_EVERY]
                x, y = spots, np.interp(spots, x, y, left=np.nan, right=np.nan)
            strokes.append(Stroke(x, y, False, trace.mark, pen))
        return strokes

    def _rule(self, cells: list[list[tuple[str, str | None]]]) -> None:
        columns, free_from = len(cells[0]), 0
        for x, label in self.rules:
            if not 0 <= (share := float(self.x.share(x))) <= 1:
                continue
            column = _cell(share, columns)
            for row in cells:
                if row[column][0] == " ":
                    row[column] = "┊", MUTED
            if column >= free_from and column + len(label) < columns:
                free_from = column + 1 + len(label)
                cells[0][column + 1 : free_from] = [(sign, MUTED) for sign in label]


def _cell(share: float, count: int) -> int:
    return max(0, min(count - 1, int(share * count)))


def _middles(count: int) -> Array:
    return (np.arange(count) + 0.5) / count


def _merged(cells: list[tuple[str, str | None]], grounds: Sequence[str | None]) -> Line:
    inks = [(colour, ground) for (_, colour), ground in zip(cells, grounds, strict=True)]
    text, line, start = "".join(sign for sign, _ in cells), [], 0
    for (colour, ground), run in groupby(inks):
        end = start + len(list(run))
        line.append(Segment(text[start:end], ink(colour, ground)))
        start = end
    return line


def _foot(ticks: list[Tick], gutter: int, columns: int) -> list[Line]:
    """The x axis, and those of its labels that have room."""
    rule, labels = ["─"] * columns, ""
    for share, label in ticks:
        column = _cell(share, columns)
        start = min(gutter + 1 + column - len(label) // 2, gutter + 1 + columns - len(label))
        if start > len(labels):
            rule[column] = "┬"
            labels = labels.ljust(start) + label
    return [
        [Segment(" " * gutter + "└" + "".join(rule), ink(FAINT))],
        [Segment(labels, ink(MUTED))],
    ]
