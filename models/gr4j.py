"""GR4J, the daily rainfall-runoff model of Perrin, Michel and Andréassian (2003).

It starts as airGR does: the production store 30% full, the routing store half full, and the unit
hydrographs empty.
"""

import math
from typing import ClassVar

import numpy as np

from ..engine.arrays import Array, IntArray
from ..engine.problem.parameters import Parameter
from .kernels import RunoffModel, inlined, kernel, multiply_add, rain_on

_LONGEST_TIME_BASE = 20.0
_MEMORY = 40  # days: twice that
_DAYS_AT_ONCE = 128  # keeps the work arrays in the processor's cache
_RATIONAL_UP_TO = 0.75


class Gr4j(RunoffModel):
    summary = "GR4J: daily runoff from two stores and two unit hydrographs."
    parameters = (
        Parameter("x1", 10, 3000, unit="mm", meaning="capacity of the production store"),
        Parameter("x2", -20, 10, unit="mm/day", meaning="groundwater exchange; negative is a loss"),
        Parameter("x3", 1, 1000, unit="mm", meaning="capacity of the routing store"),
        Parameter("x4", 0.5, 10, unit="days", meaning="time base of the unit hydrograph"),
    )
    limits: ClassVar = {"x1": (0, math.inf), "x3": (0, math.inf), "x4": (0.5, _LONGEST_TIME_BASE)}

    @staticmethod
    def simulate(parameters: Array, precip: Array, pet: Array, series: Array) -> None:
        _simulate(parameters, precip, pet, series)


@kernel
def _simulate(parameters: Array, precip: Array, pet: Array, series: Array) -> None:
    """The stores advance all lanes a day at a time; the delays, all days a lane at a time."""
    x1, x2, x3, x4 = parameters[0], parameters[1], parameters[2], parameters[3]
    lanes = len(x1)
    production, routing = np.empty(lanes), np.empty(lanes)
    ordinates, spans = np.zeros((lanes, 2, _MEMORY)), np.empty((lanes, 2), np.int64)
    for lane in range(lanes):
        production[lane], routing[lane] = 0.3, 0.5 * x3[lane]
        _unit_hydrographs(x4[lane], ordinates[lane], spans[lane])
    # A lane's effective rain on the days before this stretch, and then on the days in it.
    effective = np.zeros((lanes, _MEMORY + _DAYS_AT_ONCE))
    routes, delayed = np.zeros((2, _DAYS_AT_ONCE, lanes)), np.empty(_DAYS_AT_ONCE)
    for first in range(0, len(precip), _DAYS_AT_ONCE):
        days = min(_DAYS_AT_ONCE, len(precip) - first)
        _produce(precip[first : first + days], pet[first:], x1, production, routes[0])
        for lane in range(lanes):
            rain = effective[lane]
            for day in range(_MEMORY):
                rain[day] = rain[_DAYS_AT_ONCE + day]
            for day in range(days):
                rain[_MEMORY + day] = routes[0, day, lane]
            for route in range(2):
                _convolve(rain, ordinates[lane, route], spans[lane, route], delayed)
                for day in range(days):
                    routes[route, day, lane] = delayed[day]
        _route(days, x2, x3, routing, routes[0], routes[1])
        for lane in range(lanes):
            valid = x1[lane] > 0 and x3[lane] > 0 and 0 < x4[lane] <= _LONGEST_TIME_BASE
            flow = series[lane, first:]
            for day in range(days):
                flow[day] = routes[1, day, lane] if valid else math.nan


@inlined
def _unit_hydrographs(x4: float, ordinates: Array, spans: IntArray) -> None:
    """Of the slow route and the quick one, with their 90% and 10% shares, and their lengths."""
    slow_before = quick_before = 0.0
    spans[0] = spans[1] = 1
    for day in range(_MEMORY):
        time = (day + 1) / x4
        rising = _power_2_5(min(time, 1.0))
        both = 0.5 * rising if time <= 1 else 1 - 0.5 * _power_2_5(max(2 - time, 0.0))
        ordinates[0, day] = 0.9 * (rising - slow_before)
        ordinates[1, day] = 0.1 * (both - quick_before)
        if day < _MEMORY - 1:
            spans[0] += time < 1
            spans[1] += time < 2
        slow_before, quick_before = rising, both


