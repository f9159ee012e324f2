"""GR4J, the daily rainfall-runoff model of Perrin, Michel and Andréassian (2003).

It starts as airGR does: the production store 30% full, the routing store half full, and the unit
hydrographs empty.
"""

import math
from functools import cache
from typing import Any, ClassVar

import numpy as np

from ..engine.arrays import Array
from ..engine.problem import Parameter
from .runoff import LANES, RunoffModel
from .vectors import Code, Kernel, Lanes, Ring, multiply_add, where

_LONGEST_TIME_BASE = 20.0
_MEMORY = 64  # days: twice that, and more
_FEW_LANES = 4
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
        lanes, days = series.shape
        assert len(precip) == len(pet) == days > 0
        longest = max((x4 for x4 in parameters[3].tolist() if x4 <= _LONGEST_TIME_BASE), default=1)
        kernel = _kernel(_FEW_LANES if lanes <= _FEW_LANES else LANES, precip.ndim == 1)
        arrays = [np.ascontiguousarray(each, float) for each in (parameters, precip, pet)]
        kernel(lanes, [*arrays, series], days, math.ceil(2 * max(longest, 0.5)))


@cache
def _kernel(width: int, rain_is_shared: bool) -> Kernel:
    """All lanes share a column of rain, unless snow has given each its own."""
    return Kernel(_write, width, arrays=4, counts=2, rain_is_shared=rain_is_shared)


def _write(code: Code, *arguments: Any, rain_is_shared: bool) -> None:
    """One loop over the days, so that the processor works on both stores at once."""
    parameters, precip, pet, series, days, lags = arguments
    x1, x2, x3, x4 = (code.row(parameters, index) for index in range(4))
    valid = (x1 > 0) & (x3 > 0) & (x4 > 0) & (x4 <= _LONGEST_TIME_BASE)
    per_x1, per_x3 = 1 / x1, 1 / x3
    slow_ordinates, quick_ordinates = _unit_hydrographs(code, x4, lags)
    effective, write_flow = Ring(code, _MEMORY), code.columns(series, days)

    def advance(day: Any, filling: Lanes, store: Lanes) -> tuple[Lanes, Lanes]:
        def add_lag(lag: Any, slow: Lanes, quick: Lanes) -> tuple[Lanes, Lanes]:
            rain = effective.get(day, back=lag)
            return (
                multiply_add(slow_ordinates.get(lag), rain, slow),
                multiply_add(quick_ordinates.get(lag), rain, quick),
            )

        net = (code.shared if rain_is_shared else code.row)(precip, day) - code.shared(pet, day)
        filling, rain = _produce(filling, x1, net, *_tanh_as_ratio(abs(net) * per_x1))
        effective.put(day, rain)
        store, flow = _route(store, x2, per_x3, *code.repeat(lags, add_lag, 0.0, 0.0))
        write_flow(day, where(valid, flow, math.nan))
        return filling, store

    code.repeat(days, advance, 0.3, 0.5 * x3)


def _unit_hydrographs(code: Code, x4: Lanes, lags: Any) -> tuple[Ring, Ring]:
    """Of the slow route and the quick one, with their 90% and 10% shares."""
    slow, quick = Ring(code, _MEMORY), Ring(code, _MEMORY)

    def add_ordinates(lag: Any, slow_before: Lanes, quick_before: Lanes) -> tuple[Lanes, Lanes]:
        time = (code.counted(lag) + 1) / x4
        rising = _power_2_5(time.at_most(1))
        both = where(time <= 1, 0.5 * rising, 1 - 0.5 * _power_2_5((2 - time).at_least(0)))
        slow.put(lag, 0.9 * (rising - slow_before))
        quick.put(lag, 0.1 * (both - quick_before))
        return rising, both

    code.repeat(lags, add_ordinates, 0.0, 0.0)
    return slow, quick


def _produce(f: Lanes, x1: Lanes, net: Lanes, above: Lanes, below: Lanes) -> tuple[Lanes, Lanes]:
    """The production store's filling S / x1 after a day, and the effective rain.

    With w = above / below, the paper's steps come to (f + w) / (1 + f w) on a wet day, and to
    f (1 − w) / (1 + (1 − f) w) on a dry one.
    """
    wet = net > 0
    filled = multiply_add(f, below, where(wet, above, -f * above)) / multiply_add(
        where(wet, f, 1 - f), above, below
    )
    left = filled - _percolation(filled)
    return left, multiply_add(where(wet, f, filled) - left, x1, net.at_least(0))


def _percolation(f: Lanes) -> Lanes:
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


def _route(
    store: Lanes, x2: Lanes, per_x3: Lanes, slow: Lanes, quick: Lanes
) -> tuple[Lanes, Lanes]:
    """The routing store after a day, and the flow."""
    share = store * per_x3
    exchange = x2 * share * _power_2_5(share)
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


def _power_2_5(x: Lanes) -> Lanes:
    return x * x * x.sqrt()
