"""Draws a figure as SVG. All its pens are attributes, which every editor of drawings reads."""

from collections.abc import Iterator
from html import escape
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Array
from ...figures.figure import LOOSE, Figure, Trace
from .palette import colour_of

_WIDE, _NARROW, _HEIGHT, _LOW, _RAIN = 900, 440, 320, 230, 56
_TICKS = 8
_LETTER = 7  # about the width of a digit
_LINE = 18  # of the legend
_INK, _SOFT, _GRID = "#1d2730", "#5a6772", "#e9edf0"
_PENS = (
    f'font-family="Arial, Helvetica, sans-serif" font-size="12" fill="{_SOFT}" '
    'stroke-linecap="round" stroke-linejoin="round"'
)
_WIDTHS = {"line": 1.8, "dashes": 1.8, "dots": 6, "marks": 6, "highlights": 11, "bars": 14}
#: The mark by which a figure's file is known as ours.
_CREDIT = "<!-- A figure by Thalweg -->"


class PlotArea(NamedTuple):
    left: int
    right: int
    top: int
    bottom: int

    def across(self, shares: Array) -> Array:
        return self.left + shares * (self.right - self.left)

    def up(self, shares: Array) -> Array:
        return self.bottom - shares * (self.bottom - self.top)


def panels_of(figure: Figure) -> list[tuple[Figure, PlotArea]]:
    """The figure itself, and any rain, which hangs from the top of a panel above it."""
    ticks = figure.y.ticks(_TICKS) + (figure.above.y.ticks(2) if figure.above else [])
    left = 32 + _LETTER * max((len(text) for _, text in ticks), default=-2)
    left = max(left, 64) if figure.wide and figure.x.of == "dates" else left  # for other scales
    last = max((len(text) for _, text in figure.x.ticks(_TICKS)), default=0)
    right = _size(figure)[0] - 6 - _LETTER * max(last, 4) // 2
    main = PlotArea(left, right, 10 + (_RAIN + 16) * bool(figure.above), _size(figure)[1] - 46)
    above = [(figure.above, PlotArea(left, right, 10 + _RAIN, 10))] if figure.above else []
    return [(figure, main), *above]


def draw(figure: Figure) -> str:
    """For a page, which has the legend as text."""
    width, height = _size(figure)
    opening = f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="{escape(figure.title)}"'
    return "\n".join([f"{opening} {_PENS}>", *_marks(figure), "</svg>"])


def document(figure: Figure) -> str:
    """A file of its own, with the legend. The title is left to the caption of whoever uses it."""
    (width, height), legend, x = _size(figure), [], 0.0
    for trace in (trace for trace in figure.traces if trace.name):
        length = 40 + 0.9 * _LETTER * len(trace.name)
        height, x = (height + _LINE, 20) if not x or x + length > width else (height, x)
        text = f'<text x="28" y="9" fill="{_INK}">{escape(trace.name)}</text>'
        legend.append(f'<g transform="translate({x:.0f} {height - 14})">{_sample(trace)}{text}</g>')
        x += length
    size = f'width="{width / 5:g}mm" height="{height / 5:g}mm" viewBox="0 0 {width} {height}"'
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} {_PENS}>{_CREDIT}',
        f"<title>{escape(figure.title)}</title><desc>{escape(figure.caption)}</desc>",
        '<rect width="100%" height="100%" fill="white"/>',
        *_marks(figure),
        *legend,
        "</svg>\n",
    ])  # fmt: skip


def sample(trace: Trace) -> str:
    """A sample of the trace's pen, for the legend."""
    return f'<svg viewBox="0 0 22 10" {_PENS}>{_sample(trace)}</svg>'


def _sample(trace: Trace) -> str:
    stretch = "M1 1h20v8h-20" if trace.style == "area" else "M1 5h20"
    return _stroke(trace, "M11 5h0" if trace.style in LOOSE else stretch, dense=False)


