"""Sums of parameters and of their logs, which a model appends to each series as further rows."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, BoolArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from .parameters import Parameter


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

    def slopes(self, point: Array, parameters: "tuple[Parameter, ...]") -> "csr_array":
        """Of each row, along each free parameter in the scale in which it is searched."""
        from scipy.sparse import csr_array

        values = point[self.parameters]
        on_log_scale = np.array([parameter.log for parameter in parameters])[self.parameters]
        slopes = self.factors * np.where(self.is_log, 1 / (math.log(10) * values), self.ratios)
        slopes = np.where(on_log_scale, slopes * values * math.log(10), slopes)
        whole = csr_array((slopes, (self.rows, self.parameters)), (len(self), len(parameters)))
        return csr_array(whole[:, np.flatnonzero([not p.fixed for p in parameters])])
