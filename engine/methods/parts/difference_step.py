"""How fine a finite difference a model can bear.

Outputs printed to a few digits, adaptive time steps and random forcing all make a model ragged at
a small scale, where a difference measures only the noise. What a parabola through close points
leaves unexplained tells how much noise there is.
"""

import math

import numpy as np

from ...arrays import Array
from ...problem import Space
from ..base import Steps
from .evaluated_point import EvaluatedPoint, outputs

_CLOSE, _NEAR, _FAR = 1e-7, 1e-3, 0.05  # distances, in units
_SMOOTH = 3e-6
_ON_A_TERRACE = 0.01

# Uneven, so that rounded values cannot cancel. The weights give 0 for any parabola through 0.
_NODES = np.array([1, math.e, math.pi + 1])
_WEIGHTS = 1 / np.array([node * np.prod((node - _NODES)[node != _NODES]) for node in _NODES])
_WEIGHTS /= math.hypot(*_WEIGHTS, _WEIGHTS.sum())


def gauge(
    space: Space, evaluated: EvaluatedPoint, units: Array, rng: np.random.Generator
) -> Steps[float]:
    """The forward difference, in units, at which noise and curvature do about equal harm."""
    draws = rng.standard_normal(space.size)
    if space.discrete.all():
        return 0.0
    direction = units * ~space.discrete * draws / np.linalg.norm(draws)
    farthest = evaluated.point + _FAR * direction
    direction[(farthest < space.low) | (farthest > space.high)] *= -1

    def changes_at(distances: Array) -> Steps[Array]:
        answer = yield space.clip(evaluated.point + np.outer(distances, direction)), "gauge"
        return outputs(answer) - evaluated.outputs

    changes = yield from changes_at(np.append(_CLOSE * _NODES, _FAR))
    slope = float(np.linalg.norm(changes[-1])) / _FAR
    if not 0 < slope < math.inf:
        return 0.0
    difference_step = _balance(changes[:-1], slope)
    if 0 < difference_step < _SMOOTH:
        return difference_step
    # So close, rounding hides most of its size.
    changes = yield from changes_at(_NEAR * _NODES)
    if not changes.any():
        return _ON_A_TERRACE
    difference_step = _balance(changes, slope)
    return difference_step if math.isfinite(difference_step) else 0.0


def _balance(changes: Array, slope: float) -> float:
    """The best difference, if the slope changes by some 30 times its size over a unit."""
    return math.sqrt(np.linalg.norm(_WEIGHTS @ changes) / slope) / 4
