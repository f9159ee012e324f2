"""The monthly water yield model of McCuen and Snyder (1986)."""

import math

import numpy as np

from ..engine.arrays import Array
from ..engine.problem import Parameter
from .builtin import Input, SeriesModel

_MONTHS_OF_DELAY = 5
# Not quite π / 6: the published parameters go with 30 degrees at 0.01745 radians each.
_RADIANS_A_MONTH = 0.5235


class McCuenSnyder(SeriesModel):
    """Rain less a seasonal loss runs off in part at once, and in part over five months.

    For the rain P of month t = 1, 2, …, with the season T = (t + 1) mod 12 + 1:

        surplus        S = P − x2 − x3 sin(0.5235 T + x4)
        quick share    k = x5 + x6 S
        runoff         Q(t) = k(t) S(t) + Σ w(j) (1 − k(t − j)) S(t − j),  j = 0 … 4

    The weights w(j) are in proportion to exp(−x1 j) and add up to 1. Nothing is clipped, so a dry
    month's runoff can be negative. The first four months lack earlier surpluses and are not scored.

    Rows are consecutive months. The season counts rows, not dates, so x4 depends on the month in
    which the record begins. The model works in inches. Columns in millimetres are converted if
    their unit is given, as in `units = { rain = "mm/month", runoff = "mm/month" }`.
    """

    summary = "McCuen and Snyder: monthly runoff from a seasonal loss and a five-month delay."
    season_by_row = True
    parameters = (
        Parameter(
            "x1", 0, 3, unit="1/month", meaning="recession rate of the delayed runoff", least=0
        ),
        Parameter("x2", 0, 6, unit="in/month", meaning="mean loss", least=0),
        Parameter("x3", 0, 5, unit="in/month", meaning="seasonal amplitude of the loss", least=0),
        Parameter("x4", -math.pi, math.pi, unit="rad", meaning="seasonal phase of the loss"),
        Parameter(
            "x5", 0, 1, meaning="share that runs off at once, at no surplus", least=0, most=1
        ),
        Parameter("x6", 0, 0.3, unit="month/in", meaning="growth of that share with the surplus"),
    )
    inputs = (Input("rain", "rain", "in/month"),)
    output = "runoff"
    unit = "in/month"
    step = "month"
    least_warmup = _MONTHS_OF_DELAY - 1

    def run_batch(self, points: Array) -> Array:
        x1, x2, x3, x4, x5, x6 = points.T[:, :, np.newaxis]
        rain = self.columns["rain"]
        season = (np.arange(1, len(rain) + 1) + 1) % 12 + 1
        surplus = rain - x2 - x3 * np.sin(_RADIANS_A_MONTH * season + x4)
        runoff: Array = (x5 + x6 * surplus) * surplus
        delayed = surplus - runoff
        weights = np.exp(-x1 * np.arange(_MONTHS_OF_DELAY))
        weights /= weights.sum(axis=1, keepdims=True)
        for lag in range(min(_MONTHS_OF_DELAY, len(rain))):
            runoff[:, lag:] += weights[:, lag, np.newaxis] * delayed[:, : len(rain) - lag]
        return runoff
