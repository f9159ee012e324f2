"""How likely the observations are, given a simulated series.

Errors are Gaussian, after a Box-Cox transform and with a lag-one correlation where those suit
(McInerney and others 2017). Unless it is known, their deviation is integrated out. Across
a gap, or between uneven dates, the correlation is raised to the power of the time between the rows.

The correlation is that of a fit which takes the errors as independent. If it is fitted along with
the parameters it runs towards 1, where a model that is always far too wet is as good as any.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, IntArray
from ...errors import InputError
from ...messages import UNDER_ERRORS, key_name, key_value
from ...problem import Problem
from ...problem.prior import ErrorModel
from ...problem.scoring.part import Part
from ..boxcox import BoxCox
from .dependence import in_time, repeats_among

_RUNOFF_BOXCOX = 0.2
_BOXCOX_OF = {None: 1.0, "sqrt": 0.5, "boxcox": 0.25, "log": 0.0, "inverse": 0.0}
_MOST_CORRELATION = 0.99
_TINY = 1e-300


class ErrorEstimate(NamedTuple):
    """Of one series' errors: their deviation, in units of `scales`, and their correlation."""

    deviation: float
    #: Between scored rows that are the usual time apart.
    correlation: float


class SeriesErrors:
    """The errors of one observed series."""

    def __init__(self, stated: ErrorModel, part: Part, edition: int = 2) -> None:
        observations = part.observations
        self.name, self.span, self.observations = part.name, part.span, observations
        listed = part.rows[~observations.regularising[part.rows]]
        scored, lags = in_time(observations, listed)
        self.is_even = bool((lags == 1).all())
        if edition < 2:  # it went by the rows, and began afresh after each gap
            scored, lags = listed, np.where(np.diff(listed) == 1, 1, np.inf)
        #: The usual time from one scored row to the next, in steps of the data.
        self.spacing = (
            float(np.quantile(lags, 0.5, method="lower")) if len(lags) and edition > 1 else 1.0
        )
        #: The scored rows, in the model's whole output.
        self.rows: IntArray = part.first + scored
        noise = observations.noise if stated.sd is None else stated.sd
        self.known = noise is not None
        is_runoff = observations.is_runoff
        usual = _RUNOFF_BOXCOX if is_runoff else _BOXCOX_OF[part.transform]
        #: 1 is no transform. A stated deviation is of the values as they are, unless one is stated.
        self.boxcox = (1.0 if self.known else usual) if stated.boxcox is None else stated.boxcox
        correlated = is_runoff and not self.known
        self.correlated = correlated if stated.autocorrelation is None else stated.autocorrelation
        observed = observations.values[scored]
        self.transform = BoxCox(self.boxcox, float(observed.mean()) / 100 if len(scored) else 0.0)
        if self.boxcox != 1 and len(scored) and not (observed.min() >= 0 < observed.max()):
            raise InputError(
                f"a Box-Cox transform needs values of 0 or more, but '{self.name}' has "
                f"{observed.min():g}.",
                f"Set {key_value('boxcox', 1)}{UNDER_ERRORS}.",
            )
        #: Each row's deviation, or what is proportional to it.
        self.scales = self._scales(noise, scored)
        self._observed, self._scored_scales = self.transform(observed), self.scales[scored]
        self._sides = None if observations.sides is None else observations.sides[scored]
        self._is_unbroken = len(scored) > 0 and bool((np.diff(scored) == 1).all())
        lags = np.append(np.inf, lags / self.spacing)[: len(scored)]
        #: Where each evenly spaced stretch begins, and how many spacings after the row before.
        self._firsts = np.flatnonzero(lags != 1)
        self._lags = lags[self._firsts]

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
                f"{key_name('errors.sd')}: data row {row + 1:,} of '{self.name}' is scored, so its "
                f"deviation must be above 0, not {own[row]:g}."
            )
        return np.where(own > 0, own, 0.0)

    def errors(self, series: Array) -> Array:
        """Simulated − observed, transformed and in units of `scales`: a row for each run."""
        if self._is_unbroken and self.boxcox != 1:
            errors = self.transform(series[:, self.rows[0] : self.rows[-1] + 1])
        else:
            errors = self.transform(np.take(series, self.rows, axis=1))
        errors -= self._observed
        errors /= self._scored_scales
        return errors if self._sides is None else np.where(self._sides * errors < 0, 0, errors)

    def whitened(self, errors: Array, correlation: float) -> Array:
        """The errors made independent, and of one deviation."""
        if not correlation:
            return errors
        fresh = np.empty_like(errors)
        np.multiply(errors[:, :-1], -correlation, out=fresh[:, 1:])
        fresh[:, 1:] += errors[:, 1:]
        fresh[:, 1:] /= np.sqrt(1 - correlation**2)
        fresh[:, self._firsts] = self._whitened_firsts(errors, correlation)
        return fresh

    def _whitened_firsts(self, errors: Array, correlation: float) -> Array:
        links = np.minimum(correlation**self._lags, _MOST_CORRELATION)
        firsts, before = (np.take(errors, self._firsts - by, axis=1) for by in (0, 1))
        return np.asarray((firsts - links * before) / np.sqrt(1 - links**2))

    def squares(self, errors: Array, correlation: float) -> Array:
        """The sum of the whitened errors' squares, without making them."""
        total = np.einsum("ij,ij->i", errors, errors)
        if not correlation:
            return np.asarray(total)
        ends = np.square(errors[:, np.append(self._firsts, self._firsts - 1)]).sum(axis=1)
        mixed = total - 2 * correlation * self._products(errors) + correlation**2 * (total - ends)
        firsts = np.take(errors, self._firsts, axis=1)
        across = np.square(self._whitened_firsts(errors, correlation)) - np.square(firsts)
        return np.asarray(mixed / (1 - correlation**2) + across.sum(axis=1))

    def _products(self, errors: Array) -> Array:
        """The product of each error and the next, within the stretches."""
        across = errors[:, self._firsts[1:]] * errors[:, self._firsts[1:] - 1]
        return np.asarray(np.einsum("ij,ij->i", errors[:, 1:], errors[:, :-1]) - across.sum(axis=1))

    def estimate(self, series: Array) -> ErrorEstimate:
        """The median over some runs. The correlation is given even if it is not allowed for."""
        if not len(self.rows):
            return ErrorEstimate(1.0, 0.0)
        errors = self.errors(series)
        variances = np.square(errors).mean(axis=1)
        deviation = 1.0 if self.known else float(np.sqrt(np.median(variances)))
        return ErrorEstimate(deviation, self._correlation(errors, np.maximum(variances, _TINY)))

    def _correlation(self, errors: Array, variances: Array) -> float:
        """The one at which the products of neighbours are expected to add up to what they do."""
        links, products = max(len(self.rows) - len(self._firsts), 1), self._products(errors)
        if not (linked := np.isfinite(self._lags)).any():
            return float(np.clip(np.median(products / links / variances), 0, _MOST_CORRELATION))
        firsts = self._firsts[linked]
        products = products + (errors[:, firsts] * errors[:, firsts - 1]).sum(axis=1)
        wanted, low, high = np.median(products / variances), 0.0, _MOST_CORRELATION
        for _ in range(30):
            middle = (low + high) / 2
            is_low = links * middle + (middle ** self._lags[linked]).sum() < wanted
            low, high = (middle, high) if is_low else (low, middle)
        return low

    def per_step(self, estimate: ErrorEstimate) -> float:
        """The correlation over one step of the data, be the rows scored or not."""
        return float(estimate.correlation ** (1 / self.spacing))

    def describe(self, estimate: ErrorEstimate) -> str:
        size = "as given" if self.known else f"estimated at {estimate.deviation:.3g}"
        form = "" if self.boxcox == 1 else f" after a Box-Cox transform ({self.boxcox:g})"
        lag = f"with a lag-one correlation of {self.per_step(estimate):.2f}"
        if self.spacing != 1:
            lag += (
                f" ({estimate.correlation:.2f} between observations {self.spacing:.3g} steps apart)"
            )
        return (
            f"The errors of {self.name} are taken as Gaussian{form}, "
            f"{lag if self.correlated else 'independent'}, and their deviation {size}."
        )


