"""The criterion of a regularised case: one number whose lowest value is the regularised solution.

That solution has the least regularisation objective of all runs whose measurement objective is
within the limit. So the value is the measurement objective down to the limit, and below it stays
there, but for a trace that grows with the regularisation objective. Every method, every racer's
best and every comparison then ranks runs as the user means, and the value reads as a misfit.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, BoolArray
from ..observations import Observations
from . import criteria, squares
from .criteria import Criterion
from .sample import Sample

NAME = "regularised-sse"
_TRACE = 1e-8  # of the limit, for each factor of ten
_DECADES = 30  # a regularisation objective below 1e-30 is as good as 0


def regularised(observations: Observations) -> Criterion:
    assert observations.regularisation is not None
    regularising = observations.regularising[observations.calibration]
    parts = _Parts(regularising, observations.regularisation.limit)
    near = squares.of_power(parts.misfits, parts.measurement)
    return Criterion(NAME, parts.score, residuals=parts.misfits, squares=near)


@dataclass(frozen=True, eq=False)
class _Parts:
    #: Of the scored rows.
    regularising: BoolArray
    limit: float

    def misfits(self, simulated: Array, observed: Sample) -> Array:
        errors = criteria.weighted_errors(simulated, observed)
        return np.compress(~self.regularising, errors, axis=1)

    def measurement(self, simulated: Array, observed: Sample) -> Array:
        return np.asarray(np.square(self.misfits(simulated, observed)).sum(axis=1))

    def score(self, simulated: Array, observed: Sample) -> Array:
        errors = criteria.weighted_errors(simulated, observed)
        penalty = np.square(np.compress(self.regularising, errors, axis=1)).sum(axis=1)
        trace = _TRACE * (np.log10(penalty + 10.0**-_DECADES) + _DECADES)
        floored = np.maximum(self.measurement(simulated, observed), self.limit)
        return np.asarray(floored + trace * self.limit)
