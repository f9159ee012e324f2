"""GR4J, the daily rainfall-runoff model of Perrin, Michel and Andréassian (2003).

It starts as airGR does: the production store 30% full, the routing store half full, and the unit
hydrographs empty.
"""

import math
from typing import ClassVar

import numpy as np

from ..engine.arrays import Array
from ..engine.parameters import Parameter
from .builtin import EVAPORATION, PRECIPITATION, SeriesModel
from .kernels import LANES, in_lanes, inlined, kernel

_LONGEST_TIME_BASE = 20.0
_DAYS_AT_ONCE = 64  # keeps the work arrays in the fastest cache


class Gr4j(SeriesModel):
    summary = "GR4J: daily runoff from two stores and two unit hydrographs."
    parameters = (
        Parameter("x1", 10, 3000, unit="mm", meaning="capacity of the production store"),
        Parameter("x2", -20, 10, unit="mm/day", meaning="groundwater exchange; negative is a loss"),
        Parameter("x3", 1, 1000, unit="mm", meaning="capacity of the routing store"),
        Parameter("x4", 0.5, 10, unit="days", meaning="time base of the unit hydrograph"),
    )
    inputs = (PRECIPITATION, EVAPORATION)
    limits: ClassVar = {"x1": (0, math.inf), "x3": (0, math.inf), "x4": (0.5, _LONGEST_TIME_BASE)}
    lanes = LANES

    def run_batch(self, points: Array) -> Array:
        precip, pet = self.columns["precip"], self.columns["pet"]
        return in_lanes(_simulate, points, len(precip), precip, pet)


@kernel
def _simulate(parameters: Array, precip: Array, pet: Array, series: Array) -> None:
    x1, x2, x3, x4 = parameters[0], parameters[1], parameters[2], parameters[3]
    lanes = len(x1)
    slow_weights, quick_weights = _unit_hydrographs(x4)
    memory = len(quick_weights) - 1
    production, routing = np.full(lanes, 0.3), 0.5 * x3
    # Row `memory + day` holds that day's effective rain, and the rows before it the days before.
    effective = np.zeros((memory + _DAYS_AT_ONCE, lanes))
    slow, flow = np.empty((_DAYS_AT_ONCE, lanes)), np.empty((_DAYS_AT_ONCE, lanes))
    for first in range(0, len(precip), _DAYS_AT_ONCE):
        days = min(_DAYS_AT_ONCE, len(precip) - first)
        _produce(precip[first : first + days], pet[first:], x1, production, effective[memory:])
        _convolve(effective, memory, slow_weights, slow)
        _convolve(effective, memory, quick_weights, flow)
        _route(days, x2, x3, routing, slow, flow)
        for lane in range(len(series)):
            for day in range(days):
                series[lane, first + day] = flow[day, lane]
        for row in range(memory):
            for lane in range(lanes):
                effective[row, lane] = effective[_DAYS_AT_ONCE + row, lane]
    for lane in range(len(series)):
        if not (x1[lane] > 0 and x3[lane] > 0 and 0 < x4[lane] <= _LONGEST_TIME_BASE):
            series[lane] = np.nan


@kernel
def _unit_hydrographs(x4: Array) -> tuple[Array, Array]:
    """Ordinates by day and lane, with the 90% and 10% shares of the two routes in them."""
    longest = 1.0
    for base in x4:
        if base > longest:
            longest = min(base, _LONGEST_TIME_BASE)
    slow = np.zeros((math.ceil(longest), len(x4)))
    quick = np.zeros((math.ceil(2 * longest), len(x4)))
    for lane in range(len(x4)):
        slow_before = quick_before = 0.0
        for day in range(len(quick)):
            time = (day + 1) / x4[lane]
            rising = _power_2_5(min(time, 1.0))
            both = 0.5 * rising if time <= 1 else 1 - 0.5 * _power_2_5(max(2 - time, 0.0))
            if day < len(slow):
                slow[day, lane] = 0.9 * (rising - slow_before)
            quick[day, lane] = 0.1 * (both - quick_before)
            slow_before, quick_before = rising, both
    return slow, quick


@kernel
def _produce(precip: Array, pet: Array, x1: Array, filling: Array, effective: Array) -> None:
    """The production store, kept as the share S / x1 that is full."""
    per_x1 = 1 / x1
    for day in range(len(precip)):
        net = precip[day] - pet[day]
        wet = 1.0 if net > 0 else 0.0
        for lane in range(len(x1)):
            f = filling[lane]
            above, below = _tanh_as_ratio(min(abs(net) * per_x1[lane], 13.0))
            room = wet * (1 - f * f) - (1 - wet) * f * (2 - f)
            change = room * above / (below + (wet * f + (1 - wet) * (1 - f)) * above)
            f = max(f + change, 0.0)
            left = f / _fourth_root_of_1_plus_4th_power(4 / 9 * f)
            filling[lane] = left
            effective[day, lane] = wet * (net - change * x1[lane]) + (f - left) * x1[lane]


@kernel
def _convolve(effective: Array, memory: int, weights: Array, delayed: Array) -> None:
    delayed[:] = 0.0
    for lag in range(len(weights)):
        earlier = effective[memory - lag :]
        for day in range(len(delayed)):
            for lane in range(delayed.shape[1]):
                delayed[day, lane] += weights[lag, lane] * earlier[day, lane]


@kernel
def _route(days: int, x2: Array, x3: Array, store: Array, slow: Array, flow: Array) -> None:
    """The routing store and the exchange. `flow` comes in as the quick route's share."""
    per_x3 = 1 / x3
    for day in range(days):
        for lane in range(len(x3)):
            share = store[lane] * per_x3[lane]
            exchange = x2[lane] * share * _power_2_5(share)
            level = max(store[lane] + slow[day, lane] + exchange, 0.0)
            left = level / _fourth_root_of_1_plus_4th_power(level * per_x3[lane])
            store[lane] = left
            flow[day, lane] = level - left + max(flow[day, lane] + exchange, 0.0)


@inlined
def _tanh_as_ratio(x: float) -> tuple[float, float]:
    """Lambert's continued fraction at x / 16, doubled four times: within 1e-13 up to 13."""
    y = x / 16
    square = y * y
    above = y * (135135 + square * (17325 + square * (378 + square)))
    below = 135135 + square * (62370 + square * (3150 + square * 28))
    for _ in range(4):
        above, below = 2 * above * below, below * below + above * above
    return above, below


@inlined
def _power_2_5(x: float) -> float:
    return x * x * math.sqrt(x)


@inlined
def _fourth_root_of_1_plus_4th_power(x: float) -> float:
    return math.sqrt(math.sqrt(1 + (x * x) * (x * x)))
