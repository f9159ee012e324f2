"""A comparison's figures as tables, which any screen or report can lay out."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress
from typing import NamedTuple

from ...engine.findings import Cell, Table
from ...engine.problem.overview import MANY
from ...engine.studies.summary import Summary
from ...engine.text import brief_duration
from ..session import Session
from .differences import SIGNIFICANT, Difference, Test
from .trials import Contender

_FEW = 12
_MOST_ROWS = 40
_Errors = Mapping[str, float | None]
#: A row's name, its value, and the error that decides how many digits are shown.
_Figure = tuple[str, float | None, float | None]


class Compared(NamedTuple):
    name: str
    #: Its folder.
    session: str
    status: str
    criterion: str
    best: float | None
    evaluations: int
    parameters: dict[str, float] | None
    #: Its kind, with whatever sets it apart from the others of that kind.
    model: str
    #: The criterion over the validation period.
    validation: float | None


def exactly(value: float) -> str:
    """The shortest text that is still the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def session_tables(sessions: Sequence[Compared], errors: Sequence[_Errors]) -> list[Table]:
    """Parameters stand side by side only within a model: GR4J's x1 is not CREC's."""
    by_model: dict[str, dict[int, dict[str, float]]] = {}
    for place, session in enumerate(sessions):
        if session.parameters:
            by_model.setdefault(session.model, {})[place] = session.parameters
    tables = [
        _parameters_table(
            "Best parameters" + f" of {model}" * (len(by_model) > 1),
            {f"#{place + 1}": best for place, best in bests.items()},
            _smallest(errors[place] for place in bests),
        )
        for model, bests in by_model.items()
    ]
    return [_sessions_table(sessions), *(tables if sum(map(len, by_model.values())) > 1 else [])]


def _parameters_table(
    title: str, bests: dict[str, dict[str, float]], errors: dict[str, float]
) -> Table:
    names = dict.fromkeys(name for best in bests.values() for name in best)
    rows: list[list[Cell]] = [[n, *(best.get(n) for best in bests.values())] for n in names]
    note = ""
    if len(rows) > MANY:
        note = f"Of {len(rows):,}, the {_FEW} that differ most, as a share of their size."
        rows = sorted(rows, key=lambda row: -_disagreement(row))[:_FEW]
    return Table(title, ["parameter", *bests], rows, note, errors, list(bests))


def _smallest(errors: Iterable[_Errors]) -> dict[str, float]:
    """Of each row's errors, so that the surest of its figures keeps its digits."""
    known = [(name, error) for each in errors for name, error in each.items() if error]
    return dict(sorted(known, reverse=True))


def _disagreement(row: list[Cell]) -> float:
    values = [cell for cell in row if isinstance(cell, float)]
    return (max(values) - min(values)) / (max(map(abs, values)) or 1)


def _sessions_table(sessions: Sequence[Compared]) -> Table:
    rows: list[list[Cell]] = [
        [number, s.name, s.model, s.status, s.criterion, s.best, s.validation, s.evaluations]
        for number, s in enumerate(sessions, 1)
    ]
    columns = ["#", "session", "model", "status", "criterion", "best", "validation", "evaluations"]
    idle = {
        "model": len({s.model for s in sessions}) == 1,
        "validation": all(s.validation is None for s in sessions),
    }
    kept = [not idle.get(column) for column in columns]
    return Table("Sessions", [*compress(columns, kept)], [[*compress(r, kept)] for r in rows])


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


def study_tables(sessions: Sequence[Session], models: Sequence[str]) -> list[Table]:
    """A column for each session, under its number."""
    by_kind: dict[str, dict[str, list[_Figure]]] = {}
    for place, (session, model) in enumerate(zip(sessions, models, strict=True), 1):
        if summary := session.summary():
            title = session.kind.title + f" of {model}" * (len(set(models)) > 1)
            column = f"#{place} {session.manifest.entries[0].method}"
            by_kind.setdefault(title, {})[column] = list(_figures(summary))
    tables = []
    for title, columns in by_kind.items():
        values = [{name: value for name, value, _ in found} for found in columns.values()]
        errors = _smallest({name: error for name, _, error in found} for found in columns.values())
        names = list(dict.fromkeys(name for found in values for name in found))
        rows: list[list[Cell]] = [[n, *(found.get(n) for found in values)] for n in names]
        table = Table(title, ["", *columns], rows, "", errors, list(columns))
        tables += [table.shortened(_MOST_ROWS)] if rows else []
    return tables


def _figures(summary: Summary) -> Iterator[_Figure]:
    if indices := summary.indices:
        errors = ((indices.high - indices.low) / 4).tolist()
        for name, value, error in zip(indices.names, indices.values.tolist(), errors, strict=True):
            yield f"{name} {indices.measure}", value, error
    if found := summary.findings.details.get("uncertainty"):
        for period, share in (found["coverage"] or {}).items():
            if share is not None:
                yield f"{period} rows in the band", share, 0.01
        for name, spread in (found["forecasts"] | found["parameters"]).items():
            yield f"{name} mean", spread["mean"], spread["sd"]
            yield f"{name} sd", spread["sd"], spread["sd"]
    if front := summary.front:
        for place, name in enumerate(front.criteria):
            yield f"best {name}", float(front.values[front.ends[place], place]), None
            yield f"{name} at the knee", float(front.values[front.knee, place]), None
