"""Which factors decide whether a run fails, by the pairs of runs that differ in one alone."""

import numpy as np

from ...arrays import Array, BoolArray

_CHANCE = 0.01


def deciding_failure(turns: Array, failed: Array) -> BoolArray:
    """Both have a row a design: `turns` is above 0 where just one run of a factor's pair failed,
    and `failed` is 1 for a run that did. NaN leaves either out.

    Failures that strike at random blame no factor. They turn the pairs of all alike, and do not
    gather in some designs.
    """
    from scipy.special import pdtrc

    failures, runs = np.nansum(failed, axis=1), np.isfinite(failed).sum(axis=1)
    rate, turned = failures.sum() / runs.sum(), (turns > 0).sum(axis=0)
    expected = 2 * rate * (1 - rate) * np.isfinite(turns).sum(axis=0)
    is_alike = (np.abs(turned - expected) <= 4 * np.sqrt(expected) + 1).all()
    together, usual = failures @ (failures - 1) / 2, rate**2 * (runs @ (runs - 1)) / 2
    do_gather = together > 0 and pdtrc(together - 1, usual) < _CHANCE
    return np.asarray((turned > 0) & (do_gather or not is_alike))
