"""Bounds, scales, direction and failed runs are handled once, for every method."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import race_alone, series_problem, value_problem
from thalweg.engine.problem.parameters import Parameter, Space
from thalweg.engine.problem.problem import Problem
from thalweg.engine.race.progress import Goal, Progress
from thalweg.models.python import CallableModel

PARAMETERS = [Parameter("a", 1e-3, 7e4, 350, log=True), Parameter("b", 2, 2), Parameter("c", -1, 1)]


@given(st.floats(), st.floats())
def test_whatever_a_method_asks_the_model_gets_a_point_within_the_bounds(first, second):
    with np.errstate(all="ignore"):
        ((a, b, c),) = Space(PARAMETERS).to_real(np.array([[first, second]]))
    assert 1e-3 <= a <= 7e4
    assert b == 2
    assert -1 <= c <= 1


def test_a_log_scale_is_sampled_evenly_in_decades_and_keeps_the_start_as_typed():
    rows = race_alone("sce-ua", Problem("", CallableModel(sum), PARAMETERS), 400, complexes=80)[1]
    assert rows[0][1] == (350, 2, 0)
    assert 3 < np.median([point[0] for _, point, _, _ in rows]) < 25


@pytest.mark.parametrize("method", ["sce-ua", "nelder-mead"])
def test_maximising_mirrors_minimising_and_keeps_the_sign(method):
    low = race_alone(method, value_problem(lambda x: x @ x + 1, [(-1, 2)] * 2), 99, target=1.001)
    hill = value_problem(lambda x: -(x @ x + 1), [(-1, 2)] * 2, maximize=True)
    high = race_alone(method, hill, 99, target=-1.001)
    assert [(row[1], -row[2]) for row in low[1]] == [(row[1], row[2]) for row in high[1]]
    assert low[0].progress.evaluations_to_target == high[0].progress.evaluations_to_target
    assert low[0].status == high[0].status


@pytest.mark.parametrize("output", [math.nan, -math.inf, None, "1", [1, 2], 1j])
def test_anything_but_a_finite_number_is_a_failed_run(output):
    values, failures, _ = value_problem(lambda x: output, [(0, 1)]).run(np.array([[0.5]]))
    assert math.isnan(values[0])
    assert failures[0]


def test_nan_fails_a_run_on_a_scored_row_but_not_in_a_gap():
    problem = series_problem(
        lambda x: np.where(np.arange(3) == x[0], np.nan, 1), [1, np.nan, 3], [(0, 2)]
    )
    values, failures, _ = problem.run(np.array([[1.0], [2.0]]))
    assert values[0] == 4
    assert list(failures) == [1]
    assert "row 3" in failures[1]


def test_the_convergence_curve_stays_small():
    progress, values = Progress(), [-float(number) for number in range(50_000)]
    progress.add(1, np.zeros((len(values), 1)), values, {}, Goal(1), 0.0)
    assert len(progress.gains) <= 256
    assert (progress.gains[0].number, progress.gains[-1].number) == (1, 50_000)