def _size(figure: Figure) -> tuple[int, int]:
    height = (_LOW if figure.low else _HEIGHT) + _RAIN * bool(figure.above)
    return _WIDE if figure.wide else _NARROW, height


def _marks(figure: Figure) -> Iterator[str]:
    for own, area in panels_of(figure):
        yield '<g class="panel"><g class="ticks">'
        yield from _ticks(own, area, is_main=own is figure)
        left, right, top, bottom = area
        yield f'</g><path fill="none" stroke="{_SOFT}" d="M{left} {top}V{bottom}H{right}"/>'
        titles = {f"translate(13 {(top + bottom) // 2}) rotate(-90)": own.y.title}
        if own is figure:
            titles[f"translate({(left + right) // 2} {bottom + 40})"] = own.x.title
        for place, title in titles.items():
            pen = f'fill="{_INK}" font-size="{13 if own is figure else 11}" text-anchor="middle"'
            yield f'<text transform="{place}" {pen}>{escape(title)}</text>'
        yield '<g class="traces">'
        yield from (_trace(trace, own, area) for trace in own.traces)
        yield "</g></g>"


def _ticks(figure: Figure, area: PlotArea, is_main: bool) -> Iterator[str]:
    left, right, top, bottom = area
    for share, text in figure.y.ticks(_TICKS if is_main else 2):
        y = area.up(np.array(share))
        yield f'<path stroke="{_GRID}" d="M{left} {y:.1f}H{right}"/>'
        yield f'<text x="{left - 7}" y="{y + 4:.1f}" text-anchor="end">{text}</text>'
    ticks = figure.x.ticks(_TICKS)
    stride = 1 + sum(_LETTER * (len(text) + 1) for _, text in ticks) // (right - left)
    for share, text in ticks[::stride]:
        x = area.across(np.array(share))
        yield f'<path stroke="{_GRID}" d="M{x:.1f} {top}V{bottom}"/>'
        if is_main:
            yield f'<text x="{x:.1f}" y="{bottom + 18}" text-anchor="middle">{text}</text>'


def _trace(trace: Trace, figure: Figure, area: PlotArea) -> str:
    """A step of no length is drawn as a dot, so a value between two gaps is seen too."""
    xs, ys = area.across(figure.x.share(trace.x)), area.up(figure.y.share(trace.y))
    steps, joined = [], False
    for x, y, shown in zip(xs.tolist(), ys.tolist(), np.isfinite(ys), strict=True):
        if shown and trace.style == "spikes":
            steps.append(f"M{x:.1f} {area.bottom}V{y:.1f}")
        elif shown:
            steps.append(f"L{x:.1f} {y:.1f}" if joined else f"M{x:.1f} {y:.1f}h0")
        joined = bool(shown) and trace.style not in LOOSE
    texts = [
        f'<text x="{x + 8:.1f}" y="{y + 4:.1f}" fill="{_INK}" font-size="13">{escape(text)}</text>'
        for x, y, text in zip(xs, ys, trace.labels or (), strict=False)
    ]
    return _stroke(trace, "".join(steps), trace.dense) + "".join(texts)


def _stroke(trace: Trace, path: str, dense: bool) -> str:
    pen = " ".join(f'{name}="{value}"' for name, value in pen_of(trace, dense).items())
    return f'<path {pen} d="{path}"/>'


def pen_of(trace: Trace, dense: bool) -> dict[str, str | float]:
    style, colour = trace.style, colour_of(trace)
    if style == "area":
        return {"class": style, "fill": colour}
    pen: dict[str, str | float] = {"class": style, "fill": "none", "stroke": colour}
    pen["stroke-width"] = _WIDTHS.get(style, 2) / (2 if dense else 1)
    pen |= {"opacity": 0.6 if style in LOOSE else 0.85} if dense else {}
    pen |= {"stroke-dasharray": "5 5"} if style == "dashes" else {}
    return pen | ({"stroke-linecap": "butt"} if style in ("bars", "spikes") else {})
