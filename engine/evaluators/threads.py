"""Threads, for models that work outside the interpreter: compiled kernels and other programs."""

from ..arrays import Array
from ..problem.model import Model
from ..problem.problem import Outcome, Problem
from .pool import Pool


class Threads(Pool):
    def __init__(self, size: int) -> None:
        super().__init__(size)
        self._busy: dict[int, Model] = {}

    async def run(self, worker: int, problem: Problem, points: Array) -> Outcome:
        self._busy[worker] = problem.model
        outcome = await self._in_thread(lambda: problem.run(points))
        del self._busy[worker]  # stays if we were cancelled, since the thread goes on
        return outcome

    def close(self) -> None:
        for model in set(self._busy.values()):
            model.interrupt()
