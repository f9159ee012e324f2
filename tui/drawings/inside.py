"""The inside of the selected racer, whatever its method: its view as a table, and its moves."""

import math
from collections import Counter

from ...engine.methods.view import Row, View
from ...engine.text import one_line
from ..state.moment import Moment
from ..widgets.lines import Drawing, Line, Size, cell_text, centred, figure, heading, span, width_of
from ..widgets.look import BAD, GOOD, MUTED, TEXT, series_colour
from ..widgets.table import Column, fitting, table

_NARROWEST_COLUMN = 6


def view_table(moment: Moment, size: Size, first_column: int = 0, first_row: int = 0) -> Drawing:
    racer, view = moment.selected, moment.view
    if racer is None or view is None:
        return Drawing(centred("Waiting for the first iteration.", size), heading("Method"))
    first_row = max(0, min(first_row, len(view.rows) - size.height + 1))
    rows = view.rows[first_row : first_row + size.height - 1]
    places = moment.free[first_column:][: size.width // _NARROWEST_COLUMN]
    if all(row.point is None for row in rows):
        places = []
    for digits in (6, 5, 4, 3):
        known, parameters = _columns(moment, view, rows, places, digits)
        kept = fitting(known + parameters, size.width)
        if len(kept) == len(known + parameters) or (digits == 4 and len(moment.free) > 6):
            break
    left_out = []
    if len(rows) < len(view.rows):
        left_out.append(f"{len(rows)} of {len(view.rows)} rows")
    if places and (shown := sum(c in parameters for c in kept)) < len(moment.free):
        left_out.append(f"{shown} of {len(moment.free)} parameters")
    facts = [f"{one_line(name)} {cell_text(fact, 3)}" for name, fact in view.facts.items()]
    lines = table(kept, size.width) if rows else []
    if len(lines) + len(facts) < size.height and len(" · ".join(left_out + facts)) > size.width - 2:
        lines, facts = [*lines, [], *(span(fact, MUTED) for fact in facts)], []
    while facts[1:] and len(" · ".join(left_out + facts)) > size.width - 2:
        facts.pop()
    title = heading(view.title) + span(" · ", MUTED) + moment.badge(racer)
    return Drawing(lines, title, span(" · ".join(left_out + facts), MUTED))


def last_moves(moment: Moment, size: Size) -> Drawing:
    racer, runs = moment.selected, moment.recent_runs
    if racer is None or not runs:
        return Drawing(centred("None yet.", size), heading("Last moves"))
    gains = {gain.number for gain in racer.progress.gains}
    shown = runs[::-1][: size.height - 1]
    outcomes = [
        span(one_line(run.cause), BAD)
        if run.cause
        else span("new best" * (run.number in gains), GOOD)
        for run in shown
    ]
    columns = [
        Column("run", [span(f"{run.number:,}", MUTED) for run in shown], reserve=5),
        Column("move", [one_line(run.move) for run in shown], False, reserve=16, shortest=10),
        Column(racer.criterion, [_value(run.value, 7, bold=False) for run in shown], reserve=10),
        Column("", outcomes, False, reserve=8, shortest=8, dispensable=1),
    ]
    note: Line = []
    for move, times in Counter(run.move for run in runs).most_common():
        share = span(f"{' · ' * bool(note)}{one_line(move)} {times / len(runs):.0%}", MUTED)
        note += share if width_of(note + share) <= size.width - 2 else []
    return Drawing(table(columns, size.width), heading("Last moves"), note)


def _value(value: float | None, digits: int, bold: bool = True) -> Line:
    if value is None:
        return []
    return span(figure(value, digits), bold=bold) if math.isfinite(value) else span("failed", BAD)


def _columns(
    moment: Moment, view: View, rows: list[Row], places: list[int], digits: int
) -> tuple[list[Column], list[Column]]:
    """The method's own columns, and those of the parameters."""
    assert moment.selected is not None
    shapes = view.shapes if len(view.shapes) > 1 else []  # a label ties a shape to its row
    colours = {shape.label: series_colour(place) for place, shape in enumerate(shapes)}
    labels = [span(one_line(row.label), colours.get(row.label, TEXT)) for row in rows]
    known = [Column("", labels, False, shortest=10)]
    if any(row.value is not None for row in rows):
        values = [_value(row.value, digits + 2) for row in rows]
        known.append(Column(moment.selected.criterion, values))
    for name in dict.fromkeys(name for row in rows for name in row.cells):
        cells = [row.cells.get(name, "") for row in rows]
        words = any(isinstance(cell, str) and cell for cell in cells)
        texts = [cell_text(cell, 3) for cell in cells]
        known.append(Column(one_line(name), texts, not words, shortest=10 if words else None))
    parameters = [
        Column(
            one_line(moment.problem.parameters[place].name)[:12],
            ["" if row.point is None else figure(row.point[place], digits) for row in rows],
            dispensable=1,
        )
        for place in places
    ]
    return known, parameters
