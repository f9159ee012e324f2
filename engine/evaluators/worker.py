"""A process that runs a model on request, as its parent sees it and from within.

It is a plain child with a socket, not one of a pool: its death touches no other run, it leads a
process group that can be ended whole, and it leaves no semaphore or tracker behind.
"""

import os
import pickle
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import uuid
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from ..arrays import Array
from ..errors import InputError, RaceError
from ..model import describe_failure
from ..problem import Outcome, Problem, join
from . import guardian
from .parcel import Parcel
from .signals import handle_here

_IDLE_SECONDS = 600  # on a cluster, nobody may be left to end us
_ATTEMPTS_TO_START = 3
_START = f"import sys; from {__name__} import serve; serve(*sys.argv[1:])"


class _Order(NamedTuple):
    """Either a parcel to open, or points to run on the problem that came in an earlier one."""

    key: str
    parcel: Parcel | None
    points: Array | None


class Worker:
    """Starts when first needed, and again after a death. Use it from one thread at a time."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._line: Connection
        self._known: set[str] = set()
        self._closed = False
        self._folder: Path

    def run(self, parcel: Parcel, points: Array) -> Outcome:
        self._make_ready(parcel)
        try:
            return self._exchange(_Order(parcel.key, None, points))
        except (EOFError, OSError):
            cause = f"the worker process died ({self._bury()})."
        if len(points) == 1:
            return Outcome.of_failure(1, cause, parcel.length)
        return join([self.run(parcel, point[None]) for point in points])

    def close(self) -> None:
        """May be called from another thread, to end a run under way."""
        self._closed = True
        self._bury()

    def _make_ready(self, parcel: Parcel) -> None:
        ending = ""
        for _ in range(_ATTEMPTS_TO_START):
            if self._process is None or self._process.poll() is not None:
                self._bury()
                self._start()
            try:
                if parcel.key not in self._known:
                    self._exchange(_Order(parcel.key, parcel, None))
                    self._known.add(parcel.key)
            except (EOFError, OSError):
                ending = self._bury()
            else:
                return
        raise RaceError(f"a worker process dies as soon as it loads the model ({ending}).")

    def _start(self) -> None:
        if self._closed:
            raise RaceError("the race has ended.")
        guardian.be_ready()
        self._folder = Path(tempfile.gettempdir(), f"thalweg-worker-{uuid.uuid4().hex}")
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, str(theirs.fileno()), self._folder],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        guardian.guard(self._process.pid, self._folder)
        self._line, self._known = Connection(ours.detach()), set()

    def _exchange(self, order: _Order) -> Outcome:
        self._line.send(order)
        # A child of the model may hold the socket open after the worker has died.
        while not self._line.poll(1):
            if self._process is None or self._process.poll() is not None:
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
        guardian.end_group(process.pid)
        code = process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)
        return f"exit code {code}" if code >= 0 else signal.strsignal(-code) or f"signal {-code}"


def serve(descriptor: str, own_folder: str) -> None:
    # A job scheduler signals every process, but it is for the race to say when we end.
    handle_here(signal.SIGTERM, lambda *_: None)
    line, folder = Connection(int(descriptor)), Path(own_folder)
    os.set_inheritable(line.fileno(), False)
    problems: dict[str, Problem] = {}
    with suppress(EOFError, OSError):
        while line.poll(_IDLE_SECONDS):
            reply = _carry_out(line.recv(), problems, folder)
            with suppress(OSError, ValueError):  # a full disk, or a model that has closed it
                sys.stdout.flush()
            line.send_bytes(pickle.dumps(reply))
    shutil.rmtree(folder, ignore_errors=True)


def _carry_out(order: _Order, problems: dict[str, Problem], folder: Path) -> Outcome | RaceError:
    try:
        if order.parcel:
            problems[order.key] = order.parcel.open(folder)
        return Outcome([], {}) if order.points is None else problems[order.key].run(order.points)
    except (RaceError, InputError) as error:
        return RaceError(str(error))
    except Exception as error:
        return RaceError(f"a worker cannot load the model: {describe_failure(error)}")
