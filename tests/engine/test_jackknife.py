"""Standard errors where errors come in runs."""

import numpy as np
import pytest

from benchmarks.catchments import LEAF_RIVER
from benchmarks.standard_errors import refitted, write_problem
from tests.formulas import findings_at
from tests.inputs.buckets import PYTHON, bucket_plan, csv_of, record
from tests.support import SeriesFunction, parameters_of, race_alone, thalweg_json
from thalweg.engine.problem.observations import Observations
from thalweg.engine.problem.problem import Problem
from thalweg.engine.problem.scoring.criteria import CRITERIA
from thalweg.engine.problem.scoring.objective import Objective
from thalweg.inputs.problem_file import read_problem_file


def in_runs(size, correlation):
    errors = np.random.default_rng(2).standard_normal(size)
    for row in range(1, size):
        errors[row] += correlation * errors[row - 1]
    return errors


@pytest.mark.parametrize(
    ("days", "correlation", "blocks"), [(2191, 0.9, 6), (400, 0.9, 10), (2191, 0, 0)]
)
def test_a_linear_model_has_those_of_refits_unless_its_errors_are_independent(
    days, correlation, blocks
):
    dates = np.datetime64("2001-01-01") + np.arange(days)
    design = np.column_stack([np.ones(days), np.sin(np.arange(days) / 40)])
    observed, model = design @ [3, 2] + in_runs(days, correlation), SeriesFunction(design.dot, days)
    model.cheap = True
    objective = Objective.of(
        CRITERIA["sse"], Observations("y", observed, dates=list(map(str, dates)))
    )
    problem = Problem("test", model, parameters_of([(-9, 9)] * 2), objective)
    best, squares, *_ = np.linalg.lstsq(design, observed)
    findings = findings_at(problem, best)
    wanted = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * squares / (days - 2))
    if blocks:
        which = dates.astype("datetime64[Y]") if blocks < 10 else np.arange(days) // 40
        fits = [np.linalg.lstsq(design[which != b], observed[which != b])[0] for b in set(which)]
        wanted = np.sqrt(blocks - 1) * np.std(fits, axis=0)
    assert list(findings.standard_errors.values()) == pytest.approx(wanted, rel=1e-5)
    kind = "jackknife" if blocks else "independent"
    assert kind in findings.details["fit"]["standard_errors_by"]
    assert kind in findings.tables[0].note


@pytest.mark.parametrize("criterion", ["nse", "kge"])
def test_on_the_leaf_river_they_are_near_those_of_real_refits(tmp_path, criterion):
    problem = read_problem_file(write_problem(tmp_path, LEAF_RIVER, criterion)).problem
    best = race_alone("auto", problem, 500)[0].progress.best.point
    ratios = list(findings_at(problem, best).standard_errors.values()) / refitted(problem, best)
    assert ((ratios > 0.5) & (ratios < 2)).all(), ratios


@pytest.mark.parametrize("criterion", ["nse", "kge"])
def test_a_slow_model_gets_them_from_its_last_slopes(tmp_path, criterion):
    dates, rain, flow, _ = record("2001-01-01", 400, 1)
    table = csv_of(date=dates, precip=rain, flow=flow * np.exp(0.05 * in_runs(400, 0.9)))
    keys = f'observed = "flow"\n[objective]\ncriterion = "{criterion}"'
    plan = bucket_plan(tmp_path, PYTHON, keys, table)
    result = thalweg_json("run", tmp_path / plan.source, "--method", "auto", "--budget", 120)
    plan.problem.model.cheap = True
    probed = findings_at(plan.problem, list(result["best"]["parameters"].values()))
    assert result["best"]["standard_errors"] == pytest.approx(probed.standard_errors, rel=0.1)
    assert result["fit"]["standard_errors_by"] == "jackknife"
