"""Ends our workers and outside programs if this process dies without doing so itself.

Each of them leads a process group. A small process of its own is told of the groups through a
pipe, and kills those still listed when the pipe closes, which not even SIGKILL can prevent. That
process runs this file as a script, so the file imports nothing of Thalweg's.
"""

import atexit
import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import suppress

_lock = threading.Lock()
_guardian: subprocess.Popen[bytes] | None = None


def guard(group: int, scratch: os.PathLike[str] | str = "") -> None:
    """`scratch` is a folder of the group's own, to be removed with it."""
    _tell(group, os.fsencode(scratch))


def be_ready() -> None:
    """Call before starting a process, so that next to no time passes until it is guarded."""
    _tell(0)


def end_group(group: int) -> None:
    """Kill a process group, and stop guarding it."""
    _kill(group)
    _tell(-group)


def _kill(group: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)


def _tell(number: int, scratch: bytes = b"") -> None:
    global _guardian
    with _lock:
        if _guardian is None or _guardian.poll() is not None:
            _guardian = subprocess.Popen(
                [sys.executable, "-I", "-S", __file__],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd="/",
                start_new_session=True,
            )
        assert _guardian.stdin is not None
        with suppress(BrokenPipeError, ValueError):  # we are on our way out
            _guardian.stdin.write(b"%d %b\n" % (number, scratch.hex().encode()))


@atexit.register
def _dismiss() -> None:
    if _guardian:
        _guardian.communicate()


def _disown() -> None:
    """A forked child that kept the pipe open would keep the guardian, and our exit, waiting."""
    global _guardian, _lock
    if _guardian and _guardian.stdin:
        _guardian.stdin.close()
        _guardian.poll()  # finds that it is no child of this process
    _guardian, _lock = None, threading.Lock()


os.register_at_fork(after_in_child=_disown)


def _keep_watch() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a job scheduler signals every process
    groups = {}
    for line in sys.stdin:
        word, _, scratch = line.partition(" ")
        if (number := int(word)) > 0:
            groups[number] = bytes.fromhex(scratch)
        groups.pop(-number, None)
    for group in groups:
        _kill(group)
    for folder in filter(None, groups.values()):
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _keep_watch()
