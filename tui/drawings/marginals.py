"""A strip for each parameter or forecast: its spread, its chains and its histogram."""

from collections.abc import Sequence

import numpy as np

from ...engine.studies.summary import Marginal
from ...engine.text import number, one_line
from ...figures.axis import Axis
from ..widgets.canvas import Stroke, draw
from ..widgets.lines import Drawing, Line, Size, heading, padded, span
from ..widgets.look import ACCENT, FAINT, GOOD, MUTED, WARNING, Look, series_colour

_LOWEST, _HIGHEST = 3, 6  # rows of a strip
_WORDS = 22  # columns
_BLOCKS, _PLAIN_BLOCKS = " ▁▂▃▄▅▆▇█", "  ..::###"
_CONVERGED = 1.01


def strips_in(height: int) -> int:
    return max(1, height // _LOWEST)


def marginal_strips(marginals: Sequence[Marginal], first: int, look: Look, size: Size) -> Drawing:
    shown = marginals[first : first + strips_in(size.height)]
    height = min(size.height // len(shown), _HIGHEST)
    has_chains, room = shown[0].traces is not None, size.width - _WORDS - 1
    wide = min(room // 2 - 2, 40) if has_chains else room
    lines = []
    for marginal in shown:
        words = _words(marginal)
        chains = _chains(marginal, room - wide - 2, height - (height > _LOWEST), look)
        bars = [*_histogram(marginal, wide, height - 1, look), _scale(marginal, wide)]
        for row, bar in enumerate(bars):
            line = padded(words[row] if row < len(words) else [], _WORDS) + span(" ")
            if has_chains:
                line += padded(chains[row] if row < len(chains) else [], room - wide)
            lines.append(line + bar)
    note = span("█ the middle 90%", ACCENT)
    if len(shown) < len(marginals):
        note += span(f" · {first + 1}-{first + len(shown)} of {len(marginals)}", MUTED)
    return Drawing(lines, heading("Chains and histograms" if has_chains else "Histograms"), note)


def _digits(marginal: Marginal) -> int:
    """Enough to tell the ends of its interval apart."""
    low, middle, high = marginal.quantiles
    return int(np.clip(np.log10(abs(middle) / (high - low) + 1) + 3, 3, 8)) if high > low else 4


def _words(marginal: Marginal) -> list[Line]:
    low, middle, high = (number(value, _digits(marginal)) for value in marginal.quantiles)
    name = padded(span(one_line(marginal.name), bold=True), _WORDS - len(middle) - 1)
    lines = [name + span(f" {middle}"), span(f"{low} to {high}", MUTED)]
    if marginal.rhat is not None:
        colour = GOOD if marginal.rhat < _CONVERGED else WARNING
        lines.append(span("R-hat ", MUTED) + span(f"{marginal.rhat:.3f}", colour))
    return lines


def _axis(marginal: Marginal) -> Axis:
    return Axis(marginal.edges[0], marginal.edges[-1], marginal.log)


def _chains(marginal: Marginal, width: int, height: int, look: Look) -> list[Line]:
    if marginal.traces is None:
        return []
    chains, sign = len(marginal.traces), "." if look.ascii else None
    steps = np.linspace(0, 1, marginal.traces.shape[1], endpoint=False)
    # A character has one colour, so the chains take turns at the columns.
    turns = (steps * width).astype(int) % chains
    heights = np.clip(_axis(marginal).share(marginal.traces), 0, 1)
    strokes = [
        Stroke(steps[turns == pen], heights[pen, turns == pen], False, sign, pen)
        for pen in range(chains)
    ]
    return [
        [part for text, pen in row for part in span(text, series_colour(pen or 0))]
        for row in draw(strokes, width, height)
    ]


def _histogram(marginal: Marginal, width: int, height: int, look: Look) -> list[Line]:
    shares, counts = (np.arange(width) + 0.5) / max(width, 1), marginal.counts
    heights = counts[(shares * len(counts)).astype(int)] / max(counts.max(), 1)
    eighths = np.ceil(heights * 8 * height)
    start, _, end = np.searchsorted(shares, _axis(marginal).share(marginal.quantiles)).tolist()
    blocks, lines = _PLAIN_BLOCKS if look.ascii else _BLOCKS, []
    for row in reversed(range(height)):
        text = "".join(blocks[level] for level in np.clip(eighths - 8 * row, 0, 8).astype(int))
        before, after = span(text[:start], FAINT), span(text[end:], FAINT)
        lines.append(before + span(text[start:end], ACCENT) + after)
    return lines


def _scale(marginal: Marginal, width: int) -> Line:
    low, high = (number(edge, _digits(marginal)) for edge in marginal.edges[[0, -1]])
    middle = "log" * marginal.log
    return span(low + middle.center(max(width - len(low) - len(high), 1)) + high, MUTED)
