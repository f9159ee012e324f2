"""The observed and simulated series, a row for each row of the data."""

from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.problem.observations import PERIODS, Observations
from .evaluations import headings

Columns = dict[str, np.ndarray[Any, Any]]


def series_columns(observations: Observations, simulated: Array | None, **more: Array) -> Columns:
    """`more` are further columns with a value for each row, such as a band's `low` and `high`."""
    rows = len(observations)
    before: Columns = {}
    if observations.labels:
        before["name"] = np.array(observations.labels, dtype=object)
    if observations.dates:
        before["date"] = np.array(observations.dates, dtype="datetime64")
    before = before or {"row": row_numbers(observations)}
    if observations.series:
        before = {"series": series_names(observations)} | before
    after: Columns = {
        "observed": observations.values,
        "simulated": np.full(rows, np.nan) if simulated is None else simulated,
        "period": period_names(observations),
        **more,
    }
    if (weights := stated_weights(observations)) is not None:
        after["weight"] = weights
    if observations.groups:
        after["group"] = np.array(observations.groups, dtype=object)
    names = headings(list(before), list(observations.predictors), list(after), "data")
    columns = (*before.values(), *observations.predictors.values(), *after.values())
    return {
        name: cells[: observations.measured] for name, cells in zip(names, columns, strict=True)
    }


def stated_weights(observations: Observations) -> Array | None:
    """As the user gave them. PEST's multiply the errors, and ours their squares."""
    weights = observations.weights
    return weights if weights is None or observations.groups is None else np.sqrt(weights)


def series_names(observations: Observations) -> np.ndarray[Any, Any]:
    names = [one.name for _, one in observations.split() for _ in range(len(one))]
    return np.array(names, dtype=object)


def row_numbers(observations: Observations) -> np.ndarray[Any, Any]:
    return np.concatenate([np.arange(1, len(one) + 1) for _, one in observations.split()])


def period_names(observations: Observations) -> np.ndarray[Any, Any]:
    return np.array(PERIODS, dtype=object)[observations.periods]
