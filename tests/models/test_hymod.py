import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from spotpy.examples.hymod_python.hymod import hymod as spotpy_hymod

from tests.models.daily import assert_same_bits_in_any_batch, random_points, river_problem
from tests.support import race_alone
from thalweg.models.hymod import Hymod

# The NSE at (400, 0.5, 0.7, 0.02, 0.45), and the best within the usual bounds.
RIVERS = {
    "leaf_river": (0.74001563, 0.82392346),
    "guadalupe_river": (0.39954480, 0.65211377),
    "canning_river": (-137.81199149, -8.91578613),
    "blue_river": (0.68959173, 0.76337746),
}


def test_it_agrees_with_spotpy_within_the_bounds_and_at_their_corners():
    model = river_problem(Hymod).model
    corners = list(itertools.product(*[(p.low, p.high) for p in Hymod.parameters]))
    points = np.vstack([random_points(Hymod, 10), corners[::3]])
    forcing = [model.columns[name].tolist() for name in ("precip", "pet")]
    expected = [spotpy_hymod(*forcing, *point) for point in points.tolist()]
    assert np.abs(model.run_batch(points) - expected).max() < 1e-10


@pytest.mark.parametrize("river", RIVERS)
def test_the_reference_score_and_the_optimum(river):
    problem, (fixed, best) = river_problem(Hymod, river), RIVERS[river]
    assert problem.evaluate([400, 0.5, 0.7, 0.02, 0.45])[0] == pytest.approx(fixed, abs=1e-8)
    racer, _ = race_alone("auto", problem, 1000)
    assert racer.progress.best.value == pytest.approx(best, abs=1e-6)


@given(
    st.lists(st.floats(0, 300), min_size=1, max_size=20),
    st.tuples(*[st.floats(p.low, p.high) for p in Hymod.parameters]),
)
def test_without_evaporation_all_that_the_soil_cannot_hold_runs_off(rain, point):
    cmax, b, alpha, _, kq = point
    precip = np.array(rain + [0] * 500)
    model = Hymod({"precip": precip, "pet": np.zeros(len(precip))})
    flow = model.run_batch(np.array([[cmax, b, alpha, 0.1, kq]]))
    held = cmax / (b + 1) * (1 - max(1 - sum(rain) / cmax, 0) ** (b + 1))
    assert flow.min() >= 0
    assert flow.sum() == pytest.approx(sum(rain) - held, abs=1e-8)


def test_a_run_has_the_same_bits_in_any_batch():
    assert_same_bits_in_any_batch(river_problem(Hymod).model)
