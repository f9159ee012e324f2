"""Starts workers by forking a process that has NumPy loaded, but no model.

Starting 32 interpreters takes many seconds of a small machine, and forking the race's own
process, with its threads and its lock, would not be safe. Where no fork is, each is spawned.
"""

import gc
import importlib
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from ..errors import RaceError
from . import watchdog
from .processes import spawn
from .signals import handle_here

#: After so long with nothing to do, a worker ends: on a cluster, nobody may be left to end it.
IDLE_SECONDS = 600
_LONGEST_MESSAGE = 8192
_ALIVE = "alive"
_MAY_FORK = hasattr(os, "fork") and sys.platform != "darwin"  # whose libraries start threads


def worker_starter(serve: Callable[[int, Path], None]) -> "ForkServer | Spawner":
    """A worker calls `serve`, a module's function, with its socket and its folder."""
    imports = f"import sys, pathlib, {__name__} as server, {serve.__module__} as worker"
    given = (
        "*server.fork_on_request()" if _MAY_FORK else "int(sys.argv[1]), pathlib.Path(sys.argv[2])"
    )
    command = [sys.executable, "-P", "-c", f"{imports}; worker.{serve.__name__}({given})"]
    return (ForkServer if _MAY_FORK else Spawner)(command)


class Spawner:
    def __init__(self, command: list[str]) -> None:
        self._command = command
        self._processes: dict[int, subprocess.Popen[bytes]] = {}

    def start_worker(self, line: socket.socket, folder: Path, modules: Sequence[str]) -> int:
        process = spawn([*self._command, str(line.fileno()), str(folder)], pass_fds=[line.fileno()])
        self._processes[process.pid] = process
        return process.pid

    def is_alive(self, process: int) -> bool:
        return (known := self._processes.get(process)) is not None and known.poll() is None

    def reap(self, process: int) -> int | None:
        return self._processes.pop(process).wait()

    def close(self) -> None:
        """There is no server to end."""


class ForkServer:
    """Starts when first needed, and again after a death. Any thread may use it."""

    def __init__(self, command: list[str]) -> None:
        self._command = command
        self._process: subprocess.Popen[bytes] | None = None
        self._line: socket.socket
        self._lock = threading.Lock()
        self._closed = False

    def start_worker(self, line: socket.socket, folder: Path, modules: Sequence[str]) -> int:
        """Gives the process, which leads a group of its own. All workers share the `modules`."""
        with self._lock:
            for _ in range(2):
                if self._closed:
                    raise RaceError("the race has ended.")
                if self._process is None:
                    self._start(modules)
                if (process := self._ask(f"fork {folder}", line)) is not None:
                    return int(process)
        raise RaceError("no worker process can be started.", "Use fewer workers, or one.")

    def is_alive(self, process: int) -> bool:
        with self._lock:
            reply = self._ask(f"poll {process}")
        return _exists(process) if reply in (None, "unknown") else reply == _ALIVE

    def reap(self, process: int) -> int | None:
        """Kills it if need be. Gives its exit code, or minus the signal; None if not known."""
        with self._lock:
            reply = self._ask(f"reap {process}")
        return None if reply is None or reply == "unknown" else int(reply)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._end()

    def _start(self, modules: Sequence[str]) -> None:
        self._line, theirs = socket.socketpair()
        with theirs:
            self._process = spawn(
                [*self._command, str(theirs.fileno()), *modules], pass_fds=[theirs.fileno()]
            )

    def _ask(self, request: str, *enclosed: socket.socket) -> str | None:
        """None if the fork server has died."""
        if self._process is not None:
            with suppress(OSError):
                socket.send_fds(self._line, [os.fsencode(request)], [e.fileno() for e in enclosed])
                if reply := self._line.recv(_LONGEST_MESSAGE):
                    return reply.decode()
            self._end()
        return None

    def _end(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            watchdog.clear_up(process.pid)
            process.wait()
            self._line.close()


def _exists(process: int) -> bool:
    try:
        os.kill(process, 0)
    except OSError:
        return False
    return True


def fork_on_request() -> tuple[int, Path]:
    """The server's own loop. It returns only in a new worker, with its socket and its folder."""
    # A job scheduler signals every process, but it is for the race to say when we end.
    handle_here(signal.SIGTERM, lambda *_: None)
    for module in sys.argv[2:]:
        with suppress(ImportError):  # a worker will say so
            importlib.import_module(module)
    gc.freeze()  # or each worker's collector would touch, and so copy, all of our memory
    codes: dict[int, int | None] = {}
    with socket.socket(fileno=int(sys.argv[1])) as line, suppress(ConnectionError, TimeoutError):
        line.settimeout(2 * IDLE_SECONDS)
        while (received := socket.recv_fds(line, _LONGEST_MESSAGE, 1))[0]:
            action, _, subject = os.fsdecode(received[0]).partition(" ")
            if action != "fork":
                line.sendall(_report_on(int(subject), action, codes).encode())
            elif process := os.fork():
                codes[process] = None
                os.close(received[1][0])
                line.sendall(b"%d" % process)
            else:
                os.setsid()
                return received[1][0], Path(subject)
    sys.exit()


def _report_on(process: int, action: str, codes: dict[int, int | None]) -> str:
    if process not in codes:
        return "unknown"  # a child of an earlier fork server
    if codes[process] is None:
        if action == "reap":
            os.kill(process, signal.SIGKILL)
        ended, status = os.waitpid(process, 0 if action == "reap" else os.WNOHANG)
        if not ended:
            return _ALIVE
        codes[process] = os.waitstatus_to_exitcode(status)
    return str(codes.pop(process) if action == "reap" else codes[process])
