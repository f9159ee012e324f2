"""The tables of a result's answer: its best parameters, their scores and its findings."""

import math
from dataclasses import replace

from ...engine.findings import Cell, Table
from ...engine.problem import Parameter, ScoredRun
from ...engine.problem.overview import MANY
from ...engine.text import number
from ...sessions.results.result import Result
from . import groups
from .scores import tables_of_scores


def answer_tables(result: Result) -> list[Table]:
    if result.session.kind.is_study:
        of_its_run = result.final.findings.tables if result.final else []
        return result.study.findings.tables + of_its_run if result.study else []
    if (final := result.final) is None:
        return []
    scores = scores_tables(result, final) if _has_telling_scores(result, final) else []
    others = [table for table in final.findings.tables if not _restates(table, result, final)]
    return [*_parameter_tables(result, final), *_pest_tables(result, final), *scores, *others]


def _parameter_tables(result: Result, final: ScoredRun) -> list[Table]:
    parameters = result.problem.parameters
    if len(parameters) <= MANY:
        return [parameters_table(result, final)]
    by_group = groups.parameter_groups("Best parameters", parameters, final.point)
    return [by_group, *filter(None, [groups.moved_most(parameters, final.point)])]


def _pest_tables(result: Result, final: ScoredRun) -> list[Table]:
    observations = result.observations if final.groups else None
    if observations is None or final.series is None:
        return []
    largest = groups.largest_residuals(observations, final.series)
    by_group = groups.observation_tables(observations, final.groups, final.forecasts)
    return [*by_group, *filter(None, [largest])]


def _has_telling_scores(result: Result, final: ScoredRun) -> bool:
    """NSE and KGE say little of a curve, unless they were asked for or there is a validation."""
    problem = result.problem
    if final.groups:
        return not (result.observations and result.observations.is_mixed) and bool(final.scores)
    is_curve = problem.is_formula and not problem.maximize
    return "validation" in final.scores if is_curve else bool(final.scores)


def parameters_table(result: Result, final: ScoredRun) -> Table:
    """With the further columns of any finding that restates them, such as standard errors."""
    parameters = result.problem.parameters
    found = next((t for t in final.findings.tables if _restates(t, result, final)), None)
    table = found or Table("", ["parameter", "value"], [])
    further, blank = {row[0]: row[2:] for row in table.rows}, [None] * len(table.columns[2:])
    rows: list[list[Cell]] = [
        [p.name, value, *further.get(p.name, blank), p.unit, _bounds(p)]
        for p, value in zip(parameters, final.point.tolist(), strict=True)
    ]
    figures = ["value", *table.columns[2:]]
    columns, errors = ["parameter", *figures, "unit", "bounds"], final.findings.errors
    whole = Table("Best parameters", columns, rows, table.note, errors, figures)
    return without_empty_columns(whole)


def _restates(table: Table, result: Result, final: ScoredRun) -> bool:
    names = result.problem.names
    pairs = set(zip(names, final.point.tolist(), strict=True))
    return bool(table.rows) and all(tuple(row[:2]) in pairs for row in table.rows)


def _bounds(parameter: Parameter) -> str:
    low, high = number(parameter.low), number(parameter.high)
    if parameter.boxed:
        return parameter.scale if parameter.fixed else f"{low} to {high}"
    if math.isfinite(parameter.low):
        return f"from {low}"
    return f"up to {high}" if math.isfinite(parameter.high) else ""


def scores_tables(result: Result, final: ScoredRun) -> list[Table]:
    several = any("." in name for name in final.scores.get("calibration", ()))
    observations = result.observations if several else None
    return tables_of_scores(result.problem.label, final.scores, observations)


def without_empty_columns(table: Table) -> Table:
    kept = [n for n in range(len(table.columns)) if any(r[n] not in (None, "") for r in table.rows)]
    rows = [[row[place] for place in kept] for row in table.rows]
    return replace(table, columns=[table.columns[place] for place in kept], rows=rows)
