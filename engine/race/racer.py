"""One method on one problem: numbers its evaluations, holds it to its budget, and resumes it.

A racer runs nothing by itself and knows no clock but the seconds it is told of. The race claims
points from it, has them evaluated wherever it likes, and brings back the outcomes.
"""

import math
from collections.abc import Iterable
from contextvars import Context
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..findings import GAVE_UP
from ..messages import Message, warn
from ..methods.base import Answer, Ask, Steps
from ..methods.view import View
from ..problem import Outcome, Problem
from .batch import Batch
from .entries import Entry
from .events import Block
from .known_runs import KnownRuns
from .progress import Best, Goal, Progress
from .replay_buffer import ReplayBuffer
from .unreported import Unreported

RUNNING = "running"
_MOST_IDLE_ITERATIONS = 2000
_NONE: Array = np.empty((0, 0))


@dataclass(frozen=True)
class Checkpoint:
    """A racer between two iterations. With the evaluations since, it gives all that follows."""

    #: None if it was of another revision of the method.
    state: Any
    random_state: dict[str, Any]
    iteration: int
    #: The number of the last evaluation asked for.
    asked: int
    progress: Progress
    seconds: float


class Claim(NamedTuple):
    start: int
    #: The evaluation number of its first point.
    number: int
    points: Array


