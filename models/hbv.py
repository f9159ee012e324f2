"""HBV, lumped, as Seibert and Vis (2012) describe it. It has its own snow.

The soil starts half full, the lower zone at 20 mm, and all else empty.
"""

import math
from typing import ClassVar

import numpy as np

from ..engine.arrays import Array
from ..engine.problem import Parameter
from .builtin import EVAPORATION, PRECIPITATION, TEMPERATURE, SeriesModel
from .elementary import power
from .kernels import kernel
from .runoff import LANES, in_lanes

_FIRST_LOWER_ZONE = 20.0  # mm
_LONGEST_ROUTING = 100  # days
_DRAINED = 1e-30  # mm. A store that only ever shrinks would at last slow the arithmetic.


class Hbv(SeriesModel):
    summary = "HBV: daily runoff from snow, a soil store and two zones of groundwater."
    parameters = (
        Parameter("tt", -2.5, 2.5, unit="°C", meaning="temperature below which it snows"),
        Parameter("cfmax", 0.5, 10, unit="mm/°C/day", meaning="degree-day melt factor"),
        Parameter("sfcf", 0.4, 1.6, meaning="correction of the snowfall"),
        Parameter("cfr", 0, 0.1, meaning="rate of refreezing, as a share of that of melt"),
        Parameter("cwh", 0, 0.2, meaning="water that the snow holds, as a share of it"),
        Parameter("fc", 50, 700, unit="mm", meaning="capacity of the soil"),
        Parameter("lp", 0.3, 1, meaning="share of fc above which evaporation is potential"),
        Parameter("beta", 1, 6, meaning="shape of the recharge's rise with the soil's moisture"),
        Parameter("perc", 0, 6, unit="mm/day", meaning="most percolation to the lower zone"),
        Parameter("uzl", 0, 100, unit="mm", meaning="level of the upper zone's quick outlet"),
        Parameter("k0", 0.05, 0.9, unit="1/day", meaning="recession of the quick outlet"),
        Parameter("k1", 0.01, 0.5, unit="1/day", meaning="recession of the upper zone"),
        Parameter("k2", 0.001, 0.15, unit="1/day", meaning="recession of the lower zone"),
        Parameter("maxbas", 1, 7, unit="days", meaning="base of the triangular routing"),
    )
    inputs = PRECIPITATION, EVAPORATION, TEMPERATURE
    lanes = LANES
    limits: ClassVar = (
        dict.fromkeys(("cfmax", "sfcf", "cfr", "cwh", "beta", "perc", "uzl"), (0.0, math.inf))
        | dict.fromkeys(("lp", "k0", "k1", "k2"), (0.0, 1.0))
        | {"fc": (1e-6, math.inf), "maxbas": (1.0, _LONGEST_ROUTING)}
    )

    def run_batch(self, points: Array) -> Array:
        return in_lanes(_simulate, points, len(self.columns["temp"]), *self.columns.values())


def _simulate(parameters: Array, precip: Array, pet: Array, temp: Array, series: Array) -> None:
    base = np.where(parameters[13] <= _LONGEST_ROUTING, np.maximum(parameters[13], 1), 1)
    times = np.minimum(np.arange(math.ceil(base.max()) + 1)[:, np.newaxis] / base, 1)
    areas = np.where(times < 0.5, 2 * times**2, 1 - 2 * (1 - times) ** 2)  # under the triangle
    _run(parameters, precip, pet, temp, np.diff(areas, axis=0), series)
    series[base != parameters[13]] = np.nan


@kernel
def _run(x: Array, precip: Array, pet: Array, temp: Array, weights: Array, series: Array) -> None:
    """Short loops over the lanes, since a long one does not compile to vector instructions."""
    lanes, lags = len(series), len(weights)
    pack, liquid, upper = np.zeros(lanes), np.zeros(lanes), np.zeros(lanes)
    soil, lower = x[5] / 2, np.full(lanes, _FIRST_LOWER_ZONE)
    water, coming = np.empty(lanes), np.zeros((lags, lanes))
    for day in range(len(precip)):
        _snow(x, precip[day], temp[day], pack, liquid, water)
        _soak(x, pet[day], soil, water)
        _drain(x, upper, lower, water)
        for lag in range(lags):
            due = (day + lag) % lags
            for lane in range(lanes):
                coming[due, lane] += weights[lag, lane] * water[lane]
        for lane in range(lanes):
            series[lane, day], coming[day % lags, lane] = coming[day % lags, lane], 0.0


@kernel
def _snow(x: Array, fall: float, air: float, pack: Array, liquid: Array, water: Array) -> None:
    """`water` becomes what leaves the snow."""
    for lane in range(len(pack)):
        tt, cfmax, sfcf, cfr, cwh = x[0, lane], x[1, lane], x[2, lane], x[3, lane], x[4, lane]
        frozen = min(liquid[lane], cfr * cfmax * (tt - air))
        melted = min(pack[lane], cfmax * (air - tt))
        depth = pack[lane] + (sfcf * fall + frozen if air < tt else -melted)
        free = liquid[lane] + (-frozen if air < tt else melted + fall)
        water[lane] = max(free - cwh * depth, 0.0)
        pack[lane], liquid[lane] = depth, free - water[lane]


@kernel
def _soak(x: Array, demand: float, soil: Array, water: Array) -> None:
    """`water` becomes the recharge."""
    for lane in range(len(soil)):
        fc, lp, beta = x[5, lane], x[6, lane], x[7, lane]
        moist = min(soil[lane] + water[lane] * (1 - power(soil[lane] / fc, beta)), fc)
        water[lane] = max(water[lane] - (moist - soil[lane]), 0.0)
        soil[lane] = max(moist - demand * min(moist / (lp * fc + _DRAINED), 1.0), _DRAINED)


@kernel
def _drain(x: Array, upper: Array, lower: Array, water: Array) -> None:
    """`water` becomes the runoff."""
    for lane in range(len(upper)):
        perc, uzl, k0, k1, k2 = x[8, lane], x[9, lane], x[10, lane], x[11, lane], x[12, lane]
        down = min(perc, upper[lane] + water[lane])
        high, low = upper[lane] + water[lane] - down, lower[lane] + down
        quick = min(k0 * max(high - uzl, 0.0) + k1 * high, high)
        water[lane] = quick + k2 * low
        upper[lane], lower[lane] = max(high - quick, _DRAINED), max(low - k2 * low, _DRAINED)
