"""What the models that numba compiles share.

A kernel steps through time with the parameter sets as its inner loop, which compiles to vector
instructions as long as the loop calls no library function and has no branch.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import intrinsic, overload

from ..engine.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])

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
    """Compile a small helper into the inner loop of a kernel."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def rain_on(precip: Array, day: int, lane: int) -> float:
    """All lanes share a column of rain, unless snow has given each its own."""
    return float(precip[day] if precip.ndim == 1 else precip[day, lane])


@overload(rain_on, jit_options=_OPTIONS)
def _rain_on(precip, day, lane):  # type: ignore[no-untyped-def]
    """A kernel is compiled once for each of the two, so that neither pays for the other."""
    if precip.ndim == 1:
        return lambda precip, day, lane: precip[day]
    return lambda precip, day, lane: precip[day, lane]


@inlined
def is_wet(precip: Array, day: int, lanes: int) -> bool:
    """Whether it rains in any lane. A dry lane must then come out as if all were dry."""
    wet = False
    for lane in range(lanes if precip.ndim > 1 else 1):
        wet |= rain_on(precip, day, lane) > 0
    return wet
