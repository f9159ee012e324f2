import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formulas import plan_of
from tests.support import race_alone, rows_of, run_on, thalweg_json, value_problem
from thalweg.engine.errors import InputError
from thalweg.engine.methods.registry import METHODS
from thalweg.engine.problem.constraints import _by_least_squares, _plane_by_plane
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.racer import Racer
from thalweg.models.formula.constraints import typed_constraints


def constrained(texts, bounds, start=None, function=np.sum):
    names = [f"x{index + 1}" for index in range(len(bounds))]
    constraints = [each for text in texts for each in typed_constraints(text, names)]
    return value_problem(function, bounds, start, constraints=constraints)


def placed(problem, *points):
    return problem.place(np.array(points, dtype=float))[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("sign", "best"), [("<=", 45), ("==", 45), (">=", 0)])
def test_every_method_keeps_to_a_constraint(tmp_path, method, sign, best):
    # The misses are a - 4 twice and b - 5 twice. On a + b = 3 they are least at (1, 2).
    table = "u,v,y\n1,0,4\n0,1,5\n0.5,0,2\n0,0.5,2.5\n1,0,4\n0,1,5\n0.5,0,2\n0,0.5,2.5\n"
    more = (
        "[parameters]\na = { min = -1, max = 6, start = 3 }\nb = { min = -1, max = 6, start = 3 }\n"
        f"[objective]\nconstraints = ['a + b {sign} 3']"
    )
    problem = plan_of(tmp_path, "y = a*u + b*v", table, more).problem
    racer, rows = race_alone(method, problem, 2000, target=best + 0.01)
    excess = np.array([sum(point) - 3 for _, point, _, _ in rows])
    assert {"<=": excess <= 0, "==": abs(excess) < 1e-11, ">=": excess >= 0}[sign].all()
    assert best - 1e-9 <= racer.progress.best.value <= best + 0.01


def test_a_point_moves_to_the_nearest_feasible_one():
    problem = constrained(["x1 + x2 <= 1", "x2 >= x1 - 0.5"], [(0, 1), (0, 1)])
    points, distances = problem.place(np.array([[0.2, 0.3], [0.8, 0.8], [1.0, 0.25]]))
    assert points[0].tolist() == [0.2, 0.3]
    np.testing.assert_allclose(points[1:], [[0.5, 0.5], [0.75, 0.25]], atol=1e-7)
    np.testing.assert_allclose(distances, [0, 0.18, 0.0625], atol=1e-7)


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(1, 8), st.booleans())
def test_linear_constraints_that_can_be_met_always_are(seed, size, count, with_equality):
    rng = np.random.default_rng(seed)
    normals, inside = rng.normal(size=(count, size)), rng.uniform(0.1, 0.9, size)
    sums = [" + ".join(f"{n}*x{i + 1}" for i, n in enumerate(normal)) for normal in normals]
    texts = [
        f"{text} <= {limit + 0.01}" for text, limit in zip(sums, normals @ inside, strict=True)
    ]
    if with_equality:
        texts[0] = f"{sums[0]} == {normals[0] @ inside}"
    problem = constrained(texts, [(0, 1)] * size)
    points = placed(problem, *rng.random((4, size)))
    assert not problem.run(points).failures
    assert (points @ normals.T <= normals @ inside + 0.01 + 1e-12).all()


def as_if_curved(problem, bounds, function=np.sum):
    constraints = [replace(each, linear=None) for each in problem.constraints]
    return value_problem(function, bounds, constraints=constraints)


@given(st.integers(0, 10**6), st.sampled_from(["<=", "=="]))
def test_the_exact_step_onto_planes_agrees_with_newton_s_in_any_batch(seed, sign):
    bounds = [(0, 1), (-5, 5), (0, 300), (2, 2)]
    problem = constrained([f"2*(x1 - x2/4) + x4 {sign} 1"], bounds)
    both = constrained([f"2*(x1 - x2/4) + x4 {sign} 1", "-x3 >= x2*30 - 200"], bounds)
    for each in (problem, both):
        assert all(constraint.linear for constraint in each.constraints)
        asked = each.space.uniform(np.random.default_rng(seed), 4)
        points, distances = each.place(asked)
        expected = as_if_curved(each, bounds).place(asked)
        np.testing.assert_allclose(points, expected[0], atol=1e-4)
        np.testing.assert_allclose(distances, expected[1], atol=1e-6)
        assert np.array_equal(points[2], each.place(asked[2:3])[0][0])


@pytest.mark.parametrize("text", ["x1*x2 <= 1", "1/x1 <= x2", "abs(x1) <= 1", "x1^2 <= 1"])
def test_a_curve_is_not_taken_for_a_plane(text):
    assert typed_constraints(text, ["x1", "x2"])[0].linear is None


