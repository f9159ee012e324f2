"""Which parameter decides whether a run fails."""

import numpy as np
import pytest

from thalweg.engine.problem.failure_edge import failure_edge

NAMES = ["a", "b", "c"]


@pytest.mark.parametrize("above", [True, False])
def test_it_names_the_parameter_and_the_first_value_that_fails(above):
    points = np.random.default_rng(1).random((40, 3))
    failed = (points[:, 2] > 0.6) == above
    edge = failure_edge(NAMES, points, failed)
    first = (min if above else max)(points[failed, 2])
    assert edge == ("c", above, first, failed.sum(), failed.sum())
    assert f"c is {first:.4g} or {'more' if above else 'less'}" in str(edge)


def test_a_few_other_failures_do_not_hide_it():
    rng = np.random.default_rng(2)
    points = rng.random((300, 3))
    edge = failure_edge(NAMES, points, (points[:, 0] > 0.7) | (rng.random(300) < 0.03))
    assert (edge.parameter, edge.value) == ("a", pytest.approx(0.7, abs=0.02))


def test_failures_at_random_are_blamed_on_no_parameter():
    rng = np.random.default_rng(3)
    for runs in rng.integers(2, 60, 500):
        assert failure_edge(NAMES, rng.random((runs, 3)), rng.random(runs) < rng.random()) is None


def test_two_parameters_that_decide_together_or_move_together_are_not_named():
    points = np.random.default_rng(4).random((300, 3))
    assert failure_edge(NAMES, points, points[:, 0] + points[:, 1] > 1.2) is None
    points[:, 1] = 2 * points[:, 0]
    assert failure_edge(NAMES, points, points[:, 0] > 0.5) is None
