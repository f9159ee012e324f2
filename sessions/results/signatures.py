"""Hydrological signatures of the observed and the simulated runoff, over the same rows."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Array, BoolArray, IntArray
from ...engine.problem import Observations

_FEWEST_ROWS = 12
_FILTER, _REFLECTED = 0.925, 30
_FEWEST_DAYS_A_YEAR = 292  # four in five
_SAME_FLOOD = 3  # days
_YEAR = 365.25

#: Each signature's label, and its definition with its source.
DEFINITIONS = {
    "mean": ("mean flow", ""),
    "runoff_ratio": ("runoff ratio", "runoff over precipitation (Yadav and others 2007)"),
    "high_flow": ("high flow", "exceeded 5% of the time (Addor and others 2017)"),
    "low_flow": ("low flow", "exceeded 95% of the time (Addor and others 2017)"),
    "duration_slope": (
        "duration curve's slope",
        "of ln(flow), from 33% to 66% exceedance (Sawicz and others 2011)",
    ),
    "baseflow_index": (
        "baseflow index",
        "by three passes of the Lyne-Hollick filter at 0.925 (Ladson and others 2013)",
    ),
    "peak_size": ("yearly peak", "the mean of the yearly maxima (Richter and others 1996)"),
    "peak_day": ("day of the yearly peak", "their circular mean, from 1 January (Burn 1997)"),
    "peak_lag": (
        "lag of the yearly peak",
        "how much later the simulated one comes, within 3 days (after Kratzert and others 2021)",
    ),
}


class Signature(NamedTuple):
    series: str
    signature: str
    period: str
    observed: float
    simulated: float
    unit: str


def signatures_of(observations: Observations, simulated: Array) -> list[Signature]:
    """For each series of runoff. Those that need dates, rain or daily rows are left out without."""
    found = []
    for rows, one in observations.split():
        both = np.array([one.values, simulated[rows]])
        for period, scored in scored_periods(one).items() if one.is_runoff else ():
            for name, (first, second), unit in _of_period(one, both, scored):
                found.append(Signature(one.name, name, period, float(first), float(second), unit))
    return found


def scored_periods(one: Observations) -> dict[str, BoolArray]:
    periods = {"calibration": one.calibration, "validation": one.validation}
    return {name: rows for name, rows in periods.items() if rows.sum() >= _FEWEST_ROWS}


def regime_of(one: Observations, both: Array, scored: BoolArray) -> Array | None:
    """The mean in each month of the year (Pardé 1933), for each row of `both`."""
    if not one.dates:
        return None
    months = _days(one)[scored].astype("M8[D]").astype("M8[M]").astype(np.int64) % 12
    if len(set(months.tolist())) < 6:  # it is of one season, or of yearly values
        return None
    with np.errstate(all="ignore"):
        sums = np.array([np.bincount(months, values[scored], 12) for values in both])
        return np.asarray(sums / np.bincount(months, minlength=12))


def _of_period(
    one: Observations, both: Array, scored: BoolArray
) -> Iterator[tuple[str, Array, str]]:
    flows = both[:, scored]
    yield "mean", flows.mean(axis=1), one.unit
    if one.rain is not None and one.unit and one.rain_unit == one.unit:
        known = np.isfinite(one.rain[scored])
        if (rain := one.rain[scored][known].sum()) > 0:
            yield "runoff_ratio", flows[:, known].sum(axis=1) / rain, ""
    high, upper, lower, low = np.quantile(flows, [0.95, 0.67, 0.34, 0.05], axis=1)
    yield "high_flow", high, one.unit
    yield "low_flow", low, one.unit
    with np.errstate(all="ignore"):
        yield "duration_slope", np.where(lower > 0, np.log(upper / lower) / 0.33, math.nan), ""
    if one.dates and one.in_sequence and 0 < np.median(np.diff(one.days)) <= 1:
        yield "baseflow_index", _baseflow_index(_days(one)[scored], flows), ""
        yield from _peaks(one.days[scored], flows, one.unit)
    if (regime := regime_of(one, both, scored)) is not None:
        yield from ((f"month_{n:02}", means, one.unit) for n, means in enumerate(regime.T, 1))


def _days(one: Observations) -> IntArray:
    return np.floor(one.days).astype(np.int64)


def _baseflow_index(days: IntArray, flows: Array) -> Array:
    """On daily means. Each stretch without a gap is filtered by itself."""
    days, which = np.unique(days, return_inverse=True)
    daily = np.array([np.bincount(which, values) for values in flows]) / np.bincount(which)
    stretches = np.split(daily, np.flatnonzero(np.diff(days) > 1) + 1, axis=1)
    base, total = np.zeros(2), np.zeros(2)
    for stretch in (each for each in stretches if each.shape[1] > _REFLECTED):
        base += [_baseflow(values).sum() for values in stretch]
        total += stretch.sum(axis=1)
    return np.asarray(base / np.where(total > 0, total, math.nan))


def _baseflow(flows: Array) -> Array:
    base = np.pad(flows, _REFLECTED, mode="reflect")
    for _ in range(3):
        quick = [float(base[0])]
        for rise in (np.diff(base) * (1 + _FILTER) / 2).tolist():
            quick.append(_FILTER * quick[-1] + rise)
        base = np.maximum(base - np.maximum(quick, 0), 0)[::-1]  # the next pass runs the other way
    return np.asarray(base[::-1][_REFLECTED:-_REFLECTED])


def _peaks(days: Array, flows: Array, unit: str) -> Iterator[tuple[str, Array, str]]:
    """Years are counted from the period's first month, and need four days in five."""
    dates = np.floor(days).astype(np.int64).astype("M8[D]")
    months = dates.astype("M8[M]").astype(np.int64)
    years = (months - months.min()) // 12
    each = [np.flatnonzero(years == year) for year in np.unique(years)]
    each = [rows for rows in each if len(np.unique(dates[rows])) >= _FEWEST_DAYS_A_YEAR]
    if not each:
        return
    peaks = np.array([rows[flows[:, rows].argmax(axis=1)] for rows in each]).T
    sizes = np.take_along_axis(flows, peaks, axis=1)
    yield "peak_size", sizes.mean(axis=1), unit
    within = (dates - dates.astype("M8[Y]")).astype(np.int64)[peaks]
    angles = np.angle((np.exp(2j * np.pi * within / _YEAR) * (sizes > 0)).sum(axis=1))
    yield "peak_day", 1 + np.round(angles / (2 * np.pi) * _YEAR) % 365, "day of the year"
    lags = []
    for peak in peaks[0][sizes[0] > 0]:
        near = np.flatnonzero(np.abs(days - days[peak]) <= _SAME_FLOOD)
        lags.append(days[near[flows[1, near].argmax()]] - days[peak])
    yield "peak_lag", np.array([0, np.mean(lags) if lags else math.nan]), "days"
