"""A result as plain columns and rows to compute with, where the summary's are to be read."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime

import numpy as np

from ...engine.errors import InputError
from ...engine.findings import Cell
from ...sessions.results.result import Result
from .arrays import series_of, table_of
from .evaluations import headings

MOST_PARAMETER_COLUMNS = 2000  # a sheet holds 16,384, but is slow long before that
Records = tuple[list[str], Iterable[Sequence[Cell | datetime]]]
_FIRST_SOUND_DATE = datetime(1900, 3, 1)  # a spreadsheet has none before


def parameter_records(result: Result) -> Records:
    parameters, final = result.problem.parameters, result.final
    values = final.point.tolist() if final else [None] * len(parameters)
    errors = (final.findings.standard_errors if final else None) or {}
    columns = ["parameter", "value", "standard error", "min", "max", "start", "scale"]
    grouped = any(parameter.group for parameter in parameters)
    return [*columns, "unit", "meaning", *["group"] * grouped], [
        [
            p.name,
            value,
            errors.get(p.name),
            *(float(bound) if math.isfinite(bound) else None for bound in (p.low, p.high)),
            p.start,
            p.scale,
            p.unit,
            p.meaning,
            *[p.group] * grouped,
        ]
        for p, value in zip(parameters, values, strict=True)
    ]


def racer_records(result: Result) -> Records:
    """A row for each trial in each subproblem, with the keys of the result's JSON."""
    manifest = result.session.manifest
    keys = ["name", "method", "seed", *(["stage", "group", "criterion"] if manifest.staged else [])]
    keys += ["status", "evaluations", "failed", "evaluations_to_target", "seconds", "value"]
    racers = map(result.racer_as_json, result.live.standings)
    rows = ([*(r[key] for key in keys), *(r["parameters"] or {}).values()] for r in racers)
    return headings(keys, manifest.problem.names, []), rows


def series_records(result: Result) -> Records | None:
    if result.observations is None:
        return None
    columns = series_of(result, for_a_sheet=True)
    cells = (
        map(_moment, np.datetime_as_string(column).tolist())
        if column.dtype.kind == "M"
        else column.tolist()
        for column in columns.values()
    )
    return list(columns), zip(*cells, strict=True)


def study_records(result: Result) -> Iterator[tuple[str, Records]]:
    """A sheet's name and content for each of a study's long tables."""
    if (study := result.study) is None:
        return
    if study.marginals:
        spread = study.findings.tables[0]
        yield "Spread", (spread.columns, spread.rows)
    name = result.session.kind.table
    with suppress(InputError):  # it has none yet
        table = table_of(result, name)
        if len(table) <= MOST_PARAMETER_COLUMNS:
            rows = zip(*(column.tolist() for column in table.values()), strict=True)
            yield name.capitalize(), (list(table), rows)


def _moment(date: str) -> datetime | str:
    with suppress(ValueError):
        moment = datetime.fromisoformat(date)
        if moment.tzinfo is None and moment >= _FIRST_SOUND_DATE:
            return moment
    return date
