"""Standard errors, 95% intervals and correlations of a fit."""

import numpy as np

from ..arrays import Array, BoolArray
from ..findings import NOT_DETERMINED, Cell, Findings, Table
from ..problem import Problem
from ..student import t_95
from ..text import finite, listed
from .between_years import Jackknife, persistence
from .bounds import at_limits
from .covariance import Covariance
from .probe import chosen

_MOST_CORRELATIONS_SHOWN = 10
_PERSISTENT = 0.5
_FIGURES = ["value", "standard error", "95% from", "95% to"]


def uncertainty(problem: Problem, local: Covariance, between: Jackknife | None) -> Findings:
    if not (problem.has_residuals or between):
        return Findings()
    names, best = local.probe.names, local.probe.best
    errors = (between or local).standard_errors
    halves = t_95(between.blocks.size - 1) * errors if between else local.half_widths
    if not (known := np.isfinite(errors)).any():
        return Findings(standard_errors=dict.fromkeys(problem.names))
    low = np.where(problem.space.is_log, np.maximum(local.probe.low, 0), local.probe.low)
    high = local.probe.high
    # So wide an interval says no more than the bounds, and the model is not linear across it.
    vague = 2 * halves > high - low
    figures = np.array([errors, np.maximum(best - halves, low), np.minimum(best + halves, high)])
    figures[:, vague] = np.nan
    rows: list[list[Cell]] = [
        [name, float(value), NOT_DETERMINED if is_vague else finite(error), *map(finite, ends)]
        for name, value, is_vague, error, *ends in zip(names, best, vague, *figures, strict=True)
    ]
    # A value that has no error to go by, and is not held by a bound, gets two or three digits.
    sizes = np.where(vague | local.idle | local.redundant, np.abs(best) / 10, errors)
    table = Table(
        "Uncertainty",
        ["parameter", *_FIGURES],
        rows,
        _note(problem, local, between, vague, halves),
        {name: size for name, size in zip(names, sizes.tolist(), strict=True) if size > 0},
        _FIGURES,
    )
    by_name = dict.fromkeys(problem.names) | dict(zip(names, map(finite, figures[0]), strict=True))
    tables, estimated = [table], chosen(names, known)
    correlations = local.correlations[np.ix_(known, known)]
    if problem.has_residuals and 1 < len(estimated) <= _MOST_CORRELATIONS_SHOWN:
        tables.append(_correlation_table(estimated, correlations))
    details = {
        "standard_errors_by": "jackknife" if between else "independent errors",
        "intervals": {row[0]: None if row[3] is None else row[3:] for row in rows},
        "not_determined": chosen(names, vague),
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


def _note(
    problem: Problem, local: Covariance, between: Jackknife | None, vague: BoolArray, halves: Array
) -> str:
    probe, sentences = local.probe, []
    names, best = probe.names, probe.best
    if vague.any():
        sentences.append("Not determined means that the interval is wider than the bounds.")
    if cut := chosen(names, ~vague & (halves > np.minimum(best - probe.low, probe.high - best))):
        sentences.append(f"A bound cuts the interval of {listed(cut)}.")
    may_be_zero = (probe.low < 0) & (probe.high > 0) & ~problem.space.is_log & ~vague
    if near_zero := chosen(names, may_be_zero & (halves > np.abs(best))):
        sentences.append(f"The data cannot tell {listed(near_zero)} from 0.")
    if limited := at_limits(problem, probe.point):
        sentences.append(f"A natural limit holds {listed(limited)}.")
    if unknown := chosen(names, np.isnan(halves)):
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
