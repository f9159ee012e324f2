"""A CREC-type daily model: a soil store, a quick store and groundwater, with 11 parameters.

It is a reconstruction, not the model of Cormary and Guilbot or Mello's 1987 variant of it. The
split of rain, evaporation and the outflows of the stores have the forms of the six-parameter CREC
in HOOPLA. Infiltration capacity, percolation, the delay and the role of each x are our choices.
Every store starts empty.
"""

import math
from typing import ClassVar

import numpy as np

from ..engine.arrays import Array
from ..engine.problem import Parameter
from .elementary import exp
from .kernels import is_wet, kernel, rain_on
from .runoff import RunoffModel

# Rows of the state, all in mm. The last two are water on its way to the outlet.
SOIL, QUICK, GROUND, DUE_TOMORROW, DUE_LATER = range(5)


def _parameter(name: str, low: float, high: float, start: float, unit: str, role: str) -> Parameter:
    return Parameter(name, low, high, start, unit=unit, meaning=role)


class Crec(RunoffModel):
    summary = "CREC-type (a reconstruction): daily runoff from three reservoirs."
    parameters = (
        _parameter("x1", 1e-4, 0.9999, 0.0331, "1/(mm day)", "quadratic outflow of quick store"),
        _parameter("x2", 1e-4, 0.9999, 0.5157, "1/day", "linear outflow of groundwater"),
        _parameter("x3", 1e-4, 0.9999, 0.0569, "", "odds that rain passes an empty soil"),
        _parameter("x4", 1e-4, 0.9999, 0.0569, "1/mm", "growth of those odds with soil water"),
        _parameter("x5", 1e-4, 50, 1, "mm/day", "largest percolation"),
        _parameter("x6", 1e-4, 50, 49.1637, "mm", "quick store at half that percolation"),
        _parameter("x7", 1e-4, 150, 0.3359, "mm", "soil water that scales evaporation"),
        _parameter("x8", 30, 200, 36.4554, "mm/day", "infiltration capacity of wet soil"),
        _parameter("x9", 30, 200, 30.5192, "mm/day", "extra capacity of dry soil"),
        _parameter("x10", 1e-4, 0.9999, 0.093, "", "share of flow that leaves the same day"),
        _parameter("x11", 1e-4, 0.9999, 0.6992, "", "share of the rest that leaves the next day"),
    )
    limits: ClassVar = (
        dict.fromkeys(("x1", "x3", "x4", "x5", "x8", "x9"), (0, math.inf))
        | dict.fromkeys(("x2", "x10", "x11"), (0, 1))
        | dict.fromkeys(("x6", "x7"), (1e-12, math.inf))
    )

    @classmethod
    def simulate(cls, parameters: Array, precip: Array, pet: Array, series: Array) -> None:
        _simulate(parameters, precip, pet, series)


@kernel
def _simulate(parameters: Array, precip: Array, pet: Array, series: Array) -> None:
    lanes = len(series)
    state, flow = np.zeros((DUE_LATER + 1, lanes)), np.empty(lanes)
    for day in range(len(precip)):
        flow[:] = 0.0
        if is_wet(precip, day, lanes):
            infiltrate(precip, day, parameters, state, flow)
        evaporate(pet[day], parameters[6], state[SOIL])
        drain(parameters, state, flow)
        for lane in range(lanes):
            series[lane, day] = flow[lane]


@kernel
def infiltrate(precip: Array, day: int, parameters: Array, state: Array, surface: Array) -> None:
    """The wetter the soil, the less rain it takes, and the more of that goes to the quick store."""
    x3, x4, x8, x9 = parameters[2], parameters[3], parameters[7], parameters[8]
    soil, quick = state[SOIL], state[QUICK]
    for lane in range(len(surface)):
        rain = rain_on(precip, day, lane)
        wetness = x3[lane] / (x3[lane] + exp(-x4[lane] * soil[lane]))
        taken = min(rain, x8[lane] + x9[lane] * (1 - wetness))
        soil[lane] += (1 - wetness) * taken
        quick[lane] += wetness * taken
        surface[lane] = rain - taken


@kernel
def evaporate(demand: float, x7: Array, soil: Array) -> None:
    for lane in range(len(soil)):
        soil[lane] -= min(soil[lane], demand * (1 - exp(-soil[lane] / x7[lane])))


@kernel
def drain(parameters: Array, state: Array, flow: Array) -> None:
    """`flow` comes in as the surface runoff, and leaves as the day's flow at the outlet."""
    x1, x2, x5, x6 = parameters[0], parameters[1], parameters[4], parameters[5]
    x10, x11 = parameters[9], parameters[10]
    quick, ground = state[QUICK], state[GROUND]
    due_tomorrow, due_later = state[DUE_TOMORROW], state[DUE_LATER]
    for lane in range(len(flow)):
        left = quick[lane] / (1 + x1[lane] * quick[lane])  # H less x1 H² / (1 + x1 H)
        percolation = min(left, x5[lane] * left / (left + x6[lane]))
        base_flow = x2[lane] * (ground[lane] + percolation)
        flow[lane] += quick[lane] - left + base_flow
        quick[lane] = left - percolation
        ground[lane] = (1 - x2[lane]) * (ground[lane] + percolation)
    for lane in range(len(flow)):
        delayed = (1 - x10[lane]) * flow[lane]
        flow[lane] = x10[lane] * flow[lane] + due_tomorrow[lane]
        due_tomorrow[lane] = x11[lane] * delayed + due_later[lane]
        due_later[lane] = (1 - x11[lane]) * delayed
