"""Names for the arrays that the engine passes around, and sums with dates."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
_Dated = TypeVar("_Dated", np.datetime64, NDArray[np.datetime64])


def later(dates: _Dated, steps: int | IntArray = 1) -> _Dated:
    """The dates, later by so many of their own unit. NumPy is giving up `dates + 1`."""
    unit, _ = np.datetime_data(dates.dtype)
    moved: _Dated = dates + np.asarray(steps).astype(f"timedelta64[{unit}]")
    return moved


def is_uneven(dates: NDArray[np.datetime64]) -> bool:
    """Whether they are of samples at odd times."""
    steps = np.diff(dates).astype(np.int64)
    usual = np.median(steps)
    return bool(np.mean(np.abs(steps - usual) > usual / 8) > 0.25)
