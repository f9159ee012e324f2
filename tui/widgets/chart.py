"""Draws a figure as rows of styled text, for the dashboard and for a plain console alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
from rich.segment import Segment

from ...engine.arrays import Array, BoolArray
from ...engine.text import one_line
from ...figures.axis import Tick
from ...figures.figure import LOOSE, Figure, Trace
from .canvas import Stroke, draw
from .lines import Line, span
from .look import FAINT, MUTED, UNCERTAIN, WATER, Look, ink, pen_of

#: Given the shares of each column and of each row, a background colour or None for each cell.
Backdrop = Callable[[Array, Array], Sequence[Sequence[str | None]]]

_NARROWEST_GUTTER = 5
_MARK_EVERY = 9  # columns, along a line that has no colour to tell it by


class _Pen(NamedTuple):
    """`sign` draws a trace where there is no braille, and always if it is `marked`."""

    colour: str
    sign: str
    marked: bool

    @classmethod
    def of(cls, trace: Trace) -> "_Pen":
        role, marked = trace.role, trace.style in ("marks", "highlights")
        colour, signs = pen_of(role)
        return cls(colour, trace.sign or signs[marked + (trace.style in LOOSE)], marked)


def key_of(figure: Figure, look: Look) -> list[Line]:
    """An entry for each named trace. Periods are named on the chart, so not again here."""
    entries: dict[str, Line] = {}
    for trace in sorted(figure.traces, key=lambda trace: trace.role in ("unscored", "band")):
        colour, sign, marked = _Pen.of(trace)
        if trace.style == "area" and look.colour:
            sign = "█"
        elif not (marked or look.ascii) and (look.colour or sign == "."):
            sign = "⠶⠶"
        if name := trace.name.partition(",")[0] if figure.periods else trace.name:
            entries.setdefault(name, span(f"{sign} {one_line(name)}", colour))
    return list(entries.values())


@dataclass(frozen=True, eq=False)
class Chart:
    figure: Figure
    backdrop: Backdrop | None = None

    def lines(self, width: int, height: int, look: Look) -> list[Line]:
        rows = height - 2
        labels = {
            rows - 1 - _cell(share, rows): label
            for share, label in self.figure.y.ticks((rows + 1) // 3)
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
        return lines + _foot(self.figure.x.ticks(columns // 10), gutter, columns)

    def _canvas(self, columns: int, rows: int, look: Look) -> list[Line]:
        traces, grounds = list[Trace](), np.full((rows, columns), None)
        if self.backdrop and look.colour:
            grounds[:] = self.backdrop(_middles(columns), _middles(rows)[::-1])
        for trace in self.figure.traces:
            if trace.floor is None:
                traces.append(trace)
            elif look.colour:
                shade = WATER if trace.role == "observed" else UNCERTAIN
                grounds[self._covered(trace, columns, rows)] = shade
            else:
                traces += [replace(trace, y=edge) for edge in (trace.floor, trace.y)]
        pens = list(dict.fromkeys(_Pen.of(trace).colour for trace in traces))
        strokes = [
            stroke
            for place, trace in enumerate(traces)
            for stroke in self._strokes(trace, pens, place, columns, look)
        ]
        cells = [
            [(sign, None if run.pen is None else pens[run.pen]) for run in row for sign in run.text]
            for row in draw(strokes, columns, rows)
        ]
        self._rule(cells)
        return [_merged(row, ground) for row, ground in zip(cells, grounds.tolist(), strict=True)]

    def _covered(self, area: Trace, columns: int, rows: int) -> BoolArray:
        """The cells of an area. A peak narrower than a column still shows."""
        across, edges = self.figure.x.share(area.x), []
        if not len(across):
            return np.zeros((rows, columns), dtype=bool)
        cells = np.clip(across * columns, 0, columns - 1).astype(int)
        for edge, widest in ((area.floor, np.fmin), (area.y, np.fmax)):
            heights = self.figure.y.share(np.asarray(edge))
            edges.append(np.interp(_middles(columns), across, heights, np.nan, np.nan))
            widest.at(edges[-1], cells, heights)
        levels = _middles(rows)[::-1, np.newaxis]
        slack = 0.5 / rows * (area.role == "band")  # a narrow band is still seen
        return np.asarray((edges[0] - slack <= levels) & (levels <= edges[1] + slack))

    def _strokes(
        self, trace: Trace, pens: list[str], place: int, columns: int, look: Look
    ) -> list[Stroke]:
        x, y = self.figure.x.share(trace.x), self.figure.y.share(trace.y)
        (colour, sign, marked), joined = _Pen.of(trace), trace.style not in LOOSE
        pen = pens.index(colour)
        if marked or look.ascii:
            return [Stroke(x, y, joined, sign, pen)]
        strokes = [Stroke(x, y, joined, None, pen)]
        if not look.colour and sign != "." and len(x):
            if joined:
                spots = _middles(columns)[2 * place % _MARK_EVERY :: _MARK_EVERY]
                x, y = spots, np.interp(spots, x, y, left=np.nan, right=np.nan)
            strokes.append(Stroke(x, y, False, sign, pen))
        return strokes

    def _rule(self, cells: list[list[tuple[str, str | None]]]) -> None:
        columns, free_from = len(cells[0]), 0
        for x, label in self.figure.periods:
            if not 0 <= (share := float(self.figure.x.share(x))) <= 1:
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
