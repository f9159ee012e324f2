"""GR4J (Perrin, Michel and Andréassian 2003), and the two relatives that share its parts: GR6J
(Pushpalatha and others 2011) and the hourly GR4H (Mathevet 2005).

They start as airGR's do: the production store 30% full, the routing store half full, and the
exponential store and the unit hydrographs empty.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar

import numpy as np

from ..engine.arrays import Array
from ..engine.problem import Parameter
from .runoff import LANES, RunoffModel
from .vectors import Code, Kernel, Lanes, Ring, multiply_add, where

_LONGEST_DAYS, _LONGEST_HOURS = 20.0, 480.0  # of the time base
_FEW_LANES, _HOURS_AT_ONCE = 4, 2
_RATIONAL_UP_TO = 0.75
_X1, _X2, _X3, _X4 = (
    Parameter("x1", 10, 3000, unit="mm", meaning="capacity of the production store"),
    Parameter("x2", -20, 10, unit="mm/day", meaning="groundwater exchange; negative is a loss"),
    Parameter("x3", 1, 1000, unit="mm", meaning="capacity of the routing store"),
    Parameter("x4", 0.5, 10, unit="days", meaning="time base of the unit hydrograph"),
)


class Gr4j(RunoffModel):
    summary = "GR4J: daily runoff from two stores and two unit hydrographs."
    parameters: ClassVar[tuple[Parameter, ...]] = _X1, _X2, _X3, _X4
    limits: ClassVar = {"x1": (0, math.inf), "x3": (0, math.inf), "x4": (0.5, _LONGEST_DAYS)}

    @classmethod
    def simulate(cls, parameters: Array, precip: Array, pet: Array, series: Array) -> None:
        lanes, steps = series.shape
        assert len(precip) == len(pet) == steps > 0
        most = cls.limits["x4"][1]
        bases = [x4 for x4 in parameters[3].tolist() if 0 < x4 <= most] or [1]
        width = _FEW_LANES if lanes <= _FEW_LANES else LANES
        kernel = _kernel(width, precip.ndim == 1, cls.step == "hour", "x6" in cls.limits)
        arrays = [np.ascontiguousarray(each, float) for each in (parameters, precip, pet)]
        kernel(lanes, [*arrays, series], steps, math.ceil(2 * max(bases)), math.floor(min(bases)))


class Gr6j(Gr4j):
    summary = "GR6J: GR4J with an exponential store and a two-way exchange, for low flows."
    parameters = (
        _X1,
        replace(_X2, low=-5, high=5, meaning="rate of the exchange with groundwater"),
        _X3,
        _X4,
        Parameter("x5", -2, 2, meaning="filling of the routing store at which the exchange turns"),
        Parameter("x6", 0.1, 100, unit="mm", meaning="scale of the exponential store"),
    )
    limits: ClassVar = Gr4j.limits | {"x6": (0, math.inf)}


class Gr4h(Gr4j):
    summary = "GR4H: GR4J for hourly runoff."
    parameters = _X1, replace(_X2, unit="mm/h"), _X3, replace(_X4, high=96, unit="hours")
    inputs = tuple(replace(each, unit="mm/h") for each in Gr4j.inputs)
    step, unit, takes_snow = "hour", "mm/h", False
    limits: ClassVar = Gr4j.limits | {"x4": (0.5, _LONGEST_HOURS)}

    def run_batch(self, points: Array) -> Array:
        """The longest time base in the lanes sets the cost of all, so like ones go together."""
        order = np.argsort(points[:, 3])
        return super().run_batch(points[order])[np.argsort(order)]


@cache
def _kernel(width: int, rain_is_shared: bool, is_hourly: bool, is_gr6j: bool) -> Kernel:
    """All lanes share a column of rain, unless snow has given each its own."""
    choices = {"rain_is_shared": rain_is_shared, "is_hourly": is_hourly, "is_gr6j": is_gr6j}
    return Kernel(_write, width, arrays=4, counts=3, **choices)


def _write(
    code: Code, *arguments: Any, rain_is_shared: bool, is_hourly: bool, is_gr6j: bool
) -> None:
    """One loop over the steps, so that the processor works on all the stores at once."""
    parameters, precip, pet, series, steps, lags, rise = arguments
    x1, x2, x3, x4, *more = (code.row(parameters, index) for index in range(6 if is_gr6j else 4))
    longest = _LONGEST_HOURS if is_hourly else _LONGEST_DAYS
    valid = (x1 > 0) & (x3 > 0) & (x4 > 0) & (x4 <= longest)
    per_x1, per_x3 = 1 / x1, 1 / x3
    if is_gr6j:
        x5, x6 = more
        valid, per_x6 = valid & (x6 > 0), 1 / x6
    slow_ordinates, quick_ordinates, effective = (
        Ring(code, 1 << int(2 * longest).bit_length()) for _ in range(3)
    )
    write_flow = code.columns(series, steps)

    def add_ordinates(lag: Any, slow_before: Lanes, quick_before: Lanes) -> tuple[Lanes, Lanes]:
        """Of the slow route and the quick one, with their 90% and 10% shares."""
        time, power = (code.counted(lag) + 1) / x4, _power_1_25 if is_hourly else _power_2_5
        rising = power(time.at_most(1))
        both = where(time <= 1, 0.5 * rising, 1 - 0.5 * power((2 - time).at_least(0)))
        if is_hourly:  # until x4 the quick route is 1/18 of the slow one, so only the rest is kept
            both = both - 0.5 * rising
        slow_ordinates.put(lag, 0.9 * (rising - slow_before))
        quick_ordinates.put(lag, 0.1 * (both - quick_before))
        return rising, both

    def advance(turn: Any, filling: Lanes, store: Lanes, *deep: Lanes) -> tuple[Lanes, ...]:
        def spread(ordinates: Ring, end: Any, first: Any = None) -> list[Lanes]:
            def add_lag(lag: Any, *sums: Lanes) -> list[Lanes]:
                rains = (effective.get(step, back=lag) for step in block)
                return list(map(multiply_add, [ordinates.get(lag)] * together, rains, sums))

            return code.repeat(end, add_lag, *[0.0] * together, first=first)

        block, flows = code.block(turn, together), []
        rows = [code.before(step, steps) for step in block]
        for step, row in zip(block, rows, strict=True):
            net = (code.shared if rain_is_shared else code.row)(precip, row) - code.shared(pet, row)
            filling, rain = _produce(filling, x1, net, per_x1, 21 if is_hourly else 9)
            effective.put(step, rain)
        slows = spread(slow_ordinates, code.blocks(lags, 2))
        quicks = spread(quick_ordinates, lags, rise if is_hourly else None)
        for slow, rest in zip(slows, quicks, strict=True):
            share, quick = store * per_x3, multiply_add(slow, 1 / 18, rest) if is_hourly else rest
            if is_gr6j:
                exchange = x2 * (share - x5)
                level = deep[0] + 0.4 * slow + exchange
                store, flow = _route(store, exchange, per_x3, 0.6 * slow, quick)
                base = x6 * _softplus(level * per_x6)
                flow, deep = flow + base, (level - base,)
            else:
                store, flow = _route(store, x2 * share * _power_2_5(share), per_x3, slow, quick)
            flows.append(where(valid, flow, math.nan))
        for row, flow in zip(rows[::-1], flows[::-1], strict=True):  # the last row's own comes last
            write_flow(row, flow)
        return filling, store, *deep

    # Long unit hydrographs do not fit the nearest cache, so each reading serves several steps.
    together = _HOURS_AT_ONCE if is_hourly else 1
    code.repeat(lags, add_ordinates, 0.0, 0.0)
    code.repeat(code.blocks(steps, together), advance, 0.3, 0.5 * x3, *[0.0] * is_gr6j)


def _produce(f: Lanes, x1: Lanes, net: Lanes, per_x1: Lanes, seal: int) -> tuple[Lanes, Lanes]:
    """The production store's filling S / x1 after a step, and the effective rain.

    With w = tanh(|net| / x1), the paper's equations come to (f + w) / (1 + f w) on a wet step, and
    to f (1 − w) / (1 + (1 − f) w) on a dry one.
    """
    wet, (above, below) = net > 0, _tanh_as_ratio(abs(net) * per_x1)
    filled = multiply_add(f, below, where(wet, above, -f * above)) / multiply_add(
        where(wet, f, 1 - f), above, below
    )
    left = filled - _percolation(filled, seal)
    return left, multiply_add(where(wet, f, filled) - left, x1, net.at_least(0))


def _percolation(f: Lanes, seal: int) -> Lanes:
    """f (1 − (1 + z)^(−1/4)) with z = (4 f / seal)⁴ ≤ 0.04, by its series: within 2e-14."""
    z = (f * f) * (f * f) * (256 / seal**4)
    terms = [0.25, -5 / 32, 15 / 2**7, -195 / 2**11]
    terms += [663 / 2**13, -4641 / 2**16, 16575 / 2**18, -480675 / 2**23]
    return f * z * _polynomial(z, terms)


def _route(
    store: Lanes, exchange: Lanes, per_x3: Lanes, slow: Lanes, quick: Lanes
) -> tuple[Lanes, Lanes]:
    """The routing store after a step, and the flow."""
    level = (store + slow + exchange).at_least(0)
    square = (level * per_x3) * (level * per_x3)
    left = level / multiply_add(square, square, 1.0).sqrt().sqrt()
    return left, level - left + (quick + exchange).at_least(0)


def _tanh_as_ratio(x: Lanes) -> tuple[Lanes, Lanes]:
    """Lambert's continued fraction, within 1e-13. A rare storm needs the library's tanh."""
    square, steep = x * x, x > _RATIONAL_UP_TO
    above = x * multiply_add(square, multiply_add(square, 378 + square, 17325.0), 135135.0)
    below = multiply_add(square, multiply_add(square, 28.0, 3150.0), 62370.0)
    above = above.patched(steep, lambda: x.at_most(13).by_library("tanh"))
    return above, where(steep, 1.0, multiply_add(square, below, 135135.0))


def _softplus(x: Lanes) -> Lanes:
    """ln(1 + eˣ). As in airGR, x counts for at most 33, and beyond ±7 the first term serves."""
    size = abs(x).at_most(33)
    small = _polynomial(size * (-1 / 64), [1 / math.factorial(n) for n in range(14)])
    for _ in range(6):
        small = small * small
    ratio = small / (2 + small)
    logarithm = ratio * _polynomial(ratio * ratio, [2 / n for n in range(1, 28, 2)])
    return x.at_least(0) + where(size > 7, small, logarithm)


def _polynomial(x: Lanes, terms: Sequence[Lanes | float]) -> Lanes:
    """By Estrin's scheme, whose products need not wait for each other."""
    pairs = [multiply_add(x, b, a) for a, b in zip(terms[::2], terms[1::2], strict=False)]
    return _polynomial(x * x, [*pairs, *terms[2 * len(pairs) :]]) if terms[2:] else pairs[0]


def _power_1_25(x: Lanes) -> Lanes:
    return x * x.sqrt().sqrt()


def _power_2_5(x: Lanes) -> Lanes:
    return x * x * x.sqrt()
