"""How far a fit moves when one year of its data is left out, by the linearised model.

Errors that come in runs make ordinary standard errors far too small. Years are nearly
independent of one another, so this holds whatever the errors within a year are like.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Array, IntArray
from ..problem.observations import Observations

_YEAR = 365.25
_FEWEST_YEARS = 5
_BLOCKS = 10
_FEWEST_ROWS = 30


class Blocks(NamedTuple):
    #: The block of each scored row, from 0.
    numbers: IntArray
    #: "year", or "tenth of the record".
    noun: str

    @classmethod
    def of(cls, observations: Observations, rows: IntArray) -> "Blocks | None":
        """Years run from the first scored date. None for rows that are few, or have no dates."""
        if not observations.dates or len(rows) < _FEWEST_ROWS:
            return None
        dates = np.array([observations.dates[row][:19] for row in rows], dtype="datetime64[s]")
        years = (dates - dates.min()) / np.timedelta64(1, "D") / _YEAR
        whole = np.minimum(years + 0.5 / _YEAR, round(years.max()) - 1).astype(int)
        found, numbers = np.unique(whole, return_inverse=True)
        if len(found) >= _FEWEST_YEARS:
            return cls(numbers, "year")
        ranks = np.argsort(np.argsort(dates, kind="stable"))
        return cls(ranks * _BLOCKS // len(rows), "tenth of the record")

    @property
    def size(self) -> int:
        return int(self.numbers.max()) + 1


def covariance_between(fits: Iterable[tuple[Array, Array]]) -> Array:
    """From the slopes (a row for each parameter) and the residuals, with each block left out."""
    steps = []
    for slopes, residuals in fits:
        if not (np.isfinite(slopes).all() and np.isfinite(residuals).all()):
            return np.full((len(slopes), len(slopes)), np.nan)
        sizes = np.linalg.norm(slopes, axis=1)
        sizes[sizes == 0] = 1
        steps.append(np.linalg.lstsq(slopes.T / sizes, -residuals, rcond=1e-8)[0] / sizes)
    anomalies = np.array(steps) - np.mean(steps, axis=0)
    return np.asarray((len(steps) - 1) / len(steps) * anomalies.T @ anomalies)


def deviations_between(blocks: Blocks, slopes: Array, residuals: Array) -> Array:
    """Where there is one residual for each scored row."""
    kept = (blocks.numbers != block for block in range(blocks.size))
    return np.sqrt(np.diag(covariance_between((slopes[:, k], residuals[k]) for k in kept)))
