"""The modified SCE-UA of Santos, Suzuki and Watanabe: a move may also expand or contract outward.

The papers do not say what follows an expansion that leaves the bounds. We keep the reflection.
"""

import numpy as np

from ..arrays import Array, BoolArray, IntArray
from .base import Steps
from .sce_ua import Moves, SceUa


class MsceUa(SceUa):
    name = "msce-ua"
    summary = "SCE-UA with expansion and outer contraction, after Santos and others."

    def improve(self, moves: Moves, deviations: Array, rng: np.random.Generator) -> Steps[IntArray]:
        everyone = np.ones(len(moves.losses), dtype=bool)
        stuck = yield from _attempt_inside(moves, everyone, 1, "reflect")
        yield from _attempt_inside(moves, ~stuck, 2, "expand")
        stuck = yield from _attempt_inside(moves, stuck, 0.5, "contract outside")
        stuck = yield from _attempt_inside(moves, stuck, -0.5, "contract")
        return np.flatnonzero(stuck)


def _attempt_inside(moves: Moves, wanted: BoolArray, factor: float, move: str) -> Steps[BoolArray]:
    """A point outside the bounds fails without a run. Gives those wanted that did not gain."""
    trials = moves.along(factor)
    stuck = wanted & moves.outside(trials)
    if len(tried := (wanted ^ stuck).nonzero()[0]):
        losses = (yield trials.take(tried, 0), move).losses
        stuck[tried] = worse = losses >= moves.losses.take(tried)
        gained = tried[~worse]
        moves.points[gained], moves.losses[gained] = trials.take(gained, 0), losses[~worse]
    return stuck