@pytest.mark.parametrize("method", ["sce-ua", "nelder-mead", "differential-evolution"])
def test_runs_that_were_moved_step_by_step_are_replayed(method):
    bounds, calls = [(0, 1)] * 2, []
    problem = constrained(["x1 + 3*x2 >= 2.5"], bounds, function=calls.append)
    earlier = Racer(Entry(method, method), as_if_curved(problem, bounds), 30)
    earlier.begin()
    resumed = Racer(Entry(method, method), problem, 30)
    resumed.begin(None, run_on(earlier))
    assert (resumed.notices, rows_of(run_on(resumed)), calls) == ([], [], [])


@pytest.mark.parametrize("size", [1e-12, 1, 1e12])
def test_an_equality_holds_whatever_the_units(size):
    problem = constrained(["x1 - 2*x2 == 0"], [(0, size)] * 2)
    asked = [0.3 * size, 0.7 * size]
    assert problem.run(np.array([asked])).failures == {0: "infeasible: x1 - 2*x2 == 0"}
    ((first, second),) = points = placed(problem, asked)
    assert first / second == pytest.approx(2, rel=1e-12)
    assert not problem.run(points).failures


def test_constraints_work_with_log_scales_and_fixed_parameters(tmp_path):
    more = (
        "[parameters]\nk = { min = 1e-9, max = 1, scale = 'log' }\nn = { fixed = 4 }\n"
        "[objective]\nconstraints = ['1e-6 <= k*n <= 1e-4']"
    )
    problem = plan_of(tmp_path, "k + n", more=more).problem
    low, high = placed(problem, [-9], [0])[:, 0]
    assert 1e-6 <= 4 * low < 4 * high <= 1e-4


def test_curved_constraints_of_both_kinds():
    # Hock and Schittkowski's problem 71.
    problem = constrained(
        ["x1*x2*x3*x4 >= 25", "x1^2 + x2^2 + x3^2 + x4^2 == 40"],
        [(1, 5)] * 4,
        [1, 5, 5, 1],
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
    )
    racer, _ = race_alone("auto", problem, 3000, target=17.01402)
    assert racer.progress.best.value == pytest.approx(17.0140173, rel=1e-6)


def test_an_infeasible_point_is_never_run_and_never_the_best():
    calls = []
    problem = constrained(["x1 >= 2", "x1 <= 1"], [(0, 3)], function=calls.append)
    racer, rows = race_alone("auto", problem, 30)
    assert (racer.progress.best, racer.progress.infeasible, calls) == (None, len(rows), [])


def test_a_constraint_with_no_value_is_broken():
    problem = constrained(["sqrt(x1) <= 1"], [(-math.inf, math.inf)], [0.5])
    assert list(problem.run(placed(problem, [-1], [0.5], [9])).failures) == [0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x1 + x2", "must compare two sides"),
        ("x1 != x2", "must compare two sides"),
        ("x1 <= x3", "no parameter 'x3'"),
        ("1 <= pi", "names no parameter"),
    ],
)
def test_a_faulty_constraint_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        typed_constraints(text, ["x1", "x2"])


@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(1, 8))
def test_the_quick_way_to_a_shortest_vector_agrees_with_the_sure_one(seed, size, count):
    rng = np.random.default_rng(seed)
    units = rng.normal(size=(count, size))
    units /= np.linalg.norm(units, axis=1, keepdims=True)
    distances = np.array([1, *rng.uniform(-2, 1, count - 1)])
    quick = _plane_by_plane(units, distances)
    assert quick is not None or count > 1
    if quick is not None:
        np.testing.assert_allclose(quick, _by_least_squares(units, distances), atol=1e-7)


def test_parameters_with_no_start_give_way_to_those_with_one(tmp_path):
    more = (
        "[parameters]\na = { min = 10, max = 2500, start = 350, scale = 'log' }\n"
        "b = { min = 1, max = 1000 }\n[objective]\nconstraints = ['a >= 2*b']"
    )
    _, rows = race_alone("sce-ua", plan_of(tmp_path, "a + b", more=more).problem, 5)
    assert list(rows[0][1]) == [350, pytest.approx(175)]


def test_simulate_says_which_constraint_its_values_break(tmp_path):
    path = tmp_path / "problem.toml"
    path.write_text(
        "model = { kind = 'formula', formula = 'a + b' }\nobjective.constraints = ['a <= b']"
    )
    result = thalweg_json("simulate", path, "--set", "a=2,b=1")
    assert result["warnings"] == ["These values break the constraint a <= b."]
