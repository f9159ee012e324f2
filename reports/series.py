"""The observed and simulated series, a row for each row of the data."""

from typing import Any

import numpy as np

from ..engine.arrays import Array
from ..engine.problem.observations import Observations
from .evaluations import headings
from .fit_figures import periods_of

Columns = dict[str, np.ndarray[Any, Any]]


def series_columns(observations: Observations, simulated: Array | None, **more: Array) -> Columns:
    """`more` are further columns with a value for each row, such as a band's `low` and `high`."""
    rows = len(observations)
    before: Columns = {}
    if observations.labels:
        before["name"] = np.array(observations.labels, dtype=object)
    if observations.dates:
        before["date"] = np.array(observations.dates, dtype="datetime64")
    before = before or {"row": np.arange(1, rows + 1)}
    period = np.full(rows, "", dtype=object)
    for name, within in periods_of(observations).items():
        period[within] = name
    after: Columns = {
        "observed": observations.values,
        "simulated": np.full(rows, np.nan) if simulated is None else simulated,
        "period": period,
        **more,
    }
    if observations.weights is not None:
        after["weight"] = observations.weights
    names = headings(list(before), list(observations.predictors), list(after), "data")
    columns = (*before.values(), *observations.predictors.values(), *after.values())
    return dict(zip(names, columns, strict=True))
