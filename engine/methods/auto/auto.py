"""One racer that shares its budget between descents, searches along the axes and CMA-ES.

Cheap rough descents (scouts) find the basins, and a fine descent (polish) finishes the best point
so far, the record. The other tactics look for what descents miss.
"""

import math
from dataclasses import dataclass
from typing import get_args

import numpy as np

from ...arrays import Array
from ...problem import Space
from ..base import Answer, Method, Result, Steps, Wanted, relayed
from ..options import option
from ..parts.bfgs import QuasiNewton
from ..parts.evaluated_point import EvaluatedPoint, beside, best_among
from ..parts.evolution import Evolution
from ..parts.least_squares.trust_region import TrustRegion
from ..parts.starting_point import NO_EFFECT
from ..view import Row, Shape, View
from .evidence import Evidence
from .iteration import Iteration, is_worth_polishing, sample
from .perturbation import neighbours
from .schedule import MANY_PARAMETERS, Effort, Tactic
from .state import AutoState

_AS_GOOD_AS_EXACT = 1e-6  # an error, as a share of each observation


@dataclass(frozen=True)
class Options:
    width: int = option(1, "runs at once: set it to the number of workers", least=1, most=4096)
    confirm: bool | None = option(None, "end once the best is confirmed; if no budget is given")


class Auto(Method[AutoState]):
    name = "auto"
    confirms = True
    summary = (
        "Descents, axis searches and CMA-ES in one racer, for when you would rather not choose."
    )
    options_type = Options
    wants: Wanted = "residuals"
    spends_budget = widens = True
    width_option = "width"
    revision = 2

    def set_up(self, space: Space, options: Options) -> None:
        problem, objective = self.problem, self.problem.objective
        self._on_series = None if problem.has_residuals else objective
        self._ideal = self._exact = 0.0
        if objective is None:
            return
        series = np.outer([1, 1 + _AS_GOOD_AS_EXACT], objective.observations.values)
        if problem.has_residuals:
            heights = np.square(objective.residuals(series)).sum(axis=1)
        else:
            self.wants, heights = "series", problem.sign * objective.score(series)
        ideal, near = np.nan_to_num(heights, posinf=0, neginf=0).tolist()
        self._ideal, self._exact = ideal if self._on_series else 0.0, abs(near - ideal)

    def start(self, rng: np.random.Generator) -> Steps[AutoState]:
        space, width = self.space, self.options.width
        # Among many parameters, the middle of the box is far better than any random point.
        if space.start is not None or space.size > MANY_PARAMETERS:
            points, move = space.typical[np.newaxis], "start"
        else:
            points, move = sample(self.problem, 0, rng, width if width > 20 else 0), "sample"
        moves = [move] * len(points) + ["perturb"] * (spare := max(0, width - len(points)))
        if spare:  # as in every later round, no worker is left idle
            points = np.vstack([points, neighbours(space, points[0], rng, spare)[0]])
        state = _first_state((yield from self._as_heights(best_among(points, moves))))
        state = state.charged("perturb", evaluations=spare)
        return state.charged("scout", int(move == "sample"), len(points) - spare)

    def go_on_from(self, point: Array, rng: np.random.Generator) -> Steps[AutoState]:
        return _first_state((yield from self._as_heights(beside(self.space, point, rng))))

    def iterate(self, state: AutoState, rng: np.random.Generator) -> Steps[AutoState]:
        width = self.options.width
        steps = Iteration(self.problem, self._on_series, width, self._exact, state, rng).steps()
        return self._as_heights(steps) if self._on_series else steps

    def _as_heights(self, steps: Steps[Result]) -> Steps[Result]:
        return relayed(steps, lambda _, answer: self._converted(answer))

    def _converted(self, answer: Answer) -> Answer:
        """Losses from a perfect fit's, and series as a `LocalModel` takes them."""
        losses, series = answer.losses - self._ideal, answer.series
        if series is not None:
            moved = np.zeros(len(losses)) if answer.distances is None else np.sqrt(answer.distances)
            series = np.column_stack([series, moved])
            if not np.isfinite(series).all():  # on rows that are not scored, or in a failed run
                usable = np.isfinite(losses) & (answer.repeated is None or ~answer.repeated)
                series[usable] = np.nan_to_num(series[usable], posinf=0, neginf=0)
                series[~usable] = np.nan
        return answer._replace(losses=losses, series=series)

    @property
    def runs_at_once(self) -> int:
        return int(max(self.options.width, min(self.space.size, 2 * MANY_PARAMETERS) // 3))

    @property
    def _may_end(self) -> bool:
        return bool(self.open_ended if self.options.confirm is None else self.options.confirm)

    def has_converged(self, state: AutoState) -> bool:
        efforts, has_series = state.efforts, self.problem.objective is not None
        if not (self._may_end and state.varies and state.evidence.confirms(self.space, has_series)):
            return False
        if self.space.size > MANY_PARAMETERS:
            return True
        has_looked_around = efforts["sweep"].turns and (has_series or efforts["evolve"].turns)
        is_idle = all(turn.tactic in ("scout", "hop") for turn in state.turns)
        return bool(has_looked_around and is_idle and not is_worth_polishing(state))

    def evidence(self, state: AutoState) -> str:
        scanned = state.efforts["sweep"].turns and self.space.boxed.any()
        scan = " A scan of each parameter's range found nothing better either." if scanned else ""
        return f"{state.evidence.in_words()}.{scan}"

    def complaint(self, state: AutoState) -> str | None:
        has_tried = sum(effort.turns for effort in state.efforts.values()) > 7
        is_flat = not state.varies and math.isfinite(state.record.loss)
        is_stuck = self._may_end and has_tried and is_flat and self.problem.objective
        return NO_EFFECT if is_stuck else None

    def jacobian(self, state: AutoState) -> Array | None:
        return (
            state.jacobian[:, :-1]
            if state.jacobian is not None and self._on_series
            else state.jacobian
        )

    def view(self, state: AutoState) -> View:
        record = state.record
        spent = max(1, sum(effort.evaluations for effort in state.efforts.values()))
        rows = [
            Row(tactic, cells={"turns": turns, "runs": count, "share": f"{count / spent:.0%}"})
            for tactic, (turns, count) in state.efforts.items()
        ]
        loss = np.array([record.loss + self._ideal])
        shapes = [Shape("points", "best", record.point[np.newaxis], loss)]
        for _, task, _ in state.turns:
            if isinstance(task, Evolution):
                shapes.append(task.shape(self.space))
            elif isinstance(task, TrustRegion | QuasiNewton):
                path = np.array([task.descent.origin, task.descent.here.point])
                shapes.append(Shape("rays", "descent", path))
        now = ", ".join(dict.fromkeys(turn.tactic for turn in state.turns)) or "scout"
        found = f"{state.evidence.returns} of {state.evidence.searches} searches"
        return View("Where the budget goes", rows, shapes, {"now": now, "best found by": found})


def _first_state(record: EvaluatedPoint) -> AutoState:
    evidence = Evidence(EvaluatedPoint(record.point, math.inf))
    return AutoState(record, dict.fromkeys(get_args(Tactic), Effort()), evidence)
