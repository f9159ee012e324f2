"""The model as a linear one around its best point, and the covariance that follows."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, BoolArray
from ..problem import Problem
from ..student import t_95
from .bounds import binding, on_bounds
from .probe import Probe

# A step should change the series by this share: far above rounding, yet well within linearity.
_CHANGE = 1e-5
_ROUNDS = 4
#: A combination of parameters with less than this share of the strongest one's effect has none.
_RANK_TOLERANCE = 1e-8
_PART_OF_COMBINATION = 1e-4


@dataclass(frozen=True, eq=False)
class Covariance:
    """The linearised fit. Its arrays have an item, or a row and a column, per free parameter."""

    probe: Probe
    residuals: Array
    #: How far the residuals move for a unit of each parameter alone.
    effects: Array
    #: (JᵀJ)⁻¹ within the binding constraints. NaN for a parameter that has no standard error.
    inverse: Array
    #: Parameters that change nothing, and those whose change others can undo exactly.
    idle: BoolArray
    redundant: BoolArray
    #: How many parameters, or combinations of them, were really fitted.
    rank: int
    #: The residuals' Jacobian, with a row for each parameter, and the steps that gave it.
    jacobian: Array
    steps: Array
    #: A row for each of those combinations, of unit effect and within the binding constraints.
    basis: Array

    @property
    def freedom(self) -> int:
        return len(self.residuals) - self.rank

    @property
    def variance(self) -> float:
        squares = float(np.square(self.residuals).sum())
        return squares / self.freedom if self.freedom > 0 else math.nan

    @property
    def standard_errors(self) -> Array:
        return np.sqrt(self.variance * np.diag(self.inverse))

    @property
    def half_widths(self) -> Array:
        """The half-widths of the 95% intervals."""
        return t_95(max(self.freedom, 1)) * self.standard_errors

    @property
    def correlations(self) -> Array:
        sizes = np.sqrt(np.diag(self.inverse))
        return np.asarray(np.clip(self.inverse / np.outer(sizes, sizes), -1, 1))


def linearise(problem: Problem, point: Array) -> Covariance:
    probe = Probe(problem, point)
    size = len(probe.best)
    residuals = probe.residuals(np.zeros((1, size)))[0]
    jacobian, steps = _jacobian(probe, residuals, _size_of_series(problem, residuals))
    return _covariance(problem, point, residuals, jacobian, steps)


def from_kept_jacobian(problem: Problem, point: Array, series: Array, kept: Array) -> Covariance:
    """The covariance with no model run, from a `Method.jacobian` in the user's units."""
    objective, steps = problem.scoring, _CHANGE * np.abs(Probe(problem, point).best) + 1e-12
    if problem.has_residuals:
        residuals = objective.residuals(series[np.newaxis])[0]
        return _covariance(problem, point, residuals, kept[:, : len(residuals)], steps)
    jacobian = jacobian_through(objective.errors, series, kept)
    return _covariance(problem, point, objective.errors(series[np.newaxis])[0], jacobian, steps)


def jacobian_through(function: Callable[[Array], Array], series: Array, jacobian: Array) -> Array:
    """Those of a function of the series, from the series' own."""
    sizes = np.linalg.norm(np.nan_to_num(jacobian), axis=1, keepdims=True)
    steps = _CHANGE / 100 * np.linalg.norm(np.nan_to_num(series)) / np.where(sizes > 0, sizes, 1)
    return np.asarray((function(series + steps * jacobian) - function(series[np.newaxis])) / steps)


def _covariance(
    problem: Problem, point: Array, residuals: Array, jacobian: Array, steps: Array
) -> Covariance:
    probe, size = Probe(problem, point), len(jacobian)
    effects = np.linalg.norm(jacobian, axis=1)
    normals = _constraint_normals(problem, probe, point, steps)
    idle = (effects == 0) & ~normals.any(axis=0)
    held = np.logical_or(*on_bounds(problem, point))
    moving = np.isfinite(effects) & ~idle & ~held
    inverse, redundant, rank = np.full((size, size), math.nan), np.zeros(size, dtype=bool), 0
    basis = np.zeros((0, size))
    if moving.any():
        # Scaled to equal effects, so that the rank does not depend on the parameters' units.
        scales = np.where(effects > 0, effects, 1.0)[moving]
        scaled = jacobian[moving].T / scales
        spread, redundant[moving], rank = _invert(scaled, normals[:, moving] / scales)
        inverse[np.ix_(moving, moving)] = spread.T @ spread / np.outer(scales, scales)
        basis = np.zeros((rank, size))
        basis[:, moving] = spread / scales
    unknown = redundant | (np.diag(inverse) == 0)
    inverse[unknown] = inverse[:, unknown] = math.nan
    return Covariance(
        probe, residuals, effects, inverse, idle, redundant, rank, jacobian, steps, basis
    )


