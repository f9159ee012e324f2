"""Finds level directions at the best point of a cheap bare value.

With no data there is no measure of "about as good", so only what is level to rounding counts.
"""

import numpy as np

from ..arrays import Array, BoolArray
from ..messages import Message
from ..problem import Problem, ScoredRun
from .bounds import binding, on_bounds
from .pinning import idle_warnings, redundancy_warnings
from .probe import Probe, chosen

_STEP = 1e-4
_LEVEL = 1e-6
_ROUNDING = 1e-15
_MOST_PAIRED = 30


def curvature_warnings(problem: Problem, winner: ScoredRun) -> list[Message]:
    if binding(problem, winner.point):
        return []  # a constraint may settle what the value leaves open
    probe, loss = Probe(problem, winner.point), problem.sign * winner.value
    sizes = np.minimum(np.maximum(np.abs(probe.best), 1), probe.high - probe.low)
    moves = np.vstack([share * np.diag(sizes) for share in (_STEP, -_STEP, 0.1, -0.1)])
    idle = (probe.losses(moves).reshape(4, -1) == loss).all(axis=0)
    inside = ~idle & ~np.logical_or(*on_bounds(problem, winner.point))
    redundant = np.zeros(len(sizes), dtype=bool)
    if 1 < inside.sum() <= _MOST_PAIRED:
        redundant[inside] = _in_level_valley(probe, _STEP * np.diag(sizes)[inside], loss)
    return [
        *idle_warnings(chosen(probe.names, idle), "The problem"),
        *redundancy_warnings(chosen(probe.names, redundant), "The problem"),
    ]


def _in_level_valley(probe: Probe, steps: Array, loss: float) -> BoolArray:
    """Which parameters take part in a direction along which the Hessian is zero."""
    size = len(steps)
    sums, differences = steps[:, np.newaxis] + steps, steps[:, np.newaxis] - steps
    corners = np.stack([sums, -sums, differences, -differences]).reshape(4 * size * size, -1)
    losses = probe.losses(corners).reshape(4, size, size)
    hessian = losses[0] + losses[1] - losses[2] - losses[3]
    rises = np.diag(hessian)
    if not (np.isfinite(hessian).all() and (rises > _ROUNDING * abs(loss) / _LEVEL / 10).all()):
        return np.zeros(size, dtype=bool)
    strengths, directions = np.linalg.eigh(hessian / np.sqrt(np.outer(rises, rises)))
    return np.asarray(np.linalg.norm(directions[:, np.abs(strengths) < _LEVEL], axis=1) > 1e-2)
