"""One racer that shares its budget between descents, searches along the axes and CMA-ES.

Cheap rough descents (scouts) find the basins, and a fine descent (polish) finishes the best point
so far, the record. The other tactics look for what descents miss.
"""

import math
from typing import NamedTuple, get_args

import numpy as np

from ...arrays import Array
from ...stored import stored
from ..base import Method, Steps
from ..parts.bfgs import QuasiNewton
from ..parts.descent import Descent
from ..parts.evaluated_point import EvaluatedPoint, best_among, watched
from ..parts.evolution import FIRST_SIGMA, Evolution, doubled, restart_mean, usual_population
from ..parts.sampling import scatter, strides
from ..parts.trust_region import TrustRegion
from ..view import Row, Shape, View
from .axis_sweep import Sweep
from .perturbation import Perturbation
from .schedule import Agenda, Effort, Tactic, next_round, opening

_LARGEST_SAMPLE = 40
_WORTH_POLISHING = 1e-9  # a fall in the record, as a share of it
_REFINING_SIGMA = 0.05

Task = TrustRegion | QuasiNewton | Perturbation | Sweep | Evolution


@stored(difference_step="grain")
class AutoState(NamedTuple):
    record: EvaluatedPoint
    efforts: dict[str, Effort]
    #: The tactic under way, what is left of its turn, and the tactics to follow.
    tactic: Tactic = "scout"
    task: Task | None = None
    agenda: Agenda = ()
    #: The finite difference that the model can bear, once that has been gauged.
    difference_step: float | None = None
    #: The record's height when the last polish ended.
    polished: float = math.inf

    def charged(self, turns: int = 0, evaluations: int = 0) -> "AutoState":
        """With more effort on the account of the tactic under way."""
        before = self.efforts[self.tactic]
        after = Effort(before.turns + turns, before.evaluations + evaluations)
        return self._replace(efforts=self.efforts | {self.tactic: after})


class Auto(Method[AutoState]):
    name = "auto"
    summary = (
        "Descents, axis searches and CMA-ES in one racer, for when you would rather not choose."
    )
    state_type = AutoState
    wants = "residuals"
    spends_budget = True

    def start(self, rng: np.random.Generator) -> Steps[AutoState]:
        start = self.space.start
        points = self._sample(0, rng) if start is None else start[np.newaxis]
        record = yield from best_among(points, "sample" if start is None else "start")
        efforts = dict.fromkeys(get_args(Tactic), Effort())
        return AutoState(record, efforts).charged(int(start is None), len(points))

    def iterate(self, state: AutoState, rng: np.random.Generator) -> Steps[AutoState]:
        if state.task is not None:
            steps = self._continue(state, state.task, rng)
        elif state.difference_step is None and math.isfinite(state.record.loss):
            return (yield from self._plan(state, rng))
        else:
            state = self._next_turn(state).charged(turns=1)
            steps = self._begin(state, rng)
        state, record, count = yield from watched(steps, state.record)
        polished = record.height if state.tactic == "polish" else state.polished
        return state._replace(record=record, polished=polished).charged(evaluations=count)

    def _plan(self, state: AutoState, rng: np.random.Generator) -> Steps[AutoState]:
        """The record stays as it is, so that the first descent begins at the very start."""
        space, record = self.space, state.record
        descent, _, count = yield from watched(Descent.rough(record).gauged(space, rng), record)
        agenda = opening(
            space.size, descent.difference_step, self.problem.has_residuals, space.start is not None
        )
        return state._replace(difference_step=descent.difference_step, agenda=agenda).charged(
            evaluations=count
        )

    def _next_turn(self, state: AutoState) -> AutoState:
        if math.isinf(state.record.loss):
            return state._replace(tactic="scout")
        agenda, height = state.agenda, state.record.height
        while True:
            tactic, *rest = agenda or next_round(state.efforts, self.problem.has_residuals)
            agenda = tuple(rest)
            if tactic != "polish" or height < state.polished - _WORTH_POLISHING * abs(height):
                return state._replace(tactic=tactic, agenda=agenda)

    def _begin(self, state: AutoState, rng: np.random.Generator) -> Steps[AutoState]:
        space, record, difference_step = self.space, state.record, state.difference_step or 0.0
        turn = state.efforts[state.tactic].turns - 1
        task: Task | None
        match state.tactic:
            case "descend":
                task = self._down(Descent.rough(record, difference_step))
            case "stride":
                task = None
                if space.boxed.any():
                    found = yield from best_among(strides(space, record.point, rng), "stride")
                    if found.loss < record.loss:
                        task = self._down(Descent.rough(found, difference_step))
            case "scout":
                found = yield from best_among(self._sample(turn, rng), "sample")
                task = self._down(Descent.rough(found, difference_step, _by_magnitude(turn)))
            case "polish":
                descent = yield from Descent.polish(record).gauged(space, rng)
                return state._replace(
                    task=self._down(descent), difference_step=descent.difference_step
                )
            case "perturb":
                task = Perturbation(record.loss, record.loss)
            case "sweep":
                task = Sweep.of(space, rng) if space.boxed.any() else None
            case "refine":
                is_first = not (state.efforts["descend"].turns or state.efforts["perturb"].turns)
                sigma = FIRST_SIGMA if is_first else _REFINING_SIGMA
                task = Evolution.around(record.point, space, usual_population(space.size), sigma)
            case "evolve":
                population = doubled(usual_population(space.size), 2 + turn)
                task = Evolution.around(restart_mean(space, record.point, rng), space, population)
        return state._replace(task=task)

    def _sample(self, turn: int, rng: np.random.Generator) -> Array:
        space = self.space
        count = 10 * space.size
        if space.boxed.all() and not _by_magnitude(turn):
            count = min(2 * space.size if turn else count, _LARGEST_SAMPLE)
        return scatter(space, rng, count, _by_magnitude(turn))

    def _down(self, descent: Descent) -> Task | None:
        if math.isinf(descent.here.loss):
            return None
        return TrustRegion(descent) if self.problem.has_residuals else QuasiNewton(descent)

    def _continue(self, state: AutoState, task: Task, rng: np.random.Generator) -> Steps[AutoState]:
        task = yield from task.advance(self.space, state.record, rng)
        return state._replace(task=None if task.ended else task)

    def view(self, state: AutoState) -> View:
        record, task = state.record, state.task
        spent = sum(effort.evaluations for effort in state.efforts.values())
        rows = [
            Row(tactic, cells={"turns": turns, "runs": count, "share": f"{count / spent:.0%}"})
            for tactic, (turns, count) in state.efforts.items()
        ]
        shapes = [Shape("points", "best", record.point[np.newaxis], np.array([record.loss]))]
        if isinstance(task, Evolution):
            shapes.append(task.shape(self.space))
        elif isinstance(task, TrustRegion | QuasiNewton):
            path = np.array([task.descent.origin, task.descent.here.point])
            shapes.append(Shape("rays", "descent", path))
        return View("Where the budget goes", rows, shapes, {"now": state.tactic})


def _by_magnitude(turn: int) -> bool:
    """Every fourth scout supposes that the bounds are far too wide."""
    return turn % 4 == 3
