"""The ensemble smoother with multiple data assimilation (Emerick and Reynolds 2013).

It is solved among the members, so that nothing is parameters × parameters or rows × rows. Where
parameters are many, each member is moved by a gain that the others give (Houtekamer and Mitchell
1998): one that helped to estimate its own is drawn too close to them, and the spread collapses.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array

_FOLDS = 25


def inflations_for(anomalies: Array, parameters: int, updates: int) -> Array:
    """They fall by a constant ratio, and their reciprocals add up to 1. The more the data could
    narrow the ensemble, the larger is the first (Rafiee and Reynolds 2017)."""
    freedom = len(anomalies) - 1
    singular = np.linalg.svd(anomalies / np.sqrt(freedom), compute_uv=False)
    strengths = singular[: min(parameters, freedom)]
    ratio = max(2.0, float(strengths.mean()) ** (2 / max(updates - 1, 1)) - 1)
    shares = ratio ** np.arange(1.0 - updates, 1)
    return np.asarray(shares.sum() / shares)


def steps_of(points: Array, errors: Array, inflation: float, rng: np.random.Generator) -> Array:
    """The members' steps in one update. `errors` are whitened, and are overwritten."""
    size, crossed = len(points), not outnumber(points)
    misses = rng.standard_normal(errors.shape)  # and then in place, for the rows may be many
    misses -= misses.mean(axis=0)
    misses *= np.sqrt(inflation)
    misses -= errors
    anomalies = np.subtract(errors, errors.mean(axis=0), out=errors)
    products, pulls = anomalies @ anomalies.T, anomalies @ misses.T
    weights, folds = (
        np.zeros((size, size)),
        np.arange(size) % (1 if not crossed else _FOLDS if size < 300 else 5),
    )
    for fold in np.unique(folds):
        own, rest = np.flatnonzero(folds == fold), np.flatnonzero((folds != fold) | (not crossed))
        gram = centred(centred(products[np.ix_(rest, rest)]).T)
        damping = max(inflation * (len(rest) - 1), 1e-13 * np.trace(gram))
        damped = gram + damping * np.eye(len(rest))
        solved = np.linalg.solve(damped, centred(pulls[np.ix_(rest, own)]))
        weights[np.ix_(own, rest)] = centred(solved).T
    return np.asarray(weights @ centred(points))


def outnumber(points: Array) -> bool:
    """Whether the members are enough to show the slope along every parameter."""
    return bool(len(points) >= 4 * points.shape[1])


def centred(rows: NDArray[np.floating[Any]]) -> Array:
    return np.asarray(rows - rows.mean(axis=0))
