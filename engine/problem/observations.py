"""The observed series, and which of its rows are scored."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, BoolArray


@dataclass(frozen=True, eq=False)
class Observations:
    """A row for each row of the data. A gap is NaN.

    The first `warmup` rows are simulated but not scored. Rows from `validation_from` on are
    scored apart. The last three fields only label plots and exports.
    """

    name: str
    values: Array
    warmup: int = 0
    validation_from: int | None = None
    weights: Array | None = None
    unit: str = ""
    #: ISO dates or times, where the data has them.
    dates: list[str] | None = None
    #: A name for each row, such as its event or its PEST observation.
    labels: list[str] | None = None
    #: The columns that a curve is fitted over.
    predictors: dict[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def calibration(self) -> BoolArray:
        return self._scored(self.warmup, self.validation_from)

    @property
    def validation(self) -> BoolArray:
        return self._scored(
            len(self) if self.validation_from is None else self.validation_from, None
        )

    def _scored(self, first: int, end: int | None) -> BoolArray:
        scored = np.zeros(len(self), dtype=bool)
        scored[first:end] = np.isfinite(self.values[first:end])
        return scored if self.weights is None else scored & (self.weights > 0)
