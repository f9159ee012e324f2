"""A figure as a real office chart, with its numbers in a worksheet. Excel and Word share it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from ..figure import LOOSE, Figure, Trace
from ..scales import Scale

_SHEET = "Chart data"
_GRID = {"visible": True, "line": {"color": "#E9EDF0"}}
_FONT = {"name": "Calibri"}
_SMALL, _PLAIN = _FONT | {"size": 8, "color": "#5A6772"}, _FONT | {"size": 9, "bold": False}


def add_charts(workbook: Any, figures: Sequence[Figure]) -> list[Any]:
    """Gives a chart for each figure, yet to be placed."""
    sheet = workbook.add_worksheet(_SHEET)
    columns: list[list[str | float | None]] = []
    charts = []
    for figure in figures:
        chart = workbook.add_chart({"type": "scatter", "subtype": "straight"})
        for trace in _of_one_length(figure.traces):
            heights = [None if math.isnan(y) else y for y in trace.y.tolist()]
            chart.add_series(_series(trace, len(columns), heights))
            columns.append([figure.title, figure.x.title, *trace.x.tolist()])
            columns.append([trace.name, figure.y.title, *heights])
        _dress(chart, figure)
        charts.append(chart)
    for row, cells in enumerate(zip_longest(*columns)):
        for column, cell in enumerate(cells):
            if cell not in (None, ""):
                (sheet.write_number if row > 1 else sheet.write_string)(row, column, cell)
    return charts


def _of_one_length(traces: list[Trace]) -> list[Trace]:
    """Each repeats its last point: LibreOffice garbles a document's chart whose series differ."""
    longest = max((len(trace.x) for trace in traces), default=0)
    padded = []
    for trace in traces:
        rows = np.minimum(np.arange(longest), np.flatnonzero(~np.isnan(trace.y))[-1])
        padded.append(replace(trace, x=trace.x[rows], y=trace.y[rows]))
    return padded


def _series(trace: Trace, column: int, heights: list[float | None]) -> dict[str, Any]:
    last, colour = len(heights) + 1, {"color": trace.colour}
    pen: dict[str, Any] = {"line": colour | {"width": 0.5 if trace.dense else 1.5}}
    if trace.style == "dashes":
        pen["line"]["dash_type"] = "dash"
    elif trace.style == "bars":
        pen["line"]["width"] = 7
    elif trace.style in LOOSE:
        dot = {"type": "circle", "size": 2 if trace.dense else 5 if trace.style == "dots" else 9}
        pen = {"line": {"none": True}, "marker": dot | {"fill": colour, "border": colour}}
    if trace.labels:
        # A label that began with = would be taken for a formula.
        texts = [{"value": "\u200b" + _literal(text), "font": _PLAIN} for text in trace.labels]
        padding = [{"delete": True}] * (len(heights) - len(texts))
        pen["data_labels"] = {"value": True, "position": "right", "custom": [*texts, *padding]}
    return pen | {
        "name": _literal(trace.name),
        "categories": [_SHEET, 2, column, last, column],
        "values": [_SHEET, 2, column + 1, last, column + 1],
        # A workbook that is written row by row cannot look them up for the chart's own copy.
        "categories_data": trace.x.tolist(),
        "values_data": heights,
    }


def _dress(chart: Any, figure: Figure) -> None:
    chart.set_title({"name": figure.title, "name_font": _FONT | {"size": 11}})
    chart.set_x_axis(_axis(figure.x))
    chart.set_y_axis(_axis(figure.y))
    chart.set_chartarea({"border": {"none": True}})
    unnamed = [place for place, trace in enumerate(figure.traces) if not trace.name]
    if len(unnamed) == len(figure.traces):
        chart.set_legend({"none": True})
    else:
        chart.set_legend({"position": "bottom", "font": _PLAIN, "delete_series": unnamed})


def _axis(scale: Scale) -> dict[str, Any]:
    dates = "yyyy-mm-dd" if scale.step >= 1 else "mm-dd hh:mm"
    return {
        "visible": not scale.bare,
        "name": _literal(scale.title),
        "name_font": _PLAIN,
        "num_font": _SMALL,
        "num_format": dates if scale.dates else "General",
        "min": scale.low,
        "max": scale.high,
        "log_base": 10 if scale.log else None,
        "major_unit": 10**scale.step if scale.log else scale.step,
        "major_gridlines": _GRID | {"visible": not scale.bare},
        "line": {"color": "#5A6772"},
        "major_tick_mark": "outside",
        "minor_tick_mark": "none",
        "crossing": "min",
    }


def _literal(text: str) -> str:
    """XlsxWriter takes a name such as Sheet1!A1 for a reference. A space of no width stops that."""
    return text.replace("!", "!\u200b")
