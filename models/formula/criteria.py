"""Criteria typed as text: an error term to be summed, or a weighted sum of named criteria."""

from dataclasses import dataclass, replace

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError, suggest
from ...engine.problem.scoring.criteria import (
    CRITERIA,
    TERMS,
    Criterion,
    WeightedCriterion,
    weighted_sum,
)
from ...engine.problem.scoring.sample import Sample
from ...engine.problem.scoring.squares import of_terms
from .expression import Expression
from .operations import CONSTANTS, SQUARE
from .parser import parse

_SERIES = ("obs", "sim")


def typed_criterion(text: str, maximize: bool = False) -> Criterion:
    """`maximize` is for an error term. Named criteria know their own direction."""
    (expression, *others), _ = parse(text)
    if others:
        remedy = "Write it like abs(obs - sim) / obs."
        raise InputError("a criterion has no = or comparison.", remedy)
    expression = expression.given(CONSTANTS)
    names = expression.names
    if not set(names) & set(_SERIES):
        return _sum_of_criteria(expression)
    for name in (name for name in names if name not in _SERIES):
        raise InputError(f"an error term is made of obs and sim, and cannot use '{name}'.")
    if "sim" not in names:
        raise InputError("an error term must use sim, as in abs(obs - sim) / obs.")
    term = _ErrorTerm(expression, maximize)
    is_square = expression.steps[-1] is SQUARE and not maximize
    residuals = term.residuals if is_square else None
    squares = None if is_square else of_terms(term.losses)
    return Criterion(expression.text, term.score, maximize, residuals, term.objection, (), squares)


@dataclass(frozen=True)
class _ErrorTerm:
    expression: Expression
    maximize: bool

    def score(self, simulated: Array, observed: Sample) -> Array:
        return observed.total(_by_row(self.expression, simulated, observed))

    def losses(self, simulated: Array, observed: Sample) -> Array:
        return _by_row(self.expression, simulated, observed) * (-1 if self.maximize else 1)

    def residuals(self, simulated: Array, observed: Sample) -> Array:
        unsquared = replace(self.expression, steps=self.expression.steps[:-1])
        return observed.weigh(_by_row(unsquared, simulated, observed))

    def objection(self, observed: Sample) -> str | None:
        """Tries the term on a perfect series, and on series that miss it by a little or a lot."""
        size = np.abs(observed.values).max() or 1.0
        misses = size * np.array([[0], [100], [-100], [1e-3], [-1e-3]])
        with np.errstate(all="ignore"):
            terms = _by_row(self.expression, observed.values + misses, observed)
            losses = observed.total(terms) * (-1 if self.maximize else 1)
        if (hopeless := ~np.isfinite(terms).any(axis=0)).any():
            return f"it has no finite value where obs is {observed.values[hopeless][0]:g}"
        if (losses[1:3] < losses[0]).any():
            return "it scores a wild miss better than a perfect fit, as if it lacked an abs() or ^2"
        return None


def _by_row(term: Expression, simulated: Array, observed: Sample) -> Array:
    values = {"obs": observed.values, "sim": np.ascontiguousarray(simulated)}
    return term.evaluate(values, simulated.shape)


def _sum_of_criteria(expression: Expression) -> Criterion:
    names = expression.names
    for name in (name for name in names if name.lower() not in TERMS):
        remedy = f"{suggest(name, CRITERIA)} Or type an error term in obs and sim."
        raise InputError(f"there is no criterion '{name}'.", remedy)
    constant, weights = _linear_form(expression)
    terms = [
        WeightedCriterion(weight, *TERMS[name.lower()])
        for name, weight in zip(names, weights, strict=True)
        if weight
    ]
    if not terms:
        raise InputError("it does not depend on the fit.", "Write it like 0.7*nse + 0.3*kge.")
    return weighted_sum(expression.text, terms, constant)


def _linear_form(expression: Expression) -> tuple[float, list[float]]:
    """The constant and each name's weight, read off by trying values."""
    names = expression.names
    checks = np.outer([0.7, -1.3], np.sqrt(np.arange(2, len(names) + 2)))
    trials = np.vstack([np.zeros(len(names)), np.eye(len(names)), checks])
    with np.errstate(all="ignore"):
        found = expression.evaluate(dict(zip(names, trials.T, strict=True)), (len(trials),))
        constant, weights = found[0], found[1:-2] - found[0]
        is_linear = np.allclose(found[-2:], constant + checks @ weights, rtol=1e-9, atol=0)
    if not (is_linear and np.isfinite(found).all()):
        raise InputError(
            "criteria can only be added up, each times a number, as in 0.7*nse + 0.3*kge."
        )
    return float(constant), weights.tolist()
