"""The race: a task for each racer, a recorder that misses nothing, and events for listeners."""

import asyncio
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from time import perf_counter, thread_time
from typing import Protocol

import anyio
from anyio.abc import TaskGroup
from anyio.lowlevel import checkpoint
from anyio.streams.memory import MemoryObjectReceiveStream, MemoryObjectSendStream

from .entries import Entry
from .errors import AbandonedRun
from .evaluators.pool import Pool
from .evaluators.staffing import Staffing
from .events import Block, Evaluated, Event, RacerEnded
from .lane import Lane
from .pace import Pace
from .procedure import Conclusion, Heat, Procedure, Winner
from .racer import Claim, Racer

#: How long a racer keeps the processor, and so the most finished work that a kill can lose.
TURN_SECONDS = 0.02
_TICK_SECONDS = 0.05


class Recorder(Protocol):
    """Called directly, not through a stream, so that nothing overtakes the writing."""

    def enter(self, lane: Lane) -> None:
        """Begin the lane's racer, from where it was if it has raced before."""

    def record(self, lane: Lane, blocks: list[Block]) -> None: ...

    def tick(self, race: "Race") -> None:
        """Called often, for whatever goes by the clock."""


class Race:
    """Races a field on one heat after another. Its controls may be used from `tick`."""

    def __init__(
        self,
        entries: Sequence[Entry],
        budget: int,
        target: float | None,
        staffing: Staffing,
        recorder: Recorder | None = None,
        pace: float | None = None,
        max_seconds: float | None = None,
    ) -> None:
        self.entries = entries
        self.budget = budget
        self.target = target
        self.staffing = staffing
        self.pace = Pace(pace)
        self.lanes: list[Lane] = []
        #: "paused" or "stopped", once the race has been told to end early.
        self.ending: str | None = None
        #: Why it paused by itself, if it did.
        self.reason: str | None = None
        #: Whether KeyboardInterrupt came out of the model. The caller should raise it again.
        self.was_interrupted = False
        self._recorder = recorder
        self._evaluating: Racer | None = None
        self._listeners: list[MemoryObjectSendStream[Event]] = []
        self._hold_newcomers = False
        self._abandon_at = math.inf
        self._pause_at = perf_counter() + (max_seconds or math.inf)
        self._lane_ended = anyio.Event()
        self._pace_queue = anyio.Lock(fast_acquire=True)

    def subscribe(self) -> MemoryObjectReceiveStream[Event]:
        """Every event from now on. The race waits for the listener, until it closes the stream."""
        sender, receiver = anyio.create_memory_object_stream[Event]()
        self._listeners.append(sender)
        return receiver

    def close(self) -> None:
        for listener in self._listeners:
            listener.close()

    def pause(self, patience: float = math.inf) -> None:
        """End the race once the runs under way have, or after `patience` seconds without them.

        This only sets flags, so a signal handler or another thread may call it.
        """
        self.ending = self.ending or "paused"
        self._abandon_at = min(self._abandon_at, perf_counter() + patience)

    def interrupt(self, patience: float) -> None:
        """Pause for a signal. It may have reached the model too, so keep no more failures."""
        self.pause(patience)
        for lane in self.lanes:
            lane.racer.distrusts_failures = True

    def abandon(self) -> None:
        """From a signal handler: give up the run under way in this thread, if there is one."""
        if self._evaluating:
            self._evaluating.abandoned = True
            raise AbandonedRun

    @property
    def evaluating_here(self) -> bool:
        """Whether the event loop is waiting for a model that runs in this very thread."""
        return self._evaluating is not None

    def stop(self, racer: int | None = None) -> None:
        for lane in self._chosen(racer):
            lane.racer.stop()
        if racer is None:
            self.ending = "stopped"
            self.pause(patience=0)

    def hold(self, racer: int | None = None, iterations: float = 0) -> None:
        """Let a racer, or all, make only so many more iterations. With `math.inf`, let it go."""
        if racer is None:
            self._hold_newcomers = iterations != math.inf
        for lane in self._chosen(racer):
            lane.hold_at = lane.racer.iteration + iterations

    def raise_budget(self, budget: int) -> None:
        if budget > self.budget:
            self.budget = budget
            for lane in self._chosen(None):
                lane.racer.set_budget(budget)

    def _chosen(self, racer: int | None) -> list[Lane]:
        """Racers of earlier stages are not among them: later stages build on their results."""
        stage = self.lanes[-1].heat.stage if self.lanes else ""
        chosen = [
            lane for lane in self.lanes if lane.heat.stage == stage and racer in (None, lane.index)
        ]
        for lane in chosen:
            lane.wake()
        return chosen

    async def follow(self, procedure: Procedure) -> Conclusion | None:
        """Race its heats in turn. Gives None if the race was ended before the last of them."""
        heats = next(procedure)
        while True:
            first = len(self.lanes)
            winners = await self._run(heats)
            if self.ending == "paused" and any(lane.running for lane in self.lanes[first:]):
                return None
            try:
                heats = procedure.send(winners)
            except StopIteration as end:
                conclusion: Conclusion = end.value
                return conclusion
            if self.ending:
                return None

    async def _run(self, heats: Sequence[Heat]) -> list[Winner | None]:
        """Race every entry on each heat, until all have ended or the race is told to."""
        self.staffing.reconsider()
        fields = [[self._enter(entry, heat) for entry in self.entries] for heat in heats]
        lanes = [lane for field in fields for lane in field]
        async with anyio.create_task_group() as tasks:
            for lane in lanes:
                tasks.start_soon(self._drive, lane, tasks)
            await self._keep_time(lanes)
            tasks.cancel_scope.cancel()
        return [winner_of(field) for field in fields]

    def _enter(self, entry: Entry, heat: Heat) -> Lane:
        target = heat.target if self.target is None else self.target
        lane = Lane(len(self.lanes), Racer(entry, heat.problem, self.budget, target), heat)
        if self._recorder:
            self._recorder.enter(lane)
        else:
            lane.racer.begin()
        best = lane.racer.tally.best
        lane.best_announced = best.value if best else None
        lane.hold_at = lane.racer.iteration if self._hold_newcomers else math.inf
        self.lanes.append(lane)
        return lane

    async def _keep_time(self, lanes: list[Lane]) -> None:
        while perf_counter() < self._abandon_at:
            self._tick()
            over = not any(lane.under_way or (lane.running and not self.ending) for lane in lanes)
            if self.pace.rate is None and not any(lane.held for lane in lanes):
                racers = [lane.racer for lane in lanes]
                if advice := self.staffing.advice(racers, at_end=over):
                    racers[0].notices.append(advice)
            if over:
                return
            with anyio.move_on_after(_TICK_SECONDS):
                await self._lane_ended.wait()
            self._lane_ended = anyio.Event()

    def _tick(self) -> None:
        if perf_counter() > self._pause_at and not self.ending:
            self.reason = "Paused: its time (--max-time) is up."
            self.pause()
        if self._recorder:
            self._recorder.tick(self)

    async def _drive(self, lane: Lane, tasks: TaskGroup) -> None:
        """Never returns: a racer that has spent its budget may be given more."""
        while True:
            if not self._may_go(lane):
                await lane.wait_for_news()
            elif pool := self.staffing.pool():
                await self._send_out(lane, pool, tasks)
            else:
                await self._take_turn(lane)

    def _may_go(self, lane: Lane) -> bool:
        return not self.ending and not lane.held and lane.racer.has_open_points()

    async def _wait_for_pace(self) -> None:
        if self.pace.rate is not None:
            async with self._pace_queue:
                while delay := self.pace.delay():
                    await anyio.sleep(min(delay, _TICK_SECONDS))

    async def _take_turn(self, lane: Lane) -> None:
        await checkpoint()
        await self._wait_for_pace()
        if not self._may_go(lane) or self.staffing.pool():
            return
        began, computed, made = perf_counter(), thread_time(), 0
        try:
            self._evaluating = lane.racer
            with _loop_hidden():
                made = lane.racer.advance(began + TURN_SECONDS, self.pace.allowance, lane.hold_at)
        except AbandonedRun:
            self.pause(patience=0)
        except KeyboardInterrupt:  # it would tear the event loop down if it left this task
            self.was_interrupted = True
            self.pause(patience=0)
        finally:
            self._evaluating = None
            blocks = self._record(lane)
        self.pace.charge(made, began)
        # A kernel waits for nothing, so any more time than it computed is the machine's doing.
        is_kernel = lane.racer.problem.model.nature == "kernel"
        cost = thread_time() - computed if is_kernel else perf_counter() - began
        self.staffing.note(made, cost, lane.racer)
        lane.under_way += 1
        await self._announce(lane, blocks)

    async def _send_out(self, lane: Lane, pool: Pool, tasks: TaskGroup) -> None:
        worker = await pool.hire(*lane.racer.progress)
        await self._wait_for_pace()
        if not self._may_go(lane):
            pool.release(worker)
            return
        most = min(self.pace.allowance, self.staffing.share(lane.racer, TURN_SECONDS))
        claim = lane.racer.claim(most)
        self.pace.charge(len(claim.points), perf_counter())
        lane.under_way += 1
        tasks.start_soon(self._bring_back, lane, claim, pool, worker)

    async def _bring_back(self, lane: Lane, claim: Claim, pool: Pool, worker: int) -> None:
        racer, began = lane.racer, perf_counter()
        clock_offset = racer.seconds - began
        try:
            outcome = await pool.run(worker, racer.problem, claim.points)
        finally:
            pool.release(worker)
        self.staffing.note(len(claim.points), perf_counter() - began, racer)
        if not (outcome.failures and racer.distrusts_failures):
            racer.seconds = max(racer.seconds, perf_counter() + clock_offset)
            racer.take(claim.start, outcome)
        lane.wake()
        await self._announce(lane, self._record(lane))

    def _record(self, lane: Lane) -> list[Block]:
        blocks = lane.racer.drain()
        if self._recorder and blocks:
            self._recorder.record(lane, blocks)
        return blocks

    async def _announce(self, lane: Lane, blocks: list[Block]) -> None:
        """Tell the listeners, and only then count the work as no longer under way."""
        ended = not lane.running
        self._tick()
        if self._listeners:
            for event in [_evaluated(lane, block) for block in blocks]:
                await self._send(event)
            if ended:
                await self._send(RacerEnded(lane.index, lane.racer.status))
        lane.under_way -= 1
        if not lane.running or self.ending:
            self._lane_ended.set()

    async def _send(self, event: Event) -> None:
        for listener in self._listeners.copy():
            try:
                await listener.send(event)
            except (anyio.BrokenResourceError, anyio.ClosedResourceError):
                self._listeners = [other for other in self._listeners if other is not listener]
                listener.close()


@contextmanager
def _loop_hidden() -> Iterator[None]:
    """Lets a model call `asyncio.run` in the race's thread, as it may in a worker."""
    loop = asyncio._get_running_loop()
    asyncio._set_running_loop(None)
    try:
        yield
    finally:
        asyncio._set_running_loop(loop)


def _evaluated(lane: Lane, block: Block) -> Evaluated:
    before = lane.best_announced
    values = [value for value in (before, *block.values) if value is not None and value == value]
    lane.best_announced = (max if lane.racer.problem.maximize else min)(values, default=None)
    return Evaluated(lane.index, block, before)


def winner_of(field: Sequence[Lane]) -> Winner | None:
    """Of racers that are level, the one entered first."""
    bests = [(lane.racer, best) for lane in field if (best := lane.racer.tally.best)]
    if not bests:
        return None
    racer, best = min(bests, key=lambda pair: pair[0].goal.sign * pair[1].value)
    return Winner(racer.entry.name, best.value, best.point, racer.series_of(best))
