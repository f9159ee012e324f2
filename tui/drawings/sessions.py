"""The list of sessions, and a comparison of some."""

from collections.abc import Collection

from ...engine.text import count, one_line
from ...figures.figure import Figure
from ...figures.race import trials_solved
from ...sessions.comparison.comparison import Comparison
from ...sessions.results.listing import Listed
from ..advice import STATUS_COLOURS
from ..widgets.chart import Chart, key_of
from ..widgets.lines import (
    Drawing,
    Line,
    Size,
    Target,
    bullets,
    centred,
    figure,
    heading,
    section,
    span,
    width_of,
)
from ..widgets.look import ACCENT, MUTED, WARNING, Look
from ..widgets.table import Column, findings_table, table, window

_CHART_HEIGHT = 14


def session_table(
    rows: list[Listed] | None, chosen: Listed | None, marked: Collection[str], word: str, size: Size
) -> Drawing:
    title = heading("Sessions", f"with '{word}'" if word else "")
    if not rows or chosen is None:
        none = "None matches." if word else "There are none yet. Start one with `thalweg demo`."
        return Drawing(centred("Reading…" if rows is None else none, size), title)
    cursor = rows.index(chosen)
    places = window(len(rows), cursor, size.height - 1)
    shown = rows[places.start : places.stop]
    started = [(row.created or "")[:16].replace("T", " ") for row in shown]
    columns = [
        Column("", [span("*" if r.session in marked else " ", ACCENT, True) for r in shown]),
        Column("session", [one_line(row.name) for row in shown], False, shortest=26),
        Column("problem", [one_line(r.problem or "") for r in shown], False, 0, 16, dispensable=2),
        Column(
            "status", [span(r.status, STATUS_COLOURS.get(r.status, WARNING)) for r in shown], False
        ),
        Column("best", [span(figure(row.best), bold=True) for row in shown]),
        Column("criterion", [row.criterion or "" for row in shown], False),
        Column("evaluations", [f"{row.evaluations:,}" for row in shown], dispensable=1),
        Column("started", [span(text, MUTED) for text in started], False, dispensable=3),
    ]
    targets = [Target(n, range(size.width), f"select({row})") for n, row in enumerate(places, 1)]
    lines = table(columns, size.width, cursor - places.start)
    return Drawing(lines, title, span(count(len(rows), "session"), MUTED), targets)


def comparison_lines(comparison: Comparison, look: Look, width: int) -> list[Line]:
    warnings = bullets(map(str, comparison.warnings), width, WARNING)
    lines = section("Warnings", warnings, width)
    for found in comparison.tables:
        lines += section(found.title, findings_table(found, width), width)
    solved = _solved(trials_solved(comparison), look, width)
    lines += section("Trials solved: % against evaluations", solved, width)
    notes = bullets(comparison.notes, width)
    return lines + section("Notes", notes, width)


def _solved(solved: Figure, look: Look, width: int) -> list[Line]:
    key: list[Line] = [[]]
    for entry in key_of(solved, look):
        if width_of(key[-1] + entry) > width:
            key.append([])
        key[-1] += entry + span("   ")
    return Chart(solved).lines(width, _CHART_HEIGHT, look) + key if solved.traces else []
