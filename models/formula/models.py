"""The three models that formulas make: a value, a curve over data, and a system of equations."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...engine.arrays import Array
from ...engine.problem import BatchModel
from .expression import Expression, by_name

_MOST_NUMBERS_AT_ONCE = 1 << 16  # so that a step's arrays stay in the processor's cache


class ValueFormula(BatchModel):
    is_formula = True
    most_at_once = 1024

    def __init__(self, expression: Expression, names: Sequence[str]) -> None:
        self._expression = expression
        self._names = names

    def run_batch(self, points: Array) -> Array:
        return self._expression.evaluate(by_name(self._names, points), (len(points),))


class CurveFormula(BatchModel):
    is_formula = True
    length: int

    def __init__(
        self,
        expression: Expression,
        names: Sequence[str],
        predictors: Mapping[str, Array],
        length: int,
    ) -> None:
        self.length = length
        self.most_at_once = max(_MOST_NUMBERS_AT_ONCE // max(length, 1), 1)
        self._expression = expression
        self._on_data = expression.given(predictors)
        self._names = names

    def run_batch(self, points: Array) -> Array:
        columns = {name: v[:, np.newaxis] for name, v in by_name(self._names, points).items()}
        return self._on_data.evaluate(columns, (len(points), self.length))

    def curve(self, point: Array, along: Array) -> Array:
        """The formula at other values of its only predictor."""
        fitted = self._expression.given(dict(zip(self._names, point.tolist(), strict=True)))
        return fitted.evaluate(dict.fromkeys(fitted.names, along), along.shape)


class EquationSystem(BatchModel):
    """Gives left − right for each equation."""

    is_formula = True
    most_at_once = 1024

    def __init__(
        self, equations: Sequence[tuple[Expression, Expression]], names: Sequence[str]
    ) -> None:
        self.length = len(equations)
        self._equations = equations
        self._names = names

    def run_batch(self, points: Array) -> Array:
        left, right = self.sides(points)
        return left - right

    def sides(self, points: Array) -> tuple[Array, Array]:
        """Each with a row for each point and a column for each equation."""
        values, shape = by_name(self._names, points), (len(points),)
        left, right = (
            np.column_stack([expression.evaluate(values, shape) for expression in side])
            for side in zip(*self._equations, strict=True)
        )
        return left, right
