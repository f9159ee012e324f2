"""The scored observations of a series, as a criterion takes them."""

from functools import cached_property
from typing import Literal

import numpy as np

from ...arrays import Array

Transform = Literal["sqrt", "log"]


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
        """√q, or ln(q + ε), where ε is a hundredth of the mean observation and lets zeros in."""
        if how is None:
            return series
        return np.sqrt(series) if how == "sqrt" else np.log(series + self._log_offset)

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
    def _log_offset(self) -> float:
        return float(self.values.mean()) / 100

    @cached_property
    def mean(self) -> float:
        return float(self.average(self.values))

    @cached_property
    def variance(self) -> float:
        return float(self.average((self.values - self.mean) ** 2))
