"""`thalweg simulate`."""

import math
from pathlib import Path

import numpy as np

from ..engine.arrays import Array
from ..engine.errors import InputError, RaceError, suggest
from ..engine.findings import Table
from ..engine.problem import Problem
from ..engine.text import number
from ..inputs.problem_file import read_problem_file
from ..reports.terminal import print_table
from .options import assignments, finite_number
from .output import console, print_json
from .single_run import run_once


def simulate_problem(path: Path, settings: list[str] | None, as_json: bool) -> None:
    plan = read_problem_file(path)
    run = run_once(plan, _point(plan.problem, assignments("--set", settings)))
    if run.failure:
        raise RaceError(f"the model run failed: {run.failure}")
    if as_json:
        series = None if run.series is None else run.series.tolist()
        print_json({
            "value": run.value,
            "criterion": plan.problem.criterion,
            "parameters": run.parameters,
            "scores": run.scores or None,
            "simulated": series and [value if math.isfinite(value) else None for value in series],
        })  # fmt: skip
        return
    out = console()
    print_table(out, Table("Parameters", ["", ""], [list(p) for p in run.parameters.items()]))
    out.print(f"{plan.problem.criterion}: {number(run.value, 8)}")


def _point(problem: Problem, given: dict[str, str]) -> Array:
    for name in given.keys() - set(problem.names):
        raise InputError(f"--set: there is no parameter '{name}'. {suggest(name, problem.names)}")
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
