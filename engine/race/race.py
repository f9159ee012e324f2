"""The race: a task for each racer, a recorder that misses nothing, and events for listeners."""

import math
from collections.abc import Sequence
from time import perf_counter, thread_time
from types import FrameType
from typing import Protocol

import anyio
from anyio.abc import TaskGroup
from anyio.lowlevel import checkpoint

from ..errors import GIVEN_UP, AbandonedRun
from ..evaluators.pool import Pool
from ..messages import Message, flag
from ..problem import ScoredRun
from ..system.disk import size_of
from ..system.handle import Handle, flush_output
from .advice import seconds_left
from .entries import Entry
from .events import Block
from .false_start import FalseStart
from .listeners import Listeners
from .loop import aside
from .pace import Pace
from .procedure import Procedure, Subproblem
from .racer import Claim, Racer
from .slot import RacerSlot, Timing
from .under_way import RunUnderWay, Turn, UnderWay
from .worker_policy import WorkerPolicy

#: How long a racer keeps the processor, and so the most finished work that a kill can lose.
TURN_SECONDS = 0.02
TIME_IS_UP = Message("time-is-up", f"Paused: its time ({flag('max-time')}) is up.")
_TICK_SECONDS = 0.05
_METHOD_CALLS = (Racer._ask.__code__, Racer._next.__code__)


class Recorder(Protocol):
    """Called directly, not through a stream, so that nothing overtakes the writing."""

    def enter(self, slot: RacerSlot) -> None:
        """Begin the slot's racer, from where it was if it has raced before."""

    def record(self, slot: RacerSlot, blocks: list[Block]) -> None: ...

    def tick(self, race: "Race") -> None:
        """Called often, for whatever goes by the clock."""


