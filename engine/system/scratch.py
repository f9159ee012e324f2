"""A temporary folder that goes when this process does, even by SIGKILL.

If the watchdog is killed too, as by a power cut, the next calibration on the machine removes what
was left.
"""

import os
import tempfile
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .watchdog import clear_up, guard, remove

_SECONDS_TO_TAKE_LOCK = 60


class Scratch:
    def __init__(self) -> None:
        # Locks may not hold between machines that share a disk, so each clears up its own.
        prefix = f"thalweg-runs-{os.getuid()}-{os.uname().nodename}-"
        self.folder = Path(tempfile.mkdtemp(prefix=prefix))
        lock = os.open(self.folder, os.O_RDONLY)
        _take(lock)
        guard(self.folder)
        self.close = weakref.finalize(self, _close, self.folder, lock, os.getpid())
        self._pattern = prefix + "?" * 8
        for folder in self.folder.parent.glob(self._pattern):
            with suppress(OSError):
                _remove_if_abandoned(folder)

    def obtain(self, name: str) -> bool:
        """Whether that file is here, if need be as a link to one in another of this user's."""
        file = self.folder / name
        for folder in () if file.exists() else self.folder.parent.glob(self._pattern):
            with suppress(OSError):
                if folder.lstat().st_uid == os.getuid():
                    file.hardlink_to(folder / name)
                    break
        return file.exists()


@contextmanager
def in_turn(file: Path) -> Iterator[None]:
    """One process at a time, where the disk has locks."""
    import fcntl

    with file.open("rb") as lock:
        with suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _take(lock: int) -> bool:
    import fcntl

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


def _close(folder: Path, lock: int, owner: int) -> None:
    if os.getpid() == owner:
        clear_up(folder)
        os.close(lock)
