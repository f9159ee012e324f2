"""All that has gone wrong or deserves a second look, as text to scroll through."""

import time
from functools import partial

from ...engine.system.disk import end_of
from ...engine.text import count, printed_lines, values_of
from ...sessions.files.sampling import Run, last_failures
from ...sessions.format import Standing
from ...sessions.results.result import Result
from ...sessions.session import LOG, Session
from ..advice import in_keys
from ..state.moment import Moment, subproblem_name
from ..widgets.lines import Line, bullets, clipped, section, span, wrapped
from ..widgets.look import BAD, MUTED, WARNING
from ..widgets.table import findings_table

_MOST_FAILURES, _MOST_RACERS = 120, 12
_MOST_ROWS = 100
_FAILURE_BYTES = 16 << 20  # searched for failed runs, over all the journals
_OUTPUT_BYTES = 8 << 10


def log_lines(moment: Moment, result: Result, width: int) -> list[Line]:
    live = result.live
    lines: list[Line] = []
    if live.reason:
        colour = BAD if live.status == "failed" else WARNING
        lines += section(f"Why it {live.status}", wrapped(live.reason, width, colour), width)
    said = [message.worded(partial(in_keys, moment)) for message in result.messages]
    warnings = bullets(said, width, WARNING)
    lines += section("Warnings", warnings or [span("None.", MUTED)], width)
    said = result.study.sentences if result.study else []
    lines += section("Conclusions", bullets(said, width), width)
    timed = [_timed(notice.time, notice.text) for notice in reversed(live.notices)]
    lines += section("Notices", bullets(timed, width), width)
    lines += section("Failed runs", _failures(moment, live.standings, width), width)
    found = result.study or result.final
    for table in found.findings.tables if found else []:
        shown = table.shortened(_MOST_ROWS) if result.study else table
        lines += section(table.title, findings_table(shown, width), width)
    output = wrapped(_last_output(moment.session), width, MUTED)
    return lines + section(f"The end of {LOG}", output, width)


def _timed(when: float, text: str) -> str:
    return f"{time.strftime('%Y-%m-%d %H:%M', time.localtime(when))}  {text}" if when else text


def _failures(moment: Moment, standings: list[Standing], width: int) -> list[Line]:
    failing = [standing for standing in standings if standing.progress.failed]
    if not failing:
        return [span("None.", MUTED)]
    shown = failing[-_MOST_RACERS:]
    lines = [line for racer in shown for line in _of_racer(moment, racer, len(shown), width)]
    if others := len(failing) - len(shown):
        lines.append(span(f"Runs of {count(others, 'further racer')} failed too.", MUTED))
    return lines if others else lines[:-1]


def _of_racer(moment: Moment, racer: Standing, sharing: int, width: int) -> list[Line]:
    """Its latest failures, with those of one cause together."""
    progress, path = racer.progress, moment.session.journal_path(racer.index)
    by_cause: dict[str, list[Run]] = {}
    for run in last_failures(path, _MOST_FAILURES // sharing, _FAILURE_BYTES // sharing):
        by_cause.setdefault(run.cause or "", []).append(run)
    where = f" {subproblem_name(racer)}".rstrip()
    runs_made = count(progress.evaluations, "run")
    share = f"{where}: {progress.failed:,} of {runs_made} failed. The latest:"
    lines = [moment.badge(racer) + span(share)]
    for cause, runs in (by_cause or {progress.last_failure or "": []}).items():
        lines += wrapped(cause, width, BAD, "  ")
        lines += [clipped(_parameters_of(moment, run, width), width) for run in runs[:5]]
        if runs[5:]:
            also = ", ".join(f"{run.number}" for run in runs[5:])
            lines.append(clipped(span(f"    and runs {also}", MUTED), width))
    return [*lines, []]


def _parameters_of(moment: Moment, run: Run, width: int) -> Line:
    values = values_of(moment.problem.names, run.point, width // 4, digits=6)
    return span(f"    run {run.number}  ", MUTED) + span(values)


def _last_output(session: Session) -> str:
    end = end_of(session.folder / LOG, _OUTPUT_BYTES)
    return "\n".join(printed_lines(end)[len(end) == _OUTPUT_BYTES :])
