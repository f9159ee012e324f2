"""Standard errors, 95% intervals and correlations of a least-squares fit."""

import numpy as np

from ..arrays import Array
from ..findings import Cell, Findings, Table
from ..problem.problem import Problem
from ..text import finite as finite
from ..text import listed
from .covariance import Covariance
from .wording import chosen

_MOST_CORRELATIONS_SHOWN = 10
_PERSISTENT = 0.5
_FEWEST_ROWS_FOR_PERSISTENCE = 30


def uncertainty(problem: Problem, local: Covariance) -> Findings:
    if not problem.has_residuals:
        return Findings()
    names, best, errors = local.probe.names, local.probe.best, local.standard_errors
    by_name = dict.fromkeys(problem.names) | dict(zip(names, map(finite, errors), strict=True))
    known = np.isfinite(errors)
    if not known.any():
        return Findings(standard_errors=by_name)
    lows, highs = best - local.half_widths, best + local.half_widths
    rows: list[list[Cell]] = [
        [name, *map(finite, numbers)]
        for name, *numbers in zip(names, best, errors, lows, highs, strict=True)
    ]
    columns = ["parameter", "value", "standard error", "95% from", "95% to"]
    tables = [Table("Uncertainty", columns, rows, _note(local))]
    estimated = chosen(names, known)
    correlations = local.correlations[np.ix_(known, known)]
    if 1 < len(estimated) <= _MOST_CORRELATIONS_SHOWN:
        tables.append(_correlation_table(estimated, correlations))
    details = {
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


def _note(local: Covariance) -> str:
    names, sentences = local.probe.names, []
    if near_zero := chosen(names, local.half_widths > np.abs(local.probe.best)):
        sentences.append(f"The data cannot tell {listed(near_zero)} from 0.")
    if unknown := chosen(names, np.isnan(local.standard_errors)):
        sentences.append(f"There is no standard error for {listed(unknown)}.")
    if (persistence := _persistence(local.residuals)) > _PERSISTENT:
        sentences.append(
            f"These figures take the errors to be independent, but each resembles the one before "
            f"(correlation {persistence:.2f}), so the true uncertainty is larger."
        )
    return " ".join(sentences)


def _persistence(residuals: Array) -> float:
    """The correlation of each residual with the next."""
    if len(residuals) < _FEWEST_ROWS_FOR_PERSISTENCE:
        return 0.0
    anomalies = residuals - residuals.mean()
    return float((anomalies[1:] * anomalies[:-1]).sum() / np.square(anomalies).sum())
