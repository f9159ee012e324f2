"""One racer that shares its budget between descents, an axis sweep and CMA-ES.

Cheap rough descents (scouts) find the basins, and a fine descent (polish) finishes the best. Then
a sweep and CMA-ES look for what they missed. Nothing depends on the budget, so a longer run
repeats a shorter one.
"""

import math
from typing import NamedTuple

import numpy as np

from ..view import Row, Shape, View
from .axis_sweep import Sweep
from .base import Method, Steps
from .bfgs import QuasiNewton
from .descent import Descent
from .evolution import Evolution, doubled, restart_mean, usual_population
from .sampling import scatter
from .spot import Spot, best_among, watched
from .trust_region import TrustRegion

_TACTICS = ("scout", "polish", "sweep", "evolve")
_OPENING_SCOUTS = 4

Task = TrustRegion | QuasiNewton | Sweep | Evolution


class Effort(NamedTuple):
    """What one tactic has had: how often it was begun, and its evaluations."""

    turns: int = 0
    evaluations: int = 0


class Campaign(NamedTuple):
    record: Spot
    efforts: dict[str, Effort]
    tactic: str
    #: What is left of the tactic's turn, if anything.
    task: Task | None
    #: The record's height when the last polish ended.
    polished: float = math.inf


class Auto(Method[Campaign]):
    name = "auto"
    summary = (
        "Descents, an axis sweep and CMA-ES in one racer: for when you would rather not choose."
    )
    state_type = Campaign
    uses_residuals = True
    spends_budget = True

    def start(self, rng: np.random.Generator) -> Steps[Campaign]:
        space = self.space
        if space.start is None:
            points, move = scatter(space, rng, 10 * space.size), "sample"
        else:
            points, move = space.start[np.newaxis], "start"
        record = yield from best_among(points, move)
        efforts = dict.fromkeys(_TACTICS, Effort())
        efforts["scout"] = Effort(int(space.start is None), len(points))
        return Campaign(record, efforts, "scout", self._descent(record, False, False))

    def iterate(self, state: Campaign, rng: np.random.Generator) -> Steps[Campaign]:
        if state.task is None:
            tactic = self._next_tactic(state)
            steps = self._begin(tactic, state, rng)
        else:
            tactic, steps = state.tactic, self._advance(state.task, state.record, rng)
        task, record, count = yield from watched(steps, state.record)
        turns, evaluations = state.efforts[tactic]
        efforts = state.efforts | {
            tactic: Effort(turns + (state.task is None), evaluations + count)
        }
        polished = record.height if tactic == "polish" else state.polished
        return Campaign(record, efforts, tactic, task, polished)

    def _next_tactic(self, state: Campaign) -> str:
        efforts, height = state.efforts, state.record.height
        scouts = efforts["scout"]
        if math.isinf(state.record.loss) or 0 < scouts.turns < _OPENING_SCOUTS:
            return "scout"
        if height < state.polished - 1e-9 * abs(height):
            return "polish"
        if not scouts.turns:
            return "scout"
        if not efforts["sweep"].turns and self.space.boxed.any():
            return "sweep"
        share = 0.75 if self.has_residuals else 0.25
        spent = sum(effort.evaluations for effort in efforts.values())
        return "scout" if scouts.evaluations < share * spent else "evolve"

    def _begin(self, tactic: str, state: Campaign, rng: np.random.Generator) -> Steps[Task | None]:
        space, record, turn = self.space, state.record, state.efforts[tactic].turns
        if tactic == "scout":
            by_magnitude = turn % 4 == 3
            small = space.boxed.all() and turn and not by_magnitude
            points = scatter(space, rng, (2 if small else 10) * space.size, by_magnitude)
            found = yield from best_among(points, "sample")
            return self._descent(found, False, by_magnitude)
        if tactic == "polish":
            return self._descent(record, True, True)
        if tactic == "sweep":
            return Sweep.of(space, rng)
        population = doubled(usual_population(space.size), 2 + turn)
        return Evolution.around(restart_mean(space, record.point, rng), space, population)

    def _descent(self, spot: Spot, fine: bool, by_magnitude: bool) -> Task | None:
        if math.isinf(spot.loss):
            return None
        descent = Descent.starting_at(spot, fine=fine, by_magnitude=by_magnitude)
        return TrustRegion(descent) if self.has_residuals else QuasiNewton(descent)

    def _advance(self, task: Task, record: Spot, rng: np.random.Generator) -> Steps[Task | None]:
        if isinstance(task, Sweep):
            sweep = yield from task.advance(self.space, record, rng)
            return sweep if sweep.axes else None
        if isinstance(task, Evolution):
            run = yield from task.advance(self.space, record.loss, rng)
            return None if run.ended else run
        moved = yield from task.advance(self.space, record)
        return None if moved.descent.ended else moved

    def view(self, state: Campaign) -> View:
        spent = sum(effort.evaluations for effort in state.efforts.values())
        rows = [
            Row(
                tactic,
                cells={"turns": turns, "evaluations": count, "share": f"{count / spent:.0%}"},
            )
            for tactic, (turns, count) in state.efforts.items()
        ]
        shapes = [Shape("points", "best", state.record.point[np.newaxis])]
        if isinstance(state.task, Evolution):
            shapes.append(state.task.shape(self.space))
        return View("Where the budget goes", rows, shapes, {"now": state.tactic})
