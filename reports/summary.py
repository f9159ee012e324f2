"""A result as a few sentences and tables, which every kind of report lays out in its own way."""

from ..engine.findings import Cell, Table
from ..engine.text import count, duration, number
from ..sessions.format import Verdict
from ..sessions.result import Result

_SCORES = {"nse": "NSE", "kge": "KGE", "bias": "bias %", "rmse": "RMSE", "rows": "rows"}


def criterion_label(result: Result) -> str:
    problem = result.session.manifest.problem
    return f"{problem.criterion} of {problem.transform}" if problem.transform else problem.criterion


def headline(result: Result) -> list[str]:
    live, verdict = result.live, result.verdict
    runs = count(sum(standing.tally.evaluations for standing in live.standings), "evaluation")
    name = result.session.manifest.problem.name
    lines = [f"{name}: {live.status}, {runs} in {duration(live.seconds)}."]
    if live.reason:
        lines.append(live.reason)
    if verdict:
        lines.append(
            f"Best {criterion_label(result)}: {number(verdict.value, 8)}, by {verdict.racer}."
        )
    return lines


def tables(result: Result) -> list[Table]:
    found = [racers_table(result)]
    if verdict := result.verdict:
        found.append(parameters_table(result, verdict))
        if verdict.scores:
            found.append(scores_table(result, verdict))
        found += verdict.findings.tables
    return found


def racers_table(result: Result) -> Table:
    rows: list[list[Cell]] = [
        [
            standing.name,
            standing.seed,
            standing.tally.best and standing.tally.best.value,
            standing.tally.evaluations,
            standing.tally.failed,
            duration(standing.seconds),
            result.status_of(standing),
        ]
        for standing in result.live.standings
    ]
    columns = ["racer", "seed", criterion_label(result), "evaluations", "failed", "time", "status"]
    return Table("Racers", columns, rows)


def parameters_table(result: Result, verdict: Verdict) -> Table:
    parameters = result.session.manifest.problem.parameters
    rows: list[list[Cell]] = [
        [p.name, value, p.unit, "fixed" if p.fixed else f"{number(p.low)} to {number(p.high)}"]
        for p, value in zip(parameters, verdict.point.tolist(), strict=True)
    ]
    return Table("Best parameters", ["parameter", "value", "unit", "bounds"], rows)


def scores_table(result: Result, verdict: Verdict) -> Table:
    labels = {"value": f"criterion ({criterion_label(result)})"} | _SCORES
    rows: list[list[Cell]] = [
        [label, *(scores[name] for scores in verdict.scores.values())]
        for name, label in labels.items()
    ]
    return Table("Scores", ["score", *verdict.scores], rows)
