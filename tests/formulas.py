"""Problems made of typed formulas, for the tests of several folders."""

import math

import numpy as np

from tests.support import race_alone
from thalweg.engine.diagnosis import diagnose
from thalweg.engine.problem.scored_run import ScoredRun
from thalweg.inputs.files import Files
from thalweg.inputs.problem_file import read_plan


def plan_of(folder, formula, table=None, more=""):
    """`formula` may be a list of equations, and `table` text or columns. `more` follows [data]."""
    key = "formula" if isinstance(formula, str) else "equations"
    text = f'[model]\nkind = "formula"\n{key} = {formula!r}\n'
    if table is not None:
        (folder / "data.csv").write_text(table if isinstance(table, str) else csv_of(table))
        text += '[data]\nfile = "data.csv"\n'
    files = Files(folder)
    files.write("problem.toml", text + more)
    return read_plan("problem.toml", files)


def csv_of(columns):
    rows = np.column_stack(list(columns.values())).tolist()
    cells = [["" if math.isnan(value) else repr(value) for value in row] for row in rows]
    return "".join(",".join(row) + "\n" for row in [list(columns), *cells])


def winner_at(problem, point):
    outcome = problem.run_model(np.array([point], dtype=float))
    series = None if outcome.series is None else outcome.series[0]
    return ScoredRun(outcome.values[0], np.array(point, dtype=float), series, "test")


def findings_at(problem, point):
    return diagnose(problem, winner_at(problem, point), lambda _: [])


def best_point(problem, budget=600, method="auto", **keywords):
    return race_alone(method, problem, budget, **keywords)[0].progress.best.point
