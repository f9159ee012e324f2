"""The best parameters so far, each drawn within its range."""

import numpy as np

from ...engine.arrays import Array
from ...engine.problem.parameters import Parameter
from ...engine.text import number, one_line
from ...sessions.format import Standing
from ..advice import bound_reached
from ..lines import Drawing, Line, Size, centred, clipped, figure, heading, span
from ..look import FAINT, MUTED, TEXT, WARNING
from ..moment import Moment
from ..table import Column, fitting, table
from .scales import range_axis

_MOST_RIVALS = 8
_SHORTEST_TRACK, _LONGEST_UNIT = 8, 10


def best_parameters(moment: Moment, size: Size, first: int = 0) -> Drawing:
    """The leader's values. The other racers' marks show whether they agree."""
    bests = [
        (racer, point)
        for racer in moment.subproblem[:_MOST_RIVALS]
        if (point := moment.best_point(racer)) is not None
    ]
    if not bests:
        return Drawing(centred("None yet.", size), heading("Best parameters"))
    leader, point = bests[0]
    parameters, free = moment.problem.parameters, set(moment.free)
    order = sorted(range(len(parameters)), key=lambda place: place not in free)
    first = max(0, min(first, len(order) - size.height))
    places = order[first : first + size.height]
    before, after = _columns([(parameters[p], point[p], p in free) for p in places])
    blank = Column("", [" " * _SHORTEST_TRACK] * len(places))
    kept = fitting([*before, blank, *after], size.width - 6)
    length = _SHORTEST_TRACK + size.width - sum(column.widest + 1 for column in kept) + 1
    tracks = [
        _track(moment, place, bests, max(length, _SHORTEST_TRACK))
        if place in free
        else span(parameters[place].scale if parameters[place].fixed else "other stage", MUTED)
        for place in places
    ]
    columns = [
        Column("", tracks, False, shortest=_SHORTEST_TRACK) if column is blank else column
        for column in kept
    ]
    some = f"{first + 1} to {first + len(places)} of {len(order)} · [ ] for more"
    note = span(some if len(places) < len(order) else "", MUTED)
    title = heading("Best parameters") + span(" · ", MUTED) + moment.badge(leader)
    return Drawing(table(columns, size.width)[1:], title, note)


def _columns(rows: list[tuple[Parameter, float, bool]]) -> tuple[list[Column], list[Column]]:
    """Those before the track and those after it. A bound that has been reached stands out."""
    names, values, units, lows, highs = [], [], [], [], []
    for parameter, value, free in rows:
        reached = bound_reached(parameter, value) if free else None
        names.append(one_line(parameter.name))
        text = figure(value) if free else number(value)
        values.append(span("!" * bool(reached) + text, WARNING if reached else TEXT, bold=free))
        units.append(clipped(span(one_line(parameter.unit), MUTED), _LONGEST_UNIT))
        low, high = (number(bound, 4) if free else "" for bound in (parameter.low, parameter.high))
        lows.append(span(low, WARNING if reached == "min" else MUTED))
        highs.append(span(high, WARNING if reached == "max" else MUTED))
    before = [
        Column("", names, False, shortest=8),
        Column("", values, reserve=9),
        *[Column("", units, False, dispensable=2)] * any(units),
        Column("", lows, dispensable=1),
    ]
    return before, [Column("", highs, False, dispensable=1)]


def _track(moment: Moment, place: int, bests: list[tuple[Standing, Array]], length: int) -> Line:
    values = [point[place] for _, point in bests]
    shares = np.nan_to_num(range_axis(moment.problem.parameters[place], values).share(values))
    cells = [span("─", FAINT)] * length
    for (racer, _), share in reversed(list(zip(bests, shares, strict=True))):
        cell = int(np.clip(share * length, 0, length - 1))
        cells[cell] = span(moment.mark(racer), moment.colour(racer))
    return [part for cell in cells for part in cell]
