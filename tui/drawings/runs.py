"""The model runs under way, the oldest first."""

from ...engine.text import count, printed_lines, rough_duration, values_of
from ...sessions.format import OpenRun
from ..advice import clock
from ..state.moment import Moment
from ..widgets.lines import (
    Drawing,
    Line,
    Size,
    Target,
    bar,
    centred,
    clipped,
    heading,
    span,
    wrapped,
)
from ..widgets.look import GOOD, MUTED, TEXT, WARNING
from ..widgets.table import Column, table, window

_BAR = 6  # cells


def runs_table(moment: Moment, selected: OpenRun | None, size: Size) -> Drawing:
    activity = moment.activity
    usual = f"a run usually takes {rough_duration(activity.usual)}" if activity.usual else ""
    title = heading("Under way", usual)
    if selected is None:
        why = "The runs end too quickly to be listed." if activity.usual else "No run has begun."
        return Drawing(centred("Every racer is held." if moment.all_held else why, size), title)
    cursor = activity.runs.index(selected)
    shown = window(len(activity.runs), cursor, size.height - 1)
    runs, racers = [activity.runs[row] for row in shown], moment.live.standings
    columns = [
        Column("worker", [span(run.worker, MUTED) for run in runs], False, shortest=6),
        Column("racer", [moment.badge(racers[run.racer]) for run in runs], False, shortest=10),
        Column("run", [f"{run.number:,}" for run in runs]),
        Column("age", [_age(moment, run) for run in runs], reserve=7),
    ]
    if any(run.point for run in runs):
        room, names = size.width // 4, moment.problem.names
        values = [clipped(span(values_of(names, run.point, room // 4, 3)), room) for run in runs]
        columns.append(Column("parameters", values, False, reserve=room, dispensable=1))
    lines = [run.last_line for run in runs]
    columns.append(
        Column("last line printed", lines, False, reserve=size.width, shortest=size.width // 4)
    )
    targets = [Target(row, range(size.width), f"pick({n})") for row, n in enumerate(shown, 1)]
    note = span(" · ".join(_summary(moment, cursor, len(shown))), MUTED)
    return Drawing(table(columns, size.width, cursor - shown.start), title, note, targets)


def run_details(moment: Moment, run: OpenRun | None, size: Size) -> Drawing:
    """Its parameters, and then as much of its latest output as there is room for."""
    if run is None:
        return Drawing([])
    values = values_of(moment.problem.names, run.point, size.width // 4, digits=6)
    lines = wrapped(values or "The worker has several quick runs, from this one on.", size.width)
    lines = lines[: max(1, size.height // 2)]
    room = size.height - len(lines)
    output = [span(line, MUTED) for line in output_of(moment, run)[-room:]] if room else []
    return Drawing(lines + output, title_of_run(moment, run))


def title_of_run(moment: Moment, run: OpenRun) -> Line:
    badge = moment.badge(moment.live.standings[run.racer])
    return heading(f"Run {run.number:,}") + span(" · ", MUTED) + badge


def output_of(moment: Moment, run: OpenRun) -> list[str]:
    """The end of it. Only the oldest runs have more than their last line stored."""
    try:
        output = moment.session.output_path(run.racer, run.number).read_bytes()
    except FileNotFoundError:
        return [run.last_line or "It has printed nothing yet."]
    return [line.expandtabs() for line in printed_lines(output)]


def _age(moment: Moment, run: OpenRun) -> Line:
    """With a bar that is full at the usual run time."""
    usual, is_late = moment.activity.usual, moment.activity.is_overdue(run)
    age = span(f"{clock(run.age):>7}", WARNING if is_late else TEXT)
    if usual is None:
        return age
    if run.age < 1.5 * usual:
        return age + span(" ") + bar(run.age / usual, _BAR, GOOD)
    times = f"×{min(run.age / usual, 99_999):.{int(run.age < 9.9 * usual)}f}"
    return age + span(f" {times:<{_BAR}}", WARNING if is_late else MUTED)


def _summary(moment: Moment, cursor: int, shown: int) -> list[str]:
    activity = moment.activity
    parts = [f"{activity.count:,} of {count(moment.live.workers, 'worker')} busy"]
    if late := sum(map(activity.is_overdue, activity.runs)):
        parts.append(f"{late:,} far past the usual time")
    if shown < activity.count:
        parts.append(f"row {cursor + 1:,}, the oldest first")
    return parts
