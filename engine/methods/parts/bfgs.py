"""Quasi-Newton descent within bounds: BFGS in its inverse form, with a line search in batches."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...problem import Space
from ...stored import stored
from ..base import Steps
from .descent import TRIES, Descent
from .directions import free_to_move
from .evaluated_point import EvaluatedPoint, best_among

_FINEST_DIFFERENCE = 1e-9
_FIRST_LENGTH, _LONGEST = 0.1, 0.5  # of a step, in units
_ROUGH_GAIN, _FINE_GAIN = 1e-9, 1e-13
# The first step feels only the steepest wall, and BFGS mends steps that are too long far sooner
# than steps that are too short.
_BOLDNESS = 1000
_FARTHEST = 8  # that a parabola is trusted, in multiples of its trial


@stored("QuasiNewton")
class QuasiNewton(NamedTuple):
    descent: Descent
    inverse_hessian: Array | None = None
    #: The last step, and the gradient where it began.
    step: Array | None = None
    gradient: Array | None = None

    @property
    def ended(self) -> bool:
        return self.descent.ended

    def advance(
        self, space: Space, record: EvaluatedPoint, rng: np.random.Generator
    ) -> Steps["QuasiNewton"]:
        descent, here = self.descent, self.descent.here
        axes = descent._replace(holds_values=True).axes(space, descent.origin)
        units = axes.units
        gradient = (yield from descent.probe(axes, _FINEST_DIFFERENCE)).jacobian()[:, 0]
        inverse = self._updated(gradient)
        direction = _direction(inverse, gradient, here.point, space)
        best = here
        if direction.any() and np.isfinite(direction).all():
            slope = float(direction @ gradient)
            best = yield from _line_search(here, direction * units, slope, space)
        if best is here:
            descent = descent.stuck()
        else:
            least_gain = _FINE_GAIN if descent.fine else _ROUGH_GAIN
            descent = descent.moved_to(best, least_gain, record, space)
        leads = descent.steps and best.loss - record.loss <= _ROUGH_GAIN * abs(record.loss)
        if descent.ended and leads and not descent.fine:
            # It finishes the work itself: a polish would have to learn the curvature again.
            return QuasiNewton(descent._replace(fine=True, slow_steps=0, ended=False), inverse)
        return QuasiNewton(descent, inverse, (best.point - here.point) / units, gradient)

    def _updated(self, gradient: Array) -> Array | None:
        step, inverse = self.step, self.inverse_hessian
        if step is None or self.gradient is None:
            return inverse
        change = gradient - self.gradient
        curvature = step @ change
        if not curvature > 1e-10 * np.sqrt((step @ step) * (change @ change)):
            return inverse
        if inverse is None:
            inverse = np.eye(len(step)) * (_BOLDNESS * step @ step / curvature)
        image = inverse @ change
        half = np.outer(step, ((1 + change @ image / curvature) / 2 * step - image) / curvature)
        return inverse + half + half.T


def _direction(inverse: Array | None, gradient: Array, point: Array, space: Space) -> Array:
    """The Newton step in the parameters that no bound holds back."""
    free = free_to_move(space, point, gradient)
    gradient = gradient * free
    if inverse is None or not np.isfinite(unheld := -inverse @ gradient).all():
        return np.asarray(-_FIRST_LENGTH * gradient / np.linalg.norm(gradient))
    direction = unheld
    for _ in range(TRIES):
        if (held := ~free).any():
            pull = np.linalg.lstsq(inverse[np.ix_(held, held)], unheld[held])[0]
            direction = (unheld - inverse[:, held] @ pull) * free
        staying = free_to_move(space, point, -direction)
        if staying.all():
            break
        free &= staying
    return direction * float(min(1, _LONGEST / np.linalg.norm(direction)))


def _line_search(
    here: EvaluatedPoint, step: Array, slope: float, space: Space
) -> Steps[EvaluatedPoint]:
    """The best point found along the step; or `here`, if none is lower."""
    room = (np.where(step > 0, space.high, space.low) - here.point) / step
    to_bound = np.min(room, where=step != 0, initial=np.inf) * (1 + 1e-9)
    factors = np.sort([1 / 4, 1, to_bound if 0 < to_bound < 1 else 2])
    for _ in range(TRIES):
        trials = space.clip(here.point + np.outer(factors, step))
        answer = yield trials, "step"
        best = EvaluatedPoint.best_of(trials, answer)
        if best.loss < here.loss:
            break
        shrink = min(max(_parabola(answer.losses[0] - here.loss, slope * factors[0]), 1e-3), 1 / 4)
        factors = shrink * factors[0] * np.array([1 / 8, 1 / 2, 2])
    else:
        return here
    factor = factors[answer.losses.argmin()]
    multiple = _parabola(best.loss - here.loss, slope * factor)
    if abs(multiple - 1) < 0.15:
        return best
    factors = factor * multiple * np.array([1] if multiple < _FARTHEST else [1 / 3, 1, 3])
    other = yield from best_among(space.clip(here.point + np.outer(factors, step)), "interpolate")
    return other if other.loss < best.loss else best


def _parabola(rise: float, slope: float) -> float:
    """Where the parabola from 0 with this slope, and this rise at 1, has its floor."""
    return float(0.5 / max(0.5 / _FARTHEST, 1 - np.divide(rise, slope)))
