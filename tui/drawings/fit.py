"""One run's series beside the observations, and its scores."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...engine.problem.scoring.part import KGE_PARTS, Scores
from ...engine.text import one_line
from ...figures.fit import Fit
from ..widgets.chart import Chart, key_of
from ..widgets.lines import Drawing, Line, Size, cell_text, heading, span
from ..widgets.look import GOOD, MUTED, OBSERVED, SIMULATED, Look
from ..widgets.table import Column, fitting, table


class Shown(NamedTuple):
    fit: Fit
    #: Whose run it is.
    who: Line
    criterion: str
    scores: Scores
    #: Which of several series it is, as "2 of 3".
    place: str = ""
    #: A PEST case's weighted sums of squares, which say more of it than NSE does.
    groups: dict[str, float] | None = None


def record(shown: Shown, look: Look, size: Size) -> Drawing:
    fit, figure = shown.fit, shown.fit.over_record()
    against = "" if figure.x.of == "dates" else f" against {figure.x.title}"
    title = heading(one_line(figure.y.title + against) + " (log)" * fit.log)
    if shown.place:
        title += span(f" · series {shown.place}", MUTED)
    key = [part for entry in key_of(figure, look) for part in span(" ") + entry + span(" ")]
    if fit.window != (0, 1) and (dates := fit.observations.dates):
        unit, per_day = ("D", 1) if len(dates[0]) <= len("2000-01-01") else ("m", 1440)
        first, last = np.round(figure.x.at(np.arange(2.0)) * per_day).astype(f"M8[{unit}]")
        key = span(f"{first} to {last} ·", MUTED) + key
    observed = figure.traces[0]
    if look.colour and (observed.role, observed.style) == ("observed", "line"):
        # Where the two series meet, the simulated one would hide the observed.
        water = replace(observed, floor=np.full(len(observed.x), figure.y.low))
        figure = replace(figure, traces=[water, *figure.traces])
    return Drawing(Chart(figure).lines(*size, look), title + span(" · ", MUTED) + shown.who, key)


def one_to_one(shown: Shown, look: Look, size: Size) -> Drawing:
    lines = Chart(shown.fit.one_to_one()).lines(*size, look)
    return Drawing(lines, heading("1:1", "simulated"), span("observed", MUTED))


def residuals(shown: Shown, look: Look, size: Size) -> Drawing:
    title = heading("Residuals", "simulated - observed" if size.width >= 34 else "")
    return Drawing(Chart(shown.fit.residuals()).lines(*size, look), title)


def _by_group(groups: dict[str, float], size: Size) -> Drawing:
    names = sorted(groups, key=groups.__getitem__, reverse=True)[: max(size.height - 1, 1)]
    columns = [
        Column("group", [span(one_line(name), MUTED) for name in names], False, shortest=6),
        Column("squares", [span(cell_text(groups[name], 4), OBSERVED) for name in names]),
    ]
    return Drawing(table(columns, size.width), heading("Largest groups"))


def scores(shown: Shown, look: Look, size: Size) -> Drawing:
    if shown.groups:
        return _by_group(shown.groups, size)
    periods = shown.scores
    names = list(dict.fromkeys(name for period in periods.values() for name in period))
    if shown.criterion in names and all(
        period.get("value") == period.get(shown.criterion) for period in periods.values()
    ):
        names.remove("value")
    names.sort(key=KGE_PARTS.__contains__)  # last, since a small screen has no room for them
    repeated = shown.criterion in names
    shown_as = {"value": "criterion" if repeated else shown.criterion, "bias": "bias %"}
    shown_as |= {name: name.replace("_", " ") for name in KGE_PARTS}
    labels = [shown_as.get(name, name) for name in names]
    for digits in (4, 3, 2):
        columns = [Column("", [span(label, MUTED) for label in labels], False, shortest=6)]
        for (period, found), colour in zip(periods.items(), (SIMULATED, GOOD), strict=False):
            cells = [span(cell_text(found.get(name), digits), colour) for name in names]
            columns.append(Column(period if size.width >= 30 else period[:5] + ".", cells))
        if fitting(columns, size.width) == columns:
            break
    return Drawing(table(columns, size.width), heading("Scores"))
