"""What all kinds of workers have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from time import perf_counter
from typing import TypeVar

import anyio
import anyio.to_thread

from ..arrays import Array
from ..problem import Outcome, Problem

Result = TypeVar("Result")


class Pool(ABC):
    """Numbered workers, hired first come, first served by all the racers of a race."""

    kind: str

    def __init__(self, size: int) -> None:
        self.size = 0
        self._idle: list[int] = []
        self._vacancies = anyio.Semaphore(0, fast_acquire=True)
        self._threads = anyio.CapacityLimiter(float("inf"))
        self._began = self._changed = perf_counter()
        self._worker_seconds = 0.0
        self.grow_to(size)

    @property
    def busy(self) -> float:
        """How many workers have been hired, on average over time."""
        self._add_up_time()
        return self._worker_seconds / (self._changed - self._began)

    def grow_to(self, size: int) -> None:
        for worker in range(self.size, size):
            self._idle.insert(0, worker)
            self._vacancies.release()
        self.size = max(self.size, size)

    async def hire(self) -> int:
        await self._vacancies.acquire()
        self._add_up_time()
        return self._idle.pop()

    def release(self, worker: int) -> None:
        self._add_up_time()
        self._idle.append(worker)
        self._vacancies.release()

    @abstractmethod
    async def run(self, worker: int, problem: Problem, points: Array) -> Outcome:
        """The outcome of every point. A worker's death is a failed run, not an error."""

    @abstractmethod
    def close(self) -> None:
        """End the workers, and whatever they have under way."""

    def _add_up_time(self) -> None:
        now = perf_counter()
        self._worker_seconds += (self.size - len(self._idle)) * (now - self._changed)
        self._changed = now

    async def _in_thread(self, wait: Callable[[], Result]) -> Result:
        return await anyio.to_thread.run_sync(wait, abandon_on_cancel=True, limiter=self._threads)
