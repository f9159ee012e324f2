"""Any criterion, near one simulated series, as a sum of squares.

Each function takes that series and gives another, from series (a row each) to residuals. Their
sum of squares has the loss's own slope there, and much of its curvature, so a least-squares step
leads downhill. Sums of criteria stack their residuals, each times the root of its weight.
"""

from collections.abc import Callable

import numpy as np

from ...arrays import Array
from .sample import Sample

Residuals = Callable[[Array], Array]
Squares = Callable[[Array, Sample], Residuals]
Score = Callable[[Array, Sample], Array]

_TINY = 1e-300
_LEAST_ERROR = 1e-4  # of the mean error: a smaller one would get all the weight
_DIFFERENCE = 1e-3  # of an error


def of_power(errors: Score, score: Score, power: float = 1, ideal: float = 0) -> Squares:
    """For a score that misses its ideal by a multiple of (Σ errors²) ^ power."""

    def near(here: Array, observed: Sample) -> Residuals:
        row = here[np.newaxis]
        miss, total = abs(score(row, observed)[0] - ideal), np.square(errors(row, observed)).sum()
        factor = np.sqrt(power * miss / total) if miss > 0 and total > 0 else 1.0
        return lambda simulated: factor * errors(simulated, observed)

    return near


def of_terms(term: Score, averaged: bool = False) -> Squares:
    """For a sum of one term a row: the parabola with each term's slope that bottoms out at the
    observation (iteratively reweighted least squares), or a narrower one if the term is."""

    def near(here: Array, observed: Sample) -> Residuals:
        sizes = np.abs(here - observed.values)
        least = _LEAST_ERROR * sizes.mean() or _LEAST_ERROR
        steps = np.maximum(_DIFFERENCE * np.maximum(sizes, least), 1e-12 * np.abs(here))
        below, at, above = term(here + np.outer([-1, 0, 1], steps), observed)
        below = np.where(np.isfinite(below), below, 2 * at - above)  # as under a root, at 0
        slopes = np.nan_to_num((above - below) / (2 * steps), posinf=0, neginf=0)
        bends = np.nan_to_num((above - 2 * at + below) / steps**2, posinf=0, neginf=0)
        curvatures = np.maximum(np.abs(slopes) / np.maximum(sizes, least), bends) + _TINY
        total = observed.total_weight if averaged else 1
        factors, offsets = observed.weigh(np.sqrt(curvatures / (2 * total))), slopes / curvatures
        return lambda simulated: factors * (simulated - here + offsets)

    return near


def of_kge(by_variation: bool) -> Squares:
    """The squares of the standardised series' errors add up to 2 N (1 − r). Times the present
    1 − r, they have the slope of (1 − r)², and r − r₀ adds the curvature that they lack."""

    def near(here: Array, observed: Sample) -> Residuals:
        roots = observed.weigh(np.full(len(here), observed.total_weight**-0.5))
        wanted = roots * (observed.values - observed.mean) / observed.variance**0.5

        def misses(simulated: Array) -> Array:
            """The standardised errors, and then r − 1, a − 1 and m − 1."""
            found, mean = np.empty((len(simulated), len(here) + 3)), simulated @ roots**2
            anomalies = (simulated - mean[:, np.newaxis]) * roots
            deviation = np.sqrt(np.einsum("ij,ij->i", anomalies, anomalies))
            anomalies /= deviation[:, np.newaxis]
            spread, volume = deviation / observed.variance**0.5, mean / observed.mean
            found[:, -3:].T[:] = anomalies @ wanted, spread / volume**by_variation, volume
            found[:, -3:] -= 1
            np.subtract(anomalies, wanted, out=found[:, :-3])
            return found

        present = misses(here[np.newaxis])[0, -3:]
        factors = np.full(len(here) + 3, (0.5 / max(float(np.linalg.norm(present)), _TINY)) ** 0.5)
        factors[:-3] *= max(-present[0], 0) ** 0.5

        def residuals(simulated: Array) -> Array:
            found = misses(simulated)
            found[:, -3] -= present[0]
            found *= factors
            return found

        return residuals

    return near
