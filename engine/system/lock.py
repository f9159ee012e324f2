"""The writer's lock: a POSIX record lock, which dies with its process and is not inherited."""

import os
import time
from contextlib import suppress
from pathlib import Path

from ..errors import InputError, on_os_error

_PATIENCE = 1.0  # a reader's test holds the lock for microseconds

# Closing any handle on a file drops the process's locks on it, so never open one that we hold.
_held_here: set[Path] = set()


class Lock:
    def __init__(self, folder: Path) -> None:
        self._path = folder.resolve() / "lock"
        self._descriptor: int | None = None

    def acquire(self) -> None:
        folder = self._path.parent
        if self._path in _held_here:
            raise self._busy()
        with on_os_error(f"cannot write to the session {folder}"):
            descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        give_up_at = time.monotonic() + _PATIENCE
        while not _try(descriptor, shared=False):
            if time.monotonic() > give_up_at:
                os.close(descriptor)
                raise self._busy()
            time.sleep(0.01)
        self._descriptor = descriptor
        _held_here.add(self._path)
        with suppress(OSError):
            os.utime(descriptor)

    def release(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None
            _held_here.discard(self._path)

    __enter__ = acquire

    def __exit__(self, *_: object) -> None:
        self.release()

    def last_taken(self) -> float:
        try:
            return self._path.stat().st_mtime
        except OSError:
            return 0.0

    def refuse_if_held(self) -> None:
        if self.is_held():
            raise self._busy()

    def _busy(self) -> InputError:
        remedy = "Watch it, or pause it first."
        return InputError(f"the session {self._path.parent} is already running.", remedy)

    def is_held(self) -> bool:
        if self._path in _held_here:
            return True
        try:
            descriptor = os.open(self._path, os.O_RDONLY)
        except OSError:
            return False
        try:
            return not _try(descriptor, shared=True)
        finally:
            os.close(descriptor)


def _try(descriptor: int, shared: bool) -> bool:
    try:
        import fcntl

        fcntl.lockf(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except (OSError, ImportError):
        # Some systems and cluster disks have no locks. Better to run unguarded than not at all.
        return True
    return True
