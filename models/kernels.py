"""What the compiled models share.

A kernel steps through time with the parameter sets as its inner loop, which compiles to vector
instructions as long as the loop calls no library function and has no branch.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import intrinsic

from ..engine.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])

LANES = 16

# No fastmath: arithmetic is fused only by `multiply_add`, and never reordered. So a run has the
# same bits in any batch, whether it falls in a loop's vector part or in its remainder.
_OPTIONS = {"nogil": True, "error_model": "numpy"}


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """numba's own cache readies the whole compiler before it loads a kernel, which doubles the
    time that a command takes to start. Our kernels need only its memory allocator."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(AttributeError, TypeError, OSError):  # these are numba's private names
            rtsys.initialize(context)
            if (loaded := self._load_overload(signature, context)) is not None:
                return loaded
        return super().load_overload(signature, context)


def kernel(function: Function) -> Function:
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # with no folder to write to, it is compiled in each process
        compiled._cache = _QuickCache(function)
    return cast(Function, compiled)


def _multiply_add(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = arguments[0].type
        shape = ir.FunctionType(double, [double] * 3)
        fused = builder.module.declare_intrinsic("llvm.fmuladd", [double], shape)
        return builder.call(fused, arguments)

    return numba.float64(numba.float64, numba.float64, numba.float64), generate


#: a × b + c within a kernel, in one instruction where the processor has one.
multiply_add: Callable[[float, float, float], float] = intrinsic(_multiply_add)


def inlined(function: Function) -> Function:
    """For small helpers called from a kernel's inner loop."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def in_lanes(simulate: Callable[..., None], points: Array, length: int, *inputs: Array) -> Array:
    """Call `simulate(parameters, *inputs, series)` on LANES points at a time.

    `parameters` has a row a parameter and a column a lane; `series` has a row a lane.
    """
    series = np.empty((len(points), length))
    for first in range(0, len(points), LANES):
        group = slice(first, first + LANES)
        simulate(points[group].T.astype(float, order="C"), *inputs, series[group])
    return series
