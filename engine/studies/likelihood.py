"""How likely the observations are, given a simulated series.

Errors are Gaussian, after a Box-Cox transform and with a lag-one correlation where those suit
(McInerney and others 2017). Unless it is known, their deviation is integrated out. Each run
estimates its own correlation.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array, IntArray
from ..errors import InputError
from ..problem.objective import Part
from ..problem.observations import Observations
from ..problem.problem import Problem

_RUNOFF_BOXCOX = 0.2
_BOXCOX_OF = {None: 1.0, "sqrt": 0.5, "log": 0.0}
_RUNOFF_NAME = re.compile(
    r"flow|runoff|discharge|d[eé]bit|abfluss|caudal|vaz[aã]o|^q(obs|mm|\b|_|\d)"
)
_RUNOFF_UNIT = re.compile(r"(mm/(day|d|h|month)|(m3|m³|ft3|l)/s|cfs|cms)$")
_MOST_CORRELATION = 0.99
_TINY = 1e-300


class Estimate(NamedTuple):
    """Of one series' errors: their deviation, in units of `scales`, and their correlation."""

    deviation: float
    correlation: float


class SeriesErrors:
    """The errors of one observed series."""

    def __init__(self, problem: Problem, part: Part) -> None:
        stated, observations = problem.errors, part.objective.observations
        self.name, self.span, self.observations = part.name, part.rows, observations
        self.counts = part.weight > 0
        scored = part.objective.rows[~observations.regularising[part.objective.rows]]
        #: The scored rows, in the model's whole output.
        self.rows: IntArray = part.rows.start + scored
        noise = observations.noise if stated.sd is None else stated.sd
        self.known = noise is not None
        is_runoff = _is_runoff(observations)
        usual = _RUNOFF_BOXCOX if is_runoff else _BOXCOX_OF[part.objective.transform]
        #: 1 is no transform. A stated deviation is of the values as they are, unless one is stated.
        self.boxcox = (1.0 if self.known else usual) if stated.boxcox is None else stated.boxcox
        correlated = is_runoff and not self.known
        self.correlated = correlated if stated.autocorrelation is None else stated.autocorrelation
        observed = observations.values[scored]
        self._offset = float(observed.mean()) / 100 if len(scored) else 0.0
        if self.boxcox != 1 and len(scored) and not (observed.min() >= 0 < observed.max()):
            raise InputError(
                f"a Box-Cox transform needs values of 0 or more, but '{self.name}' has "
                f"{observed.min():g}. Set boxcox = 1 under [errors]."
            )
        #: Each row's deviation, or what is proportional to it.
        self.scales = self._scales(noise, scored)
        self._observed, self._scored_scales = self.transformed(observed), self.scales[scored]
        self._sides = None if observations.sides is None else observations.sides[scored]
        #: The places after which a gap breaks the correlation.
        self._breaks = np.flatnonzero(np.diff(scored) != 1)

    def _scales(self, noise: float | Array | None, scored: IntArray) -> Array:
        observations, weights = self.observations, self.observations.weights
        if noise is None:
            if weights is None:
                return np.ones(len(observations))
            return np.asarray(np.where(weights > 0, weights, weights[scored].mean()) ** -0.5)
        if not isinstance(noise, np.ndarray):
            return np.full(len(observations), noise)
        own = noise if noise is observations.noise else noise[self.span]
        for row in scored[~(own[scored] > 0)]:
            raise InputError(
                f"errors.sd: data row {row + 1:,} of '{self.name}' is scored, so its deviation "
                f"must be above 0, not {own[row]:g}."
            )
        return np.where(own > 0, own, 0.0)

    def transformed(self, values: Array) -> Array:
        if self.boxcox == 1:
            return values
        logs = np.log(np.maximum(values + self._offset, self._offset / 100))
        if self.boxcox == 0:
            return logs
        logs *= self.boxcox
        return np.asarray(np.exp(logs, out=logs) / self.boxcox)

    def untransformed(self, values: Array) -> Array:
        if self.boxcox == 1:
            return values
        if self.boxcox == 0:
            return np.maximum(np.exp(values) - self._offset, 0)
        powers = np.maximum(self.boxcox * values, 0) ** (1 / self.boxcox)
        return np.asarray(np.maximum(powers - self._offset, 0))

    def errors(self, series: Array) -> Array:
        """Simulated − observed, transformed and in units of `scales`: a row for each run."""
        errors = self.transformed(np.take(series, self.rows, axis=1))
        errors -= self._observed
        errors /= self._scored_scales
        return errors if self._sides is None else np.where(self._sides * errors < 0, 0, errors)

    def correlations(self, errors: Array) -> Array:
        """Of each error with the next."""
        products = np.einsum("ij,ij->i", errors[:, 1:], errors[:, :-1])
        products -= (errors[:, self._breaks] * errors[:, self._breaks + 1]).sum(axis=1)
        share = max(errors.shape[1] - 1 - len(self._breaks), 1) / max(errors.shape[1], 1)
        squares = np.maximum(share * np.einsum("ij,ij->i", errors, errors), _TINY)
        return np.asarray(np.clip(products / squares, 0, _MOST_CORRELATION))

    def whitened(self, errors: Array, correlations: Array | float) -> Array:
        """Independent, and with the same deviation."""
        if not self.correlated:
            return errors
        lag = np.reshape(correlations, (-1, 1))
        fresh = errors.copy()
        fresh[:, 1:] -= lag * errors[:, :-1]
        fresh[:, 1:] /= np.sqrt(1 - lag**2)
        fresh[:, self._breaks + 1] = errors[:, self._breaks + 1]
        return fresh

    def residuals(self, series: Array) -> Array:
        """Minus the log-likelihood is half their sum of squares if the deviation is known, and
        otherwise half their number times the logarithm of that sum."""
        errors = self.errors(series)
        if not self.correlated:
            return errors
        correlations = self.correlations(errors)
        whitened = self.whitened(errors, correlations)
        links = len(self.rows) - 1 - len(self._breaks)
        determinants = links * np.log1p(-(correlations**2))[:, np.newaxis]
        if not self.known:
            return np.asarray(whitened * np.exp(determinants / (2 * len(self.rows))))
        least = links * np.log1p(-(_MOST_CORRELATION**2))
        return np.hstack([whitened, np.sqrt(np.maximum(determinants - least, 0))])

    def estimate(self, series: Array) -> Estimate:
        """The median over some runs. The correlation is given even if it is not allowed for."""
        if not len(self.rows):
            return Estimate(1.0, 0.0)
        errors = self.errors(series)
        deviation = 1.0 if self.known else np.sqrt(np.median(np.square(errors).mean(axis=1)))
        return Estimate(float(deviation), float(np.median(self.correlations(errors))))

    def describe(self, estimate: Estimate) -> str:
        size = "as given" if self.known else f"estimated at {estimate.deviation:.3g}"
        form = "" if self.boxcox == 1 else f" after a Box-Cox transform ({self.boxcox:g})"
        lag = f"with a lag-one correlation of {estimate.correlation:.2f}"
        return (
            f"The errors of {self.name} are taken as Gaussian{form}, "
            f"{lag if self.correlated else 'independent'}, and their deviation {size}."
        )


