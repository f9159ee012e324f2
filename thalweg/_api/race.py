"""A race whose evaluations can be followed as they are made."""

import math
import os
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager

import anyio
from anyio.streams.memory import MemoryObjectReceiveStream

from .._run.calibration import Calibration
from .._run.settings import Methods, settings_of
from ..engine.errors import InputError, RaceError, worded
from ..engine.race.events import Evaluated, Evaluation
from ..engine.race.slot import RacerSlot
from ..sessions.results.wording import in_python
from .problem import Problem


class Evaluations:
    """Iterate it with `async for`. The race waits for each event to be taken."""

    def __init__(
        self, events: MemoryObjectReceiveStream[Evaluated], slots: list[RacerSlot]
    ) -> None:
        self._events, self._slots = events, slots
        self._unpacked: Iterator[Evaluation] = iter(())

    def __aiter__(self) -> "Evaluations":
        return self

    async def __anext__(self) -> Evaluation:
        while (evaluation := next(self._unpacked, None)) is None:
            self._unpacked = self._unpack(await anext(self._events))
        return evaluation

    def _unpack(self, event: Evaluated) -> Iterator[Evaluation]:
        racer, block, best = self._slots[event.racer].racer, event.block, event.best_before
        names, sign = racer.problem.names, racer.problem.sign
        runs = zip(block.points.tolist(), block.values, strict=True)
        for number, (point, value) in enumerate(runs, block.first):
            failed = math.isnan(value)
            if not failed and (best is None or sign * value < sign * best):
                best = value
            parameters = dict(zip(names, point, strict=True))
            yield Evaluation(racer.entry.name, number, parameters, None if failed else value, best)


@asynccontextmanager
async def race(
    problem: Problem,
    methods: Methods | None = None,
    *,
    budget: int | None = None,
    seed: int | None = None,
    target: float | None = None,
    session: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: object = None,
) -> AsyncIterator[Evaluations]:
    """Race methods on a problem, and give an `Evaluation` for every model run.

    What is left out comes from the problem file. Leaving the block early pauses the race; with
    `session`, the same call goes on from there, and gives only the new evaluations. With
    `scheduler`, a Dask `Client`, address or scheduler file, the model runs on that cluster.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must come from thalweg.load_problem, not be {problem!r:.60}.")
    plan = problem._plan
    with worded(in_python):
        settings = settings_of(plan, methods, budget, seed, target, trials=1)
        calibration = Calibration.of_call(plan, settings, workers, scheduler, session)
    events = calibration.race.listeners.subscribe()
    try:
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(calibration.run)
            with events:
                yield Evaluations(events, calibration.race.slots)
            calibration.race.pause()
    except BaseExceptionGroup as group:
        # The caller's own exception must come out as it was raised.
        if len(group.exceptions) == 1:
            raise group.exceptions[0] from None
        raise
    if calibration.race.was_interrupted:
        raise KeyboardInterrupt
    if calibration.status == "failed":
        raise RaceError(calibration.reason)
