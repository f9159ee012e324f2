"""A process that runs a model on request, as its parent sees it and from within.

It is a plain process with a socket, not one of a pool: its death touches no other run, it leads a
process group that can be ended whole, and it leaves no semaphore or tracker behind.
"""

import math
import os
import pickle
import select
import shutil
import signal
import socket
import sys
import tempfile
import uuid
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from ..arrays import Array
from ..errors import InputError, RaceError
from ..problem import Outcome, Problem
from ..problem.model import describe_failure, timed_out
from ..problem.problem import join
from ..system import watchdog
from ..system.fork_server import IDLE_SECONDS, ForkServer, Spawner, worker_starter
from ..system.signals import handle_here
from .bundle import ProblemBundle

_ATTEMPTS_TO_START = 3
_SECONDS_BETWEEN_LOOKS = 3.0


class _Order(NamedTuple):
    """Either a bundle to open, or points to run on the problem that came in an earlier one."""

    key: str
    bundle: ProblemBundle | None
    points: Array | None


class Worker:
    """Starts when first needed, and again after a death. Use it from one thread at a time."""

    def __init__(self, starter: ForkServer | Spawner) -> None:
        self._starter = starter
        self._process: int | None = None
        self._line: Connection
        self._news: select.poll
        self._known: set[str] = set()
        self._closed = False
        self._folder: Path
        self._deadline = math.inf

    def run(self, bundle: ProblemBundle, points: Array) -> Outcome:
        self.make_ready(bundle)
        self.send(bundle, points)
        return self.receive(bundle, points)

    def is_ready_for(self, bundle: ProblemBundle) -> bool:
        """Whether it is ready. An idle worker says nothing, so any news is of its death."""
        return self._process is not None and bundle.key in self._known and not self.has_news()

    def send(self, bundle: ProblemBundle, points: Array) -> None:
        self._deadline = monotonic() + len(points) * (bundle.timeout or math.inf)
        with suppress(OSError):  # `receive` will find it dead
            self._line.send(_Order(bundle.key, None, points))

    def fileno(self) -> int:
        return self._line.fileno()

    def has_news(self, milliseconds: float = 0) -> bool:
        return bool(self._news.poll(milliseconds))

    def receive(self, bundle: ProblemBundle, points: Array) -> Outcome:
        """If it dies on several points, each is run again alone, so that only one fails."""
        try:
            return self._reply(self._deadline)
        except TimeoutError:
            self._bury()
            cause = timed_out(bundle.timeout or 0)
        except (EOFError, OSError):
            cause = f"the worker process died ({self._bury()})."
        if len(points) == 1:
            return Outcome.of_failure(1, cause, bundle.length)
        return join([self.run(bundle, point[None]) for point in points])

    @property
    def process(self) -> int | None:
        return self._process

    def retire(self) -> None:
        """End the worker for good."""
        self._closed = True

    def close(self) -> None:
        """May be called from another thread, to end a run under way."""
        self.retire()
        self._bury()

    def make_ready(self, bundle: ProblemBundle) -> None:
        ending = ""
        for _ in range(_ATTEMPTS_TO_START):
            if self._process is None or self.has_news():
                self._bury()
                self._start(bundle.modules)
            try:
                if bundle.key not in self._known:
                    self._line.send(_Order(bundle.key, bundle, None))
                    self._reply()
                    self._known.add(bundle.key)
            except (EOFError, OSError):
                ending = self._bury()
            else:
                return
        raise RaceError(f"a worker process dies as soon as it loads the model ({ending}).")

    def _start(self, modules: tuple[str, ...]) -> None:
        if self._closed:
            raise RaceError("the race has ended.")
        self._folder = Path(tempfile.gettempdir(), f"thalweg-worker-{uuid.uuid4().hex}")
        ours, theirs = socket.socketpair()
        self._line, self._known = Connection(ours.detach()), set()
        self._news = select.poll()
        self._news.register(self._line, select.POLLIN)
        with theirs:
            self._process = process = self._starter.start_worker(theirs, self._folder, modules)
        watchdog.guard(process, mark=self._folder.name)
        watchdog.guard(self._folder)
        if self._closed:  # by another thread, meanwhile
            self._bury()
            raise RaceError("the race has ended.")

    def _is_alive(self) -> bool:
        return (process := self._process) is not None and self._starter.is_alive(process)

    def _reply(self, deadline: float = math.inf) -> Outcome:
        # A child of the model may hold the socket open after the worker has died.
        while not self.has_news(1000 * max(0, min(_SECONDS_BETWEEN_LOOKS, deadline - monotonic()))):
            if monotonic() >= deadline:
                raise TimeoutError
            if not self._is_alive():
                raise EOFError
        reply: Outcome | RaceError = self._line.recv()
        if isinstance(reply, RaceError):
            raise reply
        return reply

    def _bury(self) -> str:
        """End the process and all that it started. Gives how it had ended."""
        process, self._process = self._process, None
        if process is None:
            return "ended by the race"
        watchdog.clear_up(process)
        code = self._starter.reap(process)
        watchdog.clear_up(self._folder)
        if code is None:
            return "cause unknown"
        return f"exit code {code}" if code >= 0 else signal.strsignal(-code) or f"signal {-code}"


class Workers:
    """Workers by number, and what starts them."""

    def __init__(self) -> None:
        self._starter = worker_starter(serve)
        self._workers: dict[int, Worker] = {}

    def __getitem__(self, key: int) -> Worker:
        return self._workers.setdefault(key, Worker(self._starter))

    def close(self) -> None:
        workers = list(self._workers.values())
        for worker in workers:
            worker.retire()
        watchdog.clear_up(*filter(None, (worker.process for worker in workers)))  # in one search
        for worker in workers:
            worker.close()
        self._starter.close()


def serve(descriptor: int, folder: Path) -> None:
    signals: list[int] = []
    handle_here(signal.SIGTERM, lambda which, _: signals.append(which))  # the race says when we end
    os.environ.update(watchdog.marked(folder.name))
    if "numpy.random" in sys.modules:
        sys.modules["numpy.random"].seed()  # or every fork would draw the same noise
    line = Connection(descriptor)
    os.set_inheritable(line.fileno(), False)
    problems: dict[str, Problem] = {}
    with suppress(EOFError, OSError):
        while line.poll(IDLE_SECONDS):
            signals.clear()
            reply = _carry_out(line.recv(), problems, folder)
            if signals and isinstance(reply, Outcome) and reply.failures:
                sys.exit(128 + signal.SIGTERM)  # that, and not the point, is why it failed
            with suppress(OSError, ValueError):  # a full disk, or a model that has closed it
                sys.stdout.flush()
            line.send_bytes(pickle.dumps(reply))
    shutil.rmtree(folder, ignore_errors=True)


def _carry_out(order: _Order, problems: dict[str, Problem], folder: Path) -> Outcome | RaceError:
    try:
        if order.bundle:
            problems[order.key] = order.bundle.open(folder)
        return Outcome([], {}) if order.points is None else problems[order.key].run(order.points)
    except (RaceError, InputError) as error:
        return RaceError(error.message)
    except Exception as error:
        return RaceError(f"a worker cannot load the model: {describe_failure(error)}")
