"""Starts workers by forking a process that has NumPy loaded, but no model.

Starting 32 interpreters takes many seconds of a small machine, and forking the race's own
process, with its threads and its lock, would not be safe.
"""

import os
import signal
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

from ..errors import RaceError
from . import guardian
from .signals import handle_here

_START = (
    f"import sys; from {__package__} import nursery, worker; "
    "worker.serve(*nursery.fork_on_request(int(sys.argv[1])))"
)
#: After so long with nothing to do, a worker ends: on a cluster, nobody may be left to end it.
IDLE_SECONDS = 600
_LONGEST_MESSAGE = 8192
_ALIVE = "alive"


class Nursery:
    """Starts when first needed, and again after a death. Any thread may use it."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._line: socket.socket
        self._lock = threading.Lock()
        self._closed = False

    def start_worker(self, line: socket.socket, folder: Path) -> int:
        """Gives the process, which leads a group of its own."""
        with self._lock:
            for _ in range(2):
                if self._closed:
                    raise RaceError("the race has ended.")
                if self._process is None:
                    self._start()
                if (process := self._ask(f"fork {folder}", line)) is not None:
                    return int(process)
        raise RaceError("no worker process can be started. Use fewer workers, or one.")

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

    def _start(self) -> None:
        guardian.be_ready()
        self._line, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        guardian.guard(self._process.pid)

    def _ask(self, request: str, *enclosed: socket.socket) -> str | None:
        """None if the nursery has died."""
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
            guardian.end_group(process.pid)
            process.wait()
            self._line.close()


def _exists(process: int) -> bool:
    try:
        os.kill(process, 0)
    except OSError:
        return False
    return True


def fork_on_request(descriptor: int) -> tuple[int, Path]:
    """The nursery's own loop. It returns only in a new worker, with its socket and its folder."""
    # A job scheduler signals every process, but it is for the race to say when we end.
    handle_here(signal.SIGTERM, lambda *_: None)
    codes: dict[int, int | None] = {}
    with socket.socket(fileno=descriptor) as line, suppress(ConnectionError, TimeoutError):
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
        return "unknown"  # a child of an earlier nursery
    if codes[process] is None:
        if action == "reap":
            os.kill(process, signal.SIGKILL)
        ended, status = os.waitpid(process, 0 if action == "reap" else os.WNOHANG)
        if not ended:
            return _ALIVE
        codes[process] = os.waitstatus_to_exitcode(status)
    return str(codes.pop(process) if action == "reap" else codes[process])
