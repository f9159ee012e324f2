"""Axes for a criterion's values and for a parameter's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..engine.arrays import Array
from ..engine.problem.parameters import Parameter
from .axis import Axis

_DEEPEST = 1e-9  # the smallest distance from the best that is drawn, as a share of the largest


@dataclass(frozen=True)
class ValueScale:
    """Only a positive loss has a useful log. Of other values, the distance from the best has."""

    criterion: str
    maximize: bool
    best: float
    log: bool

    @property
    def by_distance(self) -> bool:
        return self.log and (self.maximize or self.best <= 0)

    @property
    def name(self) -> str:
        if self.by_distance:
            return f"distance from the best {self.criterion} (log)"
        return self.criterion + " (log)" * self.log

    def heights(self, values: ArrayLike) -> Array:
        given = np.asarray(values, dtype=float)
        with np.errstate(over="ignore"):
            return np.abs(given - self.best) if self.by_distance else given

    def axis(self, values: ArrayLike) -> Axis:
        heights = self.heights(np.append(values, self.best))
        if self.by_distance:
            heights = np.where(heights > 0, np.maximum(heights, _DEEPEST * np.nanmax(heights)), 0)
        return Axis.around(heights, self.log, self.name)


def range_axis(parameter: Parameter, values: ArrayLike) -> Axis:
    """Its bounds; where one is missing, as far as the values go."""
    if parameter.boxed and not parameter.fixed:
        return Axis.around([parameter.low, parameter.high], parameter.log, rounded=False)
    return Axis.around(np.append(values, [parameter.low, parameter.high]), parameter.log)
