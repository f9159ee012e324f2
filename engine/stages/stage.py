"""What a stage is, and what comes of one."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, BoolArray, IntArray
from ..problem.model import Model
from ..problem.observations import Observations
from ..problem.problem import Problem
from ..problem.scored_run import ScoredRun
from ..problem.scoring.objective import Objective
from .grouped_model import GroupedModel, Separable


class Group(NamedTuple):
    """Rows that are fitted together, with the model and the objective that serve for them."""

    label: str
    rows: IntArray
    model: Model
    objective: Objective | None

    @classmethod
    def of_all(cls, problem: Problem) -> "Group":
        return cls("", np.arange(problem.model.length or 1), problem.model, problem.objective)

    @classmethod
    def of_rows(cls, problem: Problem, label: str, rows: IntArray) -> "Group":
        """Runs those rows alone if the model can. If not, it runs all and scores those."""
        model, whole = problem.model, problem.objective
        assert whole is not None
        if isinstance(model, Separable):
            part = _part_of(whole.observations, rows)
            objective = Objective.of(whole.criterion, part, whole.transform)
            return cls(label, rows, model.only(rows), objective)
        scored = np.isin(np.arange(len(whole.observations)), np.intersect1d(rows, whole.rows))
        return cls(label, rows, model, whole.on(scored))


@dataclass(frozen=True)
class Stage:
    name: str
    #: Over all rows, and with the bounds of every parameter.
    problem: Problem
    frees: tuple[str, ...]
    #: Those that have something to fit. Without `by`, one that holds every row.
    groups: list[Group]
    #: What tells the groups apart, and the rows of each, fitted or not.
    by: str | None = None
    rows_by_label: dict[str, IntArray] = field(default_factory=dict)
    #: Whether each group goes on with its own values, or else all with their means.
    keeps_each: bool = False

    @property
    def freed(self) -> BoolArray:
        return np.isin(self.problem.names, self.frees)

    def title_of(self, group: Group) -> str:
        return f"{self.by} {group.label}" if self.by else ""

    def problem_for(self, group: Group, model: Model, point: Array, known: BoolArray) -> Problem:
        """Holds the other parameters as in `point`. Freed ones that are `known` start there."""
        whole = self.problem
        parameters = [
            replace(parameter, start=value if is_known else parameter.start)
            if parameter.name in self.frees
            else replace(parameter, low=value, high=value, start=None, log=False)
            for parameter, value, is_known in zip(
                whole.parameters, point.tolist(), known, strict=True
            )
        ]
        patched = isinstance(model, GroupedModel) and model.in_every_patch(whole.constraints)
        return Problem(
            whole.name,
            model,
            parameters,
            group.objective,
            maximize=whole.maximize,
            constraints=patched or whole.constraints,
        )


class Fit(NamedTuple):
    """The best run for one group."""

    group: Group
    problem: Problem
    winner: ScoredRun


class Finished(NamedTuple):
    """A stage that has been raced. A group in which no run succeeded has no fit."""

    stage: Stage
    fits: list[Fit]

    @property
    def values(self) -> Array:
        """A row for each fit, and a column for each freed parameter."""
        return np.array([fit.winner.point for fit in self.fits])[:, self.stage.freed]

    @property
    def means(self) -> Array:
        values = self.values
        # The mean of values that are all on a bound may be rounded to just beyond it.
        return np.asarray(values.mean(axis=0).clip(values.min(axis=0), values.max(axis=0)))


def _part_of(whole: Observations, rows: IntArray) -> Observations:
    def rows_before(row: int) -> int:
        return int(np.searchsorted(rows, row))

    split = whole.validation_from
    return replace(
        whole,
        values=whole.values[rows],
        warmup=rows_before(whole.warmup),
        validation_from=None if split is None else rows_before(split),
        assigned=None if whole.assigned is None else whole.assigned[rows],
        weights=None if whole.weights is None else whole.weights[rows],
        dates=whole.dates and [whole.dates[row] for row in rows],
        labels=whole.labels and [whole.labels[row] for row in rows],
        predictors={name: values[rows] for name, values in whole.predictors.items()},
    )
