"""A result as a few sentences and tables, which every kind of report lays out in its own way."""

import math
from collections import Counter, defaultdict

from ...engine.findings import Cell, Table
from ...engine.problem import ScoredRun
from ...engine.text import (
    brief_duration,
    by_when,
    count,
    duration,
    listed,
    number,
    rough_duration,
    values_of,
)
from ...sessions.format import Standing
from ...sessions.results.assessment import who_was_first
from ...sessions.results.result import Result
from ...sessions.session import leader_of
from ..formats.cells import label
from .answer import answer_tables, without_empty_columns

_MOST_ROWS_PRINTED, _FIRST_ROWS = 24, 5


def headline(result: Result, named: bool = True) -> list[str]:
    live, final, manifest = result.live, result.final, result.session.manifest
    runs = count(live.evaluations, "evaluation")
    state = f"{label(manifest.problem.name)}: {live.status}" if named else live.status.capitalize()
    lines = [f"{state}, {runs} in {duration(live.elapsed)}."]
    if live.reason:
        lines.append(live.reason)
    if (usual := result.activity.usual) and (left := result.activity.seconds_left) is not None:
        stage = "This stage" if manifest.staged else "It"
        lines.append(f"A run takes {rough_duration(usual)}. {stage} ends {by_when(left)}.")
    if result.session.kind.is_study:
        return lines + _conclusions(result)
    if final:
        so_far = "" if live.status in ("finished", "stopped") else " so far"
        best = f"Best {result.problem.label}{so_far}: {number(final.value, 8)}"
        lines += _winners(result, final, best)
        lines += [
            f"{label(s.name)} converged after {count(s.progress.evaluations, 'run')}: {s.evidence}"
            for s in live.standings
            if s.evidence and not manifest.staged and manifest.trials == 1
        ]
    return lines


def _conclusions(result: Result) -> list[str]:
    if (study := result.study) is None:
        return []
    kind, method = result.session.kind, result.session.manifest.entries[0].method
    return [f"{kind.title} by {method}: {study.progress}.", *study.sentences]


def _winners(result: Result, final: ScoredRun, best: str) -> list[str]:
    """Of racers that are level, the one that is ahead in some late digit has not won."""
    manifest, level = result.session.manifest, list(result.arrivals.values())

    def name(racer: Standing) -> str:
        return label(racer.name) + f" with seed {racer.seed}" * (manifest.trials > 1)

    if manifest.staged or not (first := who_was_first(level, name)):
        return [f"{best}, {_finder(result, final)}."]
    field = count(len(result.live.standings), "trial" if manifest.trials > 1 else "racer")
    return [f"{best}, on which {len(level)} of {field} are level.", first]


def _finder(result: Result, final: ScoredRun) -> str:
    manifest = result.session.manifest
    if manifest.staged:
        return "after all stages"
    own = [s for s in result.live.standings if s.name == final.racer]
    seeds = [s.seed for s in own if s.progress.best and s.progress.best.value == final.value]
    trial = f" with seed {seeds[0]}" if manifest.trials > 1 and seeds else ""
    return f"by {label(final.racer)}{trial}"


def notes(result: Result) -> list[str]:
    compared, manifest = result.comparison, result.session.manifest
    found = [*compared.notes, *map(str, compared.warnings)] if compared else []
    if not result.session.is_kept:
        return found
    if result.live.status == "running":
        found.append(f"It is still running. Watch it with: thalweg watch {result.session.handle}")
    elif manifest.continued_in:
        found.append(
            f"It has gone on with wider bounds as the session {label(manifest.continued_in)}."
        )
    elif result.live.status in ("paused", "interrupted") and manifest.origin:
        found.append(f"Go on with: thalweg resume {result.session.handle}")
    elif result.live.status in ("paused", "interrupted"):
        found.append("To go on, make the same call again.")
    return found


def tables(result: Result) -> list[Table]:
    """For a screen: the race, and then the answer, of whose long tables only the start is shown."""
    answer = answer_tables(result)
    under_way = [_under_way_table(result)] if result.activity.runs else []
    if result.study:
        return under_way + [_abridged(table, _MOST_ROWS_PRINTED // 2) for table in answer]
    return race_tables(result) + under_way + answer[:1] + [_abridged(table) for table in answer[1:]]


def is_long(table: Table) -> bool:
    return len(table.rows) > _MOST_ROWS_PRINTED


def _abridged(table: Table, rows: int = _FIRST_ROWS) -> Table:
    return table.shortened(rows, "export to .txt or .xlsx for all") if is_long(table) else table


def race_tables(result: Result) -> list[Table]:
    if not result.live.standings or result.session.kind.is_study:
        return []
    compared = result.comparison.tables if result.comparison else []
    return [without_empty_columns(_racers_table(result)), *compared]


def _under_way_table(result: Result) -> Table:
    activity, names = result.activity, result.problem.names
    rows: list[list[Cell]] = [
        [
            run.label,
            run.worker,
            rough_duration(run.age),
            values_of(names, run.point, 4),
            run.last_line,
        ]
        for run in activity.runs[:_MOST_ROWS_PRINTED]
    ]
    note = f"These are the oldest of {activity.count:,}." * (activity.count > len(rows))
    columns = ["run", "worker", "age", "parameters", "last line"]
    return without_empty_columns(Table("Under way", columns, rows, note))


def _racers_table(result: Result) -> Table:
    """A row for a racer in a stage, however many trials and groups it ran."""
    runs: dict[tuple[str, str], list[Standing]] = defaultdict(list)
    for standing in result.live.standings:
        runs[standing.stage, standing.name].append(standing)
    any_failed = any(standing.progress.failed for standing in result.live.standings)
    is_staged, is_plain = result.session.manifest.staged, not result.comparison
    rows: list[list[Cell]] = []
    for (stage, name), own in runs.items():
        first = own[0].progress
        value = (first.best.value if first.best else math.nan) if is_plain else None
        arrival = result.arrivals.get(own[0].index) if is_plain and not is_staged else None
        arrival = arrival if len(result.arrivals) > 1 else None
        rows.append([
            stage,
            name,
            _stage_value(own) if is_staged else value,
            sum(standing.progress.evaluations for standing in own),
            arrival and arrival.reached_at,
            arrival and brief_duration(arrival.seconds_to_target),
            first.evaluations_to_target if is_plain and not is_staged else None,
            sum(standing.progress.failed for standing in own) if any_failed else None,
            brief_duration(sum(standing.seconds for standing in own)),
            _endings(result, own),
        ])  # fmt: skip
    columns = ["stage", "racer", "best" if is_staged else result.problem.label, "evaluations"]
    columns += ["runs to best", "time to best", "to target", "failed", "time", "status"]
    late = list(dict.fromkeys(label(s.name) for s in result.live.standings if s.from_best))
    note = f"{listed(late)} started from the best that the others had found." if late else ""
    return Table("Racers", columns, rows, note)


def _stage_value(standings: list[Standing]) -> str | None:
    """Groups are scored apart, so they have no one best."""
    leader = None if standings[0].group else leader_of(standings)
    if leader is None or leader.progress.best is None:
        return None
    return f"{leader.criterion} {number(leader.progress.best.value)}"


def _endings(result: Result, standings: list[Standing]) -> str:
    endings = Counter(map(result.status_of, standings)).most_common()
    if len(standings) == 1:
        return endings[0][0]
    return ", ".join(f"{times:,} {status}" for status, times in endings)