def _size_of_series(problem: Problem, residuals: Array) -> float:
    """In the residuals' terms: how large they would be if the model were out by 100%."""
    objective = problem.scoring
    sample, measure = objective.sample, objective.criterion.residuals
    doubled = 2 * sample.values[np.newaxis]
    missed = measure(doubled, sample) if measure else sample.weigh(sample.values)
    size = float(np.linalg.norm(missed))
    return size + float(np.linalg.norm(residuals)) if 0 < size < math.inf else 1.0


def _jacobian(probe: Probe, residuals: Array, size: float) -> tuple[Array, Array]:
    """The Jacobian, with a row for each parameter, and the steps that gave it.

    A value's size is only a first guess at a good step: an intercept may be 1e-17, and a peak's
    time 2e9 seconds. So steps are rescaled until each makes about the same change.
    """
    sizes = np.abs(probe.best)
    longest = np.minimum(1e-2 * np.maximum(sizes, 1), (probe.high - probe.low) / 4)
    steps = np.minimum(_CHANGE * np.where(sizes > 1e-12, sizes, 1), longest)
    jacobian, changes = _differences(probe, residuals, steps)
    for _ in range(_ROUNDS):
        # A step that made the run fail was too long.
        ratios = np.clip(_CHANGE * size / np.nan_to_num(changes, nan=np.inf), 1e-4, 1e4)
        wanted = np.clip(steps * ratios, 1e-13 * sizes, longest)
        off = np.abs(np.log10(wanted / steps)) > 1
        if not off.any():
            break
        tried, made = _differences(probe, residuals, np.where(off, wanted, steps))
        kept = off & (np.isfinite(made) | (wanted < steps))
        jacobian[kept], changes[kept], steps[kept] = tried[kept], made[kept], wanted[kept]
    return jacobian, steps


def _differences(probe: Probe, residuals: Array, steps: Array) -> tuple[Array, Array]:
    """Slopes, central or else one-sided beside a bound, and how large a change each step made."""
    best = probe.best
    first = np.where(best + steps > probe.high, -2 * steps, steps)
    second = np.where(best - steps < probe.low, 2 * steps, -steps)
    first, second = (best + first) - best, (best + second) - best  # as they will be rounded
    at_first, at_second = (probe.residuals(np.diag(h)) - residuals for h in (first, second))
    h1, h2 = first[:, np.newaxis], second[:, np.newaxis]
    jacobian = (at_first * (h2 / h1) - at_second * (h1 / h2)) / (h2 - h1)  # a parabola's
    return jacobian, np.maximum(np.linalg.norm(at_first, axis=1), np.linalg.norm(at_second, axis=1))


def _constraint_normals(problem: Problem, probe: Probe, point: Array, steps: Array) -> Array:
    """A row for each binding constraint: the direction in which the best point cannot move."""
    ahead, behind = probe.moved(np.diag(steps)), probe.moved(np.diag(-steps))
    spans = (ahead - behind).sum(axis=1)
    normals = [
        (np.subtract(*constraint.sides(ahead)) - np.subtract(*constraint.sides(behind))) / spans
        for constraint in binding(problem, point)
    ]
    return np.nan_to_num(np.reshape(normals, (-1, len(steps))), posinf=0, neginf=0)


def _invert(jacobian: Array, normals: Array) -> tuple[Array, BoolArray, int]:
    """A root of (JᵀJ)⁻¹ across the normals, the parameters in J's null space, and J's rank."""
    normals = normals[normals.any(axis=1)]
    strengths, directions = _decompose(normals / np.linalg.norm(normals, axis=1, keepdims=True))
    allowed = directions[strengths <= _RANK_TOLERANCE]
    strengths, directions = _decompose(jacobian @ allowed.T)
    directions = directions @ allowed
    directions[np.abs(directions) < 1e-12] = 0
    seen = strengths > _RANK_TOLERANCE
    spread = directions[seen] / strengths[seen, np.newaxis]
    redundant = np.linalg.norm(directions[~seen], axis=0) > _PART_OF_COMBINATION
    return spread, redundant, int(seen.sum())


def _decompose(matrix: Array) -> tuple[Array, Array]:
    """Singular values and right vectors: one for each column, even if rows are fewer."""
    rows, columns = matrix.shape
    padded = np.vstack([matrix, np.zeros((max(columns - rows, 0), columns))])
    return np.linalg.svd(padded, full_matrices=False)[1:]
