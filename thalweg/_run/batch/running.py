"""Shares a batch's members out among the workers, and keeps its folder up to date."""

import math
import os
import socket
import time
from collections import deque
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from functools import partial

import anyio
from anyio.abc import TaskStatus

from ...engine.errors import FailedRunError, InputError, RaceError
from ...engine.evaluators.calls import call
from ...engine.evaluators.pool import Pool
from ...engine.evaluators.processes import Processes
from ...engine.race.race import TIME_IS_UP
from ...engine.system.lock import Lock
from ...engine.system.processes import available_cores
from ...sessions.batch import Batch, Member
from ...sessions.control import Request, send, take_requests, waiting
from ...sessions.files.storage import store
from ...sessions.session import LIVE
from ..calibration import Resources, first_of
from . import member as work

_TICK_SECONDS = 0.1
#: With Dask, a slow member's methods run here, in a process each, and only its model runs there.
_MOST_SLOW_ON_DASK = 32


class BatchRun:
    """Holds the batch's lock from its making until `run` ends.

    A quick member takes one worker. Slow ones divide the workers among them, and take over those
    that fall free once no member waits.
    """

    def __init__(
        self,
        batch: Batch,
        resources: Resources,
        accept_changes: bool = False,
        own_process: bool = False,
    ) -> None:
        self._dask = None
        if resources.scheduler:
            from ...engine.evaluators.scheduler import connect

            self._dask = connect(resources.scheduler)
        batch.lock.acquire()
        batch.reload()
        take_requests(batch.folder)
        self.batch, self.status = batch, "running"
        self.reason: str | None = None
        self._resources, self._accept_changes, self._own_process = (
            resources,
            accept_changes,
            own_process,
        )
        self._before, self._began = batch.live(), time.monotonic()
        self.members = {
            member.folder: replace(member, status="interrupted")
            if member.status == "running"
            else member
            for member in batch.members()
        }
        self._places = {place.folder: place for place in batch.manifest.places}
        self._workers = resources.workers or available_cores()
        self._cluster: Pool | None = None
        #: The members that race on this machine, with the workers that each has.
        self._shares: dict[str, int] = {}
        self._queue: deque[Member] = deque()
        self._ending: str | None = None
        self._give_up_at = math.inf
        self._saved: object = None

    def pause(self, patience: float = math.inf) -> None:
        """This only sets flags, so a signal handler or another thread may call it."""
        self._ending = self._ending or "paused"
        self._give_up_at = min(self._give_up_at, time.monotonic() + patience)

    async def run(self) -> None:
        local, status = Processes(available_cores(), None, captures=self._own_process), "paused"
        try:
            self._save("running")
            async with anyio.create_task_group() as tasks:
                tasks.start_soon(self._keep_time, tasks.cancel_scope)
                await self._check_and_race(local)
                tasks.cancel_scope.cancel()
            statuses = {member.status for member in self.members.values()}
            status = "finished" if statuses <= {"finished", "failed", "stopped"} else "paused"
            status = "failed" if statuses == {"failed"} else status
            status = "stopped" if self._ending == "stopped" else status
        except* (RaceError, InputError, OSError) as errors:
            status, self.reason = "failed", str(first_of(errors))
        finally:
            try:
                for pool in filter(None, (local, self._cluster)):
                    pool.close()
                if self._dask and not self._cluster:
                    self._dask.close()
                self._save(status)
            finally:
                if not self._own_process:
                    self.batch.lock.release()

    async def _check_and_race(self, local: Pool) -> None:
        budget = self.batch.manifest.asked.budget
        local.resize(min(self._workers, available_cores()))
        await self._share_out(
            local, [m for m in self.members.values() if not m.criterion], self._check
        )
        due = [m for m in self.members.values() if m.criterion]
        due = [m for m in due if m.status != "finished" or m.budget != budget]
        if self._dask and (quick := [member for member in due if member.cheap]):
            from ...engine.evaluators.cluster import Cluster

            self._cluster = Cluster(self._dask, self._resources.workers, None)
            await self._share_out(self._cluster, quick, self._race_elsewhere)
        if self._dask:
            due, self._workers = (
                [m for m in due if not m.cheap],
                self._resources.workers or _MOST_SLOW_ON_DASK,
            )
        local.resize(min(self._workers, _MOST_SLOW_ON_DASK) if self._dask else self._workers)
        await self._share_out(local, due, self._race_here)

    async def _share_out(
        self,
        pool: Pool,
        members: Sequence[Member],
        job: Callable[[Pool, int, Member], Awaitable[Member | None]],
    ) -> None:
        async def carry_out(worker: int, member: Member, task_status: TaskStatus[None]) -> None:
            task_status.started()  # so that each has its share before the next leaves the queue
            try:
                self._note(await job(pool, worker, member) or member)
            except (FailedRunError, InputError) as error:
                self._note(self.batch.as_it_stands(member), str(error))
            finally:
                self._shares.pop(member.folder, None)
                pool.release(worker)

        self._queue = deque(members)
        async with anyio.create_task_group() as tasks:
            while self._queue and not self._ending:
                worker = await pool.hire(0, 0)
                if not self._ending:
                    await tasks.start(carry_out, worker, self._queue.popleft())

    async def _check(self, pool: Pool, worker: int, member: Member) -> Member | None:
        manifest = self.batch.manifest
        place = self._places[member.folder]
        given = self.batch.folder, manifest.problems[place.problem], place, manifest.asked
        return await call(pool, worker, partial(work.check, *given))

    async def _race_here(self, pool: Pool, worker: int, member: Member) -> Member | None:
        free, waits = self._workers - sum(self._shares.values()), len(self._queue)
        share = self._shares[member.folder] = 1 if member.cheap else max(1, free // (waits + 1))
        on_dask = self._dask.name if self._dask else None
        order = self._order(
            member, None if on_dask and not self._resources.workers else share, on_dask
        )
        answer = await call(
            pool, worker, partial(work.race, self.batch.folder / member.folder, member, order)
        )
        return answer[0] if answer else None

    async def _race_elsewhere(self, pool: Pool, worker: int, member: Member) -> Member | None:
        folder, goes_on = self.batch.folder / member.folder, True
        with Lock(folder):
            while goes_on and not self._ending:
                errand = partial(
                    work.race_elsewhere, work.pack(folder), member, self._order(member, 1)
                )
                if (parcel := await call(pool, worker, errand)) is None:
                    break
                member, files, goes_on = parcel
                work.unpack(files, folder)
        return member

    def _order(
        self, member: Member, workers: int | None, scheduler: str | None = None
    ) -> work.Order:
        self._note(replace(member, status="running", reason=None))
        pace = self._resources.pace and self._resources.pace / min(self._workers, len(self.members))
        resources = Resources(workers, scheduler, pace)
        return work.Order(self.batch.manifest.asked.budget, resources, self._accept_changes)

    def _note(self, member: Member, failure: str = "") -> None:
        member = replace(member, status="failed", reason=failure) if failure else member
        self.members[member.folder] = member
        self.batch.note(member)

    async def _keep_time(self, scope: anyio.CancelScope) -> None:
        pause_at = self._began + (self._resources.max_seconds or math.inf)
        while time.monotonic() < self._give_up_at:
            for request in take_requests(self.batch.folder):
                if request.action == "stop":
                    self._ending, self._give_up_at = "stopped", 0
                elif request.action == "pause":
                    self.pause()
            if time.monotonic() > pause_at and not self._ending:
                self.reason = str(TIME_IS_UP)
                self.pause()
            if self._cluster:
                self._cluster.tick(bool(self._ending))
            self._steer_members()
            self._save("running")
            await anyio.sleep(_TICK_SECONDS)
        scope.cancel()

    def _steer_members(self) -> None:
        """A member that is just starting clears its requests, so a pause is asked for again."""
        slow = [folder for folder in self._shares if not self.members[folder].cheap]
        for folder in self._shares if self._ending else ():
            if not waiting(self.batch.folder / folder):
                send(self.batch.folder / folder, Request("pause"))
        if self._ending or self._queue or (self._dask and not self._resources.workers):
            return
        free, slow = (
            self._workers - sum(self._shares.values()),
            sorted(slow, key=self._shares.__getitem__),
        )
        for place, folder in enumerate(slow):
            is_racing = (
                self.batch.session_of(self.members[folder]).live().process if free > 0 else 0
            )
            if is_racing and (more := math.ceil(free / (len(slow) - place))):
                self._shares[folder], free = self._shares[folder] + more, free - more
                send(self.batch.folder / folder, Request("workers", value=self._shares[folder]))

    def _save(self, status: str) -> None:
        self.status, workers = status, self._cluster.size if self._cluster else self._workers
        if self._saved == (now := (status, workers, time.monotonic() // 1)):
            return
        self._saved, resources = now, self._resources
        live = replace(
            self._before,
            status=status,
            reason=self.reason,
            updated=time.time(),
            seconds=self._before.seconds + time.monotonic() - self._began,
            host=socket.gethostname(),
            process=os.getpid(),
            pace=resources.pace,
            workers=workers,
            workers_asked=resources.workers,
            scheduler=self._dask.name if self._dask else None,
        )
        store(self.batch.folder / LIVE, live)
