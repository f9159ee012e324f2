"""What can be said of the best run once the race is over."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..arrays import Array
from ..findings import Findings
from ..messages import Message, warn
from ..problem import Parameter, Problem, ScoredRun
from .between_years import jackknife
from .bounds import bound_findings, constraint_warnings
from .covariance import Covariance, from_kept_jacobian, linearise
from .criterion import criterion_warnings, regularisation_findings
from .curvature import curvature_warnings
from .equations import equation_warnings, is_system
from .equifinality import History, equifinality_warnings
from .fit import fitted_curve, goodness_of_fit
from .pinning import pinning_warnings
from .timing import timing_warnings
from .uncertainty import uncertainty

_MOST_PARAMETERS = 100  # beyond which probing a model is no longer quick


def diagnose(
    problem: Problem,
    winner: ScoredRun,
    history: History,
    jacobian: Array | None = None,
    regularises: bool = False,
) -> Findings:
    """Only a model that is `cheap` may be run here. Of any other, all we know is the `history`,
    and the `jacobian` that a method has kept near the winner. `regularises` is said of the method
    that found it."""
    findings = bound_findings(problem, winner.point)
    try:
        with np.errstate(all="ignore"):
            # First, since the other advice is of no use while the dates are wrong.
            findings = Findings(warnings=timing_warnings(problem, winner)) + findings
            warnings = constraint_warnings(problem, winner.point) + criterion_warnings(problem)
            findings += Findings(warnings=warnings, curve=fitted_curve(problem, winner))
            if problem.objective and problem.objective.observations.regularisation:
                findings += regularisation_findings(problem.objective, winner, regularises)
            else:
                findings += _identifiability(problem, winner, history, jacobian)
    except (ArithmeticError, ValueError, MemoryError, OSError) as error:
        # The race's result is worth far more than any remark on it.
        cause = str(error) or type(error).__name__
        text = f"The result could not be checked in full: {cause}"
        findings += Findings(warnings=warn("unchecked", text))
    return findings


def _identifiability(
    problem: Problem, winner: ScoredRun, history: History, jacobian: Array | None
) -> Findings:
    objective, series = problem.objective, winner.series
    if (discrete := problem.space.discrete).any():  # they have no slopes, so they are held
        pairs = zip(problem.parameters, winner.point.tolist(), strict=True)
        held = [Parameter(p.name, at, at) if p.discrete else p for p, at in pairs]
        problem = problem.with_parameters(held)
        jacobian = None if jacobian is None else jacobian[~discrete]
        if discrete.all():
            return goodness_of_fit(problem, winner, len(discrete))
    if not problem.model.cheap or problem.space.size > _MOST_PARAMETERS:
        warnings = equifinality_warnings(problem, winner, history)
        is_large, size = problem.space.size > _MOST_PARAMETERS, problem.space.size
        if jacobian is None or series is None or is_large or is_system(problem):
            return goodness_of_fit(problem, winner, size) + Findings(warnings=warnings)
        kept = _in_users_units(problem, winner.point, jacobian)
        local = from_kept_jacobian(problem, winner.point, series, kept)
        return _estimates(problem, winner, local, lambda: kept, warnings, size)
    if objective is None:
        return Findings(warnings=curvature_warnings(problem, winner))
    local = linearise(problem, winner.point)
    if is_system(problem):
        return Findings(warnings=equation_warnings(problem, local))
    measure = partial(local.probe.series_jacobian, local.steps)
    return _estimates(problem, winner, local, measure, pinning_warnings(problem, local), local.rank)


def _estimates(
    problem: Problem,
    winner: ScoredRun,
    local: Covariance,
    series_jacobian: Callable[[], Array],
    warnings: list[Message],
    fitted: int,
) -> Findings:
    between = None
    if problem.objective and winner.series is not None:
        between = jackknife(problem.objective, local, winner.series, series_jacobian)
    estimates = uncertainty(problem, local, between)
    goodness = goodness_of_fit(problem, winner, fitted)
    fit = goodness.details.get("fit", {}) | estimates.details.get("fit", {})
    return Findings(
        estimates.tables + goodness.tables,
        goodness.warnings + warnings,
        estimates.standard_errors,
        {"fit": fit} if fit else {},
    )


def _in_users_units(problem: Problem, point: Array, jacobian: Array) -> Array:
    space = problem.space
    lengths = np.where(space.is_log, np.log(10) * 10 ** space.to_search(point), 1)
    return np.asarray(jacobian / lengths[:, np.newaxis])
