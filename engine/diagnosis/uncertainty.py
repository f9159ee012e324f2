"""Standard errors, 95% intervals and correlations of a fit."""

import numpy as np

from ..arrays import Array
from ..findings import Cell, Findings, Table
from ..problem import Problem
from ..student import t_95
from ..text import finite, listed
from .between_years import Jackknife, persistence
from .covariance import Covariance
from .probe import chosen

_MOST_CORRELATIONS_SHOWN = 10
_PERSISTENT = 0.5


def uncertainty(problem: Problem, local: Covariance, between: Jackknife | None) -> Findings:
    if not (problem.has_residuals or between):
        return Findings()
    names, best = local.probe.names, local.probe.best
    errors = (between or local).standard_errors
    halves = t_95(between.blocks.size - 1) * errors if between else local.half_widths
    by_name = dict.fromkeys(problem.names) | dict(zip(names, map(finite, errors), strict=True))
    known = np.isfinite(errors)
    if not known.any():
        return Findings(standard_errors=by_name)
    lows, highs = best - halves, best + halves
    rows: list[list[Cell]] = [
        [name, *map(finite, numbers)]
        for name, *numbers in zip(names, best, errors, lows, highs, strict=True)
    ]
    columns = ["parameter", "value", "standard error", "95% from", "95% to"]
    tables = [Table("Uncertainty", columns, rows, _note(local, between, errors, halves))]
    estimated = chosen(names, known)
    correlations = local.correlations[np.ix_(known, known)]
    if problem.has_residuals and 1 < len(estimated) <= _MOST_CORRELATIONS_SHOWN:
        tables.append(_correlation_table(estimated, correlations))
    details = {
        "standard_errors_by": "jackknife" if between else "independent errors",
        "intervals": {row[0]: None if row[2] is None else row[3:] for row in rows},
        "correlations": {
            name: dict(zip(estimated, map(finite, row), strict=True))
            for name, row in zip(estimated, correlations, strict=True)
        },
    }
    return Findings(tables, standard_errors=by_name, details={"fit": details})


def _correlation_table(names: list[str], correlations: Array) -> Table:
    rows: list[list[Cell]] = [
        [name, *(finite(round(value, 3)) for value in row)]
        for name, row in zip(names, correlations, strict=True)
    ]
    return Table("Correlations", ["", *names], rows)


def _note(local: Covariance, between: Jackknife | None, errors: Array, halves: Array) -> str:
    names, sentences = local.probe.names, []
    may_be_zero = (local.probe.low <= 0) & (local.probe.high >= 0)
    if near_zero := chosen(names, may_be_zero & (halves > np.abs(local.probe.best))):
        sentences.append(f"The data cannot tell {listed(near_zero)} from 0.")
    if unknown := chosen(names, np.isnan(errors)):
        sentences.append(f"There is no standard error for {listed(unknown)}.")
    if between:
        sentences.append(
            f"The standard errors are by the jackknife, leaving out each {between.blocks.noun} in "
            f"turn ({between.blocks.size} in all), so they allow for errors that come in runs."
        )
    elif (correlation := persistence(local.residuals)) > _PERSISTENT:
        sentences.append(
            f"These figures take the errors to be independent, but each resembles the one before "
            f"(correlation {correlation:.2f}), so the true uncertainty is larger."
        )
    else:
        sentences.append("The standard errors take the errors to be independent.")
    return " ".join(sentences)
