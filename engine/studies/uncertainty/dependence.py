"""How observations depend on one another: by the time between them, or as copies and means."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array, BoolArray, IntArray
from ...problem import Observations
from ...problem.scoring.part import Part

_SHORTEST_MONTH, _LONGEST_MONTH = 28, 31
_SAME_MEAN = 0.02  # of the means' deviation, since published means are rounded
_MOSTLY = 0.8


def in_time(observations: Observations, rows: IntArray) -> tuple[IntArray, Array]:
    """The rows in order of time, and the time from each to the next, in the data's usual steps.

    Rows that have no dates, or that share some, are a step apart as they stand.
    """
    if len(rows) < 2 or not observations.dates:
        return rows, np.diff(rows).astype(float)
    seconds = np.round(observations.days * 86_400)
    ordered = rows[np.argsort(seconds[rows], kind="stable")]
    if not (lags := np.diff(seconds[ordered])).all():
        return rows, np.diff(rows).astype(float)
    step = np.quantile(np.diff(np.unique(seconds)), 0.5, method="lower")
    lags, whole = lags / step, np.maximum(np.round(lags / step), 1)
    if step >= _SHORTEST_MONTH * 86_400:  # months and years are steps, whatever their length
        lags = np.where(np.abs(lags - whole) < 1 / 8, whole, lags)
    return ordered, lags


def repeats_among(parts: Sequence[Part]) -> dict[str, tuple[str, BoolArray]]:
    """For each series with scored rows that only repeat another's: that other, and those rows.

    The series with the shorter step stands, or else the one that is listed first.
    """
    found: dict[str, tuple[str, BoolArray]] = {}
    ordered = sorted(parts, key=lambda part: _step(part.observations)) if len(parts) > 1 else []
    for place, part in enumerate(ordered):
        for finer in ordered[:place]:
            if (rows := _repeated(part, finer)).any():
                name, known = found.get(part.name, (finer.name, rows))
                found[part.name] = name, rows | known
    return found


def _times(observations: Observations) -> Array:
    return observations.days if observations.dates else np.arange(len(observations), dtype=float)


def _step(observations: Observations) -> float:
    steps = np.diff(np.unique(_times(observations)))
    return float(np.median(steps)) if len(steps) else np.inf


def _repeated(part: Part, finer: Part) -> BoolArray:
    """The values tell, since a copy or a mean of a column may come from any file."""
    ours, theirs, size = part.observations, finer.observations, len(part.observations)
    starts, times = _times(ours), _times(theirs)
    known = np.isfinite(theirs.values) & (True if theirs.weights is None else theirs.weights > 0)
    if bool(ours.dates) != bool(theirs.dates) or len(np.unique(theirs.values[known])) < 3:
        return np.zeros(size, dtype=bool)
    if np.array_equal(starts, times):
        homes, means, slack = np.arange(size), theirs.values, 0.0
    else:
        order = np.argsort(starts, kind="stable")
        homes = order[np.searchsorted(starts[order], times, side="right") - 1]
        known &= (times >= starts[homes]) & (times < starts[homes] + 1.04 * _step(ours))
        lengths = np.ones(len(times))
        if _SHORTEST_MONTH <= _step(theirs) <= _LONGEST_MONTH:
            lengths = np.clip(np.diff(times, append=np.inf), _SHORTEST_MONTH, _LONGEST_MONTH)
        sums = np.bincount(homes[known], (lengths * theirs.values)[known], size)
        spans = np.bincount(homes[known], lengths[known], size)
        means = sums / np.where(spans > 0, spans, np.nan)
        slack = _SAME_MEAN * (_step(ours) > 1.5 * _step(theirs))
    shared = np.isfinite(means + ours.values)
    telling = shared & ((means != 0) | (ours.values != 0))  # any two streams may be dry together
    same = np.isclose(ours.values, means, 1e-9, slack * means[shared].std() if shared.any() else 0)
    if not same[telling].sum() > _MOSTLY * telling.sum():
        return np.zeros(size, dtype=bool)
    counted = np.bincount(homes[finer.rows[known[finer.rows]]], minlength=size) > 0
    return np.asarray(same & counted & ours.calibration)
