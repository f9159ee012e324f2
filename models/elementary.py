"""exp, log and powers for a kernel's inner loop, where a library call would stop vectorisation.

Each splits its argument into a power of two and a small rest, by way of its bits, and sums a
series for the rest. exp and log are good to a few units in the last place.
"""

import math

import numpy as np

from .kernels import inlined, multiply_add

_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
# Adding this rounds to a whole number, and leaves that number in the lowest bits.
_ROUNDER = 1.5 * 2**_MANTISSA_BITS
# ln 2 in two parts. The first is short, so that its product with any exponent is exact.
_LN_2_HEAD = 0.693145751953125
_LN_2_TAIL = 1.4286068203094173e-06

# Highest power first.
_EXP_SERIES = np.array([1 / math.factorial(n) for n in range(13, -1, -1)])
_ATANH_SERIES = np.array([1 / n for n in range(19, 0, -2)])


@inlined
def exp(x: float) -> float:
    """Levels off beyond ±708, and so never overflows or reaches 0."""
    x = min(max(x, -708.0), 708.0)
    rounded = x * (1 / math.log(2)) + _ROUNDER
    twos = rounded - _ROUNDER
    rest = x - twos * _LN_2_HEAD - twos * _LN_2_TAIL
    total = 0.0
    for index in range(len(_EXP_SERIES)):
        total = multiply_add(total, rest, _EXP_SERIES[index])
    bits = (np.float64(rounded).view(np.int64) + _EXPONENT_BIAS) << _MANTISSA_BITS
    return total * float(np.int64(bits).view(np.float64))


@inlined
def log(x: float) -> float:
    """For x from 1e-307 up. With the rest m between √½ and √2, ln m = 2 atanh((m − 1)/(m + 1))."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - _BITS_OF_ROOT_HALF) >> _MANTISSA_BITS
    rest = float(np.int64(bits - (twos << _MANTISSA_BITS)).view(np.float64))
    ratio = (rest - 1) / (rest + 1)
    total = 0.0
    for index in range(len(_ATANH_SERIES)):
        total = multiply_add(total, ratio * ratio, _ATANH_SERIES[index])
    # Few processors can turn a vector of 64-bit integers into floats.
    return float(np.int32(twos)) * math.log(2) + 2 * ratio * total


@inlined
def power(base: float, exponent: float) -> float:
    """For an exponent above 0. A base of 0 or less gives 0."""
    raised = exp(exponent * log(base))
    return raised if base > 0 else 0.0
