"""The directions in which a descent probes and steps: the parameters' axes, or a few at random.

A step is a row with a coordinate for each direction.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, BoolArray
from ...problem.parameters import Space

#: No method holds a number for each pair of more parameters than this.
MOST_FOR_A_MATRIX = 1000
_SHARED = 0.5  # of a parameter's variance, with its group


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

    space: Space
    directions: Array

    @classmethod
    def drawn(cls, space: Space, count: int, rng: np.random.Generator) -> "Subspace":
        """Cells that each move their own way average out, so a group moves partly as one."""
        own = rng.standard_normal((count, space.size))
        shared = rng.standard_normal((count, len(space.group_names)))[:, space.groups]
        return cls(space, space.deviations * ((1 - _SHARED) ** 0.5 * own + _SHARED**0.5 * shared))

    @classmethod
    def of_groups(cls, space: Space) -> "Subspace":
        """Each group as one."""
        members = np.arange(len(space.group_names))[:, np.newaxis] == space.groups
        return cls(space, members * space.deviations)

    def moved(self, point: Array, steps: Array) -> Array:
        return self.space.snap(point + steps @ self.directions)

    def steps_to(self, points: Array, point: Array) -> Array:
        """The nearest, where a bound has cut a step short."""
        scaled = self.directions / self.space.deviations
        moves = np.nan_to_num((points - point) / self.space.deviations)
        return np.asarray(np.linalg.lstsq(scaled @ scaled.T, scaled @ moves.T)[0].T, dtype=float)

    def free(self, point: Array, gradient: Array) -> BoolArray:
        return np.ones(len(gradient), dtype=bool)


def free_to_move(space: Space, point: Array, gradient: Array) -> BoolArray:
    """All parameters but those on a bound with the way down leading out."""
    return ~(((gradient > 0) & (point <= space.low)) | ((gradient < 0) & (point >= space.high)))
