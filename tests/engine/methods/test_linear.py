import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from tests.engine.methods.textbook import DECAY, INDIANA, OPEN, table
from tests.support import SeriesFunction, race_alone, series_problem
from thalweg.engine.errors import InputError
from thalweg.engine.problem.constraints import Constraint
from thalweg.engine.problem.observations import Observations
from thalweg.engine.problem.parameters import Parameter
from thalweg.engine.problem.problem import Problem
from thalweg.engine.problem.scoring.criteria import CRITERIA
from thalweg.engine.problem.scoring.objective import Objective

X = np.linspace(1, 9, 15)
Y = 3 * X**0.7 * (1 + 0.1 * np.sin(5 * X))


def solved(problem, **options):
    racer, _ = race_alone("linear", problem, 500, **options)
    assert racer.status == "converged", racer.notices
    return racer.progress.best


def complaint(problem, **options):
    racer, _ = race_alone("linear", problem, 500, **options)
    assert racer.status == "stalled"
    return str(racer.notices[0])


def polynomial(x, y, degree, bounds=OPEN, **keywords):
    bounds = [bounds] * (degree + 1)
    return series_problem(lambda p: np.polyval(p[::-1], x), y, bounds, **keywords)


def line(parameters, weights=None, criterion="sse", transform=None):
    objective = Objective.of(CRITERIA[criterion], Observations("y", Y, weights=weights), transform)
    return Problem("line", SeriesFunction(lambda p: p[0] + p[1] * X, len(X)), parameters, objective)


@pytest.mark.parametrize(
    ("coefficients", "sse"),
    [([18.2779, -0.01676742], 84.39863), ([22.87305, -0.04471917, 2.521169e-5], 10.12922)],
)
def test_polynomials_through_the_decay(coefficients, sse):
    data = table(DECAY.file)
    best = solved(polynomial(data["x"], data["y"], len(coefficients) - 1))
    assert best.point == pytest.approx(coefficients, rel=3e-6)
    assert best.value == pytest.approx(sse, rel=1e-6)


def test_the_log_fit_of_the_indiana_peak_flows():
    best = solved(INDIANA.problem(OPEN), logarithms=True)
    powers = [0.6795231, 0.5002105, 0.168343, 0.7008671, 0.1497127, 0.1651757, 1.260626]
    assert best.point == pytest.approx([5.436904, *powers], rel=3e-6)
    assert best.value == pytest.approx(2.249621e8, rel=1e-6)


def test_it_takes_one_step():
    _, rows = race_alone("linear", polynomial(X, Y, 1), 500)
    assert [row[3] for row in rows] == ["start", *["term"] * 2, *["check"] * 3, "solve"]


@pytest.mark.parametrize("bounds", [OPEN, (-1e3, 3e3)])
def test_terms_of_very_different_sizes_keep_their_digits(bounds):
    x = 100 * X
    expected = np.polynomial.Polynomial.fit(x, Y, 6).convert().coef
    assert solved(polynomial(x, Y, 6, bounds)).point == pytest.approx(expected, rel=1e-6, abs=0)


@given(st.integers(0, 10**6), st.integers(1, 6))
def test_it_agrees_with_a_bounded_solver_in_any_units(seed, n):
    rng = np.random.default_rng(seed)
    terms, y = rng.normal(size=(12, n)), 3 * rng.normal(size=12)
    low, high, units = -rng.random(n), rng.random(n), 10.0 ** rng.integers(-9, 9, n)
    bounds = np.column_stack([low, high]) * units[:, np.newaxis]
    best = solved(series_problem(lambda p: terms @ (p / units), y, bounds.tolist()))
    assert best.point / units == pytest.approx(lsq_linear(terms, y, (low, high), "bvls").x)


@given(st.integers(0, 10**6), st.booleans())
def test_an_exact_fit_with_a_zero_in_it_is_not_taken_for_a_bend(seed, as_equations):
    rng = np.random.default_rng(seed)
    terms, true = rng.normal(size=(4, 4)), rng.integers(-1, 2, 4) * 7.0
    wanted = terms @ true
    shift, observed = (wanted, np.zeros(4)) if as_equations else (0, wanted)
    best = solved(series_problem(lambda p: terms @ p - shift, observed, [OPEN] * 4))
    assert best.point == pytest.approx(true, abs=1e-9)


def test_it_heeds_weights_log_scales_and_fixed_parameters():
    parameters = [Parameter("a", 0.01, 100, log=True), Parameter("b", 1e-3, 1e3, log=True)]
    best = solved(line(parameters, weights=X**2, criterion="nse"))
    assert best.point == pytest.approx(np.polyfit(X, Y, 1, w=X)[::-1])
    best = solved(line([Parameter("a", 0, 0), Parameter("b", start=0)]))
    assert best.point == pytest.approx([0, X @ Y / (X @ X)])


def test_terms_that_repeat_or_do_nothing_still_give_the_least_sum():
    best = solved(series_problem(lambda p: (p[0] + p[1]) * X, Y, [OPEN] * 3))
    assert best.value == pytest.approx(Y @ Y - (X @ Y) ** 2 / (X @ X))
    assert best.point[2] == 1


@pytest.mark.parametrize("equality", [False, True])
def test_it_finds_the_optimum_on_a_constraint(equality):
    total = Constraint("a + b", lambda p: (p.sum(axis=1), np.full(len(p), 2.0)), equality)
    slope = (X - 1) @ (Y - 2) / ((X - 1) @ (X - 1))
    best = solved(polynomial(X, Y, 1, constraints=[total]))
    assert best.point == pytest.approx([2 - slope, slope])


@pytest.mark.parametrize(
    ("formula", "term", "constant"),
    [
        (lambda p: p[0] * X ** p[1], np.log(X), np.exp),
        (lambda p: p[0] * np.exp(p[1] * 100 * X), 100 * X, np.exp),
        (lambda p: np.exp(p[0] + p[1] * X**2), X**2, float),
    ],
)
@pytest.mark.parametrize("bounds", [OPEN, (-50, 50)])
def test_logarithms_make_powers_and_exponentials_linear(formula, term, constant, bounds):
    slope, intercept = np.polyfit(term, np.log(Y), 1)
    with np.errstate(all="ignore"):
        best = solved(series_problem(formula, Y, [bounds] * 2), logarithms=True)
    assert best.point == pytest.approx([constant(intercept), slope])


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        (lambda p: p[0] * X ** p[1], {}, "the model is not linear in x2, so"),
        (lambda p: p[0] * X + p[0] * p[1], {}, "the model is not linear in its parameters"),
        (lambda p: p[0] + min(p[1], 5) * X / 9, {}, "not linear in its parameters"),
        (lambda p: p[0] + p[1] * X, {"logarithms": True}, "logarithm is not linear in x1, x2"),
        (lambda p: -X, {"logarithms": True}, "a start at which the model gives values above 0"),
        (lambda p: X / int(p[1] == 1), {}, "the model failed whenever x2 moved"),
    ],
)
def test_it_says_when_it_has_no_solution(formula, options, message):
    with np.errstate(all="ignore"):
        assert message in complaint(series_problem(formula, Y, [OPEN] * 2), **options)


def test_it_blames_the_transform_where_there_is_one():
    problem = line([Parameter("a", start=1), Parameter("b", start=1)], transform="sqrt")
    assert "the sqrt of the model is not linear" in complaint(problem)


def test_logarithms_need_positive_observations():
    with pytest.raises(InputError, match="'y' goes down to -1"):
        solved(polynomial(X, X - 2, 1), logarithms=True)
