"""A figure as plain data, which each kind of report draws in its own way."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..engine.arrays import Array
from .scales import LARGEST, Scale

# The colours of Okabe and Ito, which stay apart for colour-blind readers.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
INK, FAINT, PALE = "#333333", "#A9B1B8", "#A6CBE6"
MOST_POINTS = 4000

#: Marks are large dots, and bars thick lines. An area is an outline, filled where that can be done.
Style = Literal["line", "dashes", "dots", "marks", "bars", "area"]
LOOSE = ("dots", "marks")


@dataclass(frozen=True, eq=False)
class Trace:
    """NaN breaks a line. One with no name stays out of the legend."""

    name: str
    x: Array
    y: Array
    colour: str
    style: Style = "line"
    #: Drawn with a finer pen, since it would otherwise blot the figure.
    dense: bool = False
    #: A text to the right of each point.
    labels: list[str] | None = None

    @classmethod
    def between(cls, name: str, x: Array, low: Array, high: Array) -> "Trace":
        known = np.isfinite(x + low + high)
        x, low, high = x[known], low[known], high[known]
        return cls(
            name,
            np.append(x, x[::-1]),
            np.append(low, high[::-1]),
            PALE,
            "area",
            dense=len(x) > 1000,
        )


@dataclass(frozen=True)
class Figure:
    title: str
    x: Scale
    y: Scale
    traces: list[Trace]
    caption: str = ""
    #: Whether it needs the page's whole width.
    wide: bool = False


def figure_of(
    title: str, x: Scale, y: Scale, traces: list[Trace], caption: str = "", wide: bool = False
) -> Figure:
    """With only the points that can be drawn, and no more than a page can show."""
    drawn = [_drawable(trace, x, y) for trace in traces]
    if any(len(trace.x) > MOST_POINTS for trace in drawn):
        caption = f"{caption} Thinned to draw; highs and lows are kept.".strip()
    kept = [_thinned(trace) for trace in drawn if np.isfinite(trace.y).any()]
    return Figure(title, x, y, kept, caption, wide)


def _drawable(trace: Trace, x: Scale, y: Scale) -> Trace:
    with np.errstate(all="ignore"):
        across, up = x.share(trace.x), y.share(trace.y)
    placed = np.abs(across - 0.5) <= 0.501
    shown = placed & (np.abs(up - 0.5) <= 0.501) & (np.abs(trace.y) <= LARGEST)
    # Of a run of gaps, the first is enough to break a line.
    kept = shown if trace.style in LOOSE else placed & (shown | np.append(False, shown[:-1]))
    heights = np.where(shown, trace.y, np.nan)
    return replace(trace, x=trace.x[kept], y=heights[kept])


def _thinned(trace: Trace) -> Trace:
    if len(trace.x) <= MOST_POINTS:
        return trace
    rows: set[int] = set()
    for part in np.array_split(np.arange(len(trace.x)), MOST_POINTS // 4):
        heights = trace.y[part]
        gaps = np.isnan(heights)
        lowest, highest = np.where(gaps, np.inf, heights), np.where(gaps, -np.inf, heights)
        rows |= {int(part[row]) for row in (0, lowest.argmin(), highest.argmax(), gaps.argmax())}
    kept = sorted(rows)
    return replace(trace, x=trace.x[kept], y=trace.y[kept])
