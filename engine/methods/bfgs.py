"""Quasi-Newton descent: BFGS in its inverse form, with a line search of three points at once."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..parameters import Space
from .base import Steps
from .descent import TRIES, Descent, free_to_move
from .spot import Spot, best_among

_FIRST_LENGTH, _LONGEST = 0.1, 0.5
_FIRST_TRY = np.array([[2], [1], [1 / 4]])
_NEXT_TRY = np.array([[1 / 4], [1 / 16], [1 / 64]])


class QuasiNewton(NamedTuple):
    descent: Descent
    inverse_hessian: Array | None = None
    #: The last step, and the gradient where it began.
    step: Array | None = None
    gradient: Array | None = None

    def advance(self, space: Space, record: Spot) -> Steps["QuasiNewton"]:
        descent, here = self.descent, self.descent.here
        units = descent.units(space, descent.origin)
        gradient = (yield from descent.slopes(space, units))[:, 0]
        inverse = self._updated(gradient)
        free = free_to_move(space, here.point, gradient)
        direction = _direction(inverse, gradient * free) * free
        if not (direction.any() and np.isfinite(direction).all()):
            return QuasiNewton(descent.stuck())
        factors = _FIRST_TRY
        for _ in range(TRIES):
            trials = space.clip(here.point + factors * (direction * units))
            best = yield from best_among(trials, "step")
            if best.loss < here.loss:
                moved = descent.moved_to(best, self._slow_gain(best, record))
                return QuasiNewton(moved, inverse, (best.point - here.point) / units, gradient)
            factors = factors[-1] * _NEXT_TRY
        return QuasiNewton(descent.stuck())

    def _updated(self, gradient: Array) -> Array | None:
        step, inverse = self.step, self.inverse_hessian
        if step is None or self.gradient is None:
            return inverse
        change = np.where(step == 0, 0, gradient - self.gradient)
        curvature = step @ change
        if not curvature > 1e-10 * np.sqrt((step @ step) * (change @ change)):
            return inverse
        if inverse is None:
            inverse = np.eye(len(step)) * (step @ step / curvature)
        image = inverse @ change
        half = np.outer(step, ((1 + change @ image / curvature) / 2 * step - image) / curvature)
        return inverse + half + half.T

    def _slow_gain(self, reached: Spot, record: Spot) -> float:
        if self.descent.fine:
            return 1e-13 * abs(reached.loss)
        whole_gain = self.descent.first_height - reached.loss
        return max(0.01 * (reached.loss - record.loss), 1e-4 * whole_gain)


def _direction(inverse_hessian: Array | None, gradient: Array) -> Array:
    if inverse_hessian is None:
        return np.asarray(-_FIRST_LENGTH * gradient / np.linalg.norm(gradient))
    direction = -inverse_hessian @ gradient
    return direction * float(min(1, _LONGEST / np.linalg.norm(direction)))
