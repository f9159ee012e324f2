"""Warns of best values that a bound or a constraint has cut short."""

import numpy as np

from ..arrays import Array, BoolArray
from ..findings import WIDEN
from ..problem.constraints import Constraint
from ..problem.problem import Problem
from ..text import listed
from .probe import Probe
from .wording import chosen

_NEAR = 1e-4
_TIGHT = 1e-6
_MOST_WARNINGS = 8


def on_bounds(problem: Problem, point: Array) -> tuple[BoolArray, BoolArray]:
    """Which of the free parameters are on their lower bound, and which on their upper."""
    space = problem.space
    searched = space.to_search(point)
    # Within very wide bounds, a share of the width would call ordinary values "on the bound".
    reach = _NEAR * np.minimum(space.width, np.maximum(np.abs(searched), 1))
    lower, upper = searched - space.low <= reach, space.high - searched <= reach
    if problem.model.cheap and (near := lower | upper).any():
        # A conductivity of 1e-7 is near 0, but not held there if the fit worsens on the way.
        probe = Probe(problem, point)
        halfway = (np.where(lower, probe.low, probe.high) - probe.best)[near] / 2
        moves = np.eye(space.size)[near] * halfway[:, np.newaxis]
        best, *nearer = probe.losses(np.vstack([np.zeros(space.size), moves]))
        near[near.copy()] = ~(np.array(nearer) - best > _TIGHT * abs(best))
        return lower & near, upper & near
    return lower, upper


def bound_warnings(problem: Problem, point: Array) -> list[str]:
    lower, upper = on_bounds(problem, point)
    free = [parameter for parameter in problem.parameters if not parameter.fixed]
    for place in np.flatnonzero(problem.space.discrete):
        parameter = free[place]
        value = point[problem.names.index(parameter.name)] if parameter.integer else None
        lower[place], upper[place] = value == parameter.low, value == parameter.high
    if (held := int((lower | upper).sum())) > _MOST_WARNINGS:
        named = listed(chosen(problem.space.names, lower | upper))
        return [
            f"{held:,} parameters are on a bound: {named}. A better fit may lie beyond: {WIDEN}"
        ]
    return [
        f"{parameter.name} is on its {side} bound ({bound:g}). A better fit may lie beyond it: "
        + WIDEN
        for index, parameter in enumerate(free)
        for side, bound, is_on in (
            ("lower", parameter.low, lower),
            ("upper", parameter.high, upper),
        )
        if is_on[index]
    ]


def binding(problem: Problem, point: Array) -> list[Constraint]:
    """The constraints that the point meets with next to nothing to spare."""
    found: list[Constraint] = []
    if not problem.constraints:
        return found
    nudged = np.vstack([point, point * (1 + _TIGHT * np.eye(len(point)))])
    for constraint in problem.constraints:
        left, right = constraint.sides(nudged)
        slack = right - left
        if constraint.equality or slack[0] <= np.nansum(np.abs(slack[1:] - slack[0])):
            found.append(constraint)
    return found


def constraint_warnings(problem: Problem, point: Array) -> list[str]:
    return [
        f"The best point lies on the edge of the constraint {constraint.text}. A better one may "
        "lie beyond it."
        for constraint in binding(problem, point)
        if not constraint.equality
    ]
