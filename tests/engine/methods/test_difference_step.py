import numpy as np
import pytest

from tests.support import value_problem
from thalweg.engine.methods.base import Answer
from thalweg.engine.methods.parts.difference_step import gauge
from thalweg.engine.methods.parts.evaluated_point import EvaluatedPoint


def bowl(points):
    return np.sum((points - 0.3) ** 2, axis=1)


def grains(function, point=(0.71, 1.0)):
    """The difference step gauged with each of several seeds."""
    space, point = value_problem(function, [(0, 1)] * 2).space, np.array(point)
    for seed in range(15):
        evaluated = EvaluatedPoint(point, function(point[np.newaxis])[0])
        steps, answer = gauge(space, evaluated, space.width, np.random.default_rng(seed)), None
        try:
            while True:
                points, _ = steps.send(answer)
                assert all(space.contains(each) for each in points)
                answer = Answer(function(points))
        except StopIteration as end:
            yield end.value


@pytest.mark.parametrize("point", [(0.71, 1.0), (0.3, 0.3)])
def test_a_smooth_model_bears_tiny_differences_even_at_its_optimum(point):
    assert max(grains(lambda points: 1 + bowl(points), point)) < 1e-7


@pytest.mark.parametrize("digits", [4, 6, 10])
def test_the_difference_step_follows_the_root_of_the_rounding(digits):
    difference_step = np.median([*grains(lambda points: bowl(points).round(digits))])
    assert 0.03 < difference_step / 10 ** (-digits / 2) < 0.5


def test_a_terrace_needs_a_wide_difference():
    assert max(grains(lambda points: bowl(np.floor(points * 30 - 0.5) / 30))) == 0.01


def test_failed_runs_tell_nothing():
    assert set(grains(lambda points: np.where(points[:, 0] == 0.71, 1, np.inf))) == {0}
