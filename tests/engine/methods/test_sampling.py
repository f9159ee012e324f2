import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import parameters_of
from thalweg.engine.methods.parts.sampling import latin_hypercube, scatter
from thalweg.engine.problem.parameters import Space

BOUNDS = [(-5, 2000), (-3, -2), (4, math.inf), (-math.inf, -1), (-math.inf, math.inf)]


@settings(max_examples=25, deadline=None)
@given(st.integers(0, 2**32), st.integers(1, 40))
def test_a_hypercube_has_one_point_in_each_slice(seed, count):
    space = Space(parameters_of([(0, count), (0, count)]))
    slices = np.sort(latin_hypercube(space, np.random.default_rng(seed), count).astype(int), axis=0)
    assert (np.arange(count) == slices.T).all()


@settings(max_examples=25, deadline=None)
@given(st.integers(0, 2**32), st.booleans(), st.sampled_from([None, [0, -2, 9, -7, 1e-9]]))
def test_scattered_points_keep_within_any_bounds(seed, by_magnitude, start):
    space = Space(parameters_of(BOUNDS, start))
    with np.errstate(invalid="ignore"):
        points = scatter(space, np.random.default_rng(seed), 20, by_magnitude)
    assert all(space.contains(point) for point in points)


def test_draws_by_magnitude_find_small_values_between_wide_bounds():
    points = scatter(Space(parameters_of([(-5, 2000)])), np.random.default_rng(1), 400, True)
    assert 0.4 < np.mean(np.abs(points) < 1) < 0.6
