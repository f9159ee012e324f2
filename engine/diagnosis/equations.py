"""Says when a system of equations is not solved, or has no single solution."""

from typing import Protocol, runtime_checkable

import numpy as np

from ..arrays import Array
from ..messages import Message, warn
from ..problem import Problem
from ..text import number
from .covariance import Covariance
from .pinning import idle_warnings, redundancy_warnings
from .probe import chosen

_SOLVED = 1e-6


@runtime_checkable
class System(Protocol):
    """A model whose series is left − right for each of some equations."""

    def sides(self, points: Array) -> tuple[Array, Array]: ...


def is_system(problem: Problem) -> bool:
    return isinstance(problem.model, System)


def equation_warnings(problem: Problem, local: Covariance) -> list[Message]:
    assert isinstance(problem.model, System)
    probe = local.probe
    # Sides that should be 0 have no size, so also allow what a slight change of unknowns makes.
    nudges = _SOLVED * np.diag(np.maximum(np.abs(probe.best), _SOLVED))
    left, right = problem.model.sides(probe.moved(np.vstack([np.zeros(len(nudges)), nudges])))
    misses = left - right
    allowed = _SOLVED * np.abs(left[0]) + np.nansum(np.abs(misses[1:] - misses[0]), axis=0)
    if len(unmet := np.flatnonzero(np.abs(misses[0]) > allowed + _SOLVED**2)):
        worst = unmet[np.abs(misses[0, unmet]).argmax()]
        label = (problem.scoring.observations.labels or [])[worst]
        return warn(
            "unsolved",
            f"The equations are not solved: the sides of {label} differ by "
            f"{number(abs(misses[0, worst]), 3)}. There may be no solution within the bounds, or "
            "another start may find one.",
        )
    idle, redundant = chosen(probe.names, local.idle), chosen(probe.names, local.redundant)
    return idle_warnings(idle, "The equations") + redundancy_warnings(redundant, "The equations")
