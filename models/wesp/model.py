"""WESP as a model to calibrate: a total for each storm."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Literal, TypeVar

import numpy as np

from ...engine.arrays import Array, IntArray
from ...engine.findings import Cell, Table
from ...engine.problem import BatchModel, Parameter
from ...engine.stages.grouped_model import Separable
from .basin import Basin, Channel
from .sediment import route_sediment
from .storm import Storm, excess_rain
from .water import route_water

Item = TypeVar("Item")
Output = Literal["runoff", "sediment"]

SUMMARY = "WESP: runoff and erosion from single storms, on planes and channels."
UNITS: dict[Output, str] = {"runoff": "mm", "sediment": "kg"}
PARAMETERS = (
    Parameter("ns", 0, 500, 10, unit="mm", meaning="soil moisture-tension before the storm"),
    Parameter("a", 1e-4, 0.1, 0.0144, unit="kg m2/(N^1.5 s)", meaning="erodibility of channels"),
    Parameter("kr", 0.1, 10, 2.174, unit="kg m/(N^1.5 s)", meaning="detachment by flow on planes"),
    Parameter("ki", 1e7, 1e9, 5e8, unit="kg s/m4", meaning="detachment by raindrops on planes"),
)
LIMITS = {parameter.name: (0.0, math.inf) for parameter in PARAMETERS}


class Wesp(BatchModel, Separable):
    """Gives each storm's runoff depth (mm), or its sediment yield (kg)."""

    most_at_once = 4

    def __init__(self, basin: Basin, storms: Sequence[Storm], output: Output) -> None:
        self.basin = basin
        self.storms = storms
        self.output = output
        self.length = len(storms)

    @property
    def ignores(self) -> dict[str, str]:
        if self.output == "runoff":
            return dict.fromkeys(("a", "kr", "ki"), "runoff does not depend on erosion")
        has_channel = any(isinstance(element, Channel) for element in self.basin.elements)
        return {} if has_channel else {"a": "the basin has no channel"}

    def only(self, rows: IntArray) -> "Wesp":
        return Wesp(self.basin, [self.storms[row] for row in rows], self.output)

    def run_batch(self, points: Array) -> Array:
        return np.array([[self._total(s, *each) for s in self.storms] for each in points.tolist()])

    def traces(self, point: Array) -> list[Table]:
        rows: list[list[Cell]] = []
        for storm in self.storms:
            discharge, by_source = outflows(self.basin, storm, float(point[0]))
            minutes = np.arange(1, storm.steps + 1) * storm.time_step / 60
            columns = np.column_stack([minutes, discharge, by_source @ point[1:]])
            rows += [[storm.name, *row] for row in columns.tolist()]
        names = ["event", "minute", "discharge (m3/s)", "sediment discharge (kg/s)"]
        return [Table("Hydrograph and sedigraph at the outlet", names, rows)]

    def _total(self, storm: Storm, ns: float, a: float, kr: float, ki: float) -> float:
        if not ns >= 0:
            return math.nan
        if self.output == "runoff":
            return runoff_depth(self.basin, storm, ns)
        channel_bed, sheet_flow, raindrops = unit_yields(self.basin, storm, ns)
        return a * channel_bed + kr * sheet_flow + ki * raindrops


# Only ns moves the water. While it is held, the erosion parameters are tried at no further cost.
@lru_cache(maxsize=1 << 14)
def unit_yields(basin: Basin, storm: Storm, ns: float) -> tuple[float, ...]:
    """The kg that reach the outlet for each unit of a, of kr and of ki."""
    _, by_source = outflows(basin, storm, ns)
    return tuple((by_source.sum(axis=0) * storm.time_step).tolist())


def runoff_depth(basin: Basin, storm: Storm, ns: float) -> float:
    """The runoff in mm, without the film that is still on the ground at the end."""
    excess = excess_rain(storm.rain, storm.time_step, basin.soil.conductivity, ns / 1000)
    if not excess.any():
        return 0.0
    outlet = _last(route_water(basin, excess, storm.time_step))
    return float(outlet.discharge[:, -1].sum()) * storm.time_step / basin.area * 1000


def outflows(basin: Basin, storm: Storm, ns: float) -> tuple[Array, Array]:
    """At the outlet after each step: water in m³/s, and sediment in kg/s for each unit source."""
    excess = excess_rain(storm.rain, storm.time_step, basin.soil.conductivity, ns / 1000)
    waves = route_water(basin, excess, storm.time_step)
    outlet = _last(route_sediment(basin, waves, storm.rain * excess, storm.time_step))
    return outlet.wave.discharge[:, -1], outlet.outflow


def _last(items: Iterable[Item]) -> Item:
    """Keeps none of the others, so that a large basin needs no more memory than a small one."""
    return deque(items, maxlen=1)[0]
