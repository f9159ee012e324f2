"""A Dask cluster, as the race sees it. `node.py` is the other end.

All talk with Dask happens on its client's own event loop, so a run in flight needs no thread.
Tasks carry only points. The problem and its files are parcels, sent once to a node that lacks
them, in pieces that the scheduler passes on and does not keep.
"""

import asyncio
import math
import pickle
import uuid
from collections import defaultdict
from collections.abc import Coroutine
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from time import monotonic
from typing import Any, TypeVar

from ..arrays import Array
from ..errors import RaceError
from ..problem import Outcome, Problem
from ..problem.problem import join
from ..system.handle import MOST_SHOWN, Handle
from . import node
from .bundle import Bundler, ModelFiles
from .pool import Pool
from .scheduler import Connection

Result = TypeVar("Result")
_SECONDS_BETWEEN_COUNTS = 1.0
_SECONDS_TO_HEAR_SIGNAL = 3.0  # the end of a job may reach the scheduler before the race
_SECONDS_TO_LEAVE = 5.0
_BYTES_IN_A_PIECE, _PIECES_AT_ONCE = 1 << 20, 4
_DEATHS_IN_A_ROUND = 4  # at which Dask gives a task up
_ROUNDS_IN_COMPANY = 2


class Cluster(Pool):
    """A Dask pool, as large as the cluster unless it is told how many runs to submit."""

    def __init__(self, dask: Connection, most: int | None, model_files: ModelFiles | None) -> None:
        super().__init__(most or 0)
        self._dask, self._client, self._most = dask, dask.client, most
        self._bundler = Bundler(model_files)
        self._visitor = node.Visitor(uuid.uuid4().hex, self._client.id)
        #: How many runs Dask's workers can make at once. None until they have been counted.
        self.slots: int | None = None
        self._ending = False
        self._parcels: dict[str, Path] = {}
        self._numbers = count()
        self._handles: dict[int, Handle] = {}
        # The rest belongs to the client's loop.
        self._attempts: set[asyncio.Future[Outcome | None]] = set()
        self._sent_at: dict[tuple[str, str], float] = {}
        self._sending: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._pieces = asyncio.Semaphore(_PIECES_AT_ONCE)
        self._alone = asyncio.Lock()
        self._watch = self._start(self._keep_watch())

    def tick(self, ending: bool) -> None:
        self._ending = ending
        if self._most is None and self.slots is not None:
            super().resize(max(1, self.slots))  # a waiting task makes an adaptive cluster grow

    def resize(self, size: int) -> None:
        self._most = size
        super().resize(size)

    async def run(
        self, worker: int, problem: Problem, points: Array, handle: Handle
    ) -> Outcome | None:
        bundle = self._bundler.bundle(problem)
        archive = bundle.archive
        if bundle.key not in self._parcels:
            self._parcels[bundle.key] = self._bundler.store(bundle.key, pickle.dumps(bundle))
            self._parcels |= {archive.name: archive} if archive else {}
        number, handle.began = next(self._numbers), None
        parcels = bundle.key, archive.name if archive else None
        task = node.Task(self._visitor, *parcels, points, number)
        self._handles[number] = handle
        try:
            future = self._start(self._see_through(task, bundle.length))
            if _loop_here():
                return await asyncio.wrap_future(future)
            return await self._in_thread(future.result)  # under trio
        finally:
            del self._handles[number]

    def close(self) -> None:
        self._watch.cancel()
        with suppress(Exception):  # the cluster may be gone
            leaving = self._start(self._leave())
            if _loop_here() is not self._client.loop.asyncio_loop:
                leaving.result(_SECONDS_TO_LEAVE)
        if self._dask.is_ours:
            with suppress(Exception):
                self._client.close(timeout=2)
        self._bundler.close()

    def _start(self, work: Coroutine[None, None, Result]) -> "Future[Result]":
        try:
            return asyncio.run_coroutine_threadsafe(work, self._client.loop.asyncio_loop)
        except (RuntimeError, AttributeError) as error:  # a closed client has no loop
            work.close()
            raise _failure(error) from None

    async def _keep_watch(self) -> None:
        """Counts the slots, and asks after slow runs. At the race's end, it gives up the runs
        that have not begun."""
        while True:
            try:
                is_up = self._client.status == "running"
                self.slots = sum((await self._client.nthreads()).values()) if is_up else 0
                if self._ending and self.slots and self._attempts:
                    await self._tell_workers(node.wind_down)
            except Exception:  # the runs in flight will meet it too, and say why
                self.slots = 0
            if self._ending and not self.slots:
                for waiting in self._attempts:
                    waiting.cancel()
            earlier = self._handles.copy()
            await asyncio.sleep(_SECONDS_BETWEEN_COUNTS)
            if self.slots and earlier.keys() & self._handles.copy().keys():
                with suppress(Exception):
                    await asyncio.wait_for(self._hear_news(), _SECONDS_TO_LEAVE)

    async def _hear_news(self) -> None:
        handles = self._handles.copy()
        given_up = {number for number, handle in handles.items() if handle.given_up}
        replies = await self._tell_workers(node.news, set(list(handles)[:MOST_SHOWN]), given_up)
        found = {n: news for reply in replies.values() for n, news in reply.items()}
        for number, handle in handles.items():
            if (news := found.get(number)) is None:  # it has not begun, or its worker was lost
                handle.began = None
                continue
            began = monotonic() - news.seconds
            handle.began = min(handle.began or began, began)
            handle.host, handle.printed = news.host, news.printed
            if number in given_up:
                handle.given_up = False

    async def _see_through(self, task: node.Task, length: int | None) -> Outcome | None:
        try:
            return await self._outlive_deaths(task, length)
        except (Exception, CancelledError, asyncio.CancelledError) as error:
            give_up_at = monotonic() + _SECONDS_TO_HEAR_SIGNAL
            while not self._ending and monotonic() < give_up_at:
                await asyncio.sleep(0.05)
            if self._ending:
                return None
            raise error if isinstance(error, RaceError) else _failure(error) from None

    async def _outlive_deaths(self, task: node.Task, length: int | None) -> Outcome | None:
        """A lost machine is not the model's fault. So a point is blamed only if workers go on
        dying under it once it has the cluster to itself, where no other point can be the cause."""
        from distributed import KilledWorker

        for _ in range(_ROUNDS_IN_COMPANY):
            async with self._alone:
                pass
            with suppress(KilledWorker):
                return await self._attempt(task)
        outcomes = []
        async with self._alone:
            while self._attempts:
                await asyncio.sleep(0.1)
            for point in task.points:
                try:
                    outcome = await self._attempt(replace(task, points=point[None]))
                except KilledWorker:
                    cause = "every Dask worker that was given this run died, even with no other."
                    outcome = Outcome.of_failure(1, cause, length)
                if outcome is None:
                    return None
                outcomes.append(outcome)
        return join(outcomes)

    async def _attempt(self, task: node.Task) -> Outcome | None:
        attempt = asyncio.ensure_future(self._submit(task))
        self._attempts.add(attempt)
        try:
            return await attempt
        finally:
            self._attempts.discard(attempt)

    async def _submit(self, task: node.Task) -> Outcome | None:
        """Dask counts a task's deaths, but each `Lack` ends the task, so we carry the count on."""
        from distributed import KilledWorker

        deaths = 0
        while not self._ending:
            submitted_at = monotonic()
            future = self._client.submit(node.run, task, key=f"thalweg-{uuid.uuid4().hex}")
            try:
                answer: Outcome | node.Lack | None = await future
                if not isinstance(answer, node.Lack):
                    return answer
                deaths += await self._client.run_on_scheduler(_deaths_under, future.key)
            finally:
                future.release()
            if deaths >= _DEATHS_IN_A_ROUND:
                raise KilledWorker(future.key, None, deaths - 1)
            async with self._sending[answer.node]:
                if self._sent_at.get((answer.node, answer.parcel), -math.inf) < submitted_at:
                    await self._send(answer.parcel, answer.worker)
                    self._sent_at[answer.node, answer.parcel] = monotonic()
        return None

    async def _send(self, parcel: str, worker: str) -> None:
        """If that worker is lost meanwhile, the next to lack the parcel will say so."""
        size = (path := self._parcels[parcel]).stat().st_size
        with path.open("rb") as file:
            for offset in range(0, size, _BYTES_IN_A_PIECE):
                async with self._pieces:
                    piece = parcel, offset, file.read(_BYTES_IN_A_PIECE), size
                    replies = await self._tell_workers(node.receive, *piece, workers=[worker])
                if worker not in replies:
                    return
                if trouble := replies[worker]:
                    raise RaceError(f"{trouble} Set TMPDIR there to another disk, then resume.")

    async def _tell_workers(self, function: Any, *arguments: object, **how: object) -> Any:
        return await self._client.run(function, self._visitor, *arguments, on_error="ignore", **how)

    async def _leave(self) -> None:
        self._ending = True
        for waiting in self._attempts:
            waiting.cancel()
        if self._client.status == "running":
            with suppress(Exception):
                await self._tell_workers(node.leave)


def _deaths_under(key: str, dask_scheduler: Any) -> int:
    return int(getattr(dask_scheduler.tasks.get(key), "suspicious", 0))


def _loop_here() -> asyncio.AbstractEventLoop | None:
    with suppress(RuntimeError):
        return asyncio.get_running_loop()
    return None


def _failure(error: BaseException) -> RaceError:
    remedy = "Check that it is up and that its workers have this version of Thalweg, then resume."
    return RaceError(f"the Dask cluster failed ({type(error).__name__}: {error}).", remedy)
