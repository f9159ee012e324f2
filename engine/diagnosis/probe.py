"""Runs a cheap model around its best point, within the bounds and outside the budget."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, BoolArray
from ..problem import Problem


class Probe:
    """Runs the model near the best point. Vectors are of free parameters, in the user's units."""

    def __init__(self, problem: Problem, point: Array) -> None:
        self._problem, self.point = problem, point
        self._free = [not parameter.fixed for parameter in problem.parameters]
        self.names = problem.space.names
        self.best = point[self._free]
        self.low = np.array([p.low for p in problem.parameters])[self._free]
        self.high = np.array([p.high for p in problem.parameters])[self._free]

    def moved(self, moves: Array) -> Array:
        """Full parameter sets: the best one plus each row of moves."""
        points = np.tile(self.point, (len(moves), 1))
        points[:, self._free] = np.clip(self.best + moves, self.low, self.high)
        return points

    def losses(self, moves: Array) -> Array:
        return np.multiply(self._problem.sign, self._problem.run_model(self.moved(moves)).values)

    def series_jacobian(self, steps: Array) -> Array:
        """The Jacobian of the series, with a row for each parameter."""
        points = self.moved(np.vstack([np.diag(steps), -np.diag(steps)]))
        series, size = self._problem.run_model(points).series, len(steps)
        assert series is not None
        spans = (points[:size] - points[size:]).sum(axis=1, keepdims=True)
        return np.asarray((series[:size] - series[size:]) / spans)

    def residuals(self, moves: Array) -> Array:
        """The criterion's own, or the plain errors if it has none."""
        objective = self._problem.scoring
        series = self._problem.run_model(self.moved(moves)).series
        assert series is not None
        return (objective.residuals if self._problem.has_residuals else objective.errors)(series)


def chosen(names: Sequence[str], which: BoolArray) -> list[str]:
    return [name for name, is_chosen in zip(names, which, strict=True) if is_chosen]
