"""One racer that shares its budget between descents, searches along the axes and CMA-ES.

Cheap rough descents (scouts) find the basins, and a fine descent (polish) finishes the best point
so far, the record. The other tactics look for what descents miss.
"""

import math
from typing import NamedTuple, get_args

import numpy as np

from ..arrays import Array
from ..view import Row, Shape, View
from .axis_sweep import Sweep
from .base import Method, Steps
from .bfgs import QuasiNewton
from .descent import Descent
from .evolution import FIRST_SIGMA, Evolution, doubled, restart_mean, usual_population
from .perturbation import Perturbation
from .sampling import scatter, strides
from .schedule import Agenda, Effort, Tactic, next_round, opening
from .spot import Spot, best_among, watched
from .trust_region import TrustRegion

_LARGEST_SAMPLE = 40
_WORTH_POLISHING = 1e-9  # a fall in the record, as a share of it
_REFINING_SIGMA = 0.05

Task = TrustRegion | QuasiNewton | Perturbation | Sweep | Evolution


class Campaign(NamedTuple):
    record: Spot
    efforts: dict[str, Effort]
    #: The tactic under way, what is left of its turn, and the tactics to follow.
    tactic: Tactic = "scout"
    task: Task | None = None
    agenda: Agenda = ()
    #: The finite difference that the model can bear, once that has been gauged.
    grain: float | None = None
    #: The record's height when the last polish ended.
    polished: float = math.inf

    def charged(self, turns: int = 0, evaluations: int = 0) -> "Campaign":
        """With more effort on the account of the tactic under way."""
        before = self.efforts[self.tactic]
        after = Effort(before.turns + turns, before.evaluations + evaluations)
        return self._replace(efforts=self.efforts | {self.tactic: after})


class Auto(Method[Campaign]):
    name = "auto"
    summary = (
        "Descents, axis searches and CMA-ES in one racer, for when you would rather not choose."
    )
    state_type = Campaign
    uses_residuals = True
    spends_budget = True

    def start(self, rng: np.random.Generator) -> Steps[Campaign]:
        start = self.space.start
        points = self._sample(0, rng) if start is None else start[np.newaxis]
        record = yield from best_among(points, "sample" if start is None else "start")
        efforts = dict.fromkeys(get_args(Tactic), Effort())
        return Campaign(record, efforts).charged(int(start is None), len(points))

    def iterate(self, state: Campaign, rng: np.random.Generator) -> Steps[Campaign]:
        if state.task is not None:
            steps = self._continue(state, state.task, rng)
        elif state.grain is None and math.isfinite(state.record.loss):
            return (yield from self._plan(state, rng))
        else:
            state = self._next_turn(state).charged(turns=1)
            steps = self._begin(state, rng)
        state, record, count = yield from watched(steps, state.record)
        polished = record.height if state.tactic == "polish" else state.polished
        return state._replace(record=record, polished=polished).charged(evaluations=count)

    def _plan(self, state: Campaign, rng: np.random.Generator) -> Steps[Campaign]:
        """The record stays as it is, so that the first descent begins at the very start."""
        space, record = self.space, state.record
        descent, _, count = yield from watched(Descent.rough(record).gauged(space, rng), record)
        agenda = opening(space.size, descent.grain, self.has_residuals, space.start is not None)
        return state._replace(grain=descent.grain, agenda=agenda).charged(evaluations=count)

    def _next_turn(self, state: Campaign) -> Campaign:
        if math.isinf(state.record.loss):
            return state._replace(tactic="scout")
        agenda, height = state.agenda, state.record.height
        while True:
            tactic, *rest = agenda or next_round(state.efforts, self.has_residuals)
            agenda = tuple(rest)
            if tactic != "polish" or height < state.polished - _WORTH_POLISHING * abs(height):
                return state._replace(tactic=tactic, agenda=agenda)

    def _begin(self, state: Campaign, rng: np.random.Generator) -> Steps[Campaign]:
        space, record, grain = self.space, state.record, state.grain or 0.0
        turn = state.efforts[state.tactic].turns - 1
        task: Task | None
        match state.tactic:
            case "descend":
                task = self._down(Descent.rough(record, grain))
            case "stride":
                task = None
                if space.boxed.any():
                    found = yield from best_among(strides(space, record.point, rng), "stride")
                    if found.loss < record.loss:
                        task = self._down(Descent.rough(found, grain))
            case "scout":
                found = yield from best_among(self._sample(turn, rng), "sample")
                task = self._down(Descent.rough(found, grain, _by_magnitude(turn)))
            case "polish":
                descent = yield from Descent.polish(record).gauged(space, rng)
                return state._replace(task=self._down(descent), grain=descent.grain)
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
        return TrustRegion(descent) if self.has_residuals else QuasiNewton(descent)

    def _continue(self, state: Campaign, task: Task, rng: np.random.Generator) -> Steps[Campaign]:
        task = yield from task.advance(self.space, state.record, rng)
        return state._replace(task=None if task.ended else task)

    def view(self, state: Campaign) -> View:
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
