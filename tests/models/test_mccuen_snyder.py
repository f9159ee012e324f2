import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.seeded_trials import example_plan
from tests.support import race_alone
from thalweg.engine.problem.problem import Problem
from thalweg.models.mccuen_snyder import McCuenSnyder

START = [0.55, 2.49, 1.81, 0.9, 0.103, 0.039]
PUBLISHED = [0.41183, 2.10051, 1.66551, 0.91843, 0.00033, 0.07063]
BEST = [0.6206323, 2.161410, 1.655723, 0.9324824, 0, 0.05556922]


@pytest.fixture(scope="module")
def problem():
    return example_plan("monthly-runoff").problem


def test_the_first_scored_months(problem):
    runoff = problem.model.run_batch(np.array([START]))[0]
    assert runoff[4:7] == pytest.approx([1.12485, 1.67257, 4.06253], abs=5e-6)
    assert problem.objective.rows.tolist() == list(range(4, 22))


def test_known_sums_of_squares(problem):
    found = problem.evaluate([START, PUBLISHED, BEST])
    assert found == pytest.approx([8.952197, 7.537368, 6.706009], rel=1e-6)


def test_the_published_figures_need_the_last_rain_to_be_lost(problem):
    model = McCuenSnyder({"rain": np.append(problem.model.columns["rain"][:-1], 0)})
    faulty = Problem("", model, problem.parameters, problem.objective)
    assert faulty.evaluate([START, PUBLISHED]) == pytest.approx([12.88121, 8.106423], rel=1e-6)


def test_a_global_search_finds_the_optimum(problem):
    racer, _ = race_alone("sce-ua", problem, 10_000)
    assert racer.progress.best.value == pytest.approx(6.706009, rel=1e-6)


@given(st.lists(st.floats(0, 20), min_size=1, max_size=30), st.floats(0, 3), st.floats(0, 1))
def test_with_no_loss_all_the_rain_runs_off(rain, recession, quick):
    model = McCuenSnyder({"rain": np.array([*rain, 0, 0, 0, 0])})
    runoff = model.run_batch(np.array([[recession, 0, 0, 0, quick, 0.05]]))
    assert runoff.sum() == pytest.approx(sum(rain), abs=1e-9)


@pytest.mark.parametrize("months", [2, 22])
def test_a_run_has_the_same_bits_in_any_batch(months):
    rng = np.random.default_rng(1)
    model, points = McCuenSnyder({"rain": rng.uniform(0, 9, months)}), rng.random((37, 6))
    alone = [model.run_batch(point[np.newaxis])[0] for point in points]
    assert np.array_equal(model.run_batch(points), alone)
