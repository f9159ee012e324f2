"""Processes, for models written in Python."""

import anyio

from ..arrays import Array
from ..problem import Outcome, Problem
from .parcel import Belongings, Packer
from .pool import Pool
from .worker import Crew

_MOST_BYTES_FOR_EACH = 100 << 20  # workers share a larger folder
_QUICK_RUN_SECONDS = 1.0


class Processes(Pool):
    def __init__(self, size: int, belongings: Belongings | None) -> None:
        super().__init__(size)
        files = belongings.root.rglob("*") if belongings else ()
        small = sum(path.lstat().st_size for path in files) <= _MOST_BYTES_FOR_EACH
        self._packer = Packer(belongings if small else None)
        self._crew = Crew()

    async def run(self, worker: int, problem: Problem, points: Array) -> Outcome:
        process, parcel = self._crew[worker], self._packer.parcel(problem)
        if not process.is_ready_for(parcel):
            await self._in_thread(lambda: process.make_ready(parcel))
        process.send(parcel, points)
        # Dozens of waiting threads would fight over the interpreter, so only slow runs get one.
        with anyio.move_on_after(_QUICK_RUN_SECONDS):
            await anyio.wait_readable(process.fileno())
        if process.has_news() and len(points) == 1:
            return process.receive(parcel, points)
        return await self._in_thread(lambda: process.receive(parcel, points))

    def close(self) -> None:
        self._crew.close()
