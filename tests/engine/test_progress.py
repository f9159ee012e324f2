import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import race_alone, series_problem
from thalweg.engine.race.progress import Goal, Progress

T = np.linspace(0, 2, 15)
FREE = [(-math.inf, math.inf)] * 2
NEAR, MIRRORED = [1.0, 3.0], [3.0, 1.0]


def two_decays(p):
    with np.errstate(all="ignore"):
        return np.exp(-p[0] * T) + np.exp(-p[1] * T)


def fit(start=(0.8, 4), criterion="sse", wiggle=0.01):
    return series_problem(
        two_decays, two_decays(NEAR) + wiggle * np.cos(9 * T), FREE, start, criterion
    )


def progress_of(problem, *runs, target=None):
    progress, goal = Progress(), Goal.of(problem, target)
    for number, (point, value) in enumerate(runs, 1):
        progress.add(number, np.array([point]), [value], {}, goal, 0)
    return progress


@pytest.mark.parametrize(
    ("criterion", "value", "tied", "better"),
    [
        ("sse", 0.5, 0.5 - 1e-14, 0.5 - 1e-8),
        ("sse", 1.43e-25, 1.42e-25, 1e-26),
        ("rmse", 0.5, 0.5 - 1e-14, 0.5 - 1e-8),
        ("nse", 0.5, 0.5 + 1e-14, 0.5 + 1e-8),
    ],
)
def test_a_tie_goes_to_the_fit_nearest_the_start_in_either_order(criterion, value, tied, better):
    problem = fit(criterion=criterion)
    assert progress_of(problem, (NEAR, value), (MIRRORED, tied)).best.number == 1
    assert progress_of(problem, (MIRRORED, tied), (NEAR, value)).best.number == 2
    assert progress_of(problem, (NEAR, value), (MIRRORED, better)).best.number == 2
    assert progress_of(problem, (MIRRORED, better), (NEAR, value)).best.number == 1


def test_within_one_fit_the_least_value_wins():
    assert progress_of(fit(), (NEAR, 0.5), ([1 + 1e-7, 3], 0.5 - 1e-14)).best.number == 2


@pytest.mark.parametrize("problem", [fit(start=None), fit(criterion="mae")])
def test_ties_are_broken_only_for_least_squares_with_a_start(problem):
    assert progress_of(problem, (NEAR, 0.5), (MIRRORED, 0.5 - 1e-14)).best.number == 2


def test_the_best_is_never_short_of_a_target_that_was_reached():
    progress = progress_of(fit(), (NEAR, 0.5 + 1e-14), (MIRRORED, 0.5), target=0.5)
    assert progress.best.number == progress.evaluations_to_target == 2


@pytest.mark.parametrize("wiggle", [0, 0.01])
@pytest.mark.parametrize("start", [(0.8, 4), (4, 0.8)])
def test_a_long_search_keeps_the_terms_in_the_order_of_the_start(start, wiggle):
    racer, rows = race_alone("auto", fit(start, wiggle=wiggle), 800)
    best = racer.progress.best.point
    assert any(row[1] == pytest.approx(best[::-1], rel=0.05) for row in rows)
    assert (best[0] < best[1]) == (start[0] < start[1])


@settings(max_examples=50, deadline=None)
@given(st.lists(st.tuples(st.floats(0, 9), st.integers(0, 40)), min_size=1))
def test_a_chain_of_ties_never_drifts_from_the_least_value(runs):
    values = [1 + 2e-11 * steps for _, steps in runs]
    progress = progress_of(fit(), *(([x, 4], v) for (x, _), v in zip(runs, values, strict=True)))
    assert progress.gains[-1].value == min(values)
    assert progress.best.value <= min(values) + 1.01e-10


def test_the_curve_is_thinned_but_keeps_its_ends():
    progress = Progress()
    progress.add(1, np.zeros((5000, 1)), [-float(k) for k in range(5000)], {}, Goal(1), 0)
    assert len(progress.gains) <= 256
    assert (progress.gains[0].number, progress.gains[-1].number, progress.best.number) == (
        1,
        5000,
        5000,
    )
