"""What a race keeps and does on a Dask worker.

Each of Dask's threads hands its runs to a worker process of ours, so a model has its own folder
and modules there, and cannot take Dask's worker down.
"""

import asyncio
import os
import pickle
import re
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..arrays import Array
from ..errors import RaceError
from ..problem import Outcome
from ..system.handle import BYTES_SHOWN, Handle
from ..system.scratch import Scratch
from .bundle import ProblemBundle
from .worker import Workers

_SECONDS_BETWEEN_LOOKS = 5
_ENDED_FROM_OUTSIDE = re.compile(r"Killed|Terminated|SIGKILL|SIGTERM|exit (code|status) (137|143)")
_SECONDS_TO_GO_DOWN = 2
_BYTES_OF_A_LINE = 256


@dataclass(frozen=True)
class Visitor:
    """A race, as the workers know it."""

    race: str
    client: str


@dataclass(frozen=True)
class Task:
    """A run to make. It is no tuple, which Dask would search for other tasks."""

    visitor: Visitor
    #: The names of two parcels: the pickled bundle, and the model's files if it has any.
    bundle: str
    archive: str | None
    points: Array
    #: By which the race asks after it.
    number: int


class News(NamedTuple):
    """Of a run under way."""

    host: str
    seconds: float
    printed: bytes


@dataclass(frozen=True)
class Lack:
    """A task's answer where a parcel has not yet been sent."""

    parcel: str
    node: str
    worker: str


class _Stay:
    def __init__(self) -> None:
        self.scratch = Scratch()
        self.workers = Workers(self.scratch.folder)
        self.handles: dict[int, Handle] = {}
        self.bundles: dict[str, ProblemBundle] = {}
        self.winding_down = False


_lock = threading.Lock()
_stays: dict[Visitor, _Stay] = {}


def run(task: Task) -> Outcome | Lack | None:
    """Make a task's runs. Gives None if the race is ending, and so they were not begun."""
    from distributed import get_worker

    stay = _stay_of(task.visitor, dask_worker := get_worker())
    if stay.winding_down:
        return None
    with _lock:
        if task.bundle not in stay.bundles:
            for parcel in filter(None, (task.archive, task.bundle)):
                if not stay.scratch.obtain(parcel):
                    return Lack(parcel, os.uname().nodename, dask_worker.address)
            bundle = pickle.loads((stay.scratch.folder / task.bundle).read_bytes())
            archive = stay.scratch.folder / task.archive if task.archive else None
            stay.bundles[task.bundle] = bundle._replace(archive=archive)
    worker, bundle = stay.workers[threading.get_ident()], stay.bundles[task.bundle]
    handle = stay.handles[task.number] = Handle()
    try:
        outcome = worker.run(bundle, task.points, handle)
    finally:
        stay.handles.pop(task.number, None)
    if any(map(_ENDED_FROM_OUTSIDE.search, outcome.failures.values())):
        # A job's end may reach the model first. If it takes us too, Dask makes the run again.
        time.sleep(_SECONDS_TO_GO_DOWN)
    return outcome


def news(visitor: Visitor, in_full: set[int], given_up: set[int]) -> dict[int, News]:
    """Of the runs under way here, by number. It also ends those that the user has given up."""
    found, stay = {}, _stays.get(visitor)
    for number, handle in list(stay.handles.items()) if stay else ():
        printed = handle.output(BYTES_SHOWN if number in in_full else _BYTES_OF_A_LINE)
        found[number] = News(os.uname().nodename, time.monotonic() - (handle.began or 0), printed)
        if number in given_up:
            handle.give_up()
    return found


def receive(
    visitor: Visitor, parcel: str, offset: int, piece: bytes, size: int, dask_worker: Any
) -> str | None:
    """Gives what went wrong, if anything did."""
    try:
        whole = _stay_of(visitor, dask_worker).scratch.folder / parcel
        with Path(f"{whole}.part").open("ab" if offset else "wb") as part:
            part.write(piece)
        if Path(part.name).stat().st_size == size:
            Path(part.name).replace(whole)
    except OSError as error:
        return f"{os.uname().nodename} cannot store the model's files: {error}."
    return None


def wind_down(visitor: Visitor, dask_worker: Any) -> None:
    _stay_of(visitor, dask_worker).winding_down = True


async def leave(visitor: Visitor) -> None:
    """End the race's runs and processes here, and remove its files."""
    if stay := _stays.get(visitor):
        stay.winding_down = True
        with suppress(RaceError):
            await asyncio.to_thread(stay.workers.close)
        await asyncio.to_thread(stay.scratch.close)
        _stays.pop(visitor, None)


def _stay_of(visitor: Visitor, dask_worker: Any) -> _Stay:
    with _lock:
        if visitor not in _stays:
            _stays[visitor] = _Stay()
            dask_worker.loop.add_callback(_outlast, visitor, dask_worker)
        return _stays[visitor]


async def _outlast(visitor: Visitor, dask_worker: Any) -> None:
    """A race that is killed cannot clear up, and Dask would let its runs go on to their ends."""
    while visitor in _stays:
        await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
        with suppress(OSError):
            events = await dask_worker.scheduler.events(topic=visitor.client)
            actions = [event.get("action") for _, event in events if isinstance(event, dict)]
            if actions[-1:] == ["remove-client"]:
                await leave(visitor)
