"""Warns of best values that a bound or a constraint has cut short."""

import numpy as np

from ..arrays import Array, BoolArray
from ..findings import ON_BOUND, Findings
from ..messages import Message, warn
from ..problem import Problem
from ..problem.constraints import Constraint
from ..text import listed
from .probe import Probe, chosen

_TIGHT = 1e-6
_MOST_WARNINGS = 8


def on_bounds(problem: Problem, point: Array) -> tuple[BoolArray, BoolArray]:
    """As `Space.on_bounds`, less those that a cheap model shows are not held there."""
    space = problem.space
    lower, upper = space.on_bounds(point)
    if problem.model.cheap and (near := (lower | upper) & ~space.discrete).any():
        # A conductivity of 1e-7 is near 0, but not held there if the fit worsens on the way.
        probe = Probe(problem, point)
        halfway = (np.where(lower, probe.low, probe.high) - probe.best)[near] / 2
        moves = np.eye(space.size)[near] * halfway[:, np.newaxis]
        best, *nearer = probe.losses(np.vstack([np.zeros(space.size), moves]))
        near[near.copy()] = ~(np.array(nearer) - best > _TIGHT * abs(best))
        return lower & (near | space.discrete), upper & (near | space.discrete)
    return lower, upper


def at_limits(problem: Problem, point: Array) -> list[str]:
    """The parameters on a bound that cannot be widened. That is a result, and no fault."""
    lower, upper = on_bounds(problem, point)
    held = problem.space.sides(lower, upper)
    return [name for name in chosen(problem.space.names, lower | upper) if name not in held]


def bound_findings(problem: Problem, point: Array) -> Findings:
    held = problem.space.sides(*on_bounds(problem, point))
    remedy = "widen the bound if such values make sense."
    if len(held) > _MOST_WARNINGS:
        text = f"{len(held):,} parameters are on a bound: {listed(list(held))}."
        warnings = warn(ON_BOUND, text, f"A better fit may lie beyond: {remedy}")
        return Findings(warnings=warnings, on_bounds=held)
    warnings = []
    for p in (p for p in problem.parameters if p.name in held):
        side, bound = ("lower", p.low) if held[p.name] == "min" else ("upper", p.high)
        text = f"{p.name} is on its {side} bound ({bound:g})."
        warnings += warn(ON_BOUND, text, f"A better fit may lie beyond it: {remedy}")
    return Findings(warnings=warnings, on_bounds=held)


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


def constraint_warnings(problem: Problem, point: Array) -> list[Message]:
    return [
        Message(
            "on-constraint",
            f"The best point lies on the edge of the constraint {constraint.text}. A better one "
            "may lie beyond it.",
        )
        for constraint in binding(problem, point)
        if not constraint.equality
    ]
