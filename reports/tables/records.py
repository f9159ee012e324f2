"""A result as plain columns and rows to compute with, where the summary's are to be read."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import islice

import numpy as np

from ...engine.errors import InputError
from ...engine.findings import Cell
from ...sessions.results.result import Result
from .arrays import table_of
from .evaluations import headings
from .series import period_names, row_numbers, series_names, stated_weights

MOST_PARAMETER_COLUMNS = 2000  # a sheet holds 16,384, but is slow long before that
Records = tuple[list[str], Iterable[Sequence[Cell | datetime]]]
_FIRST_SOUND_DATE = datetime(1900, 3, 1)  # a spreadsheet has none before


def parameter_records(result: Result) -> Records:
    parameters, final = result.session.manifest.problem.parameters, result.final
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
    """A row for each row of the data."""
    observations, final = result.session.observations(), result.final
    if observations is None:
        return None
    simulated = None if final is None else final.series
    if simulated is None:
        simulated = np.full(len(observations), math.nan)
    with np.errstate(all="ignore"):
        errors = simulated - observations.values
    band = result.study.band if result.study else None
    before = _known(
        series=series_names(observations) if observations.series else None,
        row=row_numbers(observations).tolist(),
        date=observations.dates and map(_moment, observations.dates),
        label=observations.labels,
        group=observations.groups,
    )
    after = _known(
        observed=observations.values,
        simulated=simulated,
        residual=errors,
        low=band.low if band else None,
        high=band.high if band else None,
        weight=stated_weights(observations),
        period=period_names(observations),
    )
    predictors = observations.predictors
    columns = headings(list(before), list(predictors), list(after), "predictor")
    rows = zip(*before.values(), *predictors.values(), *after.values(), strict=False)
    return columns, islice(rows, observations.measured)


def study_records(result: Result) -> Iterator[tuple[str, Records]]:
    """A sheet's name and content for each of a study's long tables."""
    if (study := result.study) is None:
        return
    if study.marginals:
        spread = study.findings.tables[0]
        yield "Spread", (spread.columns, spread.rows)
    name = {"sensitivity": "indices", "uncertainty": "samples"}.get(result.session.kind, "front")
    with suppress(InputError):  # it has none yet
        table = table_of(result, name)
        if len(table) <= MOST_PARAMETER_COLUMNS:
            rows = zip(*(column.tolist() for column in table.values()), strict=True)
            yield name.capitalize(), (list(table), rows)


def _known(**columns: Iterable[Cell | datetime] | None) -> dict[str, Iterable[Cell | datetime]]:
    return {name: cells for name, cells in columns.items() if cells is not None}


def _moment(date: str) -> datetime | str:
    with suppress(ValueError):
        moment = datetime.fromisoformat(date)
        if moment.tzinfo is None and moment >= _FIRST_SOUND_DATE:
            return moment
    return date
