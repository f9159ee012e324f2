"""Whether chains agree, and how many independent draws they are worth (Vehtari and others 2021).

Each function takes one quantity's draws, with a row for each chain.
"""

import math

import numpy as np

from ...arrays import Array

_FEWEST_DRAWS = 4


def rhat_and_ess(draws: Array) -> tuple[float, float]:
    """Rank-normalised split R-hat, of the bulk or of the tails, and the bulk's effective size.

    Draws that are all the same have no R-hat, and each counts in full.
    """
    if draws.shape[1] < _FEWEST_DRAWS or not np.isfinite(draws).all():
        return math.nan, math.nan
    halves = _split(draws)
    bulk, tails = _normal_scores(halves), _normal_scores(np.abs(halves - np.median(halves)))
    return float(np.fmax(_rhat(bulk), _rhat(tails))), _effective_size(bulk)


def tail_ess(draws: Array) -> float:
    """The effective size for the 5% or the 95% point, whichever is the smaller."""
    if draws.shape[1] < _FEWEST_DRAWS or not np.isfinite(draws).all():
        return math.nan
    return min(
        _effective_size(_split(1.0 * (draws <= q))) for q in np.quantile(draws, [0.05, 0.95])
    )


def _split(draws: Array) -> Array:
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Array) -> Array:
    from scipy.special import ndtri

    _, places, repeats = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = np.cumsum(repeats) - (repeats - 1) / 2
    return np.asarray(ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))[places.reshape(draws.shape)])


def _variances(draws: Array) -> tuple[float, float]:
    """The variance within a chain, and that over all of them."""
    length, within = draws.shape[1], draws.var(axis=1, ddof=1).mean()
    return within, within * (length - 1) / length + draws.mean(axis=1).var(ddof=1)


def _rhat(draws: Array) -> float:
    within, overall = _variances(draws)
    return math.sqrt(overall / within) if within > 0 else math.inf if overall > 0 else math.nan


def _effective_size(draws: Array) -> float:
    """The correlations are summed in pairs for as long as those are positive, and made to fall."""
    if not np.ptp(draws):
        return float(draws.size)
    length = draws.shape[1]
    padded = 1 << (2 * length - 1).bit_length()
    spectra = np.fft.rfft(draws - draws.mean(axis=1, keepdims=True), padded)
    covariances = np.fft.irfft(np.square(np.abs(spectra)).mean(axis=0))[:length] / length
    within, overall = _variances(draws)
    correlations = 1 - (within - covariances) / overall
    correlations[0] = 1
    pairs = correlations[: length - length % 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.maximum(np.minimum.accumulate(pairs), 0).sum() - 1
    return float(draws.size / max(time, 1 / math.log10(draws.size)))
