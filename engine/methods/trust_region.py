"""One Levenberg-Marquardt step, in the trust-region form of Moré (1978).

We try three lengths at once. Where the longest fails, what the linear model missed at each trial
tells how the valley curves, and the trials are bent to follow it, at no cost in derivatives.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..parameters import Space
from .base import Steps
from .descent import TRIES, Descent, free_to_move
from .spot import Spot

_SHARES = np.array([1, 1 / 4, 1 / 16])


class TrustRegion(NamedTuple):
    descent: Descent
    radius: float = 0.1

    def advance(self, space: Space, record: Spot) -> Steps["TrustRegion"]:
        descent, here, radius = self.descent, self.descent.here, self.radius
        assert here.residuals is not None
        units = descent.units(space, here.point)
        slopes = yield from descent.slopes(space, units)
        slopes[~free_to_move(space, here.point, slopes @ here.residuals)] = 0
        model = Linearisation(here, slopes, units)
        if not 0 < model.full_length < math.inf:
            return TrustRegion(descent.stuck(), radius)
        for _ in range(TRIES):
            lengths = min(4 * radius, model.full_length) * _SHARES
            best, length = yield from _try_lengths(model, lengths, space)
            if best.loss < here.loss:
                return TrustRegion(descent.moved_to(best, self._slow_gain(best, record)), length)
            radius = float(lengths[0]) / 256
        return TrustRegion(descent.stuck(), radius)

    def _slow_gain(self, reached: Spot, record: Spot) -> float:
        height = reached.height
        if self.descent.fine:
            return 1e-12 * height
        return max(0.01 * (height - record.height), 1e-3 * height)


class Linearisation:
    """The residuals near a spot as a linear function of the step, in its singular directions."""

    def __init__(self, spot: Spot, slopes: Array, units: Array) -> None:
        assert spot.residuals is not None
        self.spot, self._residuals = spot, spot.residuals
        self._slopes, self._units = slopes, units
        self._directions, self._singular, self._effects = _decomposed(slopes)
        self._parts = self._effects @ spot.residuals
        #: Of the Gauss-Newton step.
        self.full_length = float(np.linalg.norm(self._parts / self._singular))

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

    def bends(self, trials: Array, residuals: Array, dampings: Array) -> Array:
        """For each trial, the step that makes up for what this model missed there."""
        foreseen = self._residuals + ((trials - self.spot.point) / self._units) @ self._slopes
        return self._solved((residuals - foreseen) @ self._effects.T, dampings)

    def _solved(self, parts: Array, dampings: Array) -> Array:
        gains = self._singular / (self._singular**2 + dampings[:, np.newaxis])
        return np.asarray(-(gains * parts) @ self._directions.T * self._units)


def _decomposed(slopes: Array) -> tuple[Array, Array, Array]:
    """The singular value decomposition, less what is lost in rounding. Zero rows stay still."""
    gram = slopes @ slopes.T
    moving = gram.diagonal() > 0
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


def _try_lengths(model: Linearisation, lengths: Array, space: Space) -> Steps[tuple[Spot, float]]:
    """The best trial, and the length that gave it."""
    dampings = np.array([model.damping_for(length) for length in lengths])
    trials = space.clip(model.spot.point + np.nan_to_num(model.steps(dampings)))
    answer = yield trials, "step"
    best, winner = Spot.best_of(trials, answer), answer.losses.argmin()
    if winner == 0 and best.loss < model.spot.loss:
        return best, float(lengths[0])
    assert answer.residuals is not None
    bent = trials + model.bends(trials, answer.residuals, dampings)
    usable = np.flatnonzero(np.isfinite(bent).all(axis=1))
    if len(usable):
        bent = space.clip(bent[usable])
        answer = yield bent, "bend"
        if answer.losses.min() < best.loss:
            best, winner = Spot.best_of(bent, answer), usable[answer.losses.argmin()]
    return best, float(lengths[winner])
