"""All that `auto` knows between two iterations."""

import math
from typing import NamedTuple

from ...arrays import Array
from ...stored import stored
from ..parts.bfgs import QuasiNewton
from ..parts.evaluated_point import EvaluatedPoint
from ..parts.evolution import Evolution
from ..parts.least_squares.trust_region import TrustRegion
from .axis_sweep import Sweep
from .evidence import Evidence
from .perturbation import Perturbation
from .schedule import Agenda, Effort, Tactic

Task = TrustRegion | QuasiNewton | Perturbation | Sweep | Evolution


class Turn(NamedTuple):
    """A tactic under way, and what is left of it."""

    tactic: Tactic
    task: Task
    #: Whether it began somewhere new, so that its end says something of the record.
    independent: bool = False


@stored(jacobian="slopes")
class AutoState(NamedTuple):
    #: The best point so far. On a series, its loss is the distance from a perfect fit.
    record: EvaluatedPoint
    efforts: dict[str, Effort]
    evidence: Evidence
    #: One at most, unless `width` is set.
    turns: tuple[Turn, ...] = ()
    agenda: Agenda = ()
    #: The finite difference that the model can bear, once that has been gauged.
    difference_step: float | None = None
    #: The record's height when the last polish ended.
    polished: float = math.inf
    #: How often CMA-ES has started afresh.
    restarts: int = 0
    #: Whether any two runs have differed.
    varies: bool = False
    #: Where descents have ended, best first.
    optima: tuple[EvaluatedPoint, ...] = ()
    #: Of a slow model's outputs near the record: a row for each parameter, in its own scale.
    jacobian: Array | None = None

    def charged(self, tactic: Tactic, turns: int = 0, evaluations: int = 0) -> "AutoState":
        before = self.efforts[tactic]
        after = Effort(before.turns + turns, before.evaluations + evaluations)
        return self._replace(efforts=self.efforts | {tactic: after})
