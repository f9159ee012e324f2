"""A figure as a real office chart, with its numbers in a worksheet. Excel and Word share it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from ...figures.axis import Axis
from ...figures.figure import LOOSE, Figure, Trace
from .palette import colour_of

_SHEET = "Chart data"
_DAY_OF_1970, _FIRST_SOUND_DAY = 25_569, 61  # spreadsheets count days rightly from March 1900 on
_DAY_STEPS = (1 / 1440, 1 / 96, 1 / 24, 1 / 8, 1 / 4, 1 / 2, 1, 2, 7, 14, 28, 56, 91, 182, 364)
_YEAR = 365.2425
_MOST_STEPS = 7
_GRID = {"visible": True, "line": {"color": "#E9EDF0"}}
_FONT = {"name": "Calibri"}
_SMALL, _PLAIN = _FONT | {"size": 8, "color": "#5A6772"}, _FONT | {"size": 9, "bold": False}


def add_charts(workbook: Any, figures: Sequence[Figure]) -> list[Any]:
    """Gives a chart for each figure, yet to be placed."""
    sheet = workbook.add_worksheet(_SHEET)
    columns: list[list[str | float | None]] = []
    charts = []
    for figure in map(_with_office_dates, figures):
        chart = workbook.add_chart({"type": "scatter", "subtype": "straight"})
        for trace in _of_one_length(
            [*figure.traces, *(figure.above.traces if figure.above else ())]
        ):
            heights = [None if math.isnan(y) else y for y in trace.y.tolist()]
            is_rain = trace.role == "rain"
            chart.add_series(_series(trace, len(columns), heights) | {"y2_axis": is_rain})
            columns.append([figure.title, figure.x.title, *trace.x.tolist()])
            columns.append([trace.name, "" if is_rain else figure.y.title, *heights])
        _dress(chart, figure)
        charts.append(chart)
    for row, cells in enumerate(zip_longest(*columns)):
        for column, cell in enumerate(cells):
            if cell not in (None, ""):
                (sheet.write_number if row > 1 else sheet.write_string)(row, column, cell)
    return charts


def _with_office_dates(figure: Figure) -> Figure:
    """As a spreadsheet's own days; those of a long or an early record, as years."""
    x = figure.x
    if x.of != "dates":
        return figure
    unit, zero = 1.0, _DAY_OF_1970
    if x.high - x.low >= 3 * _YEAR or x.low + zero < _FIRST_SOUND_DAY:
        unit, zero, x = _YEAR, 1970, replace(x, title="year", of="counts")

    def moved(own: Figure) -> Figure:
        return replace(own, traces=[replace(t, x=t.x / unit + zero) for t in own.traces])

    x = replace(x, low=x.low / unit + zero, high=x.high / unit + zero)
    return replace(moved(figure), x=x, above=figure.above and moved(figure.above))


def _of_one_length(traces: Sequence[Trace]) -> list[Trace]:
    """Each repeats its last point: LibreOffice garbles a document's chart whose series differ."""
    longest = max((len(trace.x) for trace in traces), default=0)
    padded = []
    for trace in traces:
        rows = np.minimum(np.arange(longest), np.flatnonzero(~np.isnan(trace.y))[-1])
        padded.append(replace(trace, x=trace.x[rows], y=trace.y[rows]))
    return padded


def _series(trace: Trace, column: int, heights: list[float | None]) -> dict[str, Any]:
    last, colour = len(heights) + 1, {"color": colour_of(trace)}
    pen: dict[str, Any] = {"line": colour | {"width": 0.5 if trace.dense else 1.5}}
    if trace.style == "dashes":
        pen["line"]["dash_type"] = "dash"
    elif trace.style == "bars":
        pen["line"]["width"] = 7
    elif trace.style in LOOSE:
        dot = {
            "type": "circle",
            "size": 2 if trace.dense else 9 if trace.style == "highlights" else 5,
        }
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
    y = figure.y
    if figure.above:  # the rain hangs in the top quarter, on an axis of its own
        rain, y = figure.above.y, replace(y, high=y.high + (y.high - y.low) / 3)
        hung = {"reverse": True, "major_gridlines": {"visible": False}}
        chart.set_y2_axis(_axis(replace(rain, high=4 * rain.high)) | hung)
        chart.set_x2_axis(_axis(figure.x) | {"visible": False, "name": "", "crossing": "max"})
    chart.set_y_axis(_axis(y))
    chart.set_chartarea({"border": {"none": True}})
    unnamed = [place for place, trace in enumerate(figure.traces) if not trace.name]
    if len(unnamed) == len(figure.traces):
        chart.set_legend({"none": True})
    else:
        chart.set_legend({"position": "bottom", "font": _PLAIN, "delete_series": unnamed})


def _axis(axis: Axis) -> dict[str, Any]:
    """An office chart counts its ticks from the low end, so that end must be round."""
    step, form, is_shown = axis.step(_MOST_STEPS), "General", axis.of != "ranks"
    if axis.log:
        axis = replace(axis, low=10.0 ** math.floor(math.log10(axis.low) + 1e-9))
        step = 10 ** math.ceil((math.log10(axis.high) - math.log10(axis.low)) / _MOST_STEPS)
    elif axis.of == "dates":
        step = next((s for s in _DAY_STEPS if axis.high - axis.low <= 5 * s), _DAY_STEPS[-1])
        axis, form = axis.rounded(min(step, 1)), "yyyy-mm-dd" if step >= 1 else "mm-dd hh:mm"
    elif is_shown:
        axis = replace(axis, low=axis.rounded(step).low)
    return {
        "visible": is_shown,
        "name": _literal(axis.title),
        "name_font": _PLAIN,
        "num_font": _SMALL,
        "num_format": form,
        "min": axis.low,
        "max": axis.high,
        "log_base": 10 if axis.log else None,
        "major_unit": step,
        "major_gridlines": _GRID | {"visible": is_shown},
        "line": {"color": "#5A6772"},
        "major_tick_mark": "outside",
        "minor_tick_mark": "none",
        "crossing": "min",
    }


def _literal(text: str) -> str:
    """XlsxWriter takes a name such as Sheet1!A1 for a reference. A space of no width stops that."""
    return text.replace("!", "!\u200b")