@kernel
def _produce(precip: Array, pet: Array, x1: Array, filling: Array, effective: Array) -> None:
    """The production store, kept as the share S / x1 that is full."""
    per_x1, steepest = np.empty(len(x1)), 0.0
    for lane in range(len(x1)):
        per_x1[lane] = 1 / x1[lane]
        if per_x1[lane] > steepest:
            steepest = per_x1[lane]
    for day in range(len(precip)):
        demand, steep = pet[day], False
        if precip.ndim == 1:
            steep = abs(rain_on(precip, day, 0) - demand) * steepest > _RATIONAL_UP_TO
        else:
            for lane in range(len(x1)):
                steep |= abs(rain_on(precip, day, lane) - demand) * per_x1[lane] > _RATIONAL_UP_TO
        if not steep:
            shared = rain_on(precip, day, 0)
            for lane in range(len(x1)):
                net = (shared if precip.ndim == 1 else rain_on(precip, day, lane)) - demand
                above, below = _tanh_as_ratio(abs(net) * per_x1[lane])
                filling[lane], effective[day, lane] = _fill(
                    filling[lane], x1[lane], net, above, below
                )
            continue
        # A rare storm, for which some lane needs the library's tanh: this loop is not vectorised.
        for lane in range(len(x1)):
            net = rain_on(precip, day, lane) - demand
            share = abs(net) * per_x1[lane]
            above, below = _tanh_as_ratio(share)
            if share > _RATIONAL_UP_TO:
                above, below = math.tanh(min(share, 13.0)), 1.0
            filling[lane], effective[day, lane] = _fill(filling[lane], x1[lane], net, above, below)


@inlined
def _fill(f: float, x1: float, net: float, above: float, below: float) -> tuple[float, float]:
    """The filling after a day, and the effective rain.

    With w = above / below, the paper's steps come to (f + w) / (1 + f w) on a wet day, and to
    f (1 − w) / (1 + (1 − f) w) on a dry one.
    """
    wet = net > 0
    filled = multiply_add(f, below, above if wet else -f * above) / multiply_add(
        f if wet else 1 - f, above, below
    )
    left = filled - _percolation(filled)
    return left, multiply_add((f if wet else filled) - left, x1, max(net, 0.0))


@inlined
def _percolation(f: float) -> float:
    """f (1 − (1 + z)^(−1/4)) with z = (4 f / 9)⁴ ≤ 0.04, by its series: within 2e-14."""
    z = (f * f) * (f * f) * (256 / 6561)
    z2 = z * z
    first = multiply_add(
        z2, multiply_add(z, -195 / 2**11, 15 / 2**7), multiply_add(z, -5 / 32, 0.25)
    )
    rest = multiply_add(
        z2,
        multiply_add(z, -480675 / 2**23, 16575 / 2**18),
        multiply_add(z, -4641 / 2**16, 663 / 2**13),
    )
    return f * z * multiply_add(z2 * z2, rest, first)


@kernel
def _convolve(rain: Array, ordinates: Array, span: int, delayed: Array) -> None:
    """Four lags to a pass, since a pass costs more in memory than in arithmetic."""
    for day in range(len(delayed)):
        delayed[day] = 0.0
    for lag in range(0, span, 4):
        a, b, c, d = ordinates[lag], ordinates[lag + 1], ordinates[lag + 2], ordinates[lag + 3]
        earlier = rain[_MEMORY - lag - 3 :]
        for day in range(len(delayed)):
            total = multiply_add(a, earlier[day + 3], delayed[day])
            total = multiply_add(b, earlier[day + 2], total)
            total = multiply_add(c, earlier[day + 1], total)
            delayed[day] = multiply_add(d, earlier[day], total)


@kernel
def _route(days: int, x2: Array, x3: Array, store: Array, slow: Array, flow: Array) -> None:
    """The routing store and the exchange. `flow` comes in as the quick route's share."""
    per_x3 = np.empty(len(x3))
    for lane in range(len(x3)):
        per_x3[lane] = 1 / x3[lane]
    for day in range(days):
        for lane in range(len(x3)):
            share = store[lane] * per_x3[lane]
            exchange = x2[lane] * share * _power_2_5(share)
            level = max(store[lane] + slow[day, lane] + exchange, 0.0)
            square = (level * per_x3[lane]) * (level * per_x3[lane])
            left = level / math.sqrt(math.sqrt(multiply_add(square, square, 1.0)))
            store[lane] = left
            flow[day, lane] = level - left + max(flow[day, lane] + exchange, 0.0)


@inlined
def _tanh_as_ratio(x: float) -> tuple[float, float]:
    """Lambert's continued fraction: within 1e-13 up to _RATIONAL_UP_TO."""
    square = x * x
    above = x * multiply_add(square, multiply_add(square, 378 + square, 17325.0), 135135.0)
    below = multiply_add(square, multiply_add(square, 28.0, 3150.0), 62370.0)
    return above, multiply_add(square, below, 135135.0)


@inlined
def _power_2_5(x: float) -> float:
    return x * x * math.sqrt(x)
