"""What a stage is, and what comes of one."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, BoolArray, IntArray
from ..problem import Model, Objective, Problem, ScoredRun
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
            part = whole.observations.only(rows)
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
            replace(p, start=value if is_known else p.start)
            if p.name in self.frees
            else replace(p, low=value, high=value, start=None, log=False)
            for p, value, is_known in zip(whole.parameters, point.tolist(), known, strict=True)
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


class GroupFit(NamedTuple):
    """The best run for one group."""

    group: Group
    problem: Problem
    winner: ScoredRun


class Finished(NamedTuple):
    """A stage that has been raced. A group in which no run succeeded has no fit."""

    stage: Stage
    fits: list[GroupFit]

    @property
    def values(self) -> Array:
        """A row for each fit, and a column for each freed parameter."""
        return np.array([fit.winner.point for fit in self.fits])[:, self.stage.freed]

    @property
    def means(self) -> Array:
        values = self.values
        # The mean of values that are all on a bound may be rounded to just beyond it.
        return np.asarray(values.mean(axis=0).clip(values.min(axis=0), values.max(axis=0)))
