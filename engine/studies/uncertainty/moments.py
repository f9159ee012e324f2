"""What a band needs of runs whose series are too long to keep."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .likelihood import Likelihood


class Moments(NamedTuple):
    """Each row's mean and variance over some runs, transformed as its errors are."""

    runs: int
    means: Array
    variances: Array

    @classmethod
    def of(cls, likelihood: Likelihood, series: Array) -> "Moments":
        parts = (each.transformed(series[:, each.span]) for each in likelihood.series)
        return cls(len(series), *np.hstack([(p.mean(axis=0), p.var(axis=0)) for p in parts]))

    def pooled(self, others: "Moments | None") -> "Moments":
        if others is None:
            return self
        runs, apart = self.runs + others.runs, others.means - self.means
        share = others.runs / runs
        variances = (1 - share) * (self.variances + share * apart**2) + share * others.variances
        return Moments(runs, self.means + share * apart, variances)

    def mean_run(self, likelihood: Likelihood) -> Array:
        """As a batch of one."""
        means = self.means[np.newaxis]
        return np.hstack([each.untransformed(means[:, each.span]) for each in likelihood.series])
