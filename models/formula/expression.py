"""A parsed formula, and how it is worked out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...engine.arrays import Array
from .operations import Operation, Value

Step = Value | str | Operation


@dataclass(frozen=True, eq=False)
class Expression:
    """Steps in postfix order. Being flat, a long sum needs no recursion to run or to pickle."""

    text: str
    steps: tuple[Step, ...]
    #: The names that are raised to a power, once for each time that they are.
    bases: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        """Its names, in the order in which they are first written."""
        return list(dict.fromkeys(self.mentions))

    @property
    def mentions(self) -> list[str]:
        return [step for step in self.steps if isinstance(step, str)]

    def given(self, known: Mapping[str, Value]) -> "Expression":
        """With these names filled in, and all that depends on them alone worked out once."""
        steps: list[Step] = []
        for step in self.steps:
            if isinstance(step, Operation) and _all_known(steps[-step.arity :]):
                with np.errstate(all="ignore"):
                    steps[-step.arity :] = [step.apply(*steps[-step.arity :])]
            else:
                steps.append(known.get(step, step) if isinstance(step, str) else step)
        return replace(self, steps=tuple(steps))

    def evaluate(self, values: Mapping[str, Value], shape: tuple[int, ...]) -> Array:
        """The values broadcast against one another, and the result is spread to `shape`."""
        stack: list[Value] = []
        for step in self.steps:
            if isinstance(step, Operation):
                stack[-step.arity :] = [step.apply(*stack[-step.arity :])]
            else:
                stack.append(values[step] if isinstance(step, str) else step)
        result = np.empty(shape)
        result[...] = stack.pop()
        return result


def by_name(names: Sequence[str], points: Array) -> dict[str, Array]:
    """Each parameter's values, contiguous: NumPy may round strided ones by other routines."""
    return dict(zip(names, np.ascontiguousarray(points.T), strict=True))


def _all_known(steps: Sequence[Step]) -> bool:
    return not any(isinstance(step, str | Operation) for step in steps)
