"""The best parameters so far, each drawn within its range."""

import math

import numpy as np

from ...engine.arrays import Array
from ...engine.problem import Parameter
from ...engine.problem.overview import MANY
from ...engine.text import number, one_line
from ...figures.axis import range_axis
from ...sessions.format import Standing
from ..state.moment import Moment
from ..widgets.lines import Drawing, Line, Size, centred, clipped, figure, heading, span
from ..widgets.look import FAINT, MUTED, TEXT, WARNING
from ..widgets.table import Column, fitting, table

_MOST_RACERS = 8
_SHORTEST_TRACK, _LONGEST_UNIT = 8, 10


def best_parameters(moment: Moment, size: Size, first: int = 0) -> Drawing:
    """The leader's values. The other racers' marks show whether they agree."""
    bests = [
        (racer, point)
        for racer in moment.subproblem[:_MOST_RACERS]
        if (point := moment.best_point(racer)) is not None
    ]
    if not bests:
        return Drawing(centred("None yet.", size), heading("Best parameters"))
    leader, point = bests[0]
    parameters, free = moment.problem.parameters, set(moment.free)
    if first < (before_them := group_rows(moment, size.height)):
        return _groups(moment, leader, point, size, first)
    first -= before_them
    order = moment.free + [place for place in range(len(parameters)) if place not in free]
    first = max(0, min(first, len(order) - size.height))
    places = order[first : first + size.height]
    rows = [(parameters[p], point[p], p in free) for p in places]
    before, after = _columns(rows, moment.on_bounds(leader))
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


def group_rows(moment: Moment, height: int) -> int:
    """The rows, in whole pages, that many parameters' groups take before the first single one."""
    groups = len(moment.problem.overview.groups) if len(moment.problem.parameters) > MANY else 0
    return math.ceil(groups / max(height, 1)) * height if groups > 1 else 0


def _groups(moment: Moment, leader: Standing, point: Array, size: Size, first: int) -> Drawing:
    """Each group's median, and its span within the widest of its bounds. Single ones follow."""
    groups, parameters = moment.problem.overview.groups, moment.problem.parameters
    shown = list(groups.items())[min(first, len(groups) - 1) :][: size.height]
    spreads = [np.quantile(point[places], [0, 0.5, 1]) for _, places in shown]
    columns = [
        Column("", [one_line(name) or "(none)" for name, _ in shown], False, shortest=8),
        Column("", [span(f"{len(places):,}", MUTED) for _, places in shown], dispensable=1),
        Column("", [span(figure(spread[1], 4), bold=True) for spread in spreads], reserve=9),
    ]
    length = max(size.width - sum(column.widest + 2 for column in columns), _SHORTEST_TRACK)
    tracks = []
    for (_, places), spread in zip(shown, spreads, strict=True):
        if not (free := [parameters[place] for place in places if not parameters[place].fixed]):
            tracks.append(span("fixed", MUTED))
            continue
        low, high = min(p.low for p in free), max(p.high for p in free)
        widest = Parameter("", low, high, log=all(p.log for p in free))
        shares = np.nan_to_num(range_axis(widest, spread).share(spread))
        least, median, most = np.clip(shares * length, 0, length - 1).astype(int).tolist()
        band = "━" * (median - least) + moment.mark(leader) + "━" * (most - median)
        before, after = span("─" * least, FAINT), span("─" * (length - 1 - most), FAINT)
        tracks.append(before + span(band, moment.colour(leader)) + after)
    columns.append(Column("", tracks, False, shortest=_SHORTEST_TRACK))
    note = span(f"{first + 1} to {first + len(shown)} of {len(groups)} · [ ] for more", MUTED)
    title = heading("Parameter groups") + span(" · ", MUTED) + moment.badge(leader)
    return Drawing(table(columns, size.width)[1:], title, note)


def _columns(
    rows: list[tuple[Parameter, float, bool]], on_bounds: dict[str, str]
) -> tuple[list[Column], list[Column]]:
    """Those before the track and those after it. A bound that has been reached stands out."""
    names, values, units, lows, highs = [], [], [], [], []
    for parameter, value, free in rows:
        reached = on_bounds.get(parameter.name)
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
