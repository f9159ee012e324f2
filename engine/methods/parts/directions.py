"""The directions in which a descent probes and steps: the parameters' axes, or a few at random.

A step is a row with a coordinate for each direction.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, BoolArray
from ...problem import Space
from ...problem.prior import Prior

#: No method holds a number for each pair of more parameters than this.
MOST_FOR_A_MATRIX = 1000


class Axes(NamedTuple):
    space: Space
    units: Array
    #: The parameters that move.
    which: BoolArray

    def moved(self, point: Array, steps: Array) -> Array:
        return self.space.snap(point + steps * self.units)

    def steps_to(self, points: Array, point: Array) -> Array:
        return (points - point) / self.units

    def free(self, point: Array, gradient: Array) -> BoolArray:
        return self.which & free_to_move(self.space, point, gradient)


class Subspace(NamedTuple):
    """A unit along a direction moves each parameter by about the deviation of its prior."""

    prior: Prior
    directions: Array

    @classmethod
    def of_groups(cls, prior: Prior) -> "Subspace":
        """A direction for each group, in which it moves as one."""
        members = np.arange(len(prior.space.group_names))[:, np.newaxis] == prior.space.groups
        return cls(prior, members * prior.deviations)

    def moved(self, point: Array, steps: Array) -> Array:
        return self.prior.space.snap(point + steps @ self.directions)

    def steps_to(self, points: Array, point: Array) -> Array:
        """The nearest, where a bound has cut a step short."""
        scaled = self.directions / self.prior.deviations
        moves = np.nan_to_num((points - point) / self.prior.deviations)
        return np.asarray(np.linalg.lstsq(scaled @ scaled.T, scaled @ moves.T)[0].T, dtype=float)

    def free(self, point: Array, gradient: Array) -> BoolArray:
        return np.ones(len(gradient), dtype=bool)


def free_to_move(space: Space, point: Array, gradient: Array) -> BoolArray:
    """All parameters but those on a bound with the way down leading out."""
    return ~(((gradient > 0) & (point <= space.low)) | ((gradient < 0) & (point >= space.high)))
