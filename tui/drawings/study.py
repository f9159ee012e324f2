"""A study as it settles: its progress, its conclusions, bars of indices, and the front."""

import math
from dataclasses import replace

import numpy as np

from ...engine.arrays import Array
from ...engine.studies.summary import Front, Indices, Summary
from ...engine.text import by_when, number, one_line, rough_duration
from ...figures.axis import Axis
from ...figures.study import members_fit, pareto_front
from ..state.moment import Moment
from ..widgets.chart import Chart
from ..widgets.lines import (
    Drawing,
    Line,
    Size,
    bar,
    bullets,
    figure,
    heading,
    padded,
    span,
    width_of,
)
from ..widgets.look import ACCENT, GOOD, MUTED, OBSERVED, SIMULATED, TEXT, WARNING, Look
from ..widgets.table import Column, table

_NAMES = {"total": "total", "first": "alone", "mu_star": "mu*", "sigma": "sigma"}
_LONGEST_NAME = 20


def progress(moment: Moment, summary: Summary | None, size: Size) -> Drawing:
    live, racer = moment.live, moment.selected
    made, failed = (racer.progress.evaluations, racer.progress.failed) if racer else (0, 0)
    before = span(f" {moment.session.manifest.entries[0].method} ", ACCENT, bold=True)
    after = span(f" {made:,}/{live.budget:,}") + span(f" {failed:,} failed" * bool(failed), WARNING)
    if (usual := moment.activity.usual) and (left := moment.activity.seconds_left) is not None:
        after += span(f" {rough_duration(usual)} a run, ends {by_when(left)}", MUTED)
    if summary:
        after += span(f" · {summary.progress}", MUTED)
    room = max(size.width - width_of(before + after) - 1, 6)
    return Drawing([before + bar(made / max(live.budget, 1), room, ACCENT) + after])


def conclusion_lines(summary: Summary | None, running: bool, width: int) -> list[Line]:
    """What the study says. While it runs, a warning has no remedy but to wait."""
    if summary is None:
        return []
    warnings = [str(replace(w, remedy="") if running else w) for w in summary.findings.warnings]
    said = bullets(summary.sentences, width, TEXT)
    warned = bullets(warnings, width, WARNING)
    return said + warned if running else warned + said


def index_bars(indices: Indices, first: int, size: Size) -> Drawing:
    """From the `first` on. A bar is solid as far as the first-order index."""
    total, shares = len(indices.names), indices.measure == "total"
    spaced = size.height > 2 * total
    rows = range(first, min(total, first + max(size.height - 1, 1)))
    names = [one_line(indices.names[row]) for row in rows]
    wide = min(max(width_of(span(name)) for name in [*names, "    "]), _LONGEST_NAME)
    room = size.width - wide - 27
    top = Axis.around([0, *np.nan_to_num(indices.high), *np.nan_to_num(indices.values)]).high
    main, other = _NAMES[indices.measure], _NAMES[indices.other_measure]
    scale = "0".ljust(max(room - len(number(top)), 1)) + number(top)
    lines = [span(f"{'':{wide}} {scale}{main:>9}{'±':>8}{other:>9}", MUTED)]
    for row, name in zip(rows, names, strict=True):
        slight = row >= total - indices.negligible
        value, high, second = indices.values[row], indices.high[row], indices.others[row]
        alone = min(second, value) if shares else value
        ends = np.clip(np.nan_to_num([alone, value, high]) / top, 0, 1) * room
        solid, whole, reach = np.maximum.accumulate(ends.round().astype(int)).tolist()
        drawn = span("█" * solid, MUTED if slight else ACCENT)
        drawn += span("▒" * (whole - solid), OBSERVED)
        drawn += span("─" * (reach - whole - 1) + "┤" * (reach > whole), MUTED)
        drawn += span(" could be fixed" * slight, GOOD)
        cells = [f"{_short(value, shares):>9}", f"{_short(high - value, shares):>8}"]
        numbers = span(cells[0]) + span(cells[1], MUTED) + span(f"{_short(second, shares):>9}")
        label = padded(span(name, MUTED if slight else TEXT), wide) + span(" ")
        lines += [[]] * (spaced and row > first) + [label + padded(drawn, room) + numbers]
    key = span("█ alone ", ACCENT) + span("▒ with others ", OBSERVED) if shares else []
    key += span("─┤ 95%", MUTED)
    if len(rows) < total:
        key += span(f" · {rows[0] + 1}-{rows[-1] + 1} of {total:,}", MUTED)
    title = heading("Sobol indices" if shares else "Elementary effects")
    return Drawing(lines, title + span(" · shares of the variance" * shares, MUTED), key)


def _short(value: float, is_share: bool) -> str:
    return f"{value:.3f}" if is_share and math.isfinite(value) else number(value, 2 + (value < 1e3))


def front_chart(front: Front, pair: tuple[int, int], look: Look, size: Size) -> Drawing:
    across, upright = (one_line(front.criteria[place]) for place in pair)
    key = span("▲ ends ", SIMULATED) + span("◆ knee ", GOOD) + span(f"· {across}", MUTED)
    lines = Chart(pareto_front(front, pair)).lines(*size, look)
    return Drawing(lines, heading("Front", upright), key)


def ends_and_knee(summary: Summary, first: int, size: Size) -> Drawing:
    assert summary.front is not None
    found, criteria = summary.findings.tables[0], len(summary.front.criteria)
    rows = (found.rows[:criteria] + found.rows[criteria + first :])[: size.height - 1]
    names = [
        span(one_line(str(row[0])), MUTED if p >= criteria else TEXT) for p, row in enumerate(rows)
    ]
    columns = [Column("", names, False, shortest=6)]
    for place in (criteria + 1, *range(1, criteria + 1)):
        colour, title = (GOOD, "◆ knee") if place > criteria else (SIMULATED, f"▲ {place}")
        values = [row[place] for row in rows]
        cells = [span(figure(v, 4), colour) for v in values if not isinstance(v, str)]
        columns.append(Column(title, cells))
    return Drawing(table(columns, size.width), heading("Knee and ends"))


def misfit_chart(misfits: Array, criterion: str, look: Look, size: Size) -> Drawing:
    lines = Chart(members_fit(misfits, criterion)).lines(*size, look)
    return Drawing(lines, heading("Members", criterion), span("updates", MUTED))
