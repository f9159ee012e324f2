"""Measures of how well simulated series match an observed one.

Each takes a C-ordered matrix with a row for each run. Sums go along rows and never through
BLAS, so a run's score has the same bits in any batch.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, get_args

import numpy as np

from ...arrays import Array
from ...errors import InputError
from . import squares
from .sample import Sample, Transform
from .squares import Residuals, Squares


def sse(simulated: Array, observed: Sample) -> Array:
    """Σ (s − o)²"""
    errors = simulated - observed.values
    return observed.total(np.square(errors, out=errors))


def mse(simulated: Array, observed: Sample) -> Array:
    """mean (s − o)²"""
    return sse(simulated, observed) / observed.total_weight


def rmse(simulated: Array, observed: Sample) -> Array:
    """√ mean (s − o)²"""
    return np.sqrt(mse(simulated, observed))


def mae(simulated: Array, observed: Sample) -> Array:
    """mean |s − o|"""
    return observed.average(_absolute(simulated, observed))


def relative(simulated: Array, observed: Sample) -> Array:
    """mean |s / o − 1|"""
    return observed.average(_absolute_shares(simulated, observed))


def relative_sse(simulated: Array, observed: Sample) -> Array:
    """Σ (s / o − 1)²"""
    return observed.total(np.square(simulated / observed.values - 1))


def nse(simulated: Array, observed: Sample) -> Array:
    """1 − Σ (s − o)² / Σ (o − mean o)² (Nash and Sutcliffe 1970)."""
    return 1 - mse(simulated, observed) / observed.variance


def kge(simulated: Array, observed: Sample) -> Array:
    """1 − √((r − 1)² + (a − 1)² + (m − 1)²) (Gupta et al. 2009)."""
    return _closeness_to_ideal(*kge_terms(simulated, observed))


def kge_2012(simulated: Array, observed: Sample) -> Array:
    """KGE with a / m, the ratio of the coefficients of variation, for a (Kling et al. 2012)."""
    correlation, spread, volume = kge_terms(simulated, observed)
    return _closeness_to_ideal(correlation, spread / volume, volume)


def kge_np(simulated: Array, observed: Sample) -> Array:
    """KGE with Spearman's r, and for a the overlap of the duration curves (Pool et al. 2018)."""
    mean = observed.average(simulated)
    ranks = np.array([observed.ranks_of(row) for row in simulated]).reshape(simulated.shape)
    spread = 1 - _between_duration_curves(simulated / mean[:, np.newaxis], observed) / 2
    return _closeness_to_ideal(kge_terms(ranks, observed.ranked)[0], spread, mean / observed.mean)


def _between_duration_curves(shares: Array, observed: Sample) -> Array:
    """The area between them, for series that are divided by their means."""
    wanted = observed.values / observed.mean
    if observed.weights is None:
        return np.asarray(np.abs(np.sort(shares) - np.sort(wanted)).mean(axis=1))
    both = np.hstack([shares, np.broadcast_to(wanted, shares.shape)])
    apart = np.cumsum(np.append(observed.weights, -observed.weights)[np.argsort(both)], axis=1)
    areas = np.abs(apart[:, :-1]) * np.diff(np.sort(both))
    return np.asarray(areas.sum(axis=1) / observed.total_weight)


def bias(simulated: Array, observed: Sample) -> Array:
    """100 (mean s / mean o − 1): positive where the model gives too much."""
    return 100 * (observed.average(simulated) / observed.mean - 1)


def abs_bias(simulated: Array, observed: Sample) -> Array:
    """100 |mean s / mean o − 1|"""
    return np.abs(bias(simulated, observed))


def kge_terms(simulated: Array, observed: Sample) -> tuple[Array, Array, Array]:
    """The correlation r, the ratio of standard deviations a, and the ratio of means m."""
    mean = observed.average(simulated)
    anomalies = simulated - mean[:, np.newaxis]
    variance = observed.average(anomalies * anomalies)
    # A constant series has no correlation, whatever rounding leaves of its variance.
    variance[simulated.min(axis=1) == simulated.max(axis=1)] = np.nan
    covariance = observed.average(anomalies * (observed.values - observed.mean))
    correlation = covariance / np.sqrt(variance * observed.variance)
    return correlation, np.sqrt(variance / observed.variance), mean / observed.mean


def _closeness_to_ideal(first: Array, second: Array, third: Array) -> Array:
    return 1 - np.sqrt((first - 1) ** 2 + (second - 1) ** 2 + (third - 1) ** 2)


def weighted_errors(simulated: Array, observed: Sample) -> Array:
    return observed.weigh(simulated - observed.values)


def _relative_errors(simulated: Array, observed: Sample) -> Array:
    return observed.weigh(simulated / observed.values - 1)


def _absolute(simulated: Array, observed: Sample) -> Array:
    return np.abs(simulated - observed.values)


def _absolute_shares(simulated: Array, observed: Sample) -> Array:
    return np.abs(simulated / observed.values - 1)


def _bias_as_error(simulated: Array, observed: Sample) -> Array:
    return bias(simulated, observed)[:, np.newaxis]


def _needs_nothing(observed: Sample) -> str | None:
    return None


def _needs_variation(observed: Sample) -> str | None:
    return "the scored values are all the same" if np.ptp(observed.values) == 0 else None


