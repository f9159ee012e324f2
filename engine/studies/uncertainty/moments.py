"""What a band needs of runs whose series are too long to keep."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ..boxcox import BoxCox

#: Each series' rows of the model's output, with the transform of its errors.
Transforms = Sequence[tuple[slice, BoxCox]]


class Moments(NamedTuple):
    """Each row's mean and variance over some runs, transformed as its errors are."""

    runs: int
    means: Array
    variances: Array

    @classmethod
    def of(cls, transforms: Transforms, series: Array) -> "Moments":
        parts = (transform(series[:, rows]) for rows, transform in transforms)
        return cls(len(series), *np.hstack([(p.mean(axis=0), p.var(axis=0)) for p in parts]))

    def pooled(self, others: "Moments | None") -> "Moments":
        if others is None:
            return self
        runs, apart = self.runs + others.runs, others.means - self.means
        share = others.runs / runs
        variances = (1 - share) * (self.variances + share * apart**2) + share * others.variances
        return Moments(runs, self.means + share * apart, variances)

    def mean_run(self, transforms: Transforms) -> Array:
        """As a batch of one."""
        means = self.means[np.newaxis]
        return np.hstack([transform.inverse(means[:, rows]) for rows, transform in transforms])