class Racer:
    """`status` is "running", or why it ended: converged, budget, target, stalled or stopped; and
    for a user's own optimiser, finished or failed."""

    def __init__(
        self,
        entry: Entry,
        problem: Problem,
        budget: int,
        target: float | None = None,
        open_ended: bool = False,
    ) -> None:
        if entry.start is not None:
            problem = problem.starting_at(dict(zip(problem.names, entry.start, strict=True)))
        self.entry = entry
        self.problem = problem
        self.budget = budget
        self.goal = Goal.of(problem, target)
        self.method = entry.build_method(problem, budget)
        self.method.open_ended = open_ended and self.goal.target is None
        self.status = RUNNING
        #: Why it converged, where its method says.
        self.evidence = ""
        #: What went wrong in its method, if it has failed.
        self.failure = ""
        repeats = problem.space.has_discrete and not (problem.model.cheap or self.method.may_repeat)
        self.known = KnownRuns(problem) if repeats else None
        self.iteration = 0
        self.seconds = 0.0
        self.checkpoint: Checkpoint | None = None
        #: The best run's number and simulated series, if that has been seen since the start.
        self.best_series: tuple[int, Array] | None = None
        self.notices: list[Message] = []
        #: Set after a signal, which may also have reached the model and made it fail.
        self.distrusts_failures = False
        #: Set once the run under way is given up. A model may catch that, and return a penalty.
        self.abandoned = False
        #: The points that the model is running for `advance`.
        self._in_hand = _NONE
        self._is_plain = not (problem.objective or problem.constraints or self.known)
        self._keeps_series = self.method.wants != "loss" and not problem.model.cheap
        self._rng = entry.random_generator()
        self._state: Any = None
        self._progress = Progress()
        self._asked = 0
        self._counted = 0  # rows of the batch
        self._checkpoint_due = True
        self._unreported = Unreported(self._keeps_series)
        self._replay_buffer = ReplayBuffer()
        # Methods compute with infinite losses. Silence NumPy for them, but not for a user's model.
        self._quietly = Context().run
        self._quietly(np.seterr, all="ignore")
        self._batch: Batch
        self._search: Steps[str]

    def begin(self, checkpoint: Checkpoint | None = None, since: Iterable[Block] = ()) -> None:
        """Start, or go on from a checkpoint by feeding the method the evaluations made since.

        With `known`, it needs the earlier ones too.
        """
        if checkpoint:
            self.checkpoint = checkpoint
            self._state, self.iteration = checkpoint.state, checkpoint.iteration
            self._rng.bit_generator.state = checkpoint.random_state
            self._asked, self.seconds = checkpoint.asked, checkpoint.seconds
            self._progress = checkpoint.progress.copy()
        self._replay_buffer = ReplayBuffer.of(since := list(since), after=self._asked)
        if self.known:
            for block in since:
                asked = block.points[: max(0, self._asked + 1 - block.first)]
                self.known.learn(asked, block.values)
        self._search = self._iterations()
        self._ask(None)
        if checkpoint and checkpoint.state is None:
            self._diverge()
        self._replay()

    @property
    def progress(self) -> Progress:
        """The score, with the runs that have ended ahead of their turn."""
        batch = self._batch
        if batch.finished == self._counted:
            return self._progress
        progress = self._progress.copy()
        for start in sorted(row for row in batch.parts if row >= self._counted):
            self._count(progress, batch, start)
        return progress

    @property
    def state(self) -> Any:
        """The method's state after its last whole iteration. None until it has started."""
        return self._state

    def view(self) -> View | None:
        if self._state is None:
            return None
        with np.errstate(all="ignore"):  # not `_quietly`, which a method given up may be within
            view = self.method.view(self._state)
        return view and view.for_people(self.problem.space, self.problem.sign)

    def series_of(self, best: Best) -> Array | None:
        """The best run's series, if it is at hand or costs next to nothing."""
        model = self.problem.model
        if self.best_series and self.best_series[0] == best.number:
            return self.best_series[1]
        if model.length is None or not model.cheap:
            return None
        series = self.problem.run_model(best.point[np.newaxis]).series
        return None if series is None else series[0]

    @property
    def runs_left(self) -> int:
        return max(0, self.budget - self._progress.evaluations)

    def run_in_hand(self) -> tuple[int, Array] | None:
        """The number and the point of the run that `advance` is making. Any thread may ask."""
        row, points = self.problem.model.row, self._in_hand
        return (self._progress.evaluations + row + 1, points[row]) if row < len(points) else None

    def widened(self, width: int) -> Entry:
        """Its entry, with this width from the next iteration on. Store that before it is used."""
        since = 0 if self._state is None else self.iteration + 1
        return replace(self.entry, widths=[*self.entry.widths, (since, width)])

    def has_open_points(self) -> bool:
        start, stop = self._batch.open_rows(1, self.budget)
        return self.status == RUNNING and stop > start

    @property
    def batch_size(self) -> int:
        return self._batch.size

    @property
    def queue_position(self) -> tuple[int, int]:
        """How many points it has handed out in all, and how many of its batch are left."""
        batch = self._batch
        return batch.first - 1 + batch.cursor, batch.size - batch.cursor

    def claim(self, most: int) -> Claim:
        """Hand out points to be evaluated elsewhere. Their outcome comes back through `take`."""
        batch = self._batch
        start, batch.cursor = batch.open_rows(most, self.budget)
        return Claim(start, batch.first + start, batch.points[start : batch.cursor])

    def advance(self, deadline: float, most: int, last_iteration: float = math.inf) -> int:
        """Evaluate here and now, until one of the limits is met. Gives the number of runs."""
        run, made = self.problem.run, 0
        clock_offset = self.seconds - perf_counter()
        may_sprint = self._is_plain and last_iteration == math.inf
        while True:
            batch = self._batch
            start, stop = batch.open_rows(most - made, self.budget)
            if may_sprint and stop - start == batch.size and not self._replay_buffer:
                outcome = self._sprint(deadline, most - made, clock_offset)
                made += self._batch.first - batch.first
            else:
                points = batch.points if stop - start == batch.size else batch.points[start:stop]
                self._in_hand = points
                outcome = run(points, deadline)
            self._in_hand = _NONE
            if self.abandoned or (outcome and outcome.failures and self.distrusts_failures):
                return made
            now = perf_counter()
            self.seconds = now + clock_offset
            if outcome:
                made += len(outcome.values)
                self.take(start, outcome)
            if now > deadline or made >= most or self.iteration >= last_iteration:
                return made
            if self.status != RUNNING:
                return made

    def _sprint(self, deadline: float, most: int, clock_offset: float) -> Outcome | None:
        """Answer the method at once, since a Batch each time costs more than a quick function.

        The first batch that is in any way special is left to `take`, and its outcome given. Gives
        None if the method has asked for more than the limits allow, or has ended.
        """
        problem, progress, goal = self.problem, self._progress, self.goal
        run, to_real, sign = problem.model.run, problem.space.to_real, problem.sign
        first, move, points = self._batch.first, self._batch.move, self._batch.points
        last, best_of = min(first + most - 1, self.budget), min if sign > 0 else max
        record = sign * progress.best.value if progress.best else math.inf
        asked, values, moves = [], list[float](), list[str]()
        try:
            while True:
                self._in_hand = points
                outputs, failures = run(points, deadline)
                self._in_hand = _NONE
                if (now := perf_counter()) > deadline or not math.isfinite(sum(outputs)):
                    return problem.outcome_of(outputs, failures)
                best = outputs[0] if (count := len(outputs)) == 1 else best_of(outputs)
                if self._asked == last or (sign * best < record and goal.is_reached_by(best)):
                    return problem.outcome_of(outputs, failures)
                if sign * best >= record:
                    progress.evaluations += count
                else:
                    record, self.seconds = sign * best, now + clock_offset
                    progress.add(first + len(values), points, list(outputs), {}, goal, self.seconds)
                asked.append(points)
                values.extend(outputs)
                moves += [move] * count if isinstance(move, str) else move
                losses = np.array(outputs)
                points, move = self._next(Answer(losses if sign > 0 else -losses))
                points = to_real(points)
                if self._asked > last or not len(points):
                    return None
        finally:
            if values:
                done = Batch(first, moves, np.concatenate(asked))
                self._unreported.add(done, 0, Outcome(values, {}))
                self._open(Batch(first + len(values), move, points))

    def take(self, start: int, outcome: Outcome) -> None:
        self._unreported.add(self._batch, start, outcome)
        self._accept(start, outcome)
        if self._replay_buffer:
            self._replay()

    def drain(self) -> list[Block]:
        """The evaluations made since the last call."""
        self._checkpoint_due = True
        return self._unreported.drain(self.seconds)

    def stop(self) -> None:
        if self.status == RUNNING:
            self.status = "stopped"

    def set_budget(self, budget: int, open_ended: bool = False) -> None:
        """Set the budget: to any before the racer begins, and to a larger one after."""
        self.budget = self.method.budget = budget
        self.method.open_ended = open_ended and self.goal.target is None
        if self.evidence and not self.method.has_converged(self._state):
            self.status, self.evidence, self._search = RUNNING, "", self._iterations()
            self._ask(None)
        if self.status in ("budget", "target") and self._batch.finished < self._batch.size:
            self.status = RUNNING
            self._end_if_spent()

    def _iterations(self, opening: Steps[Any] | None = None) -> Steps[str]:
        method, rng, idle = self.method, self._rng, 0
        if opening or self._state is None:
            self._state = yield from opening or method.start(rng)
        while not method.has_converged(self._state):
            if self.known and self.known.is_complete:
                self.evidence = "Every combination of the values has been run."
                return "converged"
            if complaint := method.complaint(self._state):
                self.notices += warn(GAVE_UP, f"{self.entry.name} gave up: {complaint}")
                return "stalled"
            if failure := method.failure(self._state):
                self.failure = failure
                return "failed"
            if self._checkpoint_due:
                self._take_checkpoint()
            for since, width in self.entry.widths:
                if since <= self.iteration and width > method.width:
                    method.options = replace(method.options, **{str(method.width_option): width})
            asked = self._asked
            self._state = yield from method.iterate(self._state, rng)
            self.iteration += 1
            idle = 0 if self._asked > asked else idle + 1
            if idle > _MOST_IDLE_ITERATIONS:
                return "stalled"
        self._take_checkpoint()
        self.evidence = method.evidence(self._state)
        return method.ending

    def _take_checkpoint(self) -> None:
        self._checkpoint_due = False
        if not self.method.has_checkpoints:
            return
        random_state = dict(self._rng.bit_generator.state)
        self.checkpoint = Checkpoint(
            self._state,
            random_state,
            self.iteration,
            self._asked,
            self._progress.copy(),
            self.seconds,
        )

    def _ask(self, answer: Answer | None) -> None:
        first = self._asked + 1
        points, move = self._next(answer)
        batch = Batch(first, move, *self.problem.place(points, self.method.repaired))
        while self.known and batch.size:
            batch = self.known.sift(batch)
            self._asked = first - 1 + batch.size
            if batch.size:
                break
            points, move = self._next(self.known.answer(batch, self.method.wants))
            batch = Batch(first, move, *self.problem.place(points, self.method.repaired))
        self._open(batch)

    def _next(self, answer: Answer | None) -> Ask:
        """What the method asks for next: nothing, if it has ended."""
        try:
            points, move = self._quietly(self._search.send, answer)  # type: ignore[arg-type]
        except StopIteration as end:
            self.status = end.value
            points, move = np.empty((0, self.problem.space.size)), ""
        self._asked += len(points)
        return points, move

    def _open(self, batch: Batch) -> None:
        self._batch, self._counted = batch, 0
        if self._asked > self.budget:
            self._end_if_spent()

    def _accept(self, start: int, outcome: Outcome) -> None:
        batch = self._batch
        batch.parts[start] = outcome
        batch.finished += len(outcome.values)
        while self._counted in batch.parts:
            self._counted += self._count(self._progress, batch, self._counted)
        if batch.finished < batch.size:
            self._end_if_spent()
        elif self._progress.evaluations_to_target:
            self.status = "target"
        elif self.known:
            self._ask(self.known.answer(batch, self.method.wants))
        else:
            self._ask(batch.answer(self.problem, self.method.wants))

    def _end_if_spent(self) -> None:
        if self.status == RUNNING and self._batch.first + self._counted > self.budget:
            self.status = "target" if self._progress.evaluations_to_target else "budget"

    def _count(self, progress: Progress, batch: Batch, start: int) -> int:
        values, failures, series = batch.parts[start]
        first, before = batch.first + start, progress.best
        points = batch.points[start:] if start else batch.points
        progress.add(first, points, values, failures, self.goal, self.seconds)
        best = progress.best
        if series is not None and best is not None and best is not before:
            self.best_series = best.number, series[best.number - first]
        return len(values)

    def _replay(self) -> None:
        """Answer from the replay buffer, up to the first evaluation that is missing."""
        # It is better to leave the path than to pay a slow model again for a lost series.
        needs_series = self._keeps_series and self.method.revision > 1
        while self._replay_buffer and self.status == RUNNING:
            batch = self._batch
            if (runs := self._replay_buffer.withdraw(batch, needs_series)) is None:
                break
            for row, run in runs.items():
                self.seconds = max(self.seconds, run.block.seconds)
                self._accept(row, run.outcome(self.problem, self.method.wants != "loss"))
            if self._batch is batch:
                return
        if self._replay_buffer:
            self._diverge()

    def _diverge(self) -> None:
        """The method no longer asks for the stored points: count them, and number on from there."""
        runs, self._replay_buffer = self._replay_buffer, ReplayBuffer()
        self._progress, batch = self.progress, self._batch
        for number, run in sorted(runs.items()):
            (values, causes, _), point = run.outcome(self.problem), run.point[np.newaxis]
            self._progress.add(number, point, values, causes, self.goal, run.block.seconds)
            self.seconds = max(self.seconds, run.block.seconds)
            if self.known:
                self.known.learn(point, values)
        last, self._checkpoint_due = max(runs, default=batch.first - 1), True
        if not self.method.has_checkpoints:  # nothing can bring its search back
            self.status, self._asked = RUNNING, last
            self._open(Batch(last + 1, "", batch.points[:0]))
        elif self.method.revision > 1:
            self._rng.bit_generator.state = self._rng.bit_generator.jumped().state  # type: ignore[attr-defined]
            self._asked, self._state = last, None
            best, space = self._progress.best, self.problem.space
            opening = best and self.method.go_on_from(space.to_search(best.point), self._rng)
            self.status, self._search = RUNNING, self._iterations(opening)
            self._ask(None)
        else:
            batch.first, self._asked = last + 1, last + batch.size
        self._end_if_spent()
        if self._progress.evaluations_to_target:
            self.status = "target"
        if self.status == RUNNING and not self.method.has_checkpoints:
            self.status = "failed"
            self.failure = self.failure or (
                f"it did not ask for the same points again, from run {min(runs):,} on, so it "
                "cannot be resumed. Draw all its random numbers from the seed."
            )
        elif self.status == RUNNING:
            self.notices += warn(
                "path-changed",
                f"{self.entry.name} does not repeat its stored evaluations, as happens on another "
                "machine or version. Its history is kept and it goes on, but not along the very "
                "path of an unbroken run.",
            )
