"""The 5% and 95% points of a series' errors, for any simulated series.

Real errors are skewed, and change with the flow and on its rising limb. So those of a long record
come from quantile regression (Koenker and Bassett 1978; Weerts and others 2011).
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from .boxcox import BoxCox

NORMAL = 1.6448536269514722  # the 95% point
_SHARES = (0.05, 0.95)
_KNOTS = (0.02, 0.3, 0.7, 0.98)  # quantiles of the simulated values
_MEMORY = 120  # rows
_BLOCKS, _MOST_WIDENING = 5, 1.25
_TOWARDS_OVERALL = 0.25
_MOST_ROWS, _ITERATIONS = 10_000, 20


@dataclass(frozen=True, eq=False)
class Regression:
    knots: Array
    #: Whether the rows are evenly spaced in time, so that rises and falls can be told.
    in_sequence: bool
    #: The least and the greatest value of each predictor. Nothing is extrapolated beyond them.
    ranges: Array
    #: A row for the 5% point, and one for the 95%.
    coefficients: Array
    #: The factor on the width that made it hold 90% of rows that it was not fitted to.
    widening: float = 1.0

    def __call__(self, centres: Array) -> Array:
        predictors = _predictors(centres, self.knots, self.in_sequence).clip(*self.ranges)
        low, high = np.sort(self.coefficients @ predictors.T, axis=0)
        return np.asarray((low + high + np.outer([-1, 1], self.widening * (high - low))) / 2)


@dataclass(frozen=True, eq=False)
class ErrorQuantiles:
    """Of observed less simulated, both transformed. A session keeps them for its predictions."""

    name: str
    unit: str
    transform: BoxCox
    #: Of all the rows together, in units of each row's scale.
    overall: Array
    #: That of a row which has no weight or stated deviation of its own.
    usual_scale: float = 1.0
    regression: Regression | None = None

    def at(self, centres: Array) -> Array:
        """Both points, for each row of a transformed run."""
        overall = np.outer(self.overall, np.ones(len(centres)))
        if self.regression is None:
            return overall
        low, high = self.regression(centres)
        own = np.array([np.minimum(low, 0), np.maximum(high, 0)])  # it holds the run itself too
        # Dry spells are few and last long, so their errors are known less well than they seem.
        nearer = own + _TOWARDS_OVERALL * (overall - own)
        return np.array([np.minimum(own[0], nearer[0]), np.maximum(own[1], nearer[1])])

    def fitted(self, centres: Array, errors: Array, in_sequence: bool) -> "ErrorQuantiles":
        """To the errors of a transformed run, which are NaN where they are not scored."""
        rows = np.flatnonzero(np.isfinite(errors))
        overall = np.quantile(errors[rows], _SHARES)
        rows = rows[:: 1 + len(rows) // _MOST_ROWS]
        knots, errors = np.unique(np.quantile(centres[rows], _KNOTS)), errors[rows]
        predictors = _predictors(centres, knots, in_sequence)[rows]
        ranges = np.array([predictors.min(axis=0), predictors.max(axis=0)])
        blocks, factors = np.arange(len(rows)) * _BLOCKS // len(rows), []
        for left_out in (blocks == block for block in range(_BLOCKS)):
            coefficients = _coefficients(predictors[~left_out], errors[~left_out])
            low, high = coefficients @ predictors[left_out].T
            misses = np.abs(2 * errors[left_out] - low - high)
            factors.append(misses / np.maximum(np.abs(high - low), 1e-9 * misses + 1e-300))
        widening = float(np.clip(np.quantile(np.concatenate(factors), 0.9), 1, _MOST_WIDENING))
        regression = Regression(
            knots, in_sequence, ranges, _coefficients(predictors, errors), widening
        )
        return replace(self, overall=overall, regression=regression)


def _predictors(centres: Array, knots: Array, in_sequence: bool) -> Array:
    """The level; and in a sequence, the rise or fall, the next rise, and the recent mean."""
    columns = [np.interp(centres, knots, hat) for hat in np.eye(len(knots))]
    if in_sequence:
        changes = np.nan_to_num(np.diff(centres, prepend=np.nan, append=np.nan))
        columns += [np.sqrt(c.clip(0)) for c in (changes[:-1], -changes[:-1], changes[1:])]
        sums = np.cumsum([np.nan_to_num(centres), np.isfinite(centres)], axis=1)
        sums[:, _MEMORY:] -= sums[:, :-_MEMORY].copy()
        columns.append(centres - sums[0] / np.maximum(sums[1], 1))
    return np.column_stack(columns)


def _coefficients(predictors: Array, errors: Array) -> Array:
    """Quantile regression by iteratively reweighted least squares."""
    found, least = [], max(float(errors.std()) / 100, 1e-150)
    for share in _SHARES:
        weights = np.ones(len(errors))
        for _ in range(_ITERATIONS):
            weighted = predictors.T * weights
            own = np.linalg.lstsq(weighted @ predictors, weighted @ errors, rcond=1e-12)[0]
            misses = errors - predictors @ own
            weights = np.where(misses > 0, share, 1 - share) / np.maximum(np.abs(misses), least)
        found.append(own)
    return np.array(found)
