"""Constraints typed as text, such as "x1 >= 2 * x3"."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...engine.arrays import Array
from ...engine.errors import InputError, suggest
from ...engine.problem.constraints import Constraint
from .expression import Expression, by_name
from .operations import CONSTANTS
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
        raise InputError(f"there is no parameter '{name}'. {suggest(name, names)}")
    constraints = []
    for sign, (left, right) in zip(signs, pairwise(sides), strict=True):
        written = f"{left.text} {sign} {right.text}"
        if not (left.names or right.names):
            raise InputError(f"{written} names no parameter. Remove it.")
        lesser, greater = (right, left) if sign.startswith(">") else (left, right)
        constraints.append(Constraint(written, _Sides(lesser, greater, names), sign[0] == "="))
    return constraints
