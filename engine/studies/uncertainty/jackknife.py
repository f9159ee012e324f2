"""How far a fit moves when one year of its data is left out, by the linearised model.

Errors that come in runs make ordinary standard errors far too small. Years are nearly
independent of one another, so this holds whatever the errors within a year are like.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Array, IntArray
from ...problem import Observations

_STUB = 0.25  # of the usual rows of a year
_FEWEST_YEARS = 5
_BLOCKS, _TENTH = 10, "tenth of the record"
_FEWEST_ROWS = 30


class Blocks(NamedTuple):
    #: The block of each scored row, from 0.
    numbers: IntArray
    #: "year", or "tenth of the record".
    noun: str

    @classmethod
    def of(cls, observations: Observations, rows: IntArray) -> "Blocks | None":
        """A stub of a year goes with its neighbour. None for rows that are few, or no record."""
        is_record = observations.dates or not (
            observations.predictors or observations.labels or observations.series
        )
        if not is_record or len(rows) < _FEWEST_ROWS:
            return None
        if not observations.dates:
            return cls(np.arange(len(rows)) * _BLOCKS // len(rows), _TENTH)
        dates = np.array([observations.dates[row][:19] for row in rows], dtype="datetime64[s]")
        years = dates.astype("datetime64[Y]")
        _, numbers, sizes = np.unique(years, return_inverse=True, return_counts=True)
        found = np.flatnonzero(sizes > _STUB * np.median(sizes))
        numbers = np.minimum(np.searchsorted(found, numbers), len(found) - 1)
        if len(found) >= _FEWEST_YEARS:
            return cls(numbers, "year")
        ranks = np.argsort(np.argsort(dates, kind="stable"))
        return cls(ranks * _BLOCKS // len(rows), _TENTH)

    @property
    def size(self) -> int:
        return int(self.numbers.max()) + 1

    def left_out(self, jacobian: Array, residuals: Array) -> Iterator[tuple[Array, Array]]:
        """Each in turn, where there is one residual for each scored row."""
        for block in range(self.size):
            kept = self.numbers != block
            yield jacobian[:, kept], residuals[kept]


def least_squares_step(jacobian: Array, residuals: Array) -> Array:
    sizes = np.linalg.norm(jacobian, axis=1)
    sizes[sizes == 0] = 1
    return np.asarray(np.linalg.lstsq(jacobian.T / sizes, -residuals, rcond=1e-8)[0] / sizes)


def covariance_between(fits: Iterable[tuple[Array, Array]]) -> Array:
    """From the slopes (a row for each parameter) and the residuals, with each block left out."""
    steps = []
    for jacobian, residuals in fits:
        if not (np.isfinite(jacobian).all() and np.isfinite(residuals).all()):
            return np.full((len(jacobian), len(jacobian)), np.nan)
        steps.append(least_squares_step(jacobian, residuals))
    anomalies = np.array(steps) - np.mean(steps, axis=0)
    return np.asarray((len(steps) - 1) / len(steps) * anomalies.T @ anomalies)


def deviations_between(blocks: Blocks, jacobian: Array, residuals: Array) -> Array:
    return np.sqrt(np.diag(covariance_between(blocks.left_out(jacobian, residuals))))
