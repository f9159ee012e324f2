"""Random changes to some parameters of the best point, for as long as they pay.

It is the move of DDS, with no need to know the budget. With many parameters it gains sooner than
a descent, and leaves a local optimum sooner than a fresh start finds a better one.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, BoolArray
from ...problem import Space
from ...stored import stored
from ..base import Steps, loss_at
from ..parts.evaluated_point import EvaluatedPoint

_AT_ONCE = 8
_DEVIATIONS = 0.1, 0.3  # in scales
_ROUND = 4  # tries for each parameter
_LEAST_GAIN = 0.03  # of a round, as a share of all the rounds' gain


@stored("Perturbation")
class Perturbation(NamedTuple):
    first_loss: float
    #: The loss when this round began, and the tries since.
    round_loss: float
    tries: int = 0
    ended: bool = False

    def advance(
        self, space: Space, record: EvaluatedPoint, rng: np.random.Generator
    ) -> Steps["Perturbation"]:
        points, changed = neighbours(space, record.point, rng, _AT_ONCE)
        losses = (yield points, "perturb").losses
        least = min(record.loss, float(losses.min()))
        gains = [row for row in np.argsort(-losses, kind="stable") if losses[row] < record.loss]
        if len(gains) > 1:
            merged = record.point
            for row in gains:
                merged = np.where(changed[row], points[row], merged)
            least = min(least, (yield from loss_at(merged, "merge")))
        if self.tries + _AT_ONCE < _ROUND * space.size:
            return self._replace(tries=self.tries + _AT_ONCE)
        ended = self.round_loss - least <= _LEAST_GAIN * (self.first_loss - least)
        return Perturbation(self.first_loss, least, 0, ended)


def neighbours(
    space: Space, point: Array, rng: np.random.Generator, count: int
) -> tuple[Array, BoolArray]:
    """Points with anything from one to half of the parameters changed, and which those are."""
    draws = rng.random((count, space.size))
    chances = (space.size / 2) ** rng.random((count, 1)) / space.size
    changed = draws <= np.maximum(draws.min(axis=1, keepdims=True), chances)
    deviations = rng.uniform(*_DEVIATIONS, (count, 1)) * space.scales(point)
    moved = point + changed * deviations * rng.standard_normal(draws.shape)
    mirrored = space.clip(moved) + (space.clip(moved) - moved)
    return space.clip(mirrored), changed
