"""Warns of best values that a bound has cut short."""

import numpy as np

from ..arrays import Array
from ..problem import Problem

_NEAR = 1e-4


def bound_warnings(problem: Problem, point: Array) -> list[str]:
    space = problem.space
    searched = space.to_search(point)
    # Within very wide bounds, a share of the width would call ordinary values "on the bound".
    reach = _NEAR * np.minimum(space.width, np.maximum(np.abs(searched), 1))
    free = [parameter for parameter in problem.parameters if not parameter.fixed]
    return [
        f"{parameter.name} is on its {side} bound ({bound:g}). A better fit may lie beyond it: "
        "widen the bound if such values make sense."
        for index, parameter in enumerate(free)
        for side, bound, gap in (
            ("lower", parameter.low, searched[index] - space.low[index]),
            ("upper", parameter.high, space.high[index] - searched[index]),
        )
        if gap <= reach[index]
    ]
