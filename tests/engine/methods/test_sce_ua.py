import statistics
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.published import BUDGET, EXPECTED
from benchmarks.seeded_trials import function_case, record_of, run_alone
from tests.support import race_alone, value_problem
from thalweg.engine.errors import InputError
from thalweg.engine.methods.base import Answer
from thalweg.engine.methods.sce_ua import Population
from thalweg.engine.race.entries import Entry
from thalweg.models.functions import FUNCTIONS

BOTH = ["sce-ua", "msce-ua"]


def first_move(method, losses, bounds=(-99, 99)):
    """What one complex of the points 2 (best) and 1 asks for, when told these losses in turn."""
    options = {"complexes": 1, "points_per_complex": 2, "beta": 1}
    built = Entry(method, method, options).build_method(value_problem(sum, [bounds]), 99)
    state = Population(np.array([[2.0], [1.0]]), np.array([10.0, 20.0]), 0, (10.0,))
    steps, asked = built.iterate(state, np.random.default_rng(1)), []
    points, move = next(steps)
    for loss in losses:
        asked.append((move if isinstance(move, str) else move[0], points.item()))
        try:
            points, move = steps.send(Answer(np.array([float(loss)])))
        except StopIteration as end:
            assert len(asked) == len(losses)
            return asked, end.value.points[end.value.losses != 10].item()
    pytest.fail("it asks for more")


def test_sce_reflects_then_contracts_then_mutates():
    assert first_move("sce-ua", [5]) == ([("reflect", 3)], 3)
    assert first_move("sce-ua", [20, 19]) == ([("reflect", 3), ("contract", 1.5)], 1.5)
    asked, kept = first_move("sce-ua", [20, 20, 99])
    assert asked[2] == ("mutate", kept)
    assert 1 < kept < 2


def test_sce_mutates_in_place_of_a_reflection_that_is_outside():
    asked, kept = first_move("sce-ua", [5], bounds=(0, 2.9))
    assert asked == [("mutate", kept)]


def test_msce_expands_a_gain_and_contracts_both_ways():
    assert first_move("msce-ua", [19, 18]) == ([("reflect", 3), ("expand", 4)], 4)
    assert first_move("msce-ua", [18, 19]) == ([("reflect", 3), ("expand", 4)], 3)
    asked, _ = first_move("msce-ua", [20, 20, 20, 99])
    assert asked[1:3] == [("contract outside", 2.5), ("contract", 1.5)]
    assert asked[3][0] == "mutate"


def test_msce_does_not_run_a_point_that_is_outside():
    assert first_move("msce-ua", [5], bounds=(0, 3)) == ([("reflect", 3)], 3)
    assert first_move("msce-ua", [5], bounds=(0, 2.9)) == ([("contract outside", 2.5)], 2.5)


def test_parents_are_drawn_by_the_triangular_rule():
    """Of three points with the chances 3, 2 and 1 in 6, two are drawn. Each pair has its mirror."""
    count, points = 6000, np.array([[0.0], [1.0], [10.0]])
    options = {"complexes": count, "points_per_complex": 3}
    built = Entry("", "sce-ua", options).build_method(value_problem(sum, [(-99, 99)]), 1)
    state = Population(points.repeat(count, axis=0), np.arange(3.0 * count), 0, (0.0,))
    mirrors = Counter(next(built.iterate(state, np.random.default_rng(1)))[0].ravel())
    shares = {mirror: times / count for mirror, times in mirrors.items()}
    assert shares == pytest.approx({-1: 7 / 12, -10: 4 / 15, -8: 3 / 20}, abs=0.02)


@pytest.mark.parametrize("method", BOTH)
@pytest.mark.parametrize("column", [0, 1, 2, 3, 6])
def test_a_few_trials_agree_with_an_independent_implementation(method, column):
    _, medians = EXPECTED["functions", method]
    case = function_case(list(FUNCTIONS)[column])
    found = record_of(Entry(method, method), *case, BUDGET, trials=7)
    assert found.successes >= 5
    assert found.median == pytest.approx(medians[column], rel=0.35)


def test_sce_solves_griewank():
    found = record_of(Entry("sce-ua", "sce-ua"), *function_case("griewank"), BUDGET, trials=2)
    assert found == (2, pytest.approx(7374, rel=0.2))


@pytest.mark.parametrize(
    ("method", "loops", "published"), [("sce-ua", 23, 1.31e-6), ("msce-ua", 24, 2.13e-7)]
)
def test_the_published_run_on_rosenbrock_is_within_reach(method, loops, published):
    problem, _ = function_case("rosenbrock")
    options = {"complexes": 2, "peps": 0, "kstop": loops, "pcento": 200}
    racers = [run_alone(Entry(method, method, options, seed), problem, BUDGET) for seed in range(7)]
    assert {racer.iteration for racer in racers} == {loops}
    assert statistics.median(racer.progress.best.value for racer in racers) < published


def test_each_stop_test_ends_it():
    flat = value_problem(lambda x: 1.0, [(0, 1)] * 2)
    stalled, _ = race_alone("sce-ua", flat, BUDGET, kstop=3, peps=0)
    assert (stalled.status, stalled.iteration) == ("converged", 3)
    bowl = value_problem(lambda x: x @ x, [(-1, 1)] * 2)
    collapsed, _ = race_alone("sce-ua", bowl, BUDGET, kstop=999, peps=0.01)
    assert collapsed.status == "converged"
    assert 0.001 < collapsed.view().facts["spread"] < 0.01


def test_complexes_are_dropped_one_a_loop():
    problem, _ = function_case("rastrigin")
    options = {"complexes": 6, "min_complexes": 3, "pcento": 200}
    left = [
        len(race_alone("sce-ua", problem, BUDGET, kstop=k, **options)[0].view().rows)
        for k in range(1, 6)
    ]
    assert left == [6, 5, 4, 3, 3]


def test_many_parameters_do_not_spend_the_budget_on_the_first_sample():
    _, rows = race_alone("sce-ua", value_problem(sum, [(0, 1)] * 50), 1300)
    assert Counter(row[3] for row in rows)["sample"] == 12 * 101


@settings(max_examples=12)
@given(
    st.sampled_from(BOTH),
    st.fixed_dictionaries({
        "complexes": st.integers(1, 4),
        "points_per_complex": st.integers(4, 7),
        "parents": st.integers(2, 4),
        "alpha": st.integers(1, 3),
        "beta": st.integers(1, 40),
        "mutation": st.sampled_from(["box", "normal"]),
    }),
)  # fmt: skip
def test_with_any_options_each_point_keeps_its_own_value(method, options):
    problem, _ = function_case("rastrigin")
    racer, _ = race_alone(method, problem, 300, **options)
    for shape in racer.view().shapes:
        assert shape.values == pytest.approx(problem.evaluate(shape.points), abs=1e-12)
        assert (np.diff(shape.values) >= 0).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"complexes": 2, "min_complexes": 3}, r"not be above complexes \(2\)"),
        ({"points_per_complex": 2, "parents": 3}, r"not be above points_per_complex \(2\)"),
        ({"complexes": 10**9}, "too many to hold"),
    ],
)
def test_options_that_do_not_fit_together_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        race_alone("sce-ua", value_problem(sum, [(0, 1)]), 10, **options)
