"""The observed and simulated series, a row for each row of the data."""

from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.problem import Observations
from ...engine.problem.observations import PERIODS
from ...engine.studies.summary import Band
from .evaluations import headings

Columns = dict[str, np.ndarray[Any, Any]]

_AFTER = ("observed", "simulated", "period", "low", "high", "weight", "group")
_BEFORE_IN_A_SHEET = ("series", "row", "date", "label", "group")
_AFTER_IN_A_SHEET = ("observed", "simulated", "residual", "low", "high", "weight", "period")


def series_columns(
    observations: Observations,
    simulated: Array | None,
    band: Band | None = None,
    for_a_sheet: bool = False,
) -> Columns:
    """The table that CSV, Python and the workbook all give. A sheet has a few more columns."""
    known = _known_columns(observations, simulated, band)
    place = ["name", "date"] if observations.labels or observations.dates else ["row"]
    in_a_sheet = _BEFORE_IN_A_SHEET, _AFTER_IN_A_SHEET
    layout = in_a_sheet if for_a_sheet else (["series", *place], _AFTER)
    before, after = ([name for name in names if name in known] for names in layout)
    predictors = observations.predictors
    names = headings(before, list(predictors), after, "predictor" if for_a_sheet else "data")
    columns = [*(known[n] for n in before), *predictors.values(), *(known[n] for n in after)]
    return {n: cells[: observations.measured] for n, cells in zip(names, columns, strict=True)}


def prediction_columns(observations: Observations, simulated: Array, band: Band | None) -> Columns:
    """What `predict` writes."""
    columns = series_columns(observations, simulated, band)
    unwanted = {*_AFTER} - {"simulated", "low", "high"}
    found = {name: cells for name, cells in columns.items() if name not in unwanted}
    has_observed = np.isfinite(observations.values).any() and not observations.is_mixed
    return found | ({"observed": columns["observed"]} if has_observed else {})


def member_columns(observations: Observations, members: Array) -> Columns:
    """The columns that say which row it is, and then one for each draw."""
    columns = series_columns(observations, None)
    draws = enumerate(members[:, : observations.measured], 1)
    found = {name: cells for name, cells in columns.items() if name not in _AFTER}
    return found | {f"draw_{number}": series for number, series in draws}


def _known_columns(
    observations: Observations, simulated: Array | None, band: Band | None
) -> Columns:
    each, weights = [one for _, one in observations.split()], observations.weights
    simulated = np.full(len(observations), np.nan) if simulated is None else simulated
    with np.errstate(all="ignore"):
        known: Columns = {
            "row": np.concatenate([np.arange(1, len(one) + 1) for one in each]),
            "observed": observations.values,
            "simulated": simulated,
            "residual": simulated - observations.values,
            "period": np.array(PERIODS, dtype=object)[observations.periods],
        }
    texts = {
        "series": [one.name for one in each if observations.series for _ in one.values],
        "name": observations.labels,
        "label": observations.labels,
        "group": observations.groups,
    }
    known |= {name: np.array(cells, dtype=object) for name, cells in texts.items() if cells}
    if observations.dates:
        known["date"] = np.array(observations.dates, dtype="datetime64")
    if weights is not None:  # as the user gave them
        known["weight"] = np.sqrt(weights) if observations.weights_are_squared else weights
    return known | ({"low": band.low, "high": band.high} if band else {})
