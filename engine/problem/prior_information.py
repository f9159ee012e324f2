"""Sums of parameters and of their logs, which a model appends to each series as further rows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, BoolArray


@dataclass(frozen=True, eq=False)
class PriorInformation:
    """Each term adds factor × p, or factor × log10 p, to its row. There p is a parameter's value
    times a ratio, which is 1 but for a term in a parameter that is tied to it."""

    rows: NDArray[np.int64]
    parameters: NDArray[np.int64]
    ratios: Array
    factors: Array
    is_log: BoolArray

    def __len__(self) -> int:
        return int(self.rows[-1]) + 1

    def values(self, point: Array) -> Array:
        terms = self.ratios * point[self.parameters]
        with np.errstate(all="ignore"):
            terms[self.is_log] = np.log10(terms[self.is_log])
        return np.asarray(np.bincount(self.rows, self.factors * terms), dtype=float)
