"""Fits that are equally good but for rounding, as when two terms of a formula swap roles.

Of such fits the user means the one nearest the start.
"""

import math
from operator import le

import numpy as np

from ..arrays import Array
from ..problem import Problem

_ROUNDING = 1e-14  # of a simulated value, as a share of it
_AGREEMENT = 1e-10  # of two sums of squares, as a share of them
_APART = 1e-3  # points closer than this, in scales, are one fit
_NUDGE = 1e-3


class Ties:
    def __init__(self, problem: Problem, start: Array) -> None:
        self._space, self._start = problem.space, start
        self._scales = problem.space.scales(start)
        # Most ties are probes beside the best point, which plain floats tell far more quickly.
        is_plain = ~(self._space.is_log | self._space.discrete)
        reach = iter((_APART / 2 * self._scales * is_plain).tolist())
        self._beside = [0.0 if parameter.fixed else next(reach) for parameter in problem.parameters]
        # Learn how the criterion answers a small error: as its square (SSE, NSE) or not (RMSE).
        observed = problem.scoring.observations.values
        errors = _NUDGE * (observed if problem.scoring.sample.values.any() else 1)
        series = observed + np.arange(3.0)[:, np.newaxis] * errors
        self._perfect, once, twice = map(float, problem.scoring.score(series))
        self._nudged = abs(once - self._perfect)
        self._power = 2 if abs(twice - self._perfect) > 3 * self._nudged else 1

    @classmethod
    def of(cls, problem: Problem) -> "Ties | None":
        """Only a least-squares problem with a start has ties to break."""
        if not problem.has_residuals or problem.space.start is None:
            return None
        ties = cls(problem, problem.space.start)
        return ties if math.isfinite(ties._nudged) else None

    def margin(self, value: float) -> float:
        """How much worse than this a fit may be, and yet be as good."""
        excess, rounding = abs(value - self._perfect), _ROUNDING / _NUDGE
        least: float = self._nudged * rounding**self._power
        cross_term = 2 * math.sqrt(least) * math.sqrt(excess) if self._power == 2 else 0
        return least + cross_term + _AGREEMENT * excess + 4 * math.ulp(value)

    def prefers(self, point: Array, other: Array) -> bool:
        """Whether `point` is another fit than `other`, and nearer the start."""
        if all(map(le, map(abs, (point - other).tolist()), self._beside)):
            return False
        with np.errstate(all="ignore"):
            pair = self._space.to_search(np.array([point, other]))
            one, two = (pair - self._start) / self._scales
            return bool(np.abs(one - two).max() > _APART and one @ one < two @ two)
