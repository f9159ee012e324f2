"""A session's tables, each as a dict of arrays: what `export --table` writes."""

import csv
import io
import math
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ...engine.errors import InputError, suggest
from ...engine.studies.kinds import PREDICTION, SENSITIVITY, TRADEOFF, UNCERTAINTY, Kind
from ...sessions.results.result import Result
from ...sessions.results.signatures import Signature
from .evaluations import as_text, evaluation_columns, evaluation_rows, headings
from .series import Columns, member_columns, prediction_columns, series_columns

_TEXTS = ("racer", "move", "failure", "stage", "group", "criterion")
_COUNTS = ("seed", "evaluation")
_CELLS_AT_ONCE = 200_000


def _evaluations(result: Result) -> Columns:
    names = evaluation_columns(result)
    cells = list(zip(*evaluation_rows(result), strict=True)) or [()] * len(names)
    texts = _TEXTS if result.session.manifest.staged else _TEXTS[:3]
    return {
        name: np.array([cell or "" for cell in column], dtype=object)
        if name in texts
        else np.array(column, dtype=int if name in _COUNTS else float)
        for name, column in zip(names, cells, strict=True)
    }


def series_of(result: Result, for_a_sheet: bool = False) -> Columns:
    if result.observations is None:
        raise InputError("this session has no series: its model gives a bare value.")
    simulated = result.final.series if result.final else None
    band = result.study.band if result.study else None
    return series_columns(result.observations, simulated, band, for_a_sheet)


def _signatures(result: Result) -> Columns:
    if not result.signatures:
        raise InputError(
            "this session has no signatures. They need a best run, and a record of runoff that is "
            "known by its name, such as flow, or by its unit."
        )
    assert result.observations is not None
    cells = dict(zip(Signature._fields, zip(*result.signatures, strict=True), strict=True))
    return {
        name: np.array(column, dtype=object if isinstance(column[0], str) else float)
        for name, column in cells.items()
        if name != "series" or result.observations.series
    }


def _indices(result: Result) -> Columns:
    _require(result, SENSITIVITY)
    if not (result.study and (indices := result.study.indices)):
        raise InputError("this study has no indices yet.", "Let it run further.")
    return {
        "name": np.array(indices.names, dtype=object),
        indices.measure: indices.values,
        f"{indices.measure}_low": indices.low,
        f"{indices.measure}_high": indices.high,
        indices.other_measure: indices.others,
    }


def _samples(kind: Kind, result: Result) -> Columns:
    _require(result, kind)
    if (samples := result.session.samples()) is None:
        raise InputError(f"this study has no {kind.table} yet.", "Let it run further.")
    first: Columns = {} if samples.chains is None else {"chain": samples.chains}
    before, after = (samples.values, {}) if kind.has_front else (first, samples.values)
    names = headings(list(before), result.problem.names, list(after))
    return dict(zip(names, (*before.values(), *samples.points.T, *after.values()), strict=True))


def _prediction(result: Result) -> Columns:
    _require(result, PREDICTION)
    final, study = result.final, result.study
    if result.live.status != "finished" or not (final and study and result.observations):
        raise InputError("this prediction has not finished.", "Let it run further.")
    assert final.series is not None
    return prediction_columns(result.observations, final.series, study.band)


def _members(result: Result) -> Columns:
    _prediction(result)
    if (samples := result.session.samples()) is None or samples.series is None:
        remedy = "Predict from an uncertainty session, with --members."
        raise InputError("this prediction has kept no draws.", remedy)
    assert result.observations is not None
    return member_columns(result.observations, samples.series)


def _require(result: Result, kind: Kind) -> None:
    if result.session.kind != kind:
        raise InputError(
            f"this session has no {kind.table} table, which comes from: thalweg {kind.command}"
        )


#: Each refuses, with an InputError, a session that has no such table.
TABLES: dict[str, Callable[[Result], Columns]] = {
    "evaluations": _evaluations,
    "series": series_of,
    "signatures": _signatures,
    "samples": partial(_samples, UNCERTAINTY),
    "indices": _indices,
    "front": partial(_samples, TRADEOFF),
    "prediction": _prediction,
    "members": _members,
}


def table_of(result: Result, name: str) -> Columns:
    """A table by name. Gaps are NaN, dates are datetime64, and text is in arrays of objects."""
    if name not in TABLES:
        raise InputError(f"there is no table '{name}'.", suggest(name, TABLES))
    return TABLES[name](result)


def as_csv(columns: Columns) -> str:
    _write(columns, stream := io.StringIO())
    return stream.getvalue()


def write_table(columns: Columns, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        _write(columns, stream)


def _write(columns: Columns, stream: TextIO) -> None:
    writer, rows = csv.writer(stream), 1 + _CELLS_AT_ONCE // len(columns)
    writer.writerow(map(as_text, columns))
    for first in range(0, max(map(len, columns.values())), rows):
        block = (_cells(column[first : first + rows]) for column in columns.values())
        writer.writerows(zip(*block, strict=True))


def _cells(column: np.ndarray[Any, Any]) -> Iterable[object]:
    match column.dtype.kind:
        case "M":
            return np.datetime_as_string(column)
        case "f":
            return (value if math.isfinite(value) else None for value in column.tolist())
    return (as_text(cell) if isinstance(cell, str) else cell for cell in column.tolist())
