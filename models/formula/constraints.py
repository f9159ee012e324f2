"""Constraints typed as text, such as "x1 >= 2 * x3"."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError, suggest
from ...engine.problem.constraints import Constraint
from ...engine.problem.planes import LinearForm
from .expression import Expression, by_name
from .operations import CONSTANTS, Operation
from .parser import parse


@dataclass(frozen=True)
class _Sides:
    lesser: Expression
    greater: Expression
    names: Sequence[str]

    def __call__(self, points: Array) -> tuple[Array, Array]:
        values, shape = by_name(self.names, points), (len(points),)
        return self.lesser.evaluate(values, shape), self.greater.evaluate(values, shape)


def typed_constraints(text: str, names: Sequence[str]) -> list[Constraint]:
    """One for each sign, so "0 <= a <= b" gives two. < and > are read as <= and >=."""
    sides, signs = parse(text)
    if not signs or "!=" in signs:
        raise InputError("it must compare two sides by <=, >= or ==, as in a + b <= 1.")
    constants = {name: value for name, value in CONSTANTS.items() if name not in names}
    sides = [side.given(constants) for side in sides]
    for name in (name for side in sides for name in side.names if name not in names):
        raise InputError(f"there is no parameter '{name}'.", suggest(name, names))
    constraints = []
    for sign, (left, right) in zip(signs, pairwise(sides), strict=True):
        written = f"{left.text} {sign} {right.text}"
        if not (left.names or right.names):
            raise InputError(f"{written} names no parameter.", "Remove it.")
        lesser, greater = (right, left) if sign.startswith(">") else (left, right)
        both = _Sides(lesser, greater, names)
        constraints.append(Constraint(written, both, sign[0] == "=", _linear(both)))
    return constraints


def _linear(sides: _Sides) -> LinearForm | None:
    """Works the formula out on rows of slopes, each with its constant at the end."""
    places = {name: place for place, name in enumerate(sides.names)}
    stack: list[Array] = []
    for step in (*sides.lesser.steps, *sides.greater.steps, Operation(np.subtract, 2)):
        if isinstance(step, Operation):
            with np.errstate(all="ignore"):
                row = _combined(step, *stack[-step.arity :])
            if row is None or not np.isfinite(row).all():
                return None
            stack[-step.arity :] = [row]
        else:
            place, value = (places[step], 1.0) if isinstance(step, str) else (-1, step)
            stack.append(np.zeros(len(places) + 1))
            stack[-1][place] = value
    return LinearForm(stack[0][:-1], float(stack[0][-1]))


def _combined(operation: Operation, *rows: Array) -> Array | None:
    apply, is_constant = operation.apply, [not row[:-1].any() for row in rows]
    if apply in (np.add, np.subtract, np.negative):
        return np.asarray(apply(*rows))
    if apply in (np.multiply, np.divide) and is_constant[1]:
        return np.asarray(apply(rows[0], rows[1][-1]))
    return rows[0][-1] * rows[1] if apply is np.multiply and is_constant[0] else None