def _needs_mean(observed: Sample) -> str | None:
    return "the mean of the scored values is 0" if observed.mean == 0 else None


def _needs_variation_and_mean(observed: Sample) -> str | None:
    return _needs_variation(observed) or _needs_mean(observed)


def _needs_no_zero(observed: Sample) -> str | None:
    zeros = np.count_nonzero(observed.values == 0)
    return f"it divides by each value, and {zeros:,} of them are 0" if zeros else None


@dataclass(frozen=True)
class Criterion:
    name: str
    score: Callable[[Array, Sample], Array]
    maximize: bool = False
    #: Where the criterion improves just as a sum of squares falls: the terms to be squared.
    residuals: Callable[[Array, Sample], Array] | None = None
    #: Why the criterion is undefined for these observations, if it is.
    objection: Callable[[Sample], str | None] = _needs_nothing
    #: What it adds up, if it is a weighted sum of criteria.
    terms: tuple["WeightedCriterion", ...] = ()
    #: Its loss near a series as a sum of squares. One with `residuals` need not say.
    squares: Squares | None = None
    #: Why it has no value for a series, where that takes more than a look at the series.
    explain: Callable[[Array, Sample], str] | None = None

    def squares_near(self, here: Array, observed: Sample) -> Residuals:
        if self.squares:
            return self.squares(here, observed)
        assert self.residuals is not None
        return squares.of_power(self.residuals, self.score, ideal=self.maximize)(here, observed)


class WeightedCriterion(NamedTuple):
    weight: float
    criterion: Criterion
    transform: Transform | None = None

    @property
    def raises_the_sum(self) -> bool:
        """Whether a better fit does."""
        return self.criterion.maximize == (self.weight > 0)


def weighted_sum(name: str, terms: Sequence[WeightedCriterion], constant: float = 0.0) -> Criterion:
    """Maximised or minimised as its terms are. They must agree."""
    first = terms[0]
    for other in (term for term in terms if term.raises_the_sum != first.raises_the_sum):
        raise InputError(
            f"{first.criterion.name} and {other.criterion.name} pull opposite ways here: a better "
            "fit raises one term and lowers the other.",
            "Change a sign, as in nse - 0.1*rmse.",
        )
    total = _Sum(tuple(terms), constant)
    return Criterion(
        name, total.score, first.raises_the_sum, None, total.objection, total.terms, total.squares
    )


@dataclass(frozen=True)
class _Sum:
    terms: tuple[WeightedCriterion, ...]
    constant: float

    def score(self, simulated: Array, observed: Sample) -> Array:
        total = np.full(len(simulated), self.constant)
        for weight, criterion, how in self.terms:
            series = observed.transform(simulated, how)
            total += weight * criterion.score(series, observed.transformed(how))
        return total

    def squares(self, here: Array, observed: Sample) -> Residuals:
        parts = [
            (
                abs(weight) ** 0.5,
                how,
                c.squares_near(observed.transform(here, how), observed.transformed(how)),
            )
            for weight, c, how in self.terms
        ]
        return lambda simulated: np.hstack(
            [factor * part(observed.transform(simulated, how)) for factor, how, part in parts]
        )

    def objection(self, observed: Sample) -> str | None:
        objections = (
            observed.objection_to(how) or criterion.objection(observed.transformed(how))
            for _, criterion, how in self.terms
        )
        return next(filter(None, objections), None)


CRITERIA = {
    criterion.name: criterion
    for criterion in (
        Criterion("sse", sse, residuals=weighted_errors),
        Criterion("mse", mse, residuals=weighted_errors),
        Criterion(
            "rmse",
            rmse,
            residuals=weighted_errors,
            squares=squares.of_power(weighted_errors, rmse, 0.5),
        ),
        Criterion("mae", mae, squares=squares.of_terms(_absolute, averaged=True)),
        Criterion(
            "relative",
            relative,
            objection=_needs_no_zero,
            squares=squares.of_terms(_absolute_shares, averaged=True),
        ),
        Criterion(
            "relative-sse", relative_sse, residuals=_relative_errors, objection=_needs_no_zero
        ),
        Criterion(
            "abs-bias",
            abs_bias,
            objection=_needs_mean,
            squares=squares.of_power(_bias_as_error, abs_bias, 0.5),
        ),
        Criterion("nse", nse, maximize=True, residuals=weighted_errors, objection=_needs_variation),
        Criterion(
            "kge",
            kge,
            maximize=True,
            objection=_needs_variation_and_mean,
            squares=squares.of_kge(by_variation=False),
        ),
        Criterion(
            "kge2012",
            kge_2012,
            maximize=True,
            objection=_needs_variation_and_mean,
            squares=squares.of_kge(by_variation=True),
        ),
        Criterion(
            "kge_np",
            kge_np,
            maximize=True,
            objection=_needs_variation_and_mean,
            squares=squares.of_any(kge_np, maximize=True),
        ),
    )
}
#: The criteria as a sum or a trade-off names them: nse, nse_log, relative_sse and so on.
TERMS: dict[str, tuple[Criterion, Transform | None]] = {
    f"{name}{f'_{transform}' if transform else ''}".replace("-", "_"): (criterion, transform)
    for transform in (None, *get_args(Transform))
    for name, criterion in CRITERIA.items()
}
