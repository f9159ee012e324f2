"""The problem: a model, its parameters, and what makes one run better than another."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import InputError
from .constraints import Constraint, Constraints
from .model import Model
from .parameters import Parameter, Space
from .prior import ErrorModel, Prior
from .scored_run import ScoredRun
from .scoring.objective import Objective

# Journals store this before the cause of a run that was not made.
_INFEASIBLE = "infeasible: "


def is_infeasible(cause: str) -> bool:
    return cause.startswith(_INFEASIBLE)


class Outcome(NamedTuple):
    """What came of some runs. A failed run has the value NaN and a cause, by row."""

    values: list[float]
    failures: dict[int, str]
    series: Array | None = None

    @classmethod
    def of_failure(cls, count: int, cause: str, length: int | None) -> "Outcome":
        series = None if length is None else np.full((count, length), math.nan)
        return cls([math.nan] * count, dict.fromkeys(range(count), cause), series)


class Problem:
    """Handles bounds, scales, fixed parameters, constraints and failed runs for every method."""

    def __init__(
        self,
        name: str,
        model: Model,
        parameters: Sequence[Parameter],
        objective: Objective | None = None,
        *,
        maximize: bool = False,
        constraints: Sequence[Constraint] = (),
    ) -> None:
        self.name = name
        self.model = model
        self.parameters = tuple(parameters)
        self.errors = ErrorModel()
        self.names = tuple(parameter.name for parameter in parameters)
        self.objective = objective
        self.criterion = objective.criterion.name if objective else "value"
        self.maximize = objective.criterion.maximize if objective else maximize
        self.space = Space(parameters)
        self.prior = Prior.of(parameters, self.space)
        self.constraints = tuple(constraints)
        self.feasible_set = Constraints(constraints, self.space) if constraints else None
        #: Turns a value into a loss, which methods minimise, and back.
        self.sign = -1.0 if self.maximize else 1.0
        self.has_residuals = bool(objective and objective.criterion.residuals)

    @property
    def scoring(self) -> Objective:
        """The objective, for code that is reached only where there are observations."""
        assert self.objective is not None
        return self.objective

    def with_parameters(self, parameters: Sequence[Parameter]) -> "Problem":
        """The same problem, but for its parameters' bounds and starts."""
        other = copy.copy(self)
        other.parameters, other.space = tuple(parameters), Space(parameters)
        constraints = self.constraints
        other.feasible_set = Constraints(constraints, other.space) if constraints else None
        other.prior = Prior.of(parameters, other.space)
        return other

    def starting_at(self, starts: Mapping[str, float]) -> "Problem":
        """The same problem, but for the starts of those of its free parameters that are named."""
        new = {p.name: starts[p.name] for p in self.parameters if p.name in starts and not p.fixed}
        parameters = [replace(p, start=new.get(p.name, p.start)) for p in self.parameters]
        moved = self.with_parameters(parameters)
        moved.prior = self.prior.starting_at(moved.parameters, moved.space)
        return moved

    def within(self, bounds: Mapping[str, tuple[float, float]]) -> "Problem":
        """The same problem, but for these bounds. Its model takes them on too."""
        parameters = []
        for parameter in self.parameters:
            low, high = bounds.get(parameter.name, (parameter.low, parameter.high))
            start = None if parameter.start is None else min(max(parameter.start, low), high)
            parameters.append(replace(parameter, low=low, high=high, start=start))
        self.model.allow(parameters)
        other = self.with_parameters(parameters)
        other.prior = replace(other.prior, group_correlation=self.prior.group_correlation)
        return other

    def evaluate(self, points: ArrayLike) -> Array:
        """The criterion for each row of parameters; NaN where the run fails.

        A row holds all the parameters in the order of `names`, or the free ones only.
        """
        rows = np.array(points, dtype=float, ndmin=2)
        if rows.ndim != 2 or rows.shape[1] not in (len(self.names), self.space.size):
            raise InputError(
                f"each row must hold {len(self.names)} parameters ({', '.join(self.names)}), "
                f"but the points have the shape {np.shape(rows)}."
            )
        if rows.shape[1] < len(self.names):
            free = rows
            rows = np.tile([parameter.typical for parameter in self.parameters], (len(free), 1))
            rows[:, [not parameter.fixed for parameter in self.parameters]] = free
        at_once = 256  # keeps the series of a large sample out of memory
        batches = (rows[first : first + at_once] for first in range(0, len(rows), at_once))
        parts = [self.run_model(self.model.as_run(self.space.rounded(b))).values for b in batches]
        return np.array([value for part in parts for value in part])

    def warm_up(self) -> None:
        """Import or compile the model now, so that no racer's clock is charged for it."""
        self.model.prepare()
        if self.model.cheap:
            self.run_model(self.space.to_real(self.space.typical[np.newaxis]))

    def place(self, points: Array, repair: bool = True) -> tuple[Array, Array | None]:
        """A method's points as the model will get them, and how far constraints moved each."""
        distances = None
        if self.feasible_set and repair:
            points, distances = self.feasible_set.repair(points)
        return self.model.as_run(self.space.to_real(points)), distances

    def run(self, points: Array, deadline: float = math.inf) -> Outcome:
        """Run placed points in order: all, or as many (one at least) as fit before the deadline."""
        if self.feasible_set is None or not (broken := self.feasible_set.broken(points)):
            return self.run_model(points, deadline)
        outcomes = [
            self.failed(1, _INFEASIBLE + broken[row])
            if row in broken
            else self.run_model(points[row : row + 1])
            for row in range(len(points) if deadline == math.inf else 1)
        ]
        return join(outcomes)

    def run_model(self, points: Array, deadline: float = math.inf) -> Outcome:
        """As `run`, but heedless of constraints."""
        return self.outcome_of(*self.model.run(points, deadline))

    def scored_run(self, point: Array) -> tuple[ScoredRun, str | None]:
        """One run with its scores, heedless of constraints; and the cause, if it failed."""
        (value,), failures, series = self.run_model(point[np.newaxis])
        run = ScoredRun(value, point, None if series is None else series[0])
        return (run, failures[0]) if failures else (run.scored_by(self.objective), None)

    def outcome_of(self, outputs: list[float] | Array, failures: dict[int, str]) -> Outcome:
        if isinstance(outputs, list):
            values, series = outputs, None
        else:
            values, series = self.scoring.score(outputs).tolist(), outputs
        if not math.isfinite(sum(values)):
            self._mark_failures(values, failures, series)
        return Outcome(values, failures, series)

    def failed(self, count: int, cause: str) -> Outcome:
        return Outcome.of_failure(count, cause, self.model.length)

    def _mark_failures(
        self, values: list[float], failures: dict[int, str], series: Array | None
    ) -> None:
        for row, value in enumerate(values):
            if math.isfinite(value) or row in failures:
                continue
            values[row] = math.nan
            if self.objective and series is not None:
                failures[row] = self.objective.explain_failure(series[row])
            else:
                failures[row] = f"the model gave {value}."


def join(outcomes: Sequence[Outcome], with_series: bool = True) -> Outcome:
    """Outcomes of runs that follow one another, as one."""
    values: list[float] = []
    failures: dict[int, str] = {}
    for outcome in outcomes:
        if outcome.failures:
            failures |= {len(values) + row: cause for row, cause in outcome.failures.items()}
        values += outcome.values
    series = [o.series for o in outcomes if o.series is not None] if with_series else []
    return Outcome(values, failures, np.concatenate(series) if series else None)
