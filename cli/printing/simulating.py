"""`thalweg simulate`."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ..._run.single_run import Simulation, simulate
from ..._run.starting import started_from
from ...engine.arrays import Array
from ...engine.errors import InputError, suggest
from ...engine.findings import Table
from ...engine.problem import Problem
from ...engine.problem.overview import MANY
from ...engine.text import number, printable
from ...inputs.plan import Plan
from ...reports.content import groups
from ...reports.content.scores import tables_of_scores
from ...reports.formats.terminal import print_table, print_warnings
from ..options import assignments, finite_number
from ..output import console, print_json, read_problem


def simulate_problem(
    path: Path,
    settings: list[str] | None,
    output: Path | None,
    as_json: bool,
    start_from: str | None = None,
    keep: Path | None = None,
) -> None:
    plan = started_from(read_problem(path), start_from)
    point = _point(plan.problem, assignments("--set", settings, plan.problem.names))
    done = simulate(plan, point, output, keep)
    if as_json:
        print_json(_as_json(plan, done))
    else:
        _print(plan, done)


def _as_json(plan: Plan, done: Simulation) -> dict[str, Any]:
    objective, run = plan.problem.objective, done.run
    rows = objective.observations.measured if objective else 0
    series = None if run.series is None else run.series[:rows].tolist()
    return {
        "value": run.value,
        "criterion": plan.problem.criterion,
        "parameters": done.parameters,
        "scores": run.scores or None,
        "groups": run.groups or None,
        "forecasts": run.forecasts or None,
        "warnings": list(map(str, done.warnings)),
        "written": [str(path) for path in done.written],
        "simulated": series and [value if math.isfinite(value) else None for value in series],
    }


def _print(plan: Plan, done: Simulation) -> None:
    out, problem, run = console(), plan.problem, done.run
    if problem.objective and run.series is not None:
        from .plots import print_fit

        print_fit(out, problem.objective.observations, run.series)
        out.print()
    if len(done.parameters) > MANY:
        print_table(out, groups.parameter_groups("Parameters", problem.parameters, run.point))
    else:
        print_table(out, Table("Parameters", ["", ""], [list(p) for p in done.parameters.items()]))
    if problem.objective and (observations := problem.objective.observations).is_mixed:
        for table in groups.observation_tables(observations, run.groups, run.forecasts):
            print_table(out, table)
    elif problem.objective:
        for table in tables_of_scores(problem.objective.label, run.scores, observations):
            print_table(out, table)
    print_warnings(out, done.warnings)
    out.print(printable(f"{problem.criterion}: {number(run.value, 8)}"), soft_wrap=True)
    for path in done.written:
        out.print(printable(f"Wrote {path}"), soft_wrap=True)


def _point(problem: Problem, given: dict[str, str]) -> Array:
    for name in given.keys() - set(problem.names):
        alike = [own for own in problem.names if own.casefold() == name.casefold()]
        if len(alike) != 1 or alike[0] in given or problem.model.nature != "program":
            hint = suggest(name, problem.names)
            raise InputError(f"--set: there is no parameter '{name}'.", hint)
        given[alike[0]] = given.pop(name)  # a program's names ignore case, as in its templates
    point = []
    for parameter in problem.parameters:
        name = parameter.name
        value = finite_number("--set", name, given[name]) if name in given else parameter.typical
        if not parameter.fixed and not parameter.low <= value <= parameter.high:
            raise InputError(
                f"--set: {name} = {value:g} is outside its bounds, {parameter.low:g} to "
                f"{parameter.high:g}.",
                "Widen them under [parameters].",
            )
        point.append(value)
    return np.array(point)
