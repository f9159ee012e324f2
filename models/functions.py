"""The seven test functions on which shuffled complex evolution is usually tried."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Array
from ..engine.problem import BatchModel, Parameter

_SHEKEL_CENTRES = np.array([
    [4, 4, 4, 4], [1, 1, 1, 1], [8, 8, 8, 8], [6, 6, 6, 6], [3, 7, 3, 7],
    [2, 9, 2, 9], [5, 5, 3, 3], [8, 1, 8, 1], [6, 2, 6, 2], [7, 3.6, 7, 3.6],
])  # fmt: skip
_SHEKEL_WIDTHS = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5])
_HARTMAN_DEPTHS = np.array([1, 1.2, 3, 3.2])
_HARTMAN_STEEPNESS = np.array([
    [10, 3, 17, 3.5, 1.7, 8], [0.05, 10, 17, 0.1, 8, 14],
    [3, 3.5, 1.7, 10, 17, 8], [17, 8, 0.05, 10, 0.1, 14],
])  # fmt: skip
_HARTMAN_CENTRES = 1e-4 * np.array([
    [1312, 1696, 5569, 124, 8283, 5886], [2329, 4135, 8307, 3736, 1004, 9991],
    [2348, 1451, 3522, 2883, 3047, 6650], [4047, 8828, 8732, 5743, 1091, 381],
])  # fmt: skip


def _row_sums(terms: Array) -> Array:
    sums: Array = terms.sum(axis=-1)
    return sums


def _rosenbrock(points: Array) -> Array:
    x, following = points[:, :-1], points[:, 1:]
    return _row_sums(100 * (following - x**2) ** 2 + (1 - x) ** 2)


def _goldstein_price(points: Array) -> Array:
    x, y = points[:, 0], points[:, 1]
    first = 19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2
    second = 18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2
    return (1 + (x + y + 1) ** 2 * first) * (30 + (2 * x - 3 * y) ** 2 * second)


def _six_hump_camel(points: Array) -> Array:
    x, y = points[:, 0], points[:, 1]
    return (4 - 2.1 * x**2 + (x**2) ** 2 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2


def _rastrigin(points: Array) -> Array:
    """In the form that Duan used, whose minimum is −n."""
    return _row_sums(points**2 - np.cos(18 * points))


def _griewank(points: Array) -> Array:
    waves: Array = np.cos(points / np.sqrt(np.arange(1, points.shape[1] + 1))).prod(axis=1)
    return 1 + _row_sums(points**2) / 4000 - waves


def _shekel(points: Array) -> Array:
    distances = _row_sums((points[:, np.newaxis] - _SHEKEL_CENTRES) ** 2)
    return -_row_sums(1 / (_SHEKEL_WIDTHS + distances))


def _hartman(points: Array) -> Array:
    distances = _row_sums(_HARTMAN_STEEPNESS * (points[:, np.newaxis] - _HARTMAN_CENTRES) ** 2)
    return -_row_sums(_HARTMAN_DEPTHS * np.exp(-distances))


@dataclass(frozen=True)
class Function:
    """`bounds` and `minimum` are for the usual number of dimensions."""

    formula: Callable[[Array], Array]
    bounds: list[tuple[float, float]]
    minimum: float
    #: The fewest dimensions it can have, or None where their number is fixed.
    least_dimensions: int | None = None

    def parameters(self, dimensions: int | None = None) -> list[Parameter]:
        bounds = self.bounds
        if dimensions not in (None, len(bounds)):
            bounds = bounds[:1] * dimensions
        return [Parameter(f"x{index}", *pair) for index, pair in enumerate(bounds, 1)]


FUNCTIONS = {
    "rosenbrock": Function(_rosenbrock, [(-2.048, 2.048)] * 2, 0, least_dimensions=2),
    "goldstein-price": Function(_goldstein_price, [(-2, 2)] * 2, 3),
    "six-hump-camel": Function(_six_hump_camel, [(-3, 3), (-2, 2)], -1.0316284535),
    "rastrigin": Function(_rastrigin, [(-1, 1)] * 2, -2, least_dimensions=1),
    "griewank": Function(_griewank, [(-600, 600)] * 10, 0, least_dimensions=1),
    "shekel": Function(_shekel, [(0, 10)] * 4, -10.5364098167),
    "hartman": Function(_hartman, [(0, 1)] * 6, -3.3223680114),
}


class FunctionModel(BatchModel):
    most_at_once = 1024

    def __init__(self, function: Function) -> None:
        self._formula = function.formula

    def run_batch(self, points: Array) -> Array:
        return self._formula(np.ascontiguousarray(points))