class Race:
    """Races the racers on one subproblem after another. Its controls may be used from `tick`."""

    def __init__(
        self,
        entries: Sequence[Entry],
        budget: int,
        target: float | None,
        worker_policy: WorkerPolicy,
        recorder: Recorder | None = None,
        pace: float | None = None,
        max_seconds: float | None = None,
        open_ended: bool = False,
    ) -> None:
        self.entries = entries
        self.budget = budget
        #: Whether the user has given no budget.
        self.open_ended = open_ended
        self.target = target
        self.worker_policy = worker_policy
        self.pace = Pace(pace)
        self.slots: list[RacerSlot] = []
        #: "paused" or "stopped", once the race has been told to end early.
        self.ending: str | None = None
        self.is_over = False
        #: Why it paused by itself, if it did.
        self.reason: Message | None = None
        #: Whether KeyboardInterrupt came out of the model. The caller should raise it again.
        self.was_interrupted = False
        self._recorder = recorder
        self.under_way = UnderWay()
        self._newcomers: list[Entry] = []
        self.listeners = Listeners()
        self._false_start = FalseStart()
        self._hold_newcomers = False
        self._abandon_at = math.inf
        self._pause_at = perf_counter() + (max_seconds or math.inf)
        self._slot_ended = anyio.Event()
        self._pace_queue = anyio.Lock(fast_acquire=True)

    def pause(self, patience: float = math.inf) -> None:
        """End the race once the runs under way have, or after `patience` seconds without them.

        This only sets flags, so a signal handler or another thread may call it.
        """
        self.ending = self.ending or "paused"
        self._abandon_at = min(self._abandon_at, perf_counter() + patience)

    def interrupt(self, patience: float) -> None:
        """Pause for a signal. It may have reached the model too, so keep no more failures."""
        self.pause(patience)
        for slot in self.slots:
            slot.racer.distrusts_failures = True

    def seconds_left(self) -> float | None:
        policy = self.worker_policy
        return seconds_left(self.slots, policy.run_times.usual, policy.workers, self.pace.rate)

    def add(self, entries: Sequence[Entry]) -> None:
        """Enter further racers for the one subproblem."""
        self._newcomers += entries

    def time_afresh(self) -> None:
        """Once the workers or the widths have changed, the times so far tell little."""
        for slot in self.slots:
            slot.timing = Timing()
        if pool := self.worker_policy.pool():
            pool.count_afresh()

    def is_computing_in(self, frame: FrameType | None) -> bool:
        """Whether that frame, of the race's thread, is within a method's own work."""
        while frame and frame.f_code not in _METHOD_CALLS:
            frame = frame.f_back
        return frame is not None

    def record_all(self) -> None:
        """The runs that have ended, though their method has not yet made anything of them."""
        for slot in self.slots:
            if (blocks := slot.racer.drain()) and self._recorder:
                self._recorder.record(slot, blocks)

    def stop(self, racer: int | None = None) -> None:
        for slot in self._chosen(racer):
            slot.racer.stop()
        if racer is None:
            self.ending = "stopped"
            self.pause(patience=0)

    def hold(self, racer: int | None = None, iterations: float = 0) -> None:
        """Let a racer, or all, make only so many more iterations. With `math.inf`, let it go."""
        if racer is None:
            self._hold_newcomers = iterations != math.inf
        for slot in self._chosen(racer):
            slot.hold_at = slot.racer.iteration + iterations

    def raise_budget(self, budget: int) -> None:
        if budget > self.budget:
            self.budget, self.open_ended = budget, False
            for slot in self._chosen(None):
                slot.racer.set_budget(budget)

    @property
    def is_held_back(self) -> bool:
        """Whether the user has slowed it, or holds a racer."""
        return self.pace.rate is not None or any(slot.held for slot in self.slots)

    @property
    def latest_stage(self) -> list[RacerSlot]:
        return [s for s in self.slots if s.subproblem.stage == self.slots[-1].subproblem.stage]

    def _chosen(self, racer: int | None) -> list[RacerSlot]:
        """Racers of earlier stages are not among them: later stages build on their results."""
        chosen = [slot for slot in self.latest_stage if racer in (None, slot.index)]
        for slot in chosen:
            slot.wake()
        return chosen

    async def follow(self, procedure: Procedure) -> ScoredRun | None:
        """Race its subproblems in turn, and give its result. `is_over` says if it got so far."""
        subproblems = next(procedure)
        while True:
            first = len(self.slots)
            winners = await self._run(subproblems)
            if self.ending == "paused" and any(slot.running for slot in self.slots[first:]):
                return None
            try:
                subproblems = procedure.send(winners)
            except StopIteration as end:
                self.is_over = True
                result: ScoredRun | None = end.value
                return result
            if self.ending:
                return None

    async def _run(self, subproblems: Sequence[Subproblem]) -> list[ScoredRun | None]:
        """Race every entry on each subproblem, until all have ended or the race is told to."""
        self.worker_policy.reconsider()
        slots = [self._enter(entry, each) for each in subproblems for entry in self.entries]
        if advice := self.worker_policy.advice_at_start([slot.racer for slot in slots]):
            slots[0].racer.notices.append(advice)
            self._tick()
        async with anyio.create_task_group() as tasks:
            for slot in slots:
                tasks.start_soon(self._drive, slot, tasks)
            await self._keep_time(slots, tasks)
            tasks.cancel_scope.cancel()
        return [winner_of([s for s in slots if s.subproblem is each]) for each in subproblems]

    def close(self) -> None:
        for slot in self.slots:
            slot.racer.method.close()
        self.worker_policy.close()

    def _enter(self, entry: Entry, subproblem: Subproblem) -> RacerSlot:
        target = subproblem.target if self.target is None else self.target
        racer = Racer(entry, subproblem.problem, self.budget, target, self.open_ended)
        slot = RacerSlot(len(self.slots), racer, subproblem)
        if self._recorder:
            self._recorder.enter(slot)
        else:
            slot.racer.begin()
        best = slot.racer.progress.best
        slot.best_announced = best.value if best else None
        slot.hold_at = slot.racer.iteration if self._hold_newcomers else math.inf
        self.slots.append(slot)
        return slot

    async def _keep_time(self, slots: list[RacerSlot], tasks: TaskGroup) -> None:
        while perf_counter() < self._abandon_at:
            self._tick()
            while self._newcomers:
                slots.append(self._enter(self._newcomers.pop(0), slots[0].subproblem))
                tasks.start_soon(self._drive, slots[-1], tasks)
            self.worker_policy.tick(ending=bool(self.ending))
            over = not any(slot.under_way or (slot.running and not self.ending) for slot in slots)
            if not self.is_held_back and (advice := self.worker_policy.advice(slots, at_end=over)):
                slots[0].racer.notices.append(advice)
            if over:
                return
            with anyio.move_on_after(_TICK_SECONDS):
                await self._slot_ended.wait()
            self._slot_ended = anyio.Event()

    def _tick(self) -> None:
        if perf_counter() > self._pause_at and not self.ending:
            self.reason = TIME_IS_UP
            self.pause()
        if self._recorder:
            self._recorder.tick(self)

    async def _drive(self, slot: RacerSlot, tasks: TaskGroup) -> None:
        """Never returns: a racer that has spent its budget may be given more."""
        while True:
            if not self._may_go(slot):
                await slot.wait_for_news()
            elif pool := self.worker_policy.pool():
                await self._send_out(slot, pool, tasks)
            else:
                await self._take_turn(slot)

    def _may_go(self, slot: RacerSlot) -> bool:
        return not self.ending and not slot.held and slot.racer.has_open_points()

    async def _wait_for_pace(self) -> None:
        if self.pace.rate is not None:
            async with self._pace_queue:
                while delay := self.pace.delay():
                    await anyio.sleep(min(delay, _TICK_SECONDS))

    async def _take_turn(self, slot: RacerSlot) -> None:
        await checkpoint()
        await self._wait_for_pace()
        slot.under_way += 1
        await self._announce(slot, await aside(lambda: self._advance(slot)))

    def _advance(self, slot: RacerSlot) -> list[Block]:
        if not self._may_go(slot) or self.worker_policy.pool() or self.pace.delay():
            return []
        log, failed = self.worker_policy.log, slot.racer.progress.failed
        if log:
            flush_output()
        handle = Handle(log, size_of(log) if log else 0)
        began, computed, made = perf_counter(), thread_time(), 0
        try:
            self.under_way.here = Turn(slot, handle)
            made = slot.racer.advance(began + TURN_SECONDS, self.pace.allowance, slot.hold_at)
        except (AbandonedRun, KeyboardInterrupt) as cause:  # either would tear the event loop down
            self.was_interrupted |= isinstance(cause, KeyboardInterrupt)
            self.pause(patience=0)
        finally:
            self.under_way.here = None
            blocks = self._record(slot)
        self.pace.charge(made, began)
        # A kernel waits for nothing, so any more time than it computed is the machine's doing.
        is_kernel = slot.racer.problem.model.nature == "kernel"
        cost = thread_time() - computed if is_kernel else perf_counter() - began
        if not handle.given_up:
            self.worker_policy.note(
                made, cost, slot.racer, slot.racer.progress.failed == failed + made
            )
            slot.timing.add(made, cost, cost)
        return blocks

    async def _send_out(self, slot: RacerSlot, pool: Pool, tasks: TaskGroup) -> None:
        worker = await pool.hire(*slot.racer.queue_position)
        await self._wait_for_pace()
        if not self._may_go(slot):
            pool.release(worker)
            return
        most = min(self.pace.allowance, self.worker_policy.share(slot.racer, TURN_SECONDS))
        claim = slot.racer.claim(most)
        self.pace.charge(len(claim.points), perf_counter())
        slot.under_way += 1
        tasks.start_soon(self._bring_back, slot, claim, pool, worker)

    async def _bring_back(self, slot: RacerSlot, claim: Claim, pool: Pool, worker: int) -> None:
        racer, began = slot.racer, perf_counter()
        clock_offset, runs = racer.seconds - began, len(claim.points)
        point, handle = claim.points[0] if runs == 1 else None, Handle()
        self.under_way.on_workers[worker] = RunUnderWay(
            slot.index, claim.number, point, worker, handle
        )
        try:
            outcome = await pool.run(worker, racer.problem, claim.points, handle)
        finally:
            del self.under_way.on_workers[worker]
            pool.release(worker)
        if outcome is None:
            await self._announce(slot, [])
            return
        now = perf_counter()
        if not any(cause.startswith(GIVEN_UP) for cause in outcome.failures.values()):
            self.worker_policy.note(runs, now - began, racer, len(outcome.failures) == runs)
            slot.timing.add(runs, now - began, max(0, now + clock_offset - racer.seconds))
        if not (outcome.failures and racer.distrusts_failures):
            racer.seconds = max(racer.seconds, now + clock_offset)
            racer.take(claim.start, outcome)
        slot.wake()
        await self._announce(slot, blocks := self._record(slot))
        has_failed = outcome.failures and racer.problem.model.nature == "program"
        if has_failed and not (self.ending or any(s.racer.progress.best for s in self.slots)):
            self._false_start.note(blocks)

    def _record(self, slot: RacerSlot) -> list[Block]:
        blocks = slot.racer.drain()
        if self._recorder and blocks:
            self._recorder.record(slot, blocks)
        self._tick()
        return blocks

    async def _announce(self, slot: RacerSlot, blocks: list[Block]) -> None:
        """Tell the listeners, and only then count the work as no longer under way."""
        await self.listeners.tell(slot, blocks)
        slot.under_way -= 1
        if not slot.running or self.ending:
            self._slot_ended.set()


def winner_of(entered: Sequence[RacerSlot]) -> ScoredRun | None:
    """The best run. Of racers that are level, it is that of the one entered first."""
    bests = [(slot.racer, best) for slot in entered if (best := slot.racer.progress.best)]
    if not bests:
        return None
    racer, best = min(bests, key=lambda pair: pair[0].goal.sign * pair[1].value)
    return ScoredRun(best.value, best.point, racer.series_of(best), racer.entry.name)
