"""`thalweg simulate`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._run.kept_folder import keep_after_run
from ..._run.single_run import SingleRun, run_once
from ..._run.starting import started_from
from ...engine.arrays import Array
from ...engine.errors import InputError, RaceError, suggest
from ...engine.findings import Table
from ...engine.problem.overview import MANY
from ...engine.problem.problem import Problem
from ...engine.text import number, printable
from ...inputs.files import Files
from ...inputs.plan import Plan
from ...inputs.problem_file import read_plan
from ...models.command.failures import NOT_KEPT
from ...reports.content import groups
from ...reports.content.scores import tables_of_scores
from ...reports.formats.terminal import print_table, print_warnings
from ..options import assignments, finite_number
from ..output import console, print_json
from .series_files import check_output, write_series


def simulate_problem(
    path: Path,
    settings: list[str] | None,
    output: Path | None,
    as_json: bool,
    start_from: str | None = None,
    keep: Path | None = None,
) -> None:
    files = Files(path.parent)
    plan = started_from(read_plan(path.name, files), start_from)
    objective = plan.problem.objective
    point = _point(plan.problem, assignments("--set", settings, plan.problem.names))
    if output is not None:
        if objective is None:
            raise InputError("--output: this model gives a bare value, and no series to write.")
        check_output(output, files)
    kept = [keep_after_run(plan.problem.model, keep)] if keep else []
    run = run_once(plan, point, with_traces=output is not None)
    if run.failure:
        cause = run.failure.replace(NOT_KEPT, f"Its folder is in {keep}") if keep else run.failure
        raise RaceError(f"the model run failed: {cause}")
    written = kept + (
        write_series(output, objective.observations, run, files) if output and objective else []
    )
    plan = replace(plan, warnings=plan.warnings + _broken_constraints(plan.problem, point))
    if as_json:
        print_json(_as_json(plan, run, written))
    else:
        _print(plan, run, written)


def _broken_constraints(problem: Problem, point: Array) -> list[str]:
    broken = problem.feasible_set.broken(point[np.newaxis]) if problem.feasible_set else {}
    return [f"These values break the constraint {text}." for text in broken.values()]


def _as_json(plan: Plan, run: SingleRun, written: list[Path]) -> dict[str, Any]:
    objective = plan.problem.objective
    rows = objective.observations.measured if objective else 0
    series = None if run.series is None else run.series[:rows].tolist()
    return {
        "value": run.value,
        "criterion": plan.problem.criterion,
        "parameters": run.parameters,
        "scores": run.scores or None,
        "groups": run.groups or None,
        "forecasts": run.forecasts or None,
        "warnings": plan.warnings,
        "written": [str(path) for path in written],
        "simulated": series and [value if math.isfinite(value) else None for value in series],
    }


def _print(plan: Plan, run: SingleRun, written: list[Path]) -> None:
    out, problem = console(), plan.problem
    if problem.objective and run.series is not None:
        from .plots import print_fit

        print_fit(out, problem.objective.observations, run.series)
        out.print()
    if len(run.parameters) > MANY:
        values = np.array(list(run.parameters.values()))
        print_table(out, groups.parameter_groups("Parameters", problem.parameters, values))
    else:
        print_table(out, Table("Parameters", ["", ""], [list(p) for p in run.parameters.items()]))
    if problem.objective and (observations := problem.objective.observations).groups:
        for table in groups.observation_tables(observations, run.groups, run.forecasts):
            print_table(out, table)
    elif problem.objective:
        for table in tables_of_scores(problem.objective.label, run.scores, observations):
            print_table(out, table)
    print_warnings(out, plan.warnings)
    out.print(printable(f"{problem.criterion}: {number(run.value, 8)}"), soft_wrap=True)
    for path in written:
        out.print(printable(f"Wrote {path}"), soft_wrap=True)


def _point(problem: Problem, given: dict[str, str]) -> Array:
    for name in given.keys() - set(problem.names):
        alike = [own for own in problem.names if own.casefold() == name.casefold()]
        if len(alike) != 1 or alike[0] in given or problem.model.nature != "program":
            hint = suggest(name, problem.names)
            raise InputError(f"--set: there is no parameter '{name}'. {hint}")
        given[alike[0]] = given.pop(name)  # a program's names ignore case, as in its templates
    point = []
    for parameter in problem.parameters:
        name = parameter.name
        value = finite_number("--set", name, given[name]) if name in given else parameter.typical
        if not parameter.fixed and not parameter.low <= value <= parameter.high:
            raise InputError(
                f"--set: {name} = {value:g} is outside its bounds, {parameter.low:g} to "
                f"{parameter.high:g}. Widen them under [parameters]."
            )
        point.append(value)
    return np.array(point)
