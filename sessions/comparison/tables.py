"""A comparison's figures as tables, which any screen or report can lay out."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ...engine.findings import Cell, Table
from ...engine.problem.overview import MANY
from ...engine.studies.summary import Summary
from ...engine.text import brief_duration
from ..session import Session
from .differences import SIGNIFICANT, Difference, Test
from .trials import Contender

_FEW = 12
_MOST_ROWS = 40


class Compared(NamedTuple):
    name: str
    #: Its folder.
    session: str
    status: str
    criterion: str
    best: float | None
    evaluations: int
    parameters: dict[str, float] | None


def exactly(value: float) -> str:
    """The shortest text that is still the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def session_tables(sessions: Sequence[Compared]) -> list[Table]:
    bests = {f"#{number}": s.parameters for number, s in enumerate(sessions, 1) if s.parameters}
    names = dict.fromkeys(name for best in bests.values() for name in best)
    rows: list[list[Cell]] = [[n, *(best.get(n) for best in bests.values())] for n in names]
    note = ""
    if len(rows) > MANY:
        note = f"Of {len(rows):,}, the {_FEW} that differ most, as a share of their size."
        rows = sorted(rows, key=lambda row: -_disagreement(row))[:_FEW]
    table = Table("Best parameters", ["parameter", *bests], rows, note)
    parameters = [table] if len(bests) > 1 else []
    return [_sessions_table(sessions), *parameters]


def _disagreement(row: list[Cell]) -> float:
    values = [cell for cell in row if isinstance(cell, float)]
    return (max(values) - min(values)) / (max(map(abs, values)) or 1)


def _sessions_table(sessions: Sequence[Compared]) -> Table:
    rows: list[list[Cell]] = [
        [number, s.name, s.status, s.criterion, s.best, s.evaluations]
        for number, s in enumerate(sessions, 1)
    ]
    return Table("Sessions", ["#", "session", "status", "criterion", "best", "evaluations"], rows)


def racer_tables(
    contenders: Sequence[Contender], differences: Sequence[Difference], criterion: str, prefix: str
) -> list[Table]:
    """Of one problem. Each title begins with the prefix."""
    sign, target = contenders[0].goal.sign, contenders[0].goal.target
    if target is None:
        return []
    goal = f"{criterion} {'<=' if sign > 0 else '>='} {exactly(target)}"
    tables = [
        _success_table(f"{prefix}Reaching {goal}", contenders),
        _value_table(f"{prefix}Final {criterion}", contenders),
    ]
    if differences:
        tables.append(_difference_table(f"{prefix}Against {differences[0].leader}", differences))
    return tables


def _success_table(title: str, contenders: Sequence[Contender]) -> Table:
    rows: list[list[Cell]] = [
        [
            contender.label,
            f"{contender.solved:,}/{len(contender.trials):,}",
            _percent(contender.rate),
            " to ".join(map(_percent, contender.interval)),
            _whole(contender.median_evaluations),
            brief_duration(contender.median_seconds),
            _whole(contender.evaluations_per_success),
        ]
        for contender in contenders
    ]
    columns = ["racer", "solved", "rate", "95% interval", "evaluations", "time", "per success"]
    note = (
        "Evaluations and time to the target are medians of the solved trials only. "
        "Per success also counts the evaluations of the unsolved."
    )
    return Table(title, columns, rows, note)


def _value_table(title: str, contenders: Sequence[Contender]) -> Table:
    if all(len(contender.trials) == 1 for contender in contenders):
        rows: list[list[Cell]] = [[c.label, c.final_values["best"]] for c in contenders]
        return Table(title, ["racer", "value"], rows)
    rows = [[contender.label, *contender.final_values.values()] for contender in contenders]
    return Table(title, ["racer", "best", "quartile", "median", "quartile", "worst"], rows)


def _difference_table(title: str, differences: Sequence[Difference]) -> Table:
    rows: list[list[Cell]] = [[d.racer, *map(_verdict, d.tests.values())] for d in differences]
    note = (
        f"Within chance: p >= {SIGNIFICANT}, allowing for the number of pairs. Unsolved trials "
        "rank last in evaluations; solved ones tie in final value."
    )
    return Table(title, ["racer", "success rate", "evaluations", "final value"], rows, note)


def _verdict(test: Test) -> str:
    if test.p >= SIGNIFICANT:
        return test.verdict
    return f"{test.verdict}, " + ("p < 0.001" if test.p < 0.001 else f"p = {test.p:.3f}")


def _percent(share: float) -> str:
    """Only none is 0%, and only all is 100%."""
    return f"{min(max(round(100 * share), math.ceil(share)), 99 + (share == 1))}%"


def _whole(evaluations: float | None) -> int | None:
    return None if evaluations is None else round(evaluations)


def study_tables(sessions: Sequence[Session]) -> list[Table]:
    """A column for each session, under its number."""
    by_kind: dict[str, dict[str, dict[str, Cell]]] = {}
    for place, session in enumerate(sessions, 1):
        if summary := session.summary():
            column = f"#{place} {session.manifest.entries[0].method}"
            by_kind.setdefault(session.kind.title, {})[column] = dict(_figures(summary))
    tables = []
    for title, columns in by_kind.items():
        names = list(dict.fromkeys(name for found in columns.values() for name in found))
        rows: list[list[Cell]] = [[n, *(found.get(n) for found in columns.values())] for n in names]
        tables += [Table(title, ["", *columns], rows).shortened(_MOST_ROWS)] if rows else []
    return tables


def _figures(summary: Summary) -> Iterator[tuple[str, Any]]:
    if indices := summary.indices:
        for name, value in zip(indices.names, indices.values.tolist(), strict=True):
            yield f"{name} {indices.measure}", _rounded(value, 3)
    if found := summary.findings.details.get("uncertainty"):
        for period, share in (found["coverage"] or {}).items():
            if share is not None:
                yield f"{period} rows in the band", _rounded(share, 3)
        for name, spread in (found["forecasts"] | found["parameters"]).items():
            yield f"{name} mean", _rounded(spread["mean"], 5)
            yield f"{name} sd", _rounded(spread["sd"], 3)
    if front := summary.front:
        for place, name in enumerate(front.criteria):
            yield f"best {name}", float(front.values[front.ends[place], place])
            yield f"{name} at the knee", float(front.values[front.knee, place])


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else float(f"{value:.{digits}g}")
