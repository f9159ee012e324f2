"""What can be said of the best run once the race is over."""

from collections.abc import Callable, Iterable

import numpy as np

from ..findings import Findings
from ..problem.problem import Problem
from ..race.events import Block
from ..race.procedure import Winner
from .bounds import bound_warnings, constraint_warnings
from .covariance import linearise
from .criterion import criterion_warnings
from .curvature import curvature_warnings
from .equations import equation_warnings, is_system
from .equifinality import equifinality_warnings
from .fit import fitted_curve, goodness_of_fit
from .pinning import pinning_warnings
from .regularisation import regularisation_findings
from .uncertainty import uncertainty

History = Callable[[], Iterable[Block]]

_MOST_PARAMETERS = 100  # beyond which probing a model is no longer quick


def diagnose(problem: Problem, winner: Winner, history: History) -> Findings:
    """Only a model that is `cheap` may be run here. Of any other, `history` tells all we know."""
    findings = Findings(warnings=bound_warnings(problem, winner.point))
    try:
        with np.errstate(all="ignore"):
            warnings = constraint_warnings(problem, winner.point) + criterion_warnings(problem)
            findings += Findings(warnings=warnings, curve=fitted_curve(problem, winner))
            findings += _identifiability(problem, winner, history)
    except (ArithmeticError, ValueError, MemoryError, OSError) as error:
        # The race's result is worth far more than any remark on it.
        cause = str(error) or type(error).__name__
        findings += Findings(warnings=[f"The result could not be checked in full: {cause}"])
    return findings


def _identifiability(problem: Problem, winner: Winner, history: History) -> Findings:
    if problem.objective and problem.objective.observations.regularisation:
        return regularisation_findings(problem.objective, winner)
    if not problem.model.cheap or problem.space.size > _MOST_PARAMETERS:
        warnings = equifinality_warnings(problem, winner, history())
        return goodness_of_fit(problem, winner, problem.space.size) + Findings(warnings=warnings)
    if problem.objective is None:
        return Findings(warnings=curvature_warnings(problem, winner))
    local = linearise(problem, winner.point)
    if is_system(problem):
        return Findings(warnings=equation_warnings(problem, local))
    estimates, goodness = uncertainty(problem, local), goodness_of_fit(problem, winner, local.rank)
    fit = goodness.details.get("fit", {}) | estimates.details.get("fit", {})
    return Findings(
        estimates.tables + goodness.tables,
        pinning_warnings(problem, local),
        estimates.standard_errors,
        {"fit": fit} if fit else {},
    )
