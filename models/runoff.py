"""What the runoff models share, whatever compiles them."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from ..engine.arrays import Array
from .builtin import EVAPORATION, PRECIPITATION, Input, SeriesModel

LANES = 16

# Having freed a block this large, glibc keeps smaller ones for reuse. Else it hands each batch's
# series back to the system, and the page faults of the next cost more than running the model.
np.empty(1 << 20)


class RunoffModel(SeriesModel):
    """Runoff from rain and evaporation, by `simulate(parameters, precip, pet, series)`."""

    inputs: ClassVar[tuple[Input, ...]] = PRECIPITATION, EVAPORATION
    lanes, takes_snow = LANES, True

    @classmethod
    @abstractmethod
    def simulate(cls, parameters: Array, precip: Array, pet: Array, series: Array) -> None: ...

    def run_batch(self, points: Array) -> Array:
        precip, pet = self.columns["precip"], self.columns["pet"]
        return in_lanes(self.simulate, points, len(precip), precip, pet)


def in_lanes(simulate: Callable[..., None], points: Array, length: int, *inputs: Array) -> Array:
    """Call `simulate(parameters, *inputs, series)` on LANES points at a time.

    `parameters` has a row a parameter and a column a lane; `series` has a row a lane.
    """
    series = np.empty((len(points), length))
    for first in range(0, len(points), LANES):
        group = slice(first, first + LANES)
        simulate(points[group].T.astype(float, order="C"), *inputs, series[group])
    return series
