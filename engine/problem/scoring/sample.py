"""The scored observations of a series, as a criterion takes them."""

from functools import cached_property
from typing import Literal

import numpy as np

from ...arrays import Array

Transform = Literal["sqrt", "log", "inverse", "boxcox"]
_BOXCOX = 0.25


class Sample:
    """The scored observations with their weights, and what is worth computing once."""

    def __init__(self, values: Array, weights: Array | None = None) -> None:
        self.values = values
        self.weights = weights
        self.total_weight = float(len(values) if weights is None else weights.sum())
        self._transformed: dict[Transform | None, Sample] = {}

    def total(self, terms: Array) -> Array:
        """The weighted sum of each row."""
        weighted = terms if self.weights is None else terms * self.weights
        totals: Array = weighted.sum(axis=-1)
        return totals

    def average(self, terms: Array) -> Array:
        return self.total(terms) / self.total_weight

    def weigh(self, errors: Array) -> Array:
        """Errors scaled so that their plain sum of squares is the weighted one."""
        return errors if self.weights is None else errors * np.sqrt(self.weights)

    def transform(self, series: Array, how: Transform | None) -> Array:
        """ε, a hundredth of the mean observation, lets zeros in (Pushpalatha and others 2012).
        In Box-Cox, it keeps KGE from depending on the unit (Santos and others 2018)."""
        match how:
            case "sqrt":
                return np.sqrt(series)
            case "log":
                return np.log(series + self._epsilon)
            case "inverse":
                return 1 / np.where(series > -self._epsilon, series + self._epsilon, np.nan)
            case "boxcox":
                return np.asarray((np.sqrt(np.sqrt(series)) - self._epsilon**_BOXCOX) / _BOXCOX)
        return series

    def transformed(self, how: Transform | None) -> "Sample":
        if how not in self._transformed:
            with np.errstate(all="ignore"):
                self._transformed[how] = Sample(self.transform(self.values, how), self.weights)
        return self._transformed[how]

    def objection_to(self, how: Transform | None) -> str | None:
        if np.isfinite(self.transformed(how).values).all():
            return None
        if not self.values.any():
            return f"the {how} transform needs some values above 0, but all are 0"
        return f"the {how} transform needs values of 0 or more, but one is {self.values.min():g}"

    @cached_property
    def _epsilon(self) -> float:
        return max(float(self.values.mean()) / 100, 0)

    def ranks_of(self, series: Array) -> Array:
        """Equal values share the mean of their ranks."""
        which = np.unique(series, return_inverse=True)[1]
        counts = np.bincount(which, self.weights)
        return np.asarray((np.cumsum(counts) - counts / 2)[which])

    @cached_property
    def ranked(self) -> "Sample":
        return Sample(self.ranks_of(self.values), self.weights)

    @cached_property
    def mean(self) -> float:
        return float(self.average(self.values))

    @cached_property
    def variance(self) -> float:
        return float(self.average((self.values - self.mean) ** 2))
