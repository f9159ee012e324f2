"""Runs a program as a process group, which is ended whole however the run ends."""

import math
import os
import selectors
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from ..errors import RaceError, on_os_error
from . import watchdog
from .handle import Handle, current
from .processes import spawn

_BYTES_KEPT = 1 << 16
_POLL_SECONDS = 0.05
_SECONDS_TO_DIE = 2.0
# Until it has started, a child holds every thread's open files. A program that another thread
# has just copied could not be run meanwhile ("text file busy").
_starting = threading.Lock()
# Or a script and a Fortran program would hold their output back until they end.
_UNBUFFERED = {"PYTHONUNBUFFERED": "1", "GFORTRAN_UNBUFFERED_PRECONNECTED": "y"}


class Ending(NamedTuple):
    #: Negative for a signal; None after a time-out.
    code: int | None
    #: The ends of its standard output and error.
    printed: bytes
    errors: bytes
    #: Whether something that it started is out of our reach, and may still write in its folder.
    left_stray: bool
    given_up: bool = False


def search_path() -> str:
    """PATH, as if our own environment were activated, unless the user has activated another."""
    ours, theirs = str(Path(sys.executable).parent), os.get_exec_path()
    activated = "VIRTUAL_ENV" in os.environ or os.environ.get("CONDA_DEFAULT_ENV", "base") != "base"
    ours_first = sys.prefix != sys.base_prefix and not activated
    return os.pathsep.join([ours, *theirs] if ours_first else [*theirs, ours])


class Launcher:
    """Starts programs from any thread, and can end them all from another."""

    def __init__(self) -> None:
        #: Counts the calls of `interrupt`. A run of an earlier era is ended, or never started.
        self.era = 0
        self._groups: set[int] = set()

    def run(self, command: Sequence[str], folder: Path, deadline: float, era: int) -> Ending:
        """`deadline` is by the monotonic clock."""
        handle = current.get() or Handle()
        with self._start(command, folder, era) as process, _Tails(process, handle) as tails:
            try:
                handle.end = lambda: watchdog.clear_up(process.pid)
                code = None if handle.given_up else _wait(process, tails, deadline)
            finally:
                handle.end = None
                with _starting:
                    self._groups.discard(process.pid)
                watchdog.clear_up(process.pid)
            give_up_at = monotonic() + _SECONDS_TO_DIE
            while tails.are_open and monotonic() < give_up_at:
                tails.listen()
            self._check(era)
            if given_up := handle.given_up and code != 0:
                handle.given_up = False
            return Ending(code, bytes(tails.printed), bytes(tails.errors), tails.are_open, given_up)

    def interrupt(self) -> None:
        self.era += 1  # before the lock, for which a thousand runs may be waiting
        with _starting:
            watchdog.clear_up(*self._groups)

    def _check(self, era: int) -> None:
        if era != self.era:
            raise RaceError("the run was interrupted.")

    def _start(self, command: Sequence[str], folder: Path, era: int) -> "subprocess.Popen[bytes]":
        environment = _UNBUFFERED | os.environ | {"PATH": search_path(), "PWD": str(folder)}
        with _starting:
            self._check(era)
            with on_os_error(f"cannot start '{command[0]}'", kind=RaceError):
                pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
                mark = os.urandom(12).hex()
                process = spawn(command, False, mark, cwd=folder, env=environment, **pipes)
            self._groups.add(process.pid)
        return process


class _Tails(selectors.DefaultSelector):
    """Reads all that a process prints, so that it never blocks, and keeps the end."""

    def __init__(self, process: "subprocess.Popen[bytes]", handle: Handle) -> None:
        super().__init__()
        self._handle = handle
        assert process.stdout is not None
        assert process.stderr is not None
        self.printed, self.errors = bytearray(), bytearray()
        self.register(process.stdout, selectors.EVENT_READ, self.printed)
        self.register(process.stderr, selectors.EVENT_READ, self.errors)

    @property
    def are_open(self) -> bool:
        return bool(self.get_map())

    def listen(self) -> None:
        for key, _ in self.select(_POLL_SECONDS):
            if chunk := os.read(key.fd, _BYTES_KEPT):
                key.data.extend(chunk)
                del key.data[:-_BYTES_KEPT]
                self._handle.add(chunk)
            else:
                self.unregister(key.fileobj)


def _wait(process: "subprocess.Popen[bytes]", tails: _Tails, deadline: float) -> int | None:
    """A child may hold the pipes open after the program has ended, and the reverse."""
    while process.poll() is None and (left := deadline - monotonic()) > 0:
        if tails.are_open:
            tails.listen()
        else:
            with suppress(subprocess.TimeoutExpired):
                process.wait(None if left == math.inf else left)
    return process.returncode
