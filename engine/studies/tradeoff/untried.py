"""Keeps a search from running a point twice, where whole or listed parameters are rounded."""

from hashlib import blake2b

import numpy as np

from ...arrays import Array, IntArray
from ...problem import Problem

_CANDIDATES = 24
#: How many values away a replacement may lie, at each try.
_REACHES = (1, 1, 2, 4, 8, 32, 128, 1024)


class Untried:
    """For one move. It puts a near neighbour in the place of each point that was run before."""

    def __init__(self, problem: Problem, tried: IntArray, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        #: A hash of each point that was run, rising.
        self.tried = tried

    def instead_of(self, points: Array) -> Array:
        """A point is left out if nothing new is found."""
        found = [self._near(point) for point in self._problem.space.snap(points)]
        return np.array([each for each in found if each is not None]).reshape(-1, points.shape[1])

    def _near(self, point: Array) -> Array | None:
        space, rng, constraints = self._problem.space, self._rng, self._problem.feasible_set
        if (new := self._first_new(point[np.newaxis])) is not None:
            return new
        strides = strides_at(self._problem, point)
        for reach in _REACHES:
            steps = rng.integers(-reach, reach + 1, (_CANDIDATES, space.size))
            steps *= rng.random(steps.shape) < 2 * reach / space.discrete.sum()
            others = space.snap(point + steps * np.minimum(strides, space.width / reach))
            if constraints:
                others = np.delete(others, list(constraints.broken(space.to_real(others))), axis=0)
            if (new := self._first_new(others)) is not None:
                return new
        return None

    def _first_new(self, points: Array) -> Array | None:
        for row, real in enumerate(self._problem.place(points, repair=False)[0]):
            key = int.from_bytes(blake2b(real.tobytes(), digest_size=7).digest())
            place = int(np.searchsorted(self.tried, key))
            if key not in self.tried[place : place + 1]:
                self.tried = np.insert(self.tried, place, key)
                return np.asarray(points[row])
        return None


def strides_at(problem: Problem, point: Array) -> Array:
    """How far each whole or listed parameter is from its next value. 0 for the others."""
    up, down = (np.abs(problem.space.next_values(point, by) - point) for by in (1, -1))
    return np.asarray(np.nan_to_num(np.fmax(up, down)))