class Likelihood:
    def __init__(self, problem: Problem, edition: int = 2) -> None:
        parts = problem.scoring.parts
        self.series = [SeriesErrors(problem.errors, part, edition) for part in parts]
        self.transforms = [(each.span, each.transform) for each in self.series]
        #: The series that repeat others, by name. An observation is evidence only once.
        self.repeats = repeats_among([part for part in parts if part.weight > 0])
        counted = []
        for part, each in zip(parts, self.series, strict=True):
            if part.name in self.repeats and edition > 1:
                if (own := part.observations.calibration & ~self.repeats[part.name][1]).any():
                    counted.append(SeriesErrors(problem.errors, part.on(own), edition))
            elif part.weight > 0:
                counted.append(each)
        self._counted = [each for each in counted if len(each.rows)]
        self.has_correlated_gaps = any(s.correlated and not s.is_even for s in self._counted)
        #: The row of the model's output behind each of the numbers that `whitened` gives.
        self.rows: IntArray = np.concatenate([np.zeros(0, int), *(s.rows for s in self._counted)])
        self.is_correlated = any(each.correlated for each in self._counted)
        #: A correlation for each series that counts.
        self.independent = np.zeros(len(self._counted))

    def correlations(self, series: Array) -> Array:
        """Those of one run's errors, where they are allowed for."""
        run = series[np.newaxis]
        return np.array([s.estimate(run).correlation if s.correlated else 0 for s in self._counted])

    def estimates(self, series: Array, correlations: Array | None) -> list[ErrorEstimate]:
        """Of every series, from some runs. With the correlations that were used, if any were."""
        used = {} if correlations is None else dict(zip(self._counted, correlations, strict=True))
        found = {each: each.estimate(series) for each in self.series}
        return [
            own._replace(correlation=float(used[each])) if used.get(each) else own
            for each, own in found.items()
        ]

    def losses(self, series: Array, correlations: Array) -> Array:
        """Minus the log likelihood, but for a constant."""
        total = np.zeros(len(series))
        for each, correlation in zip(self._counted, correlations, strict=True):
            squares = each.squares(each.errors(series), correlation)
            total += squares / 2 if each.known else len(each.rows) / 2 * np.log(squares + _TINY)
        return total

    def residuals(self, series: Array, correlations: Array, known: Array) -> Array:
        """For a descent: their sum of squares is least about where the loss is.

        `known` are further residuals of unit deviation, such as a prior's.
        """
        parts, logs, rows = [known], np.zeros((len(series), 1)), 0
        for each, correlation in zip(self._counted, correlations, strict=True):
            parts.append(each.whitened(each.errors(series), correlation))
            if not each.known:
                variances = np.square(parts[-1]).mean(axis=1, keepdims=True) + _TINY
                parts[-1] /= np.sqrt(variances)
                logs, rows = logs + len(each.rows) * np.log(variances), rows + len(each.rows)
        return np.asarray(np.hstack(parts) * np.exp(logs / (2 * max(rows, 1))))

    def whitened(self, series: Array, correlations: Array, like: Array) -> Array:
        """Errors that would be independent and of deviation 1, for the run `like`."""
        parts = []
        for each, correlation in zip(self._counted, correlations, strict=True):
            squares = each.squares(each.errors(like[np.newaxis]), correlation)[0]
            deviation = 1 if each.known else np.sqrt(squares / len(each.rows) + _TINY)
            parts.append(each.whitened(each.errors(series), correlation))
            parts[-1] /= deviation
        return np.hstack(parts) if len(parts) > 1 else parts[0]
