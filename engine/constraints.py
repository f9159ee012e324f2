"""Constraints between parameters, met by moving each point onto the feasible set.

A method may ask for any point in the box. The model is run at a feasible point close to it, and
the method is told that value plus a little for the distance. So every method handles equalities
too, and the model never sees parameters that make no sense.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Array, BoolArray
from .parameters import Space

_EQUALITY_TOLERANCE = 1e-9
_MARGIN = 1e-13  # aims just inside an inequality, so that rounding cannot leave the point outside
_DIFFERENCE = 1e-7
_MOST_STEPS = 50


@dataclass(frozen=True)
class Constraint:
    """`sides` gives, for full parameter sets, a left and a right with left <= right, or ==."""

    text: str
    sides: Callable[[Array], tuple[Array, Array]]
    equality: bool = False


class Constraints:
    def __init__(self, constraints: Sequence[Constraint], space: Space) -> None:
        self._constraints = constraints
        self._space = space
        self._equalities = np.array([constraint.equality for constraint in constraints])

    def broken(self, real: Array) -> dict[int, str]:
        """For each infeasible row, the first constraint that it breaks."""
        breaks = self._breaks(*self._excess(real))
        return {
            int(row): self._constraints[int(breaks[row].argmax())].text
            for row in np.flatnonzero(breaks.any(axis=1))
        }

    def repair(self, points: Array) -> tuple[Array, Array]:
        """The points made feasible where that is possible, and the squared distance of each."""
        repaired = self._space.clip(points)
        distances = np.zeros(len(points))
        for row in self.broken(self._space.to_real(repaired)):
            asked = repaired[row].copy()
            scales = np.where(self._space.boxed, self._space.width, np.maximum(np.abs(asked), 1))
            with np.errstate(all="ignore"):
                repaired[row] = self._project(asked, scales)
                distances[row] = np.sum(((repaired[row] - asked) / scales) ** 2)
        return repaired, distances

    def _project(self, asked: Array, scales: Array) -> Array:
        """Newton steps of least length onto the broken constraints. Gives `asked` on failure."""
        space, point = self._space, asked
        for _ in range(_MOST_STEPS):
            steps = (
                _DIFFERENCE * scales * np.where(point + _DIFFERENCE * scales > space.high, -1, 1)
            )
            excess, sizes = self._excess(space.to_real(np.vstack([point, point + np.diag(steps)])))
            if not self._breaks(excess[:1], sizes[:1]).any():
                return point
            slopes = ((excess[1:] - excess[0]) * (scales / steps)[:, np.newaxis]).T
            near = excess[0] > -_EQUALITY_TOLERANCE * sizes[0]
            active = self._equalities | near
            gaps = (excess[0] + np.where(self._equalities, 0, _MARGIN * sizes[0]))[active]
            if not (np.isfinite(gaps).all() and np.isfinite(slopes[active]).all()):
                break
            point = space.clip(point + scales * self._shortest_step(point, slopes[active], gaps))
        return asked

    def _shortest_step(self, point: Array, slopes: Array, gaps: Array) -> Array:
        movable = np.ones(len(point), dtype=bool)
        while True:
            step = np.asarray(-np.linalg.lstsq(slopes * movable, gaps)[0], dtype=float)
            leaving = np.where(step < 0, point <= self._space.low, point >= self._space.high)
            if not (leaving & movable).any():
                return step
            movable &= ~leaving

    def _excess(self, real: Array) -> tuple[Array, Array]:
        """left − right and the size of the sides, with a column for each constraint."""
        with np.errstate(all="ignore"):
            left, right = np.stack([c.sides(real) for c in self._constraints], axis=-1)
            return left - right, np.maximum(np.maximum(np.abs(left), np.abs(right)), 1.0)

    def _breaks(self, excess: Array, sizes: Array) -> BoolArray:
        met = np.where(self._equalities, np.abs(excess) <= _EQUALITY_TOLERANCE * sizes, excess <= 0)
        return ~met
