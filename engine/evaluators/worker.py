"""A process that runs a model on request, as its parent sees it and from within.

It is a plain process with a socket, not one of a pool: its death touches no other run, it leads a
process group that can be ended whole, and it leaves no semaphore or tracker behind.
"""

import io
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
from ..errors import GIVEN_UP, InputError, RaceError
from ..problem import Outcome, Problem
from ..problem.model import describe_failure, timed_out
from ..problem.problem import join
from ..system import watchdog
from ..system.disk import end_of, size_of, trim
from ..system.fork_server import IDLE_SECONDS, ForkServer, Spawner, worker_starter
from ..system.handle import BYTES_IN_A_FILE, Handle, current, flush_output, print_to
from ..system.signals import handle_here
from .bundle import ProblemBundle

_ATTEMPTS_TO_START = 3
_SECONDS_BETWEEN_LOOKS = 1.0
_QUICK_RUN_LIMIT = 5.0  # seconds, to find which of several quick runs has hung


class _Order(NamedTuple):
    """Either a bundle to open, or points to run on the problem that came in an earlier one."""

    key: str
    bundle: ProblemBundle | None
    points: Array | None
    #: With a bundle: the file to print to from now on.
    output: Path | None = None


class Worker:
    """Starts when first needed, and again after a death. Use it from one thread at a time."""

    def __init__(self, starter: ForkServer | Spawner, output: Path | None) -> None:
        self._starter, self._output = starter, output
        self._process: int | None = None
        self._line: Connection
        self._news: select.poll
        self._known: set[str] = set()
        self._closed = False
        self._folder: Path
        self._deadline = math.inf

    def run(self, bundle: ProblemBundle, points: Array, handle: Handle) -> Outcome:
        self.make_ready(bundle)
        self.send(bundle, points, handle)
        return self.receive(bundle, points, handle)

    def is_ready_for(self, bundle: ProblemBundle) -> bool:
        """Whether it is ready. An idle worker says nothing, so any news is of its death."""
        return self._process is not None and bundle.key in self._known and not self.has_news()

    def send(self, bundle: ProblemBundle, points: Array, handle: Handle) -> None:
        self._deadline = monotonic() + len(points) * (bundle.timeout or math.inf)
        handle.file, handle.end = self._output, self._kill
        if handle.given_up:  # while the model was loading
            self._kill()
        with suppress(OSError):  # `receive` will find it dead
            self._line.send(_Order(bundle.key, None, points))

    def fileno(self) -> int:
        return self._line.fileno()

    def has_news(self, milliseconds: float = 0) -> bool:
        return bool(self._news.poll(milliseconds))

    def receive(self, bundle: ProblemBundle, points: Array, handle: Handle) -> Outcome:
        """If it dies on several points, each is run again alone, so that only one fails."""
        try:
            return self._reply(self._deadline)
        except TimeoutError:
            self._bury()
            cause = timed_out(bundle.timeout or 0)
        except (EOFError, OSError):
            cause = f"the worker process died ({self._bury()})."
        finally:
            handle.file = handle.end = None
            self._pass_on_output(bundle)
            if given_up := handle.given_up:
                handle.given_up = False
                self._bury()
        if len(points) == 1:
            return Outcome.of_failure(1, GIVEN_UP if given_up else cause, bundle.length)
        bundle = bundle._replace(timeout=_QUICK_RUN_LIMIT) if given_up else bundle
        return join([self.run(bundle, point[None], handle) for point in points])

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
                    self._line.send(_Order(bundle.key, bundle, None, self._output))
                    self._reply()
                    self._known.add(bundle.key)
            except (EOFError, OSError):
                ending = self._bury()
            else:
                return
            finally:
                self._pass_on_output(bundle)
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

    def _kill(self) -> None:
        """From any thread. The one that waits for its reply then finds it dead."""
        if process := self._process:
            watchdog.clear_up(process)

    def _pass_on_output(self, bundle: ProblemBundle) -> None:
        """To where this process prints. Of a program's output only a failed run's is kept."""
        if self._output and size_of(self._output):
            with suppress(OSError):
                os.write(1, b"" if bundle.is_program else end_of(self._output, 2 * BYTES_IN_A_FILE))
            os.truncate(self._output, 0)

    def _is_alive(self) -> bool:
        return (process := self._process) is not None and self._starter.is_alive(process)

    def _reply(self, deadline: float = math.inf) -> Outcome:
        # A child of the model may hold the socket open after the worker has died.
        while not self.has_news(1000 * max(0, min(_SECONDS_BETWEEN_LOOKS, deadline - monotonic()))):
            if monotonic() >= deadline:
                raise TimeoutError
            if not self._is_alive():
                raise EOFError
            if self._output:
                trim(self._output, BYTES_IN_A_FILE)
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
    """Workers by number, and what starts them. With a folder, each prints to a file there."""

    def __init__(self, folder: Path | None) -> None:
        self._starter, self._folder = worker_starter(serve), folder
        self._workers: dict[int, Worker] = {}

    def __getitem__(self, key: int) -> Worker:
        if key not in self._workers:
            self._workers[key] = Worker(self._starter, self._folder and self._folder / f"{key}.txt")
        return self._workers[key]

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
            flush_output()
            line.send_bytes(pickle.dumps(reply))
    shutil.rmtree(folder, ignore_errors=True)


def _carry_out(order: _Order, problems: dict[str, Problem], folder: Path) -> Outcome | RaceError:
    try:
        if order.output:
            print_to(order.output)
            current.set(Handle(order.output))
            if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.closed:
                sys.stdout.reconfigure(line_buffering=True)
        if order.bundle:
            problems[order.key] = order.bundle.open(folder)
        return Outcome([], {}) if order.points is None else problems[order.key].run(order.points)
    except (RaceError, InputError) as error:
        return RaceError(error.message)
    except Exception as error:
        return RaceError(f"a worker cannot load the model: {describe_failure(error)}")
