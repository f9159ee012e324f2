"""Linear least squares, for any model that is linear in its parameters.

The model is a black box, so its terms are found by moving one parameter at a time. More runs, and
the one at the solution, must then agree with those terms: if they do not, it says so and stops.

With `logarithms`, the same is done for log y. That serves y = a x^b and y = a exp(b x), but it
takes the errors to be in proportion to y, and so has another optimum than the criterion.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, BoolArray
from ..errors import InputError
from ..messages import key_name
from ..problem import Space
from .base import Method, Steps
from .options import option
from .parts.least_squares.linear_fit import LinearFit, feasible
from .parts.starting_point import NO_STARTING_POINT, beginnings
from .view import Row, View

_MOST_PROBES = 8  # for the term of one parameter
_FAINT = 1e-3  # a change below this share of the residuals has lost digits to them
_FAR_START = 1e4  # residuals that were this much larger have left their rounding in the solution
_MOST_SOLUTIONS = 8
_LEAST_RATIO = 1e-8  # of simulated to observed: below it, a residual keeps too few of its digits
_INSTEAD = "Use levenberg-marquardt or auto."


@dataclass(frozen=True)
class Options:
    logarithms: bool = option(False, "fit log y, for y = a x^b or y = a exp(b x)")
    tolerance: float = option(1e-8, "the share by which a model may miss being linear", above=0)


class Solution(NamedTuple):
    point: Array
    loss: float
    errors: Array  # the residuals, or the logarithms' residuals
    solutions: int = 0
    final: bool = False
    complaint: str | None = None


class Coordinates(NamedTuple):
    """Those in which the model is linear: the real values, and the logarithms of factors."""

    searched_as_log: BoolArray
    factor_signs: Array  # 0 for a parameter that is no factor

    def of(self, points: Array) -> Array:
        values = np.where(self.searched_as_log, 10.0**points, points)
        logs = np.log(np.maximum(self.factor_signs * values, 0))
        return np.where(self.factor_signs == 0, values, self.factor_signs * logs)

    def to_search(self, points: Array) -> Array:
        signs = self.factor_signs
        values = np.where(signs == 0, points, signs * np.exp(signs * points))
        return np.where(self.searched_as_log, np.log10(np.maximum(values, 1e-300)), values)


class Linear(Method[Solution]):
    name = "linear"
    summary = "Linear least squares: one step, for a model that is linear in its parameters."
    options_type = Options
    needs_matrix = needs_continuity = True
    wants = "residuals"
    needs_residuals = True

    def set_up(self, space: Space, options: Options) -> None:
        objective = self.problem.scoring
        assert objective.criterion.residuals is not None
        self._sample = objective.sample
        self._values = Coordinates(space.is_log, np.zeros(self.space.size))
        nothing = np.zeros((1, len(self._sample.values)))
        self._residuals_of_zero = objective.criterion.residuals(nothing, self._sample)[0]
        if self.options.logarithms and objective.transform == "log":
            remedy = f"Remove {key_name('objective.transform')}."
            raise InputError("logarithms would be taken twice.", remedy)
        if self.options.logarithms and (lowest := self._sample.values.min()) <= 0:
            raise InputError(
                f"logarithms need values above 0, but '{objective.observations.name}' goes down "
                f"to {lowest:g}. {_INSTEAD}"
            )

    def start(self, rng: np.random.Generator) -> Steps[Solution]:
        for first, move in beginnings(self.space, rng):
            (point,), (loss,), (errors,) = yield from self._run(first[np.newaxis], move)
            if np.isfinite(errors).all():
                return Solution(point, loss, errors)
        complaint = NO_STARTING_POINT
        if self.options.logarithms:
            complaint = "logarithms need a start at which the model gives values above 0."
        return Solution(point, loss, errors, complaint=complaint)

    def iterate(self, state: Solution, rng: np.random.Generator) -> Steps[Solution]:
        probes, errors = yield from self._probe(state)
        if (failed := np.isnan(errors[: self.space.size, 0])).any():
            fault = f"the model failed whenever {self._listed(failed)} moved. Start elsewhere."
            return state._replace(complaint=fault)
        coordinates = self._straightest(state, probes, errors)
        fit, misses = self._fit(state, coordinates, probes, errors)
        if (bent := misses > self.options.tolerance).any():
            return state._replace(complaint=self._not_linear(self._by_parameter(bent) > 0))
        return (yield from self._solve(state, coordinates, fit))

    def _run(self, points: Array, move: str) -> Steps[tuple[Array, Array, Array]]:
        points = feasible(self.problem, points)
        losses, residuals, *_ = yield points, move
        assert residuals is not None
        errors = residuals[:, : len(self._residuals_of_zero)]
        if self.options.logarithms:
            ratios = 1 - errors / self._residuals_of_zero
            errors = self._sample.weigh(np.log(np.where(ratios > _LEAST_RATIO, ratios, math.nan)))
        return points, losses, errors

    def _probe(self, state: Solution) -> Steps[tuple[Array, Array]]:
        """Two rows for each parameter, i and n + i, and a last one in which all have moved."""
        values = self._values.of(state.point)
        low, high = self._values.of(self.space.low), self._values.of(self.space.high)
        room = np.where(high - values >= values - low, high, low) - values
        offsets, terms, term_errors = yield from self._find_terms(state, values, room)
        behind = values - offsets / 2
        seconds = np.where((behind >= low) & (behind <= high), -offsets, offsets) / 2
        wanted = self._values.to_search(values + np.vstack([np.diag(seconds), offsets / 3]))
        checks, _, check_errors = yield from self._run(wanted, "check")
        return np.vstack([terms, checks]), np.vstack([term_errors, check_errors])

    def _find_terms(
        self, state: Solution, values: Array, room: Array
    ) -> Steps[tuple[Array, Array, Array]]:
        """Move each parameter: less far while the run fails, further while its effect is faint."""
        n, size = self.space.size, self._size(state.errors)
        # A factor must keep its sign. Otherwise a long move only gains digits.
        least = values == 0 if self.options.logarithms else 1
        wanted = np.minimum(np.maximum(np.abs(values) / 2, least), np.abs(room))
        offsets, points = np.zeros(n), np.zeros((n, n))
        errors, pending = np.full((n, len(state.errors)), math.nan), np.arange(n)
        for _ in range(_MOST_PROBES):
            signed = np.copysign(wanted, room)
            asked = self._values.to_search(values + np.diag(signed)[pending])
            ran, _, found = yield from self._run(asked, "term")
            effects = np.linalg.norm(found - state.errors, axis=1)
            ok = np.isfinite(effects)
            done = pending[ok]
            offsets[done], points[done], errors[done] = signed[done], ran[ok], found[ok]
            faint = (effects < _FAINT * size) & (wanted < np.abs(room))[pending]
            wanted[pending] *= np.where(ok, np.fmin(size / effects, _FAINT**-2), 1 / 8)
            wanted = np.minimum(wanted, np.abs(room))
            if not len(pending := pending[faint | (offsets[pending] == 0)]):
                break
        return offsets, points, errors

    def _straightest(self, state: Solution, probes: Array, errors: Array) -> Coordinates:
        """log y is linear in an exponent, but in the logarithm of a factor."""
        if not self.options.logarithms:
            return self._values
        factors = self._values._replace(factor_signs=np.sign(self._values.of(state.point)))
        as_values, as_factors = (
            self._by_parameter(self._fit(state, each, probes[:-1], errors[:-1])[1])
            for each in (self._values, factors)
        )
        return factors._replace(factor_signs=factors.factor_signs * (as_factors < as_values))

    def _fit(
        self, state: Solution, coordinates: Coordinates, probes: Array, errors: Array
    ) -> tuple[LinearFit, Array]:
        """The linear model, and how far it misses each probe. Each axis is fitted on its own."""
        places, rows = coordinates.of(probes), 2 * self.space.size
        origin = coordinates.of(state.point)
        fit = LinearFit.fitted(origin, state.errors, places[:rows], errors[:rows])
        return fit, self._misses(fit, places, errors)

    def _misses(self, fit: LinearFit, places: Array, errors: Array) -> Array:
        """As a share of all that was added up to give the errors, since rounding grows with it."""
        terms = (np.abs(places) + np.abs(fit.origin)) @ np.abs(fit.jacobian)
        sizes = np.linalg.norm(terms, axis=1) + self._size(fit.residuals)
        misses = np.linalg.norm(errors - fit.at(places), axis=1) / sizes
        ran = np.isfinite(errors).all(axis=1)
        return np.where(np.isfinite(places).all(axis=1), np.where(ran, misses, 0), math.inf)

    def _solve(self, state: Solution, coordinates: Coordinates, fit: LinearFit) -> Steps[Solution]:
        low, high = coordinates.of(self.space.low), coordinates.of(self.space.high)
        best = fit.least_subject_to(self.problem, low, high, coordinates.to_search)
        solution = coordinates.to_search(best[np.newaxis])
        points, losses, errors = yield from self._run(solution, "solve")
        if not np.isfinite(errors).all():
            return state._replace(complaint=f"the model failed at the solution. {_INSTEAD}")
        if self._misses(fit, coordinates.of(points), errors)[0] > self.options.tolerance:
            return state._replace(complaint=self._not_linear())
        far = self._size(state.errors) > _FAR_START * self._size(errors)
        solutions = state.solutions + 1
        final = not far or solutions == _MOST_SOLUTIONS
        return Solution(points[0], losses.item(), errors[0], solutions, final)

    def _size(self, errors: Array) -> float:
        """The size of the errors, and of the observations that were subtracted to give them."""
        observed = 1.0 if self.options.logarithms else np.abs(self._residuals_of_zero)
        return float(np.linalg.norm(np.abs(errors) + observed))

    def _by_parameter(self, of_probes: Array | BoolArray) -> Array:
        n = self.space.size
        return np.maximum(of_probes[:n], of_probes[n : 2 * n], dtype=float)

    def _listed(self, which: BoolArray) -> str:
        return ", ".join(self.space.names[index] for index in np.flatnonzero(which))

    def _not_linear(self, which: BoolArray | None = None) -> str:
        subject = "the model's logarithm" if self.options.logarithms else "the model"
        objective = self.problem.objective
        if objective and objective.transform and not self.options.logarithms:
            subject = f"the {objective.transform} of the model"
        where = self._listed(which) if which is not None and which.any() else "its parameters"
        return f"{subject} is not linear in {where}, so it has found no solution. {_INSTEAD}"

    def has_converged(self, state: Solution) -> bool:
        return state.final

    def complaint(self, state: Solution) -> str | None:
        return state.complaint

    def view(self, state: Solution) -> View:
        row = Row("solution" if state.solutions else "start", state.loss, state.point)
        facts: dict[str, float | str] = {"fits": "log y" if self.options.logarithms else "y"}
        return View("Linear fit", [row], [], facts)
