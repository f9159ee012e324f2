"""One iteration of `auto`: the turns under way advance, and new ones begin by the schedule."""

import math

import numpy as np

from ...arrays import Array
from ...problem import Objective, Problem
from ..base import Answer, Ask, Result, Steps, relayed
from ..parts.bfgs import QuasiNewton
from ..parts.descent import Descent
from ..parts.directions import MOST_FOR_A_MATRIX, Axes
from ..parts.evaluated_point import EvaluatedPoint, best_among
from ..parts.evolution import FIRST_SIGMA, Evolution, doubled, restart_mean, usual_population
from ..parts.least_squares.local_model import LocalModel
from ..parts.least_squares.trust_region import DescentAids, TrustRegion
from ..parts.sampling import on_bounds, redrawn, scatter, strides
from .axis_sweep import Sweep
from .evidence import with_optimum
from .lock_step import Search, in_lock_step
from .perturbation import Perturbation, neighbours
from .schedule import FEW_TO_HOP, MANY_PARAMETERS, RAGGED, Tactic, next_round, opening
from .state import AutoState, Task, Turn

_LARGEST_SAMPLE, _LARGEST_UNBOUNDED_SAMPLE = 40, 400
_WORTH_POLISHING = 1e-9  # a fall in the record, as a share of it
_REFINING_SIGMA = 0.05
_FIRST_DIFFERENCE = 0.02
_DIRECTIONS = 48
_ROUGHNESS = 6  # margins by which a rough descent may stop short of its floor
_MOST_TURNS = 64
_ROUNDS = 48  # of an iteration in lock step, after which no turn goes further
_LARGEST_KEPT_JACOBIAN = 200_000


def sample(problem: Problem, turn: int, rng: np.random.Generator, least: int = 0) -> Array:
    """Every fourth scout supposes that the bounds are far too wide."""
    space, by_magnitude = problem.space, turn % 4 == 3
    count = min(10 * space.size, _LARGEST_UNBOUNDED_SAMPLE)
    if space.boxed.all() and not by_magnitude:
        count = min(2 * space.size if turn else count, _LARGEST_SAMPLE)
    return space.snap(scatter(space, rng, least or count, by_magnitude))


