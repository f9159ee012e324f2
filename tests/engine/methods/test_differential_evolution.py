import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import race_alone, value_problem
from thalweg.engine.methods.differential_evolution import _three_others

METHOD = "differential-evolution"


def test_it_finds_the_least_of_many_optima():
    problem = value_problem(lambda x: np.sum(x**2 - np.cos(18 * x)), [(-1, 1)] * 2)
    assert race_alone(METHOD, problem, 3000, target=-2 + 1e-8)[0].status == "target"


def test_without_crossover_a_trial_changes_one_value_of_its_parent():
    problem = value_problem(np.sum, [(0, 1)] * 3)
    points = np.array([row[1] for row in race_alone(METHOD, problem, 60, crossover=0)[1]])
    assert ((points[:30] != points[30:]).sum(axis=1) == 1).all()


def test_it_restarts_when_the_population_has_one_value():
    rows = race_alone(METHOD, value_problem(lambda x: 1.0, [(0, 1)]), 8, population=4)[1]
    assert [row[3] for row in rows] == ["sample"] * 4 + ["restart"] * 4


@settings(max_examples=25, deadline=None)
@given(st.integers(4, 30), st.integers(0, 2**32))
def test_a_mutant_comes_from_three_other_members(count, seed):
    for member, others in enumerate(_three_others(count, np.random.default_rng(seed)).T.tolist()):
        assert len({member, *others} & set(range(count))) == 4
