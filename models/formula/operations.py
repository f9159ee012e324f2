"""All that a formula can do. Each operation works element by element on arrays of floats."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...engine.arrays import Array

Value = Array | float


class Operation(NamedTuple):
    apply: Callable[..., Any]
    arity: int = 1


@dataclass(frozen=True)
class _Test:
    """1 where true and 0 where false. NaN stays NaN, so that a test cannot hide a failed run."""

    holds: np.ufunc

    def __call__(self, left: Value, right: Value) -> Array:
        return np.where(np.isnan(left) | np.isnan(right), np.nan, self.holds(left, right))


@dataclass(frozen=True)
class _Special:
    """A function of scipy.special, which is slow to import and seldom wanted."""

    name: str

    def __call__(self, value: Value) -> Any:
        import scipy.special

        return getattr(scipy.special, self.name)(value)


def _where(condition: Value, then: Value, otherwise: Value) -> Array:
    return np.where(np.isnan(condition), np.nan, np.where(condition, then, otherwise))


CONSTANTS = {"pi": math.pi, "e": math.e}

NEGATE = Operation(np.negative)
SQUARE = Operation(np.square)
# np.power has short cuts for some exponents, and takes them or not by the shape of the batch.
POWER = Operation(np.float_power, 2)

COMPARISONS = {
    "<": Operation(_Test(np.less), 2),
    "<=": Operation(_Test(np.less_equal), 2),
    ">": Operation(_Test(np.greater), 2),
    ">=": Operation(_Test(np.greater_equal), 2),
    "==": Operation(_Test(np.equal), 2),
    "!=": Operation(_Test(np.not_equal), 2),
}

OPERATORS = COMPARISONS | {
    "or": Operation(_Test(np.logical_or), 2),
    "and": Operation(_Test(np.logical_and), 2),
    "+": Operation(np.add, 2),
    "-": Operation(np.subtract, 2),
    "*": Operation(np.multiply, 2),
    "/": Operation(np.divide, 2),
    "^": POWER,
}

FUNCTIONS = {
    "exp": Operation(np.exp),
    "log": Operation(np.log),
    "log10": Operation(np.log10),
    "sqrt": Operation(np.sqrt),
    "abs": Operation(np.abs),
    "min": Operation(np.minimum, 2),
    "max": Operation(np.maximum, 2),
    "where": Operation(_where, 3),
    "sin": Operation(np.sin),
    "cos": Operation(np.cos),
    "tan": Operation(np.tan),
    "arcsin": Operation(np.arcsin),
    "arccos": Operation(np.arccos),
    "arctan": Operation(np.arctan),
    "arctan2": Operation(np.arctan2, 2),
    "sinh": Operation(np.sinh),
    "cosh": Operation(np.cosh),
    "tanh": Operation(np.tanh),
    "arcsinh": Operation(np.arcsinh),
    "arccosh": Operation(np.arccosh),
    "arctanh": Operation(np.arctanh),
    "log2": Operation(np.log2),
    "log1p": Operation(np.log1p),
    "expm1": Operation(np.expm1),
    "cbrt": Operation(np.cbrt),
    "pow": POWER,
    "mod": Operation(np.mod, 2),
    "sign": Operation(np.sign),
    "floor": Operation(np.floor),
    "ceil": Operation(np.ceil),
    "erf": Operation(_Special("erf")),
    "erfc": Operation(_Special("erfc")),
    "gamma": Operation(_Special("gamma")),
    "lgamma": Operation(_Special("gammaln")),
    "expint": Operation(_Special("exp1")),
}
FUNCTIONS |= {name.replace("arc", "a"): FUNCTIONS[name] for name in FUNCTIONS if "arc" in name}
FUNCTIONS["ln"] = FUNCTIONS["log"]

#: These take two arguments or more.
REPEATED = ("min", "max")
