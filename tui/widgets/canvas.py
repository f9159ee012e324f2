"""Draws dots and lines with plotext. No other module imports it, for bad data aborts the process.

A NaN in a line, or a line to a point far outside the limits, ends in SIGABRT. So plotext only ever
gets finite dot positions near the canvas, and no more of them than can be seen.
"""

import re
import sys
from collections.abc import Iterator, Sequence
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ...engine.arrays import Array

_COLOUR_CODE = re.compile(r"\x1b\[(?:38;5;(\d+)|0)m")
_REACH = 2.0  # how far outside the canvas a line may end, in canvases
_DOTS_ACROSS, _DOTS_DOWN = 2, 4  # in a braille character
_MOST_PENS = 256


def _import_plotext() -> Any:
    """Import plotext without its manual, which takes two thirds of the time."""
    manual = ModuleType("plotext._doc.doc")
    vars(manual)["docs"] = None
    sys.modules.setdefault(manual.__name__, manual)
    return import_module("plotext")


plotext = _import_plotext()


class Stroke(NamedTuple):
    """Positions are shares of the canvas. A NaN breaks a line. With no `sign`, it is braille."""

    x: Array
    y: Array
    joined: bool
    sign: str | None
    pen: int


class Stretch(NamedTuple):
    """Neighbouring characters. `pen` is None where nothing was drawn."""

    text: str
    pen: int | None


def draw(strokes: Sequence[Stroke], width: int, height: int) -> list[list[Stretch]]:
    """Rows from the top. Later strokes cover earlier ones."""
    if width < 2 or height < 2:
        return [[Stretch(" " * max(width, 0), None)] for _ in range(height)]
    figure = _blank_figure(width, height)
    for stroke in strokes:
        across, down = (1, 1) if stroke.sign else (_DOTS_ACROSS, _DOTS_DOWN)
        dots = np.array([width * across, height * down])
        # The pen's number travels through plotext as a colour.
        marker = plotext.marker(stroke.sign or "braille", plotext.pixel(stroke.pen % _MOST_PENS))
        for piece in _pieces(stroke, dots):
            x, y = ((piece + 0.5) / dots).T.tolist()
            signal = figure.signal(x, y, marker=marker)
            figure.draw(signal.lines() if stroke.joined else signal)
    return [list(_runs(row)) for row in figure.build().string().split("\n")[:height]]


def _blank_figure(width: int, height: int) -> Any:
    """plotext's own figure is a global, and no larger than the terminal."""
    terminal = type(plotext.terminal)()
    terminal.limit(False, False)
    figure = type(plotext.figure)(terminal)
    figure.plot_size(width, height)
    figure.theme("colorless")
    figure.axes(False)
    for name in "xy":
        ruler = figure.ruler(name)
        ruler.frequency(0)
        ruler.lim(0, 1)
        ruler.alignment(lim="edge")
    return figure


def _pieces(stroke: Stroke, dots: Array) -> Iterator[Array]:
    """The stroke's unbroken stretches, as rows of whole dot positions."""
    shares = np.column_stack([stroke.x, stroke.y])
    sound = np.isfinite(shares).all(axis=1)
    shares = np.clip(shares, -_REACH, 1 + _REACH)
    inside = (shares > -1e-9) & (shares < 1 + 1e-9)
    places = np.floor(shares * dots)
    places = np.where(inside, np.clip(places, 0, dots - 1), places)
    if not stroke.joined:
        if (seen := inside.all(axis=1)).any():
            inked = np.zeros(dots.astype(int), dtype=bool)
            inked[tuple(places[seen].astype(int).T)] = True
            yield np.argwhere(inked).astype(float)
        return
    rows = np.flatnonzero(sound)
    # A gap narrower than a dot cannot be seen, and thousands of pieces would be slow.
    breaks = (np.diff(rows) > 1) & (np.diff(places[rows, 0]) != 0)
    for piece in np.split(places[rows], np.flatnonzero(breaks) + 1):
        if len(piece):
            yield _outline(piece)


def _outline(line: Array) -> Array:
    """Of points that follow one another in one column, only the ends and extremes show.

    Of those along a level stretch, only the ends do.
    """
    x, y = line.T
    starts = np.flatnonzero(np.append(True, np.diff(x) != 0))
    ends = np.append(starts[1:], len(x)) - 1
    heights = [y[starts], np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts), y[ends]]
    kept = np.column_stack([np.repeat(x[starts], 4), np.column_stack(heights).ravel()])
    kept = kept[np.append(True, np.diff(kept, axis=0).any(axis=1))]
    steps = np.sign(np.diff(kept, axis=0))
    amid_level = (steps[1:] == steps[:-1]).all(axis=1) & (steps[1:, 1] == 0)
    return np.asarray(np.delete(kept, np.flatnonzero(amid_level) + 1, axis=0))


def _runs(row: str) -> Iterator[Stretch]:
    parts = _COLOUR_CODE.split(row)
    for pen, text in zip([None, *parts[1::2]], parts[::2], strict=True):
        if text:
            yield Stretch(text, None if pen is None else int(pen))
