"""A figure as it goes on a page: its colours, and its words cut to fit."""

from dataclasses import replace

from ...figures.figure import Figure, Role, Trace
from .cells import label

# The colours of Okabe and Ito, which stay apart for colour-blind readers.
_PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
_COLOURS: dict[Role, str] = {
    "observed": "#333333",
    "simulated": _PALETTE[1],
    "fitted": _PALETTE[1],
    "calibration": _PALETTE[1],
    "validation": _PALETTE[0],
    "band": "#A6CBE6",
    "rain": "#3D8FC6",
}


def colour_of(trace: Trace) -> str:
    if isinstance(trace.role, int):
        return _PALETTE[trace.role % len(_PALETTE)]
    return _COLOURS.get(trace.role, "#A9B1B8")


def for_page(figure: Figure) -> Figure:
    figure, above = figure.thinned(), figure.above and for_page(figure.above)
    x, y = (replace(axis, title=label(axis.title, 70)) for axis in (figure.x, figure.y))
    traces = [_for_page(trace) for trace in figure.traces]
    whole = [_for_page(trace) for trace in figure.whole]
    return replace(
        figure, title=label(figure.title, 70), x=x, y=y, traces=traces, whole=whole, above=above
    )


def _for_page(trace: Trace) -> Trace:
    """When the colours run out, lines take them again with dashes."""
    again = isinstance(trace.role, int) and trace.role // len(_PALETTE) % 2
    return replace(
        trace,
        name=label(trace.name, 40),
        labels=trace.labels and [label(text, 40) for text in trace.labels],
        style="dashes" if again and trace.style == "line" else trace.style,
    )
