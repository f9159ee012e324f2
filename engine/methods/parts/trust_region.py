"""Levenberg-Marquardt steps, in the trust-region form of Moré (1978).

We try three lengths at once. Where the longest fails, what the linear model missed at each trial
tells how the valley curves, and the trials are bent to follow it, at no cost in derivatives.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...problem.parameters import Space
from ...stored import stored
from ..base import Steps
from .damped_steps import DampedSteps
from .descent import TRIES, Descent
from .evaluated_point import EvaluatedPoint

_FINEST_DIFFERENCE = 1e-6
_SHARES: Array = np.array([1, 1 / 4, 1 / 16])
_ROUGH_GAIN, _FINE_GAIN = 1e-3, 1e-12
# With more parameters than this, slopes are dear enough to be used for several steps.
_FEW_PARAMETERS = 8
_MOST_REUSES = 10
_WORTH_BENDING = 1.5  # the gain that a bend must promise, over that of the best straight trial


@stored("TrustRegion")
class TrustRegion(NamedTuple):
    descent: Descent
    radius: float = 0.1

    @property
    def ended(self) -> bool:
        return self.descent.ended

    def advance(
        self, space: Space, record: EvaluatedPoint, rng: np.random.Generator
    ) -> Steps["TrustRegion"]:
        descent, radius = self
        here = descent.here
        units = descent.units(space, here.point)
        slopes = yield from descent.slopes(space, units, _FINEST_DIFFERENCE)
        model = DampedSteps(here, slopes, units, space)
        if not (0 < model.full_length < math.inf and self._has_hope(model, record)):
            return TrustRegion(descent.stuck(), radius)
        for _ in range(TRIES):
            lengths = _lengths(model, radius)
            best, radius = yield from _try_lengths(model, lengths)
            if best.loss < here.loss:
                break
            radius = float(lengths[0]) / 256
        else:
            return TrustRegion(descent.stuck(), radius)
        if space.size > _FEW_PARAMETERS and not descent.fine:
            best, radius = yield from _reuse_slopes(model, best, radius)
        least_gain = _FINE_GAIN if descent.fine else _ROUGH_GAIN
        return TrustRegion(descent.moved_to(best, least_gain, record, space), radius)

    def _has_hope(self, model: DampedSteps, record: EvaluatedPoint) -> bool:
        """Whether the model promises a gain, and a fair part of the way to the record."""
        height = model.evaluated.height
        if self.descent.fine:
            return model.full_gain > 1e-15 * height
        return model.full_gain > max(_ROUGH_GAIN / 100 * height, (height - record.height) / 4)


def _lengths(model: DampedSteps, radius: float) -> Array:
    return min(4 * radius, model.full_length) * _SHARES


def _try_lengths(
    model: DampedSteps, lengths: Array, may_bend: bool = True
) -> Steps[tuple[EvaluatedPoint, float]]:
    """The best trial, and the length that gave it."""
    dampings = np.array([model.damping_for(length) for length in lengths])
    trials = model.space.clip(model.evaluated.point + np.nan_to_num(model.steps(dampings)))
    answer = yield trials, "step"
    best, winner = EvaluatedPoint.best_of(trials, answer), answer.losses.argmin()
    if not may_bend or (winner == 0 and best.loss < model.evaluated.loss):
        return best, float(lengths[winner])
    assert answer.residuals is not None
    bends, promised = model.bends(trials, answer.residuals, dampings)
    gain = max(model.evaluated.height - best.height, 0)
    usable = np.flatnonzero(promised < model.evaluated.height - _WORTH_BENDING * gain)
    if len(usable):
        bent = model.space.clip((trials + bends)[usable])
        answer = yield bent, "bend"
        if answer.losses.min() < best.loss:
            best, winner = EvaluatedPoint.best_of(bent, answer), usable[answer.losses.argmin()]
    return best, float(lengths[winner])


def _reuse_slopes(
    model: DampedSteps, here: EvaluatedPoint, radius: float
) -> Steps[tuple[EvaluatedPoint, float]]:
    """Step on from `here` for as long as that gains about as much a run as fresh slopes did."""
    worthwhile = (model.evaluated.height - here.height) / (model.space.size + len(_SHARES))
    for _ in range(_MOST_REUSES):
        model = model.moved_to(here)
        if not 0 < model.full_length < math.inf:
            break
        best, length = yield from _try_lengths(model, _lengths(model, radius), may_bend=False)
        if not best.loss < here.loss:
            break
        here, radius = best, max(radius, length)
        if model.evaluated.height - here.height < worthwhile:
            break
    return here, radius
