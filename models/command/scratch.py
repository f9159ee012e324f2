"""A temporary folder that goes when this process does, even by SIGKILL.

A small process waits for a pipe to close, and then removes the folder. It runs this file as a
script, so the file imports nothing of Thalweg's. If it is killed too, as by a power cut, the next
calibration on the machine removes what was left.
"""

import fcntl
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import weakref
from contextlib import suppress
from pathlib import Path

_SECONDS_TO_TAKE_LOCK = 60
_ATTEMPTS_TO_REMOVE = 20


class Scratch:
    def __init__(self) -> None:
        # Locks may not hold between machines that share a disk, so each clears up its own.
        prefix = f"thalweg-runs-{os.getuid()}-{os.uname().nodename}-"
        self.folder = Path(tempfile.mkdtemp(prefix=prefix))
        lock = os.open(self.folder, os.O_RDONLY)
        _take(lock)
        sweeper = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__, self.folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd="/",
            start_new_session=True,
        )
        weakref.finalize(self, _close, sweeper, lock, os.getpid())
        for folder in self.folder.parent.glob(prefix + "?" * 8):
            with suppress(OSError):
                _remove_if_abandoned(folder)


def remove(folder: Path) -> None:
    """As much as can be removed, also from folders that a program has made read-only."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.is_dir() and not folder.is_symlink():
        with suppress(OSError):
            folder.chmod(0o700)
            for member in folder.iterdir():
                remove(member)
        shutil.rmtree(folder, ignore_errors=True)


def _take(lock: int) -> bool:
    with suppress(OSError):
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return True
    return False


def _remove_if_abandoned(folder: Path) -> None:
    lock = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        status = os.fstat(lock)
        is_old = status.st_mtime < time.time() - _SECONDS_TO_TAKE_LOCK
        if status.st_uid == os.getuid() and is_old and _take(lock):
            remove(folder)
    finally:
        os.close(lock)


def _close(sweeper: "subprocess.Popen[bytes]", lock: int, owner: int) -> None:
    if os.getpid() == owner:
        sweeper.communicate(b"\n")  # a fork of ours may hold the pipe open
        os.close(lock)


def _sweep_up(folder: Path) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a job scheduler signals every process
    sys.stdin.readline()
    for _ in range(_ATTEMPTS_TO_REMOVE):  # a program that is being killed may still be writing
        remove(folder)
        if not folder.exists():
            return
        time.sleep(0.1)


if __name__ == "__main__":
    _sweep_up(Path(sys.argv[1]))
