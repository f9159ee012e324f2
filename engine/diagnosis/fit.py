"""How well the best run fits, and the curve that it draws."""

import math
from typing import Protocol, runtime_checkable

import numpy as np

from ..arrays import Array
from ..findings import Cell, Findings, Table
from ..messages import Message, command_name
from ..problem import Problem, ScoredRun
from ..problem.scoring.criteria import nse
from ..text import finite

_CURVE_POINTS = 400
_LABELS = {
    "residual_standard_error": "residual standard error",
    "degrees_of_freedom": "degrees of freedom",
    "r_squared": "R²",
    "aic": "AIC",
}


@runtime_checkable
class Curve(Protocol):
    """A model that can be worked out between the data's values of its only predictor."""

    def curve(self, point: Array, along: Array) -> Array: ...


def goodness_of_fit(problem: Problem, winner: ScoredRun, fitted: int) -> Findings:
    """The statistics of a least-squares fit. `fitted` counts its parameters."""
    objective = problem.objective
    if objective is None or winner.series is None or not problem.has_residuals:
        return Findings()
    series = winner.series[np.newaxis]
    rows, squares = len(objective.rows), np.square(objective.residuals(series)).sum()
    freedom = max(rows - fitted, 0)
    simulated = objective.scored_part(series)
    statistics: dict[str, float | None] = {
        "residual_standard_error": finite(math.sqrt(squares / freedom)) if freedom else None,
        "degrees_of_freedom": freedom,
        "r_squared": finite(nse(simulated, objective.sample)[0]),
        "aic": finite(rows * np.log(squares / rows) + 2 * fitted),
    }
    if len(objective.parts) > 1:
        del statistics["r_squared"]  # it would credit the model with the gaps between the series
    table: list[list[Cell]] = [[_LABELS[key], value] for key, value in statistics.items()]
    details = {"fit": statistics | {"rows": rows}}
    if objective.observations.is_mixed and not freedom:
        advice = Message(
            "underdetermined",
            f"There are {fitted:,} free parameters for {rows:,} weighted observations, so many "
            "other values fit as well, and the closest fit follows the noise.",
            "Regularise the case, or see how far forecasts can range with "
            f"{command_name('uncertainty')}.",
        )
        return Findings(warnings=[advice] * (fitted > rows), details=details)
    return Findings([Table("Fit", ["", ""], table)], details=details)


def fitted_curve(problem: Problem, winner: ScoredRun) -> tuple[list[float], list[float]] | None:
    predictors = problem.objective.observations.predictors if problem.objective else {}
    if len(predictors) != 1 or not isinstance(problem.model, Curve):
        return None
    (known,) = (values[np.isfinite(values)] for values in predictors.values())
    # Half are spread evenly, and half as the data is, which may span orders of magnitude.
    shares = np.linspace(0, 1, _CURVE_POINTS // 2)
    evenly = np.linspace(known.min(), known.max(), len(shares))
    along = np.union1d(evenly, np.quantile(known, shares))
    values = problem.model.curve(winner.point, along)
    drawable = np.isfinite(values)
    return along[drawable].tolist(), values[drawable].tolist()
