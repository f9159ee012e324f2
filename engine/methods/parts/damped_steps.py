"""Residuals as a linear function of the step, and the damped least-squares steps it gives."""

import numpy as np

from ...arrays import Array, BoolArray
from ...problem.parameters import Space
from .descent import free_to_move
from .evaluated_point import EvaluatedPoint


class DampedSteps:
    """`slopes` has a row for each parameter. Those that a bound holds back do not move."""

    def __init__(
        self, evaluated: EvaluatedPoint, slopes: Array, units: Array, space: Space
    ) -> None:
        assert evaluated.residuals is not None
        self.evaluated, self.space = evaluated, space
        self._residuals, self._slopes, self._units = evaluated.residuals, slopes, units
        free = free_to_move(space, evaluated.point, slopes @ evaluated.residuals)
        self._directions, self._singular, self._effects = _decomposed(slopes, free)
        self._parts = self._effects @ evaluated.residuals
        #: The Gauss-Newton step's length, and the fall in the sum of squares that it promises.
        self.full_length = float(np.linalg.norm(self._parts / self._singular))
        self.full_gain = float(self._parts @ self._parts)

    def moved_to(self, evaluated: EvaluatedPoint) -> "DampedSteps":
        """With Broyden's update: the least change to the slopes that explains the move."""
        step = (evaluated.point - self.evaluated.point) / self._units
        missed = evaluated.outputs - self._residuals - step @ self._slopes
        slopes = self._slopes + np.outer(step / (step @ step), missed)
        return DampedSteps(evaluated, slopes, self._units, self.space)

    def damping_for(self, length: float) -> float:
        """By Newton's method on 1 / length, which is nearly linear in the damping."""
        damping, squares, pull = 0.0, self._singular**2, self._singular * self._parts
        for _ in range(30):
            step = pull / (squares + damping)
            reach = np.sqrt(step @ step)
            if not reach > 1.1 * length:
                break
            damping += (reach / length - 1) * reach**2 / (step @ (step / (squares + damping)))
        return damping

    def steps(self, dampings: Array) -> Array:
        return self._solved(self._parts, dampings)

    def bends(self, trials: Array, residuals: Array, dampings: Array) -> tuple[Array, Array]:
        """For each trial, the step that makes up for its miss, and the height promised."""
        foreseen = self._residuals + ((trials - self.evaluated.point) / self._units) @ self._slopes
        bends = self._solved((residuals - foreseen) @ self._effects.T, dampings)
        promised = residuals + (bends / self._units) @ self._slopes
        return bends, np.einsum("ij,ij->i", promised, promised)

    def _solved(self, parts: Array, dampings: Array) -> Array:
        gains = self._singular / (self._singular**2 + dampings[:, np.newaxis])
        return np.asarray(-(gains * parts) @ self._directions.T * self._units)


def _decomposed(slopes: Array, free: BoolArray) -> tuple[Array, Array, Array]:
    """The singular value decomposition of the free rows, less what is lost in rounding."""
    gram = slopes @ slopes.T
    moving = free & (gram.diagonal() > 0)
    if not (moving.any() and np.isfinite(gram).all()):
        return np.empty((len(slopes), 0)), np.empty(0), slopes[:0]
    if not moving.all():
        slopes, gram = slopes[moving], gram[np.ix_(moving, moving)]
    squares, vectors = np.linalg.eigh(gram)
    if squares[0] > 1e-10 * squares[-1]:  # accurate enough, and far quicker for a long series
        singular = np.sqrt(squares)
        effects = (vectors / singular).T @ slopes
    else:
        vectors, singular, effects = np.linalg.svd(slopes, full_matrices=False)
        rank = np.count_nonzero(singular > 1e-14 * singular[0])
        vectors, singular, effects = vectors[:, :rank], singular[:rank], effects[:rank]
    directions = np.zeros((len(moving), len(singular)))
    directions[moving] = vectors
    return directions, singular, effects