class Iteration:
    """`state` changes as answers come in. A fit within `exact` of perfect counts as that."""

    def __init__(
        self,
        problem: Problem,
        on_series: Objective | None,
        width: int,
        exact: float,
        state: AutoState,
        rng: np.random.Generator,
    ) -> None:
        self.state = state
        self._problem, self._space, self._rng = problem, problem.space, rng
        self._width, self._exact, self._has_series = width, exact, problem.objective is not None
        self._aids = DescentAids(
            problem.prior, on_series, width, None if problem.model.cheap else self._keep_jacobian
        )
        self._turns: dict[int, Turn] = dict(enumerate(sorted(state.turns, key=_precedence)))
        self._taken: set[int] = set()
        self._rounds = 0

    def steps(self) -> Steps[AutoState]:
        if self._width == 1:
            yield from self._step(0)
        else:
            yield from self._watched(in_lock_step(self._newcomer, self._width, self._spare), None)
        return self.state._replace(turns=tuple(self._turns.values()))

    def _newcomer(self) -> Search | None:
        """The turns of the last iteration, best first, and then new ones."""
        most = 1 if self._space.size > MANY_PARAMETERS else _MOST_TURNS
        place = next((place for place in range(most) if place not in self._taken), None)
        if place is None or self._rounds >= _ROUNDS:
            return None
        self._taken.add(place)
        return self._follow(place), lambda: self._rank(place)

    def _follow(self, place: int) -> Steps[None]:
        yield from self._step(place)
        while (place == 0 or place in self._turns) and self._rounds < _ROUNDS:
            yield from self._step(place)
        self._taken.discard(place)

    def _rank(self, place: int) -> float:
        """The first place follows the schedule, and the others scout."""
        height = _height_of(self._turns[place]) if place in self._turns else math.inf
        return self.state.record.height if place == 0 and height == math.inf else height

    def _spare(self, count: int) -> Ask:
        self._rounds += 1
        self.state = self.state.charged("perturb", evaluations=count)
        return neighbours(self._space, self.state.record.point, self._rng, count)[0], "perturb"

    def _step(self, place: int) -> Steps[None]:
        if (turn := self._turns.get(place)) is not None:
            task = yield from self._watched(self._advance(turn.task), turn.tactic)
            self._turns[place] = turn._replace(task=task)
            if task.ended:
                self._conclude(self._turns.pop(place))
        elif self.state.difference_step is None and math.isfinite(self.state.record.loss):
            yield from self._plan()
        else:
            tactic: Tactic = self._spare_tactic() if place else self._next_tactic()
            self.state = self.state.charged(tactic, turns=1)
            turn = yield from self._watched(self._begin(tactic), tactic)
            if turn is not None:
                self._turns[place] = turn

    def _watched(self, steps: Steps[Result], tactic: Tactic | None) -> Steps[Result]:
        """Keeps the record, and charges the runs to the tactic."""

        def watch(points: Array, answer: Answer) -> Answer:
            self._note(points, answer)
            if tactic:
                self.state = self.state.charged(tactic, evaluations=len(points))
            return answer

        return relayed(steps, watch)

    def _note(self, points: Array, answer: Answer) -> None:
        state, losses = self.state, answer.losses
        if not state.varies and (losses[np.isfinite(losses)] != state.record.loss).any():
            state = state._replace(varies=True)
        if losses.min() < state.record.loss:
            best = EvaluatedPoint.best_of(points, answer)
            state = state._replace(record=best) if best.loss < state.record.loss else state
        self.state = state

    def _plan(self) -> Steps[None]:
        """The record stays as it is, so that the first descent begins at the very start."""
        record = self.state.record
        self.state = self.state._replace(difference_step=0.0)
        gauge = Descent.rough(record).gauged(self._space, self._rng)
        step = (yield from self._watched(gauge, "scout")).difference_step
        agenda = opening(self._space, step > RAGGED, self._has_series)
        self.state = self.state._replace(difference_step=step, agenda=agenda)
        if self._width == 1:
            self.state = self.state._replace(record=record)

    def _next_tactic(self) -> Tactic:
        """Tactics that start from the record wait while another is at work there."""
        state, size = self.state, self._space.size
        record, turns = state.record, self._turns.values()
        if math.isinf(record.loss) or any(_height_of(turn) <= record.height for turn in turns):
            return "scout"
        if state.optima and size <= MOST_FOR_A_MATRIX and self._neighbours_left():
            return "hop"
        agenda = state.agenda
        while True:
            tactic, *rest = agenda or next_round(state.efforts, self._space, self._has_series)
            agenda = tuple(rest)
            has_hopped = tactic in ("scout", "hop") and state.efforts["hop"].turns
            if has_hopped and self._width > size and len(agenda) > 1:
                continue  # other places see to that
            if tactic != "polish" or is_worth_polishing(state):
                self.state = state._replace(agenda=agenda)
                return tactic

    def _spare_tactic(self) -> Tactic:
        """Once a descent has ended, two in three hop."""
        state = self.state
        turns = state.efforts["hop"].turns + state.efforts["scout"].turns
        return "hop" if self._has_series and state.optima and turns % 3 else "scout"

    def _neighbours_left(self) -> bool:
        self._reconsider()
        return self.state.evidence.neighbours < 2 * int(self._space.discrete.sum())

    def _begin(self, tactic: Tactic) -> Steps[Turn | None]:
        space, rng, state = self._space, self._rng, self.state
        record, number = state.record, state.efforts[tactic].turns - 1
        task: Task | None = None
        match tactic:
            case "hop":
                task = yield from self._hop(number)
            case "descend":
                task = self._down(record)
                if isinstance(task, TrustRegion) and space.size > (
                    MOST_FOR_A_MATRIX if number else MANY_PARAMETERS
                ):
                    count = math.ceil(_DIRECTIONS / self._width) * self._width
                    task = task._replace(directions=count)
                    return Turn(tactic, task, independent=number > 0)
            case "scout":
                few = self._width > 1 and bool(space.boxed.all())
                points = sample(self._problem, number, rng, max(space.size, 8) * few)
                found = yield from best_among(points, "sample")
                task = self._down(found, by_magnitude=number % 4 == 3)
                if task is None and space.discrete.all():
                    self._conclude_search(found)
            case "polish":
                descent = yield from Descent.polish(record).gauged(space, rng)
                self.state = self.state._replace(difference_step=descent.difference_step)
                task = TrustRegion(descent) if self._has_series else QuasiNewton(descent)
            case "perturb":
                task = Perturbation(record.loss, record.loss)
            case "sweep":
                task = Sweep.of(space, rng)
                task = None if task.ended else task
            case "evolve":
                return self._evolution(number)
        return task and Turn(tactic, task, independent=tactic == "scout")

    def _evolution(self, number: int) -> Turn:
        """In the opening it refines the record. Later it starts afresh, ever larger."""
        space, efforts, best = self._space, self.state.efforts, self.state.record.point
        population = usual_population(space.size)
        if self.state.agenda == ("polish",):
            population = doubled(population, 2 + self.state.restarts)
            self.state = self.state._replace(restarts=self.state.restarts + 1)
            return Turn(
                "evolve",
                Evolution.around(restart_mean(space, best, self._rng), space, population),
                True,
            )
        is_first = not (efforts["descend"].turns or efforts["perturb"].turns)
        return Turn(
            "evolve",
            Evolution.around(best, space, population, FIRST_SIGMA if is_first else _REFINING_SIGMA),
        )

    def _hop(self, number: int) -> Steps[Task | None]:
        """A descent from the record with a few parameters changed. It costs less than a scout."""
        space, record = self._space, self.state.record
        if self._neighbours_left():
            return (yield from self._from_a_neighbour())
        if number == 2 * space.discrete.sum() and space.size <= FEW_TO_HOP and space.boxed.any():
            found = yield from best_among(strides(space, record.point, self._rng), "stride")
            return self._down(found) if found.loss < record.loss else None
        if not (
            (on_bounds(space, record.point) | space.discrete).any()
            or (space.size > FEW_TO_HOP and space.boxed.all())
        ):
            return None
        task = self._down((yield from best_among(redrawn(space, record.point, self._rng), "hop")))
        # What a cautious descent finds is known by now.
        return task._replace(cautious=False) if isinstance(task, TrustRegion) else task

    def _from_a_neighbour(self) -> Steps[Task | None]:
        """A whole number's next value may be better only once the others have adjusted to it."""
        space, evidence = self._space, self.state.evidence
        counted = evidence._replace(neighbours=evidence.neighbours + 1)
        self.state = self.state._replace(evidence=counted)
        which, up = divmod(evidence.neighbours, 2)
        axis, point = np.flatnonzero(space.discrete)[which], space.snap(self.state.record.point)
        point[axis] = space.next_values(point, 1 if up else -1)[axis]
        if math.isnan(point[axis]):
            return None
        found = yield from best_among(point[np.newaxis], "neighbour")
        return self._down(found, holds_values=True)

    def _down(
        self, start: EvaluatedPoint, by_magnitude: bool = False, holds_values: bool = False
    ) -> Task | None:
        if math.isinf(start.loss):
            return None
        start = start._replace(point=self._space.snap(start.point))
        descent = Descent.rough(start, self.state.difference_step or 0.0, by_magnitude)
        descent = descent._replace(holds_values=holds_values)
        if not self._has_series:
            return QuasiNewton(descent)
        is_wide = self._space.boxed.all() and not (by_magnitude or holds_values)
        difference = is_wide * _FIRST_DIFFERENCE * self._rng.uniform(0.9, 1) or 0.0
        return TrustRegion(descent, difference=difference)

    def _advance(self, task: Task) -> Steps[Task]:
        record, means = self.state.record, self._aids
        if not isinstance(task, TrustRegion):
            return task.advance(self._space, record, self._rng)
        # Once a basin is known, many frugal descents find the next sooner than two quick ones.
        if self.state.optima and task.descent.here.loss > record.loss:
            means = means._replace(width=1)
        return task.advance(self._space, record, self._rng, means)

    def _conclude(self, turn: Turn) -> None:
        task, state = turn.task, self.state
        if turn.tactic == "polish":
            self.state = state._replace(polished=state.record.height)
        if isinstance(task, TrustRegion | QuasiNewton):
            optima = with_optimum(state.optima, task.descent.here, self._space)
            self.state = self.state._replace(optima=optima)
            if turn.independent:
                self._conclude_search(task.descent.here)
        elif isinstance(task, Evolution) and turn.independent:
            self._conclude_search(EvaluatedPoint(task.mean, math.inf))
        self._reconsider()

    def _conclude_search(self, end: EvaluatedPoint) -> None:
        """One that finds a new record is not yet evidence for it."""
        evidence = self.state.evidence.after(end, _ROUGHNESS * self._margin(), self._space)
        self.state = self.state._replace(evidence=evidence)

    def _reconsider(self) -> None:
        evidence = self.state.evidence.against(self.state.record, self._margin(), self._space)
        self.state = self.state._replace(evidence=evidence)

    def _margin(self) -> float:
        """Heights this close are as good as each other. A bare value's zero means nothing."""
        ragged = (self.state.difference_step or 0) > RAGGED
        share = 0.01 if ragged and self._has_series else 5e-4 if self._has_series else 1e-8
        return share * abs(self.state.record.height) + self._exact

    def _keep_jacobian(self, model: LocalModel) -> None:
        axes, record = model.directions, self.state.record
        is_at_record = model.here.height <= record.height + self._margin()
        if (
            isinstance(axes, Axes)
            and is_at_record
            and axes.space.size * len(record.outputs) <= _LARGEST_KEPT_JACOBIAN
        ):
            self.state = self.state._replace(
                jacobian=model.differences.jacobian() / axes.units[:, np.newaxis]
            )


def is_worth_polishing(state: AutoState) -> bool:
    height = state.record.height
    return height < state.polished - _WORTH_POLISHING * abs(height)


def _precedence(turn: Turn) -> tuple[bool, float]:
    return turn.tactic == "scout", _height_of(turn)


def _height_of(turn: Turn) -> float:
    task = turn.task
    return task.descent.here.height if isinstance(task, TrustRegion | QuasiNewton) else math.inf
