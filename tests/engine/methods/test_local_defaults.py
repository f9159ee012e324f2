"""What the local searches do for a user who sets no option."""

import math

import numpy as np
import pytest

from benchmarks.seeded_trials import example_plan
from tests.engine.methods.textbook import BARD, DECAY, EROSIVITY, OPEN, VAN_GENUCHTEN
from tests.support import race_alone, series_problem
from thalweg.engine.errors import InputError

DIRECT = ["nelder-mead", "hooke-jeeves", "rosenbrock"]
each_method = pytest.mark.parametrize("method", [*DIRECT, "gauss-newton"])


def best_of(method, problem):
    racer, _ = race_alone(method, problem, 4000)
    assert racer.status == "converged"
    return racer.progress.best


@each_method
@pytest.mark.parametrize("case", [DECAY, BARD, VAN_GENUCHTEN, EROSIVITY], ids=lambda c: c.file)
@pytest.mark.parametrize("bounds", [None, OPEN])
def test_it_reaches_the_optimum_from_the_published_start(method, case, bounds):
    assert best_of(method, case.problem(bounds)).value == pytest.approx(case.least, rel=1e-6, abs=0)


@each_method
def test_it_comes_to_rest_on_a_bound(method):
    best = best_of(method, example_plan("monthly-runoff").problem)
    assert best.value == pytest.approx(6.706009, rel=1e-6)
    expected = [0.6206323, 2.161410, 1.655723, 0.9324824, 0, 0.05556922]
    assert best.point == pytest.approx(expected, rel=1e-4, abs=1e-7)


@each_method
@pytest.mark.parametrize(
    ("bounds", "start"), [((0, 1), 0), ((0, 1), 1), (OPEN, 0), ((0, math.inf), 0)]
)
def test_it_moves_from_a_bound_and_from_zero(method, bounds, start):
    problem = series_problem(lambda x: x, [0.37, 0.73], [bounds] * 2, [start] * 2)
    assert best_of(method, problem).point == pytest.approx([0.37, 0.73], abs=1e-6)


@each_method
def test_the_units_of_the_parameters_do_not_matter(method):
    units = np.array([1e-9, 1e9])
    problem = series_problem(
        lambda x: np.cumsum(x / units), [0.37, 1.1], [(0, 1e-9), (0, 1e9)], 0.9 * units
    )
    assert best_of(method, problem).point / units == pytest.approx([0.37, 0.73], abs=1e-6)


@each_method
def test_it_looks_elsewhere_when_the_model_fails_all_around_the_start(method):
    problem = series_problem(lambda x: [math.sqrt(x[0] - 7)], [1], [(0, 10)], [1])
    assert best_of(method, problem).point == pytest.approx([8])


@each_method
def test_it_does_not_claim_to_converge_when_every_run_fails(method):
    racer, _ = race_alone(method, series_problem(lambda x: 1 / 0, [1], [(0, 1)]), 4000)
    assert racer.status == "stalled"
    assert "Give a start that it can run" in str(racer.notices[0])


@pytest.mark.parametrize("method", DIRECT)
def test_each_parameter_can_have_a_step_of_its_own(method):
    _, rows = race_alone(method, BARD.problem(), 4, step=[1, 100])
    offsets = np.abs(np.array([row[1] for row in rows]) - BARD.start)
    assert offsets[:, 0].max() < 5 < 90 < offsets[:, 1].max()
    with pytest.raises(InputError, match=r"3 numbers for 2 free parameters \(x1, x2\)"):
        race_alone(method, BARD.problem(), 4, step=[1, 2, 3])
