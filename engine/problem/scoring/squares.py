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
_CLASSES = 6
_BROAD, _BRIDGE = 0.3, 0.05  # of the usual error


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


def of_any(score: Score, maximize: bool) -> Squares:
    """For a criterion of which only values are known. Its curvature is measured within classes
    of the simulated value, and along the mean and the spread. One more residual gives the slope,
    from steps that are long enough to bridge the jumps of a criterion on ranks."""

    def near(here: Array, observed: Sample) -> Residuals:
        def losses(steps: Array) -> Array:
            found = score(here + np.vstack([steps, -steps]), observed).reshape(2, -1)
            return -found if maximize else found

        errors, order = np.abs(here - observed.values), np.argsort(here)
        classes = np.array_split(order, min(_CLASSES, len(here)))
        sizes, steps = np.empty(len(here)), np.zeros((len(classes), len(here)))
        for rows in classes:
            sizes[rows] = errors[rows].mean() or errors.mean() or _LEAST_ERROR
        if here.min() >= 0:  # so that no step reaches 0, where the criterion may take a logarithm
            sizes = np.minimum(sizes, 0.9 * here + _TINY)
        for step, rows in zip(steps, classes, strict=True):
            step[rows] = sizes[rows] * np.resize([1.0, -1.0], len(rows))
        broad = _BROAD * sizes * [np.ones(len(here)), np.sign(here - np.median(here))]
        at = losses(np.zeros((1, len(here))))[0, 0]
        bends = np.nan_to_num(losses(np.vstack([steps, broad])).mean(axis=0) - at, posinf=0)
        squares = np.square(steps).sum(axis=1) + _TINY
        weights = np.maximum(bends[:-2], 0) / squares @ (steps != 0)
        extra = np.maximum(bends[-2:] - np.square(broad) @ weights, 0)
        along = np.sqrt(extra)[:, np.newaxis] * np.linalg.pinv(broad).T
        height = 3 * (float(weights @ errors**2 + extra.sum()) or abs(at) or 1) ** 0.5

        def residuals(simulated: Array) -> Array:
            changes = simulated - here
            lengths = np.abs(changes).sum(axis=1, keepdims=True) / (_BRIDGE * sizes.sum())
            lengths = np.maximum(lengths, np.abs(changes / sizes).max(axis=1, keepdims=True))
            rises, moved = np.zeros_like(lengths), lengths[:, 0] != 0
            ahead, behind = losses(changes[moved] / lengths[moved])
            rises[moved, 0] = (ahead - behind) / 2 * lengths[moved, 0]
            slope = height + rises / (2 * height)
            return np.hstack([np.sqrt(weights) * changes, changes @ along.T, slope])

        return residuals

    return near
