"""Takes the stages in turn, and hands each the values that the earlier ones found."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array, BoolArray
from ..diagnosis.timing import timing_warnings
from ..errors import RaceError
from ..findings import Findings
from ..problem import Model, Problem, ScoredRun
from ..problem.constraints import made_feasible
from ..race.procedure import Procedure, Subproblem
from ..text import number
from .findings import comparisons, findings_of
from .grouped_model import GroupedModel
from .stage import Finished, Group, GroupFit, Stage

_EXACT = 1e-9


class Estimates:
    """The parameters as they stand: for each row, and as one point with means where rows differ."""

    def __init__(self, problem: Problem, stages: Sequence[Stage]) -> None:
        self.point = _first_point(problem, stages)
        self._by_row = np.tile(self.point, (problem.model.length or 1, 1))
        self._known = np.zeros(len(self.point), dtype=bool)

    def subproblem(self, stage: Stage, group: Group) -> Subproblem:
        model, point = self.held_for(group, ~stage.freed)
        problem = stage.problem_for(group, model, point, self._known)
        return Subproblem(problem, stage.name, stage.title_of(group), _exact_match(problem))

    def held_for(self, group: Group, held: BoolArray) -> tuple[Model, Array]:
        """A model and a point that together give each of the group's rows its own held values."""
        own = self._by_row[group.rows]
        varies = (own != own[0]).any(axis=0)
        point = np.where(varies, self.point, own[0])
        if not (varies & held).any():
            return group.model, point
        values = own
        if group.model.length != len(own):  # it runs other rows too, but they are not scored
            values = np.tile(own[0], (len(self._by_row), 1))
            values[group.rows] = own
        return GroupedModel(group.model, values, varies & held), point

    def distinct_sets(self) -> Array:
        return np.unique(self._by_row, axis=0)

    def adopt(self, finished: Finished) -> None:
        """Rows that had no fit of their own get the means."""
        freed = finished.stage.freed
        self._known |= freed
        self.point[freed] = self._by_row[:, freed] = finished.means
        if finished.stage.keeps_each:
            for fit, values in zip(finished.fits, finished.values, strict=True):
                self._by_row[np.ix_(fit.group.rows, freed)] = values


def _first_point(problem: Problem, stages: Sequence[Stage]) -> Array:
    """The start. What later stages free is moved if the first could not meet the constraints."""
    movable: set[str] = set()
    for stage in stages if problem.constraints else ():
        movable.update(stage.frees)
        if (point := made_feasible(problem.parameters, problem.constraints, movable)) is not None:
            return point
    return np.array([parameter.typical for parameter in problem.parameters], dtype=float)


def _exact_match(problem: Problem) -> float | None:
    """Where parameters can match every observation, the score at which they as good as do."""
    objective = problem.objective
    if objective is None or len(objective.rows) > problem.space.size:
        return None
    value = float(objective.score(objective.observations.values[np.newaxis] * (1 + _EXACT))[0])
    return value if np.isfinite(value) else None


def in_stages(whole: Problem, stages: Sequence[Stage]) -> Procedure:
    estimates, done = Estimates(whole, stages), []
    for stage in stages:
        stage.problem.model.keep_failures_in = whole.model.keep_failures_in
        stage.problem.model.prepare()
    for stage in stages:
        subproblems = [estimates.subproblem(stage, group) for group in stage.groups]
        winners = yield subproblems
        fits = [
            GroupFit(group, subproblem.problem, winner)
            for group, subproblem, winner in zip(stage.groups, subproblems, winners, strict=True)
            if winner
        ]
        if not fits:
            return None
        done.append(Finished(stage, fits))
        estimates.adopt(done[-1])
    return _result(whole, done, estimates)


def _result(whole: Problem, done: list[Finished], estimates: Estimates) -> ScoredRun:
    last = done[-1]
    winner = _as_it_stands(whole, last) or _run_again(whole, last, estimates)
    findings = Findings(warnings=timing_warnings(whole, winner))
    findings += findings_of(whole, done, np.vstack([winner.point, estimates.distinct_sets()]))
    grouped = [stage for stage, _ in done if stage.by]
    if grouped:
        # Where the last stage matched another column than the whole problem does, show that too.
        other = last.stage.problem
        runs = [(whole, winner)]
        if other.model is not whole.model:
            runs.append((other, _run_again(other, last, estimates)))
        findings += Findings([table for run in runs for table in comparisons(grouped[-1], *run)])
    return replace(winner, findings=findings)


def _as_it_stands(whole: Problem, last: Finished) -> ScoredRun | None:
    """The last stage's best run, if that was one of the whole problem's model on all rows."""
    fit = last.fits[0]
    if last.stage.by or last.stage.problem.model is not whole.model:
        return None
    if whole.objective is None:
        return fit.winner
    if fit.winner.series is None:
        return None
    value = float(whole.objective.score(fit.winner.series[np.newaxis])[0])
    return replace(fit.winner, value=value) if np.isfinite(value) else None


def _run_again(whole: Problem, last: Finished, estimates: Estimates) -> ScoredRun:
    """A run outside the race, since no racer has tried the means."""
    everything = np.ones(len(whole.names), dtype=bool)
    model, point = estimates.held_for(Group.of_all(whole), everything)
    point = model.as_run(point[np.newaxis])[0]
    final = Problem(whole.name, model, whole.parameters, whole.objective, maximize=whole.maximize)
    run, failure = final.scored_run(point)
    if failure:
        where = ", ".join(f"{n}={number(v)}" for n, v in zip(whole.names, point, strict=True))
        raise RaceError(
            f"The stages have ended, but the run with their result ({where}) failed: {failure}"
        )
    ((racer, _),) = Counter(fit.winner.racer for fit in last.fits).most_common(1)
    return replace(run, racer=racer)
