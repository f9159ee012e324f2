"""What the compiled models share.

A kernel steps through time with the parameter sets as its inner loop, which compiles to vector
instructions as long as the loop calls no library function and has no branch.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from ..engine.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])

LANES = 16

# With "reassoc" or "arcp" among the fastmath flags, a result would change with its batch.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def kernel(function: Function) -> Function:
    return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """For small helpers called from a kernel's inner loop."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def in_lanes(simulate: Callable[..., None], points: Array, length: int, *inputs: Array) -> Array:
    """Call `simulate(parameters, *inputs, series)` on LANES points at a time.

    `parameters` has a row a parameter and a column a lane; `series` has a row for each lane that
    is wanted. Short groups are padded, so every run goes through the very same instructions.
    """
    series = np.empty((len(points), length))
    for first in range(0, len(points), LANES):
        group = points[first : first + LANES]
        parameters = np.empty((points.shape[1], LANES))
        parameters[:, : len(group)] = group.T
        parameters[:, len(group) :] = group[:1].T
        simulate(parameters, *inputs, series[first : first + LANES])
    return series
