"""Levenberg-Marquardt, on synthetic data."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from tests.support import race_alone, series_problem
from thalweg.engine.methods.parts.least_squares.damped_steps import DampedSteps

FREE = (-math.inf, math.inf)
T = np.linspace(0, 4, 20)


def solve(problem, budget=2000):
    return race_alone("levenberg-marquardt", problem, budget)


def growth(p):
    return p[0] * np.exp(p[1] * T)


@pytest.mark.parametrize("criterion", ["sse", "rmse", "nse"])
def test_it_converges_from_zero_whatever_the_sum_of_squares_is_called(criterion):
    racer, _ = solve(series_problem(growth, growth([250, -0.7]), [FREE] * 2, [0, 0], criterion))
    assert racer.status == "converged"
    assert racer.progress.best.point == pytest.approx([250, -0.7], rel=1e-6)


def test_it_bends_its_steps_along_a_curved_valley():
    problem = series_problem(
        lambda x: [1e3 * (x[1] - x[0] ** 2), x[0]], [0, 1], [FREE] * 2, [-1, 1]
    )
    racer, rows = solve(problem, 400)
    assert "bend" in {row[3] for row in rows}
    assert racer.progress.best.point == pytest.approx([1, 1], abs=1e-8)


@pytest.mark.parametrize("size", [4, 15])
def test_it_agrees_with_scipy_where_bounds_hold_some_parameters(size):
    rng = np.random.default_rng(size)
    matrix, observed = rng.standard_normal((40, size)), 8 * rng.standard_normal(40)
    expected = lsq_linear(matrix, observed, (-1, 1), method="bvls")
    assert expected.active_mask.any()
    racer, _ = solve(series_problem(lambda x: matrix @ x, observed, [(-1, 1)] * size))
    assert racer.progress.best.point == pytest.approx(expected.x, abs=1e-6)


def test_a_parameter_without_effect_stays_where_it_began():
    racer, _ = solve(series_problem(growth, growth([2, 0.5]), [FREE] * 3, [1, 1, 7]))
    assert racer.progress.best.point == pytest.approx([2, 0.5, 7])


def test_the_jacobian_is_one_batch():
    racer, _ = solve(series_problem(growth, growth([2, 0.5]), [FREE] * 6, [1] * 6), 6)
    assert racer.batch_size == 6


@settings(max_examples=25, deadline=None)
@given(st.integers(0, 2**32), st.floats(0, 8), st.floats(1e-4, 1))
def test_a_damped_step_solves_its_equations_and_has_about_the_length_asked(seed, decades, share):
    rng = np.random.default_rng(seed)
    slopes = rng.standard_normal((3, 7)) * np.logspace(0, -decades, 3)[:, np.newaxis]
    residuals = rng.standard_normal(7)
    model = DampedSteps(residuals, slopes, np.ones(3, dtype=bool))
    damping = model.damping_for(share * model.full_length)
    step = model.steps(np.array([damping]))[0]
    assert 0.999 <= np.linalg.norm(step) / (share * model.full_length) <= 1.1
    assert slopes @ (residuals + step @ slopes) + damping * step == pytest.approx(0, abs=1e-4)