class Likelihood:
    def __init__(self, problem: Problem) -> None:
        assert problem.objective is not None
        self.series = [SeriesErrors(problem, part) for part in problem.objective.parts]
        self._counted = [each for each in self.series if each.counts and len(each.rows)]
        #: The row of the model's output behind each of the numbers that `whitener` gives.
        self.rows: IntArray = np.concatenate([np.zeros(0, int), *(s.rows for s in self._counted)])

    def losses(self, series: Array) -> Array:
        """Minus its logarithm, but for a constant."""
        total = np.zeros(len(series))
        for each in self._counted:
            residuals = each.residuals(series)
            squares = np.einsum("ij,ij->i", residuals, residuals)
            total += squares / 2 if each.known else len(each.rows) / 2 * np.log(squares + _TINY)
        return total

    def residuals(self, series: Array, known: Array) -> Array:
        """For a descent: their sum of squares is least about where the loss is.

        `known` are further residuals of unit deviation, such as a prior's.
        """
        parts, logs, rows = [known], np.zeros((len(series), 1)), 0
        for each in self._counted:
            parts.append(each.residuals(series))
            if not each.known:
                variances = np.square(parts[-1]).mean(axis=1, keepdims=True) + _TINY
                parts[-1] = parts[-1] / np.sqrt(variances)
                logs, rows = logs + len(each.rows) * np.log(variances), rows + len(each.rows)
        return np.asarray(np.hstack(parts) * np.exp(logs / (2 * max(rows, 1))))

    def whitener(self, near: Array) -> Callable[[Array], Array]:
        """Gives independent errors of deviation 1, by what those of the run `near` are like."""
        estimates = [each.estimate(near[np.newaxis]) for each in self._counted]
        return lambda series: np.hstack([
            each.whitened(each.errors(series), correlation) / max(deviation, 1e-150)
            for each, (deviation, correlation) in zip(self._counted, estimates, strict=True)
        ])  # fmt: skip


def _is_runoff(observations: Observations) -> bool:
    named = _RUNOFF_NAME.search(observations.name.lower())
    measured = _RUNOFF_UNIT.match(observations.unit.lower())
    values = observations.values[observations.calibration]
    in_time = observations.dates or (measured and not observations.predictors)
    return bool(
        (named or measured) and in_time and len(values) and values.min() >= 0 < values.max()
    )
