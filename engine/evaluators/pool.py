"""What all kinds of workers have in common, and the plainest kind: threads."""

from abc import ABC, abstractmethod
from bisect import insort
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import TypeVar

import anyio
import anyio.to_thread

from ..arrays import Array
from ..problem import Model, Outcome, Problem
from ..system.handle import Handle, current

Result = TypeVar("Result")
_LEVEL = 8  # runs for each worker by which one racer may lead another


@dataclass(eq=False)
class _Ticket:
    rank: tuple[int, int]
    call: anyio.Event | None = None


class Pool(ABC):
    """Numbered workers, shared by all the racers of a race."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._hired = 0
        self._idle: list[int] = []
        self._queue: list[_Ticket] = []
        self._threads = anyio.CapacityLimiter(float("inf"))
        self.count_afresh()

    @property
    def busy(self) -> float:
        """How many workers have been hired, on average over time. Any thread may ask."""
        now = perf_counter()
        return (self._worker_seconds + self._hired * (now - self._changed)) / (now - self._began)

    def count_afresh(self) -> None:
        """Let `busy` cover only the time from now on."""
        self._began = self._changed = perf_counter()
        self._worker_seconds = 0.0

    def tick(self, ending: bool) -> None:  # noqa: B027
        """Called often. Once the race is `ending`, runs that have not begun may be given up."""

    def resize(self, size: int) -> None:
        self.size = size
        self._call_next()

    async def hire(self, handed_out: int, left_in_batch: int) -> int:
        """Racers keep roughly level. Among those that are, the one nearest to handing out its
        whole batch goes first: it will soon ask for more, and so keep the workers filled."""
        ticket = _Ticket((handed_out // (_LEVEL * max(1, self.size)), left_in_batch))
        insort(self._queue, ticket, key=lambda each: each.rank)
        try:
            while not (self._hired < self.size and self._queue[0] is ticket):
                ticket.call = anyio.Event()
                await ticket.call.wait()
            self._add_up_time()
            self._hired += 1
            return self._idle.pop() if self._idle else self._hired - 1
        finally:
            self._queue.remove(ticket)
            self._call_next()

    def release(self, worker: int) -> None:
        self._add_up_time()
        self._hired -= 1
        self._idle.append(worker)
        self._call_next()

    def _call_next(self) -> None:
        if self._hired < self.size and self._queue and (call := self._queue[0].call):
            call.set()

    @abstractmethod
    async def run(
        self, worker: int, problem: Problem, points: Array, handle: Handle
    ) -> Outcome | None:
        """The outcome of every point, or None if they were given up because the race is ending.

        A worker's death is a failed run, not an error.
        """

    @abstractmethod
    def close(self) -> None:
        """End the workers, and whatever they have under way."""

    def _add_up_time(self) -> None:
        now = perf_counter()
        self._worker_seconds += self._hired * (now - self._changed)
        self._changed = now

    async def _in_thread(self, wait: Callable[[], Result]) -> Result:
        return await anyio.to_thread.run_sync(wait, abandon_on_cancel=True, limiter=self._threads)


class Threads(Pool):
    """For models that work outside the interpreter: compiled kernels and other programs."""

    def __init__(self, size: int) -> None:
        super().__init__(size)
        self._busy: dict[int, Model] = {}

    async def run(self, worker: int, problem: Problem, points: Array, handle: Handle) -> Outcome:
        self._busy[worker] = problem.model
        current.set(handle)  # the thread gets a copy of this task's context
        outcome = await self._in_thread(lambda: problem.run(points))
        del self._busy[worker]  # stays if we were cancelled, since the thread goes on
        return outcome

    def close(self) -> None:
        for model in set(self._busy.values()):
            model.interrupt()
