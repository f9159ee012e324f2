"""What Levenberg-Marquardt and BFGS share: units, finite differences, and when to stop.

A rough descent finds out cheaply how deep a basin is. A fine one finds its floor.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, BoolArray
from ..parameters import Space
from .base import Steps
from .spot import Spot

#: Batches of trial steps without a gain, after which a descent ends.
TRIES = 3
_MOST_SLOW_STEPS = 2
_MOST_ROUGH_STEPS, _MOST_FINE_STEPS = 50, 200
_ROUGH_DIFFERENCE, _FINE_DIFFERENCE = 1e-3, 1e-5


class Descent(NamedTuple):
    here: Spot
    origin: Array
    first_height: float
    fine: bool
    #: Whether parameters between two bounds are measured by their size, and not by the width.
    by_magnitude: bool
    steps: int = 0
    slow_steps: int = 0
    ended: bool = False

    @classmethod
    def starting_at(cls, spot: Spot, *, fine: bool, by_magnitude: bool) -> "Descent":
        return cls(spot, spot.point, spot.height, fine, by_magnitude)

    def moved_to(self, spot: Spot, slow_gain: float) -> "Descent":
        """After a step. It counts as slow if it gained no more than `slow_gain`."""
        slow_steps = self.slow_steps + 1 if self.here.height - spot.height <= slow_gain else 0
        steps = self.steps + 1
        most = _MOST_FINE_STEPS if self.fine else _MOST_ROUGH_STEPS
        ended = slow_steps >= _MOST_SLOW_STEPS or steps >= most
        return self._replace(here=spot, steps=steps, slow_steps=slow_steps, ended=ended)

    def stuck(self) -> "Descent":
        return self._replace(ended=True)

    def units(self, space: Space, point: Array) -> Array:
        """The length that counts as 1 along each parameter."""
        least = np.where(self.origin == 0, 1, 0.01 * np.abs(self.origin))
        magnitudes = np.minimum(np.maximum(np.abs(point), least), space.width)
        return magnitudes if self.by_magnitude else np.where(space.boxed, space.width, magnitudes)

    def slopes(self, space: Space, units: Array) -> Steps[Array]:
        """In one batch, how the residuals (or else the loss) change with a unit of each parameter.

        A parameter whose probe fails gets the slope 0.
        """
        point, loss, residuals = self.here
        if self.fine:
            shift = _FINE_DIFFERENCE * units
            ahead, behind = space.clip(point + shift), space.clip(point - shift)
            probes = np.vstack([_one_at_a_time(point, ahead), _one_at_a_time(point, behind)])
        else:
            shift = _ROUGH_DIFFERENCE * units
            ahead, behind = (
                np.where(point + shift > space.high, point - shift, point + shift),
                point,
            )
            probes = _one_at_a_time(point, ahead)
        answer = yield probes, "probe"
        found = answer.losses[:, np.newaxis] if answer.residuals is None else answer.residuals
        base = found[space.size :] if self.fine else loss if residuals is None else residuals
        slopes: Array = found[: space.size] - base
        slopes *= (units / (ahead - behind))[:, np.newaxis]
        slopes[~np.isfinite(slopes.sum(axis=1))] = 0
        return slopes


def free_to_move(space: Space, point: Array, gradient: Array) -> BoolArray:
    """All parameters but those on a bound with the way down leading out."""
    return ~np.where(gradient > 0, point <= space.low, point >= space.high)


def _one_at_a_time(point: Array, values: Array) -> Array:
    """Row i is the point with its parameter i changed to `values[i]`."""
    points = np.tile(point, (len(point), 1))
    np.fill_diagonal(points, values)
    return points
