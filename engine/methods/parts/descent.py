"""What Levenberg-Marquardt and BFGS share: units, finite differences, and when to stop.

A rough descent finds out cheaply how deep a basin is. A fine one finds its floor.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...problem import Space
from ...stored import stored
from ..base import Steps
from .difference_step import gauge
from .directions import Axes
from .evaluated_point import EvaluatedPoint, outputs
from .least_squares.local_model import Differences

#: Batches of trial steps without a gain, after which a descent ends.
TRIES = 3
_MOST_SLOW_STEPS = 2
_MOST_ROUGH_STEPS, _MOST_FINE_STEPS = 50, 200
_WIDEST_FORWARD, _WIDEST_CENTRAL = 0.02, 0.1  # differences, in units
_SAME_BASIN = 0.03  # in magnitudes
_TIMES_THE_SIZE = 5
_AS_GOOD_AS_ZERO, _LEAST_UNIT = 0.01, 0.02  # of the range


@stored(difference_step="grain")
class Descent(NamedTuple):
    here: EvaluatedPoint
    origin: Array
    fine: bool
    #: Whether parameters between two bounds are measured by their size, and not by the width.
    by_magnitude: bool
    #: The forward difference that the model can bear, in units.
    difference_step: float
    steps: int = 0
    slow_steps: int = 0
    ended: bool = False
    #: Whether whole and listed parameters stay as they are, as they do in any fine descent.
    holds_values: bool = False

    @classmethod
    def rough(
        cls, evaluated: EvaluatedPoint, difference_step: float = 0.0, by_magnitude: bool = False
    ) -> "Descent":
        return cls(evaluated, evaluated.point, False, by_magnitude, difference_step)

    @classmethod
    def polish(cls, evaluated: EvaluatedPoint) -> "Descent":
        return cls(evaluated, evaluated.point, True, True, 0.0)

    def gauged(self, space: Space, rng: np.random.Generator) -> Steps["Descent"]:
        difference_step = yield from gauge(space, self.here, self.units(space, self.origin), rng)
        return self._replace(difference_step=difference_step)

    def moved_to(
        self, evaluated: EvaluatedPoint, least_gain: float, record: EvaluatedPoint, space: Space
    ) -> "Descent":
        """After a step. It is slow if it gains no more than this share of the height."""
        height, steps = evaluated.height, self.steps + 1
        behind = 0 if self.fine else (height - record.height) / 100
        slow_gain = max(least_gain * abs(height), behind)
        slow_steps = self.slow_steps + 1 if self.here.height - height <= slow_gain else 0
        is_behind = not self.fine and evaluated.loss > record.loss
        most = _MOST_FINE_STEPS if self.fine else _MOST_ROUGH_STEPS
        ended = slow_steps >= _MOST_SLOW_STEPS or steps >= most
        ended = ended or (is_behind and self._is_near(evaluated, record, space))
        return self._replace(here=evaluated, steps=steps, slow_steps=slow_steps, ended=ended)

    def _is_near(self, evaluated: EvaluatedPoint, record: EvaluatedPoint, space: Space) -> bool:
        """Whether it has come to a basin that an earlier descent found."""
        near = _SAME_BASIN * np.minimum(np.abs(record.point), space.width)
        has_left = (np.abs(self.origin - record.point) > near).any()
        return bool(has_left and (np.abs(evaluated.point - record.point) <= near).all())

    def stuck(self) -> "Descent":
        return self._replace(ended=True)

    def is_in_a_box(self, space: Space) -> bool:
        """Whether it measures every parameter by its bounds."""
        return not self.by_magnitude and bool(space.boxed.all())

    def units(self, space: Space, point: Array) -> Array:
        """The length that counts as 1 along each parameter."""
        if self.is_in_a_box(space):
            is_bare = self.here.residuals is None and self.here.series is None
            return space.width if is_bare else _shorter_near_zero(space, point)
        least = np.where(self.origin == 0, 1, 0.01 * np.abs(self.origin))
        magnitudes = np.minimum(np.maximum(np.abs(point), least), space.width)
        return magnitudes if self.by_magnitude else np.where(space.boxed, space.width, magnitudes)

    def axes(self, space: Space, point: Array) -> Axes:
        moving = ~space.discrete | (not self.fine and not self.holds_values)
        return Axes(space, self.units(space, point), moving)

    def probe(self, axes: Axes, least: float) -> Steps[Differences]:
        """In one batch, a difference along each axis. They are central in a fine descent."""
        probes, factors = self.probes(axes, least, self.here.point)
        here = self.here.outputs[np.newaxis]
        found = outputs((yield probes, "probe")) if len(probes) else here[:0]
        return Differences.along(axes.which, factors, found, here)

    def probes(self, axes: Axes, least: float, point: Array) -> tuple[Array, Array]:
        """The points to run, and what turns each difference into a slope."""
        space, units, which = axes
        forward = min(max(self.difference_step, least), _WIDEST_FORWARD)
        if self.fine:
            shift = min(10 * forward, _WIDEST_CENTRAL) * units
            ahead, behind = space.clip(point + shift), space.clip(point - shift)
        else:
            shift, behind = forward * units, point
            ahead = np.where(point + shift > space.high, point - shift, point + shift)
        if space.has_discrete and not self.fine:
            up, down = space.next_values(point, 1), space.next_values(point, -1)
            ahead = np.where(space.discrete, np.where(np.isnan(up), down, up), ahead)
        own = np.eye(space.size, dtype=bool)[which]
        probes = [np.where(own, end, point) for end in ((ahead, behind) if self.fine else (ahead,))]
        return np.vstack(probes), units / (ahead - behind)


def _shorter_near_zero(space: Space, point: Array) -> Array:
    """The ranges; but a rate or a capacity, bounded by zero, acts in proportion to its size."""
    from_zero = np.abs(space.low) <= _AS_GOOD_AS_ZERO * space.width
    is_size = from_zero & ~(space.discrete | space.is_log)
    sizes = _TIMES_THE_SIZE * (point - space.low) + _LEAST_UNIT * space.width
    return np.where(is_size, np.minimum(space.width, sizes), space.width)
