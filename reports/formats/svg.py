"""Draws a figure as SVG. The page's stylesheet gives it its fonts and its grid."""

from collections.abc import Iterator
from html import escape
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Array
from ...figures.figure import LOOSE, Figure, Trace
from .palette import colour_of

_WIDE, _NARROW, _HEIGHT = 900, 440, 320
_TICKS = 8
_LETTER = 7  # about the width of a digit


class _PlotArea(NamedTuple):
    left: int
    right: int
    top: int = 10
    bottom: int = _HEIGHT - 46

    def across(self, shares: Array) -> Array:
        return self.left + shares * (self.right - self.left)

    def up(self, shares: Array) -> Array:
        return self.bottom - shares * (self.bottom - self.top)


def draw(figure: Figure) -> str:
    width = _WIDE if figure.wide else _NARROW
    left = 32 + _LETTER * max((len(text) for _, text in figure.y.ticks(_TICKS)), default=-2)
    last = max((len(text) for _, text in figure.x.ticks(_TICKS)), default=0)
    frame = _PlotArea(left, width - 6 - _LETTER * last // 2)
    marks = [*_axes(figure, frame), *(_trace(trace, figure, frame) for trace in figure.traces)]
    title = escape(figure.title)
    opening = f'<svg viewBox="0 0 {width} {_HEIGHT}" role="img" aria-label="{title}">'
    return "\n".join([opening, *marks, "</svg>"])


def sample(trace: Trace) -> str:
    """A sample of the trace's pen, for the legend."""
    stretch = "M1 1h20v8h-20" if trace.style == "area" else "M1 5h20"
    path = "M11 5h0" if trace.style in LOOSE else stretch
    return f'<svg viewBox="0 0 22 10">{_stroke(trace, path, dense=False)}</svg>'


def _axes(figure: Figure, frame: _PlotArea) -> Iterator[str]:
    left, right, top, bottom = frame
    for share, text in figure.y.ticks(_TICKS):
        y = frame.up(np.array(share))
        yield f'<path class="grid" d="M{left} {y:.1f}H{right}"/>'
        yield f'<text x="{left - 7}" y="{y + 4:.1f}" text-anchor="end">{text}</text>'
    ticks = figure.x.ticks(_TICKS)
    stride = 1 + sum(_LETTER * (len(text) + 1) for _, text in ticks) // (right - left)
    for share, text in ticks[::stride]:
        x = frame.across(np.array(share))
        yield f'<path class="grid" d="M{x:.1f} {top}V{bottom}"/>'
        yield f'<text x="{x:.1f}" y="{bottom + 18}" text-anchor="middle">{text}</text>'
    yield f'<path class="axis" d="M{left} {top}V{bottom}H{right}"/>'
    for title, place in (
        (figure.x.title, f"translate({(left + right) // 2} {_HEIGHT - 6})"),
        (figure.y.title, f"translate(13 {(top + bottom) // 2}) rotate(-90)"),
    ):
        yield f'<text class="title" transform="{place}" text-anchor="middle">{escape(title)}</text>'


def _trace(trace: Trace, figure: Figure, frame: _PlotArea) -> str:
    """A step of no length is drawn as a dot, so a value between two gaps is seen too."""
    xs, ys = frame.across(figure.x.share(trace.x)), frame.up(figure.y.share(trace.y))
    steps, joined = [], False
    for x, y, shown in zip(xs.tolist(), ys.tolist(), np.isfinite(ys), strict=True):
        if shown:
            steps.append(f"L{x:.1f} {y:.1f}" if joined else f"M{x:.1f} {y:.1f}h0")
        joined = bool(shown) and trace.style not in LOOSE
    texts = [
        f'<text class="title" x="{x + 8:.1f}" y="{y + 4:.1f}">{escape(text)}</text>'
        for x, y, text in zip(xs, ys, trace.labels or (), strict=False)
    ]
    return _stroke(trace, "".join(steps), trace.dense) + "".join(texts)


def _stroke(trace: Trace, path: str, dense: bool) -> str:
    colour = colour_of(trace)
    pen = f'style="fill:{colour}"' if trace.style == "area" else f'stroke="{colour}"'
    return f'<path class="{trace.style}{" dense" * dense}" {pen} d="{path}"/>'
