"""The model near a point as a linear one, from finite differences and the steps taken since.

It keeps the runs themselves and not their slopes. A criterion such as KGE is another sum of
squares at every point, and the same runs give the slopes of each.
"""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Array, BoolArray
from ....problem import Objective
from ....problem.scoring.squares import Residuals
from ..directions import Axes, Subspace
from ..evaluated_point import EvaluatedPoint
from .damped_steps import DampedSteps

_MOST_ROUNDS = 4  # of holding parameters, and solving for the others
# A long step that ends on a bound often switches a process off, and then nothing leads back.
_SHARE_OF_THE_WAY, _NEAR_A_BOUND = 0.7, 0.02


class Differences(NamedTuple):
    """Outputs on both sides of a point, a row for each direction, and 1 / their distance."""

    ahead: Array
    behind: Array
    factors: Array

    @classmethod
    def along(cls, which: BoolArray, factors: Array, found: Array, here: Array) -> "Differences":
        """`found` has a row for each axis that was probed, or two blocks of such rows."""
        size, sides = len(which), max(1, len(found) // max(1, int(which.sum())))
        if not which.all():
            probed, found = found, np.tile(here, (sides * size, 1))
            found[np.tile(which, sides)] = probed
        return cls(found[:size], found[size:] if sides == 2 else here, factors)

    def jacobian(self, of: Residuals = np.asarray) -> Array:
        """The Jacobian. A direction whose probe failed gets the slope 0."""
        jacobian: Array = (of(self.ahead) - of(self.behind)) * self.factors[:, np.newaxis]
        jacobian[~np.isfinite(jacobian.sum(axis=1))] = 0
        return jacobian


class LocalModel:
    """`objective` is for points that have a series. Its last item is their distance from the
    feasible set, which is one more residual."""

    def __init__(
        self,
        here: EvaluatedPoint,
        directions: Axes | Subspace,
        differences: Differences,
        objective: Objective | None,
        scaled: bool = False,
    ) -> None:
        self.here, self.directions = here, directions
        self.differences, self._objective = differences, objective
        self._steps: list[Array] = []
        self._ends: list[tuple[Array, Array]] = []
        self._solve(scaled)

    def learn(self, trial: EvaluatedPoint) -> None:
        """Broyden's update: the least change to the slopes that explains the trial. If that is
        better, the model moves there."""
        step = self.directions.steps_to(trial.point[np.newaxis], self.here.point)[0]
        if step.any() and np.isfinite(trial.outputs).all():
            self._steps.append(step)
            self._ends.append((self.here.outputs, trial.outputs))
        self.here = min(self.here, trial, key=lambda each: each.loss)
        self._solve()

    @property
    def leads_somewhere(self) -> bool:
        return 0 < self.damped.full_length < math.inf

    def trials(self, lengths: Array, cautious: bool) -> tuple[Array, Array]:
        """A point for each length, and the damping that gave it."""
        directions, start = self.directions, self.here.point
        dampings = np.array([self.damped.damping_for(length) for length in lengths])
        steps = np.nan_to_num(self.damped.steps(dampings))
        points = directions.moved(start, steps)
        if isinstance(directions, Axes):
            for row in np.flatnonzero((points != start + steps * directions.units).any(axis=1)):
                points[row] = self._within_bounds(directions, steps[row], dampings[row], cautious)
        return points, dampings

    def bent(self, trials: Array, outputs: Array, dampings: Array) -> tuple[Array, Array]:
        """The trials, moved to make up for what the model missed, and the gain each promises."""
        steps = self.directions.steps_to(trials, self.here.point)
        bends, gains = self.damped.bends(steps, self._residuals(outputs), dampings)
        return self.directions.moved(trials, np.nan_to_num(bends)), gains

    def _within_bounds(self, axes: Axes, step: Array, damping: float, cautious: bool) -> Array:
        """What a bound or a whole number stops is held there, and the others make up for it."""
        start, held = self.here.point, np.zeros(len(step), dtype=bool)
        point = start
        for _ in range(_MOST_ROUNDS):
            point = np.where(held, point, axes.moved(start, step))
            if not (stopped := (point != start + step * axes.units) & ~held).any():
                break
            if cautious:
                far = np.abs(point - start) > _NEAR_A_BOUND * axes.units
                short = start + _SHARE_OF_THE_WAY * (point - start)
                point = np.where(stopped & far & ~axes.space.discrete, short, point)
            held |= stopped
            step = self.damped.around(axes.steps_to(point, start), held, damping)
        return point

    def _solve(self, scaled: bool = False) -> None:
        of = self._residuals = self._squares(self.here.outputs) if self._objective else np.asarray
        residuals, jacobian = of(self.here.outputs[np.newaxis])[0], self._jacobian(of)
        if scaled:
            jacobian *= self._level_units(jacobian)[:, np.newaxis]
        free = self.directions.free(self.here.point, jacobian @ residuals)
        self.damped = DampedSteps(residuals, jacobian, free)

    def _level_units(self, jacobian: Array) -> Array:
        """Moré's scaling, or a few strong parameters would hold back all the others. Each unit
        gets the median effect, but is no longer than the range. Gives the factors."""
        axes, effects = self.directions, np.sqrt(np.einsum("ij,ij->i", jacobian, jacobian))
        assert isinstance(axes, Axes)
        factors, usable = axes.space.width / axes.units, (effects > 0) & np.isfinite(effects)
        if usable.any():
            wanted = np.median(effects[usable]) / effects[usable]
            factors[usable] = np.minimum(factors[usable], wanted)
        self.directions = axes._replace(units=axes.units * factors)
        self.differences = self.differences._replace(factors=self.differences.factors * factors)
        return factors

    def _squares(self, outputs: Array) -> Residuals:
        assert self._objective is not None
        near, pull = self._objective.squares_near(outputs[:-1]), abs(self.here.loss) ** 0.5
        return lambda rows: np.hstack([near(rows[:, :-1]), pull * rows[:, -1:]])

    def _jacobian(self, of: Residuals) -> Array:
        jacobian = self.differences.jacobian(of)
        if self._steps:
            before, after = (of(np.array(ends)) for ends in zip(*self._ends, strict=True))
            for step, change in zip(self._steps, after - before, strict=True):
                jacobian += np.outer(step / (step @ step), change - step @ jacobian)
        return jacobian
