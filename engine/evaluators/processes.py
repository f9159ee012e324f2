"""Processes, for models written in Python."""

import math

import anyio

from ..arrays import Array
from ..problem import Outcome, Problem
from ..system.handle import Handle
from .bundle import Bundler, ModelFiles
from .pool import Pool
from .worker import Workers

_MOST_BYTES_FOR_EACH = 100 << 20  # workers share a larger folder
_QUICK_RUN_SECONDS = 1.0


class Processes(Pool):
    def __init__(self, size: int, model_files: ModelFiles | None, captures: bool) -> None:
        """Unless it `captures` their output, the workers print wherever this process does."""
        super().__init__(size)
        files = model_files.root.rglob("*") if model_files else ()
        small = sum(path.lstat().st_size for path in files) <= _MOST_BYTES_FOR_EACH
        self._bundler = Bundler(model_files if small else None)
        self._workers = Workers(self._bundler.folder if captures else None)

    async def run(self, worker: int, problem: Problem, points: Array, handle: Handle) -> Outcome:
        process, bundle = self._workers[worker], self._bundler.bundle(problem)
        if not process.is_ready_for(bundle):
            await self._in_thread(lambda: process.make_ready(bundle))
        process.send(bundle, points, handle)
        # Dozens of waiting threads would fight over the interpreter, so only slow runs get one.
        with anyio.move_on_after(min(_QUICK_RUN_SECONDS, bundle.timeout or math.inf)):
            await anyio.wait_readable(process.fileno())
        if process.has_news() and len(points) == 1:
            return process.receive(bundle, points, handle)
        return await self._in_thread(lambda: process.receive(bundle, points, handle))

    def close(self) -> None:
        self._workers.close()
        self._bundler.close()
