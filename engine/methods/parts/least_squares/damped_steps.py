"""The damped least-squares steps that residuals give, where they are linear in the step."""

import numpy as np

from ....arrays import Array, BoolArray


class DampedSteps:
    """`jacobian` has a row for each coordinate. Only the `free` ones move."""

    def __init__(self, residuals: Array, jacobian: Array, free: BoolArray) -> None:
        self.residuals, self.jacobian, self._free = residuals, jacobian, free
        self._gram = jacobian @ jacobian.T
        self._directions, self._singular, self._effects = _decomposed(jacobian, self._gram, free)
        self._parts = self._effects @ residuals
        #: The Gauss-Newton step's length, and the fall in the sum of squares that it promises.
        self.full_length = float(np.linalg.norm(self._parts / self._singular))
        self.full_gain = float(self._parts @ self._parts)

    def damping_for(self, length: float) -> float:
        """The damping for a step's length, by Newton's method on 1 / length."""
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

    def around(self, step: Array, held: BoolArray, damping: float) -> Array:
        """The step, with all but its `held` coordinates worked out again to suit those."""
        moving, step = self._free & ~held, np.where(held, step, 0)
        pull = (self.jacobian @ self.residuals + self._gram @ step)[moving]
        matrix = self._gram[np.ix_(moving, moving)] + damping * np.eye(len(pull))
        if len(pull) and np.isfinite(matrix).all() and np.isfinite(pull).all():
            step[moving] = -np.linalg.lstsq(matrix, pull, rcond=1e-14)[0]
        return step

    def bends(self, steps: Array, found: Array, dampings: Array) -> tuple[Array, Array]:
        """For each step taken, another that makes up for its miss, and the gain then promised."""
        misses = found - self.residuals - steps @ self.jacobian
        bends = self._solved(misses @ self._effects.T, dampings)
        promised = found + bends @ self.jacobian
        return bends, self.residuals @ self.residuals - np.einsum("ij,ij->i", promised, promised)

    def _solved(self, parts: Array, dampings: Array) -> Array:
        gains = self._singular / (self._singular**2 + dampings[:, np.newaxis])
        return np.asarray(-(gains * parts) @ self._directions.T)


def _decomposed(jacobian: Array, gram: Array, free: BoolArray) -> tuple[Array, Array, Array]:
    """The singular value decomposition of the free rows, less what is lost in rounding."""
    moving = free & (gram.diagonal() > 0)
    if not (moving.any() and np.isfinite(gram).all()):
        return np.empty((len(jacobian), 0)), np.empty(0), jacobian[:0]
    if not moving.all():
        jacobian, gram = jacobian[moving], gram[np.ix_(moving, moving)]
    squares, vectors = np.linalg.eigh(gram)
    if squares[0] > 1e-10 * squares[-1]:  # accurate enough, and far quicker for a long series
        singular = np.sqrt(squares)
        effects = (vectors / singular).T @ jacobian
    else:
        vectors, singular, effects = np.linalg.svd(jacobian, full_matrices=False)
        rank = np.count_nonzero(singular > 1e-14 * singular[0])
        vectors, singular, effects = vectors[:, :rank], singular[:rank], effects[:rank]
    directions = np.zeros((len(moving), len(singular)))
    directions[moving] = vectors
    return directions, singular, effects
