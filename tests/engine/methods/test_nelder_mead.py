import numpy as np
import pytest

from tests.engine.methods.textbook import BARD, DECAY, OPEN, banana_problem
from tests.support import race_alone, value_problem
from thalweg.engine.errors import InputError

TEXTBOOK = {"stop": "centroid", "outside": "reject", "adaptive": False}


def test_the_published_trace():
    problem = value_problem(lambda x: 4 * (x[0] - 5) ** 2 + (x[1] - 6) ** 2, [OPEN] * 2, [8, 9])
    simplex = [[8, 9], [10, 11], [8, 11]]
    _, rows = race_alone("nelder-mead", problem, 18, simplex=simplex, **TEXTBOOK)
    assert [row[2] for row in rows[:3]] == [45, 125, 61]
    assert [row[1] for row in rows[5::3]] == [(8, 10), (6, 8.5), (4, 7), (4, 7), (4.5, 6.75)]
    assert [row[1:] for row in rows[3:] if row[3] != "centroid"] == [
        ((6, 9), 13, "reflect"),
        ((4, 8), 8, "expand"),
        ((4, 6), 4, "reflect"),
        ((2, 3.5), 42.25, "expand"),
        ((0, 5), 101, "reflect"),
        ((6, 8), 8, "contract"),
        ((2, 6), 36, "reflect"),
        ((5, 7.5), 2.25, "contract"),
        ((5, 5.5), 0.25, "reflect"),
        ((5.5, 4.25), 4.0625, "expand"),
    ]


def published_run(problem, step):
    """Gives the iterations, and the best vertex before and after the last of them."""
    racer, rows = race_alone("nelder-mead", problem, 2000, step=step, **TEXTBOOK)
    assert racer.status == "converged"
    last_but_one = [row[0] for row in rows if row[3] == "centroid"][-2]
    before, _ = race_alone("nelder-mead", problem, last_but_one, step=step, **TEXTBOOK)
    return racer.iteration, before.view().rows[0], racer.view().rows[0]


@pytest.mark.parametrize(
    ("step", "count", "printed", "final"),
    [
        (0.01, 81, 1.6171e-7, 8.5402e-8),
        (0.05, 70, 5.8095e-8, 5.8095e-8),
        (0.1, 82, 1.3568e-7, 9.4332e-9),
    ],
)
def test_the_published_runs_on_the_banana(step, count, printed, final):
    iterations, before, after = published_run(banana_problem([OPEN] * 2), step)
    assert iterations == count
    assert (before.value, after.value) == pytest.approx((printed, final), rel=5e-5, abs=0)


def test_the_published_run_on_the_decay():
    iterations, before, after = published_run(DECAY.problem(OPEN), 0.01)
    assert iterations == 178
    assert before.point == pytest.approx([2.8342, 22.6732, 283.8145], abs=5e-5)
    assert after.point == pytest.approx([2.8341, 22.6731, 283.8217], abs=5e-5)


def test_the_published_false_stop_in_a_flat_valley():
    iterations, before, after = published_run(BARD.problem(OPEN), 0.01)
    assert iterations == 36
    assert before.point == pytest.approx([909.0088, 985.7898], abs=5e-5)
    assert after.value == pytest.approx(0.040184, abs=5e-7)


def test_it_keeps_its_pace_with_many_parameters():
    weights = np.arange(1, 31)
    problem = value_problem(lambda x: weights @ (x - 1) ** 2, [(-5, 5)] * 30)
    assert race_alone("nelder-mead", problem, 10_000, target=1e-6)[0].status == "target"


@pytest.mark.parametrize(
    ("simplex", "message"),
    [
        ([[0, 0], [1, 1]], "3 vertices of 2 numbers"),
        ([[0, 0], [1, 1], [0, 11]], "outside the bounds"),
    ],
)
def test_a_wrong_simplex_is_refused(simplex, message):
    with pytest.raises(InputError, match=message):
        race_alone("nelder-mead", banana_problem(), 10, simplex=simplex)
