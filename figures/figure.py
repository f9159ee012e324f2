"""A figure as plain data. It says what each trace is, and leaves colours to whatever draws it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..engine.arrays import Array
from .axis import Axis

#: What a trace stands for. A number is its place among like series, such as racers.
Role = (
    Literal["observed", "simulated", "fitted", "calibration", "validation", "unscored"]
    | Literal["guide", "band", "best", "rain"]
    | int
)
#: Dots are for many points, marks for few, and highlights for the odd one. Bars are thick lines,
#: and spikes rise from the axis to each value.
Style = Literal["line", "dashes", "dots", "marks", "highlights", "bars", "area", "spikes"]
LOOSE = ("dots", "marks", "highlights")
#: So many points can each have a mark of their own.
FEW = 80
MOST_POINTS = 4000


@dataclass(frozen=True, eq=False)
class Trace:
    """NaN breaks a line. One with no name stays out of the legend."""

    x: Array
    y: Array
    role: Role
    style: Style = "line"
    name: str = ""
    #: An area's lower edge.
    floor: Array | None = None
    #: Drawn with a finer pen, since it would otherwise blot the figure.
    dense: bool = False
    #: A text to the right of each point.
    labels: list[str] | None = None
    #: What stands for a point in a terminal, if not the role's own sign.
    sign: str = ""


def guide(x: ArrayLike, y: ArrayLike) -> Trace:
    """A faint line to judge the rest by."""
    return Trace(np.array(x, dtype=float), np.array(y, dtype=float), "guide")


def band(x: Array, low: Array, high: Array, name: str = "") -> Trace:
    return Trace(x, high, "band", "area", name, low, dense=len(x) > 1000)


def loose_style(count: int) -> Style:
    return "marks" if count <= FEW else "dots"


@dataclass(frozen=True, eq=False)
class Figure:
    title: str
    x: Axis
    y: Axis
    traces: Sequence[Trace]
    caption: str = ""
    #: Whether it needs the page's whole width.
    wide: bool = False
    #: Where along x each named period begins.
    periods: Sequence[tuple[float, str]] = ()
    #: The rain, over the same x axis. A terminal has no room for it.
    above: "Figure | None" = None
    #: Whether it is one strip of a long record, and so need not be high.
    low: bool = False
    #: Once it is thinned, the traces as they were.
    whole: Sequence[Trace] = ()

    def thinned(self) -> "Figure":
        """With areas as outlines, only the points within its axes, and not too many of them."""
        drawn, caption = [self._within(_outlined(trace)) for trace in self.traces], self.caption
        if any(len(trace.x) > MOST_POINTS for trace in drawn):
            caption = f"{caption} Thinned to draw; highs and lows are kept.".strip()
        kept = [_thinned(trace) for trace in drawn if np.isfinite(trace.y).any()]
        return replace(self, traces=kept, caption=caption, whole=self.traces)

    def _within(self, trace: Trace) -> Trace:
        placed = np.abs(self.x.share(trace.x) - 0.5) <= 0.501
        shown = placed & (np.abs(self.y.share(trace.y) - 0.5) <= 0.501)
        if trace.style == "area":  # an outline must not break
            shown = placed & np.isfinite(trace.y)
        # Of a run of gaps, the first is enough to break a line.
        kept = shown if trace.style in LOOSE else placed & (shown | np.append(False, shown[:-1]))
        heights = np.where(shown, np.clip(trace.y, self.y.low, self.y.high), np.nan)
        return replace(trace, x=trace.x[kept], y=heights[kept])


def _outlined(trace: Trace) -> Trace:
    if trace.floor is None:
        return trace
    known = np.isfinite(trace.x + trace.floor + trace.y)
    x, low, high = trace.x[known], trace.floor[known], trace.y[known]
    return replace(trace, x=np.append(x, x[::-1]), y=np.append(low, high[::-1]), floor=None)


def _thinned(trace: Trace) -> Trace:
    kept = rows_to_draw(trace.y, MOST_POINTS)
    return replace(trace, x=trace.x[kept], y=trace.y[kept])


def rows_to_draw(values: Array, most: int) -> list[int] | slice:
    """At most so many, with the highs, the lows and the gaps among them."""
    if len(values) <= most:
        return slice(None)
    rows: set[int] = set()
    for part in np.array_split(np.arange(len(values)), most // 4):
        heights = values[part]
        gaps = np.isnan(heights)
        lowest, highest = np.where(gaps, np.inf, heights), np.where(gaps, -np.inf, heights)
        rows |= {int(part[row]) for row in (0, lowest.argmin(), highest.argmax(), gaps.argmax())}
    return sorted(rows)
