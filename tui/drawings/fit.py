"""One run's series beside the observations, and its scores."""

from typing import NamedTuple

from ...engine.problem.scoring.part import Scores
from ...engine.text import one_line
from ..fit_charts import Fit
from ..widgets.lines import Drawing, Line, Size, cell_text, heading, span
from ..widgets.look import FAINT, GOOD, MUTED, OBSERVED, Look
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
    fit = shown.fit
    observations = fit.observations
    unit = f" ({observations.unit})" if observations.unit else ""
    against = "" if observations.dates else f" against {fit.x_name}"
    title = heading(one_line(observations.name + unit + against) + " (log)" * fit.log)
    if shown.place:
        title += span(f" · series {shown.place}", MUTED)
    key = [
        part
        for name, trace in fit.key().items()
        for part in span(f" {trace.sample(look)} {name} ", trace.colour)
    ]
    if fit.band is not None:
        key += span(f" {'█' if look.colour else '.'}", FAINT) + span(" 90% band ", MUTED)
    if fit.window != (0, 1) and (dates := fit.calendar):
        first, last = (dates[round(share * (len(dates) - 1))] for share in fit.window)
        key = span(f"{first} to {last} ·", MUTED) + key
    return Drawing(
        fit.over_record(shaded=look.colour).lines(*size, look),
        title + span(" · ", MUTED) + shown.who,
        key,
    )


def one_to_one(shown: Shown, look: Look, size: Size) -> Drawing:
    lines = shown.fit.one_to_one().lines(*size, look)
    return Drawing(lines, heading("1:1", "simulated"), span("observed", MUTED))


def residuals(shown: Shown, look: Look, size: Size) -> Drawing:
    title = heading("Residuals", "simulated - observed" if size.width >= 34 else "")
    return Drawing(shown.fit.residuals().lines(*size, look), title)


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
    repeated = shown.criterion in names
    shown_as = {"value": "criterion" if repeated else shown.criterion, "bias": "bias %"}
    labels = [shown_as.get(name, name) for name in names]
    for digits in (4, 3, 2):
        columns = [Column("", [span(label, MUTED) for label in labels], False, shortest=6)]
        for (period, found), colour in zip(periods.items(), (OBSERVED, GOOD), strict=False):
            cells = [span(cell_text(found.get(name), digits), colour) for name in names]
            columns.append(Column(period if size.width >= 30 else period[:5] + ".", cells))
        if fitting(columns, size.width) == columns:
            break
    return Drawing(table(columns, size.width), heading("Scores"))
