"""HYMOD: a probability-distributed soil store that feeds one slow tank and three quick ones.

This is the five-parameter form that SPOTPY ships: every store starts empty, evaporation comes
after the day's rain, and water passes through all three quick tanks on the same day.
"""

import math
from typing import ClassVar

import numpy as np

from ..engine.arrays import Array
from ..engine.problem import Parameter
from .elementary import power
from .kernels import is_wet, kernel, rain_on
from .runoff import RunoffModel

_QUICK_TANKS = 3


class Hymod(RunoffModel):
    summary = "HYMOD: daily runoff from a soil store, one slow tank and three quick ones."
    parameters = (
        Parameter("cmax", 1, 500, unit="mm", meaning="largest storage capacity of any point"),
        Parameter("b", 0.1, 2, meaning="shape of the distribution of capacities"),
        Parameter("alpha", 0.1, 0.99, meaning="share of excess rain sent to the quick tanks"),
        Parameter("ks", 0.001, 0.1, unit="1/day", meaning="share of the slow tank released"),
        Parameter("kq", 0.1, 0.99, unit="1/day", meaning="share of each quick tank released"),
    )
    limits: ClassVar = {
        "cmax": (1e-6, math.inf),
        "b": (0, math.inf),
        "alpha": (0, 1),
        "ks": (0, 1),
        "kq": (0, 1),
    }

    @classmethod
    def simulate(cls, parameters: Array, precip: Array, pet: Array, series: Array) -> None:
        _simulate(parameters, precip, pet, series)


@kernel
def _simulate(parameters: Array, precip: Array, pet: Array, series: Array) -> None:
    cmax, b, alpha = parameters[0], parameters[1], parameters[2]
    ks, kq = parameters[3], parameters[4]
    lanes = len(series)
    filling = np.zeros(lanes)  # of the soil store: S / Smax, where Smax = cmax / (b + 1)
    slow, quick = np.zeros(lanes), np.zeros((_QUICK_TANKS, lanes))
    excess, flow, work = np.zeros(lanes), np.empty(lanes), np.empty(lanes)
    for day in range(len(precip)):
        if is_wet(precip, day, lanes):
            _soak(precip, day, cmax, b, filling, excess, work)
        for lane in range(lanes):
            filling[lane] *= max(1 - pet[day] * (b[lane] + 1) / cmax[lane], 0.0)
            passed = alpha[lane] * excess[lane]
            for tank in range(_QUICK_TANKS):
                level = quick[tank, lane] + passed
                passed = kq[lane] * level
                quick[tank, lane] = level - passed
            level = slow[lane] + (1 - alpha[lane]) * excess[lane]
            slow[lane] = level - ks[lane] * level
            flow[lane] = ks[lane] * level + passed
            excess[lane] = 0.0
        for lane in range(lanes):
            series[lane, day] = flow[lane]


@kernel
def _soak(
    precip: Array, day: int, cmax: Array, b: Array, filling: Array, excess: Array, room: Array
) -> None:
    """Rain raises the level up to which all points are full. What the soil cannot keep is excess.

    `room` is the share of cmax above that level. Two short loops pipeline better than one long.
    """
    for lane in range(len(filling)):
        rain = rain_on(precip, day, lane)
        room[lane] = power(1 - filling[lane], 1 / (b[lane] + 1)) - rain / cmax[lane]
    for lane in range(len(filling)):
        rain, filled = rain_on(precip, day, lane), 1 - power(room[lane], b[lane] + 1)
        filled = filled if rain > 0 else filling[lane]
        kept = (filled - filling[lane]) * cmax[lane] / (b[lane] + 1)
        filling[lane] = filled
        excess[lane] = max(rain - kept, 0.0)
