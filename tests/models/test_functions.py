import numpy as np
import pytest

from thalweg.models.functions import FUNCTIONS, FunctionModel

# Where the minimum is, and the value where every parameter is 0.5.
KNOWN = {
    "rosenbrock": ([1, 1], 6.5),
    "goldstein-price": ([0, -1], 1210.6875),
    "six-hump-camel": ([0.089842, -0.712656], 0.37395833),
    "rastrigin": ([0, 0], 2.32226052),
    "griewank": ([0] * 10, 0.31308789),
    "shekel": ([4.000747, 4.000593, 3.999663, 3.999510], -0.93574816),
    "hartman": ([0.201690, 0.150011, 0.476874, 0.275332, 0.311652, 0.657301], -0.50531499),
}
pytestmark = pytest.mark.parametrize("name", FUNCTIONS)


def test_known_values(name):
    function, (best, at_half) = FUNCTIONS[name], KNOWN[name]
    values = FunctionModel(function).run_batch(np.array([best, [0.5] * len(best)], dtype=float))
    assert values == pytest.approx([function.minimum, at_half], abs=1e-8)


def test_a_value_has_the_same_bits_in_any_batch_and_is_not_below_the_minimum(name):
    function = FUNCTIONS[name]
    model, (low, high) = FunctionModel(function), np.array(function.bounds).T
    points = np.random.default_rng(1).uniform(low, high, (100, len(low)))
    together = model.run_batch(points)
    assert together.tolist() == [model.run_batch(point[np.newaxis]).item() for point in points]
    assert together.min() > function.minimum
