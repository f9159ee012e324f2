"""Working folders: one for each run under way, as good as new for every run.

A folder is copied once. Between runs, only what the last run added, changed or removed is put
right. Links would be cheaper still, but a program could write through them to the originals.
"""

import itertools
import os
import shutil
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ...engine.system.scratch import Scratch
from ...engine.system.watchdog import remove

_Stamp = tuple[int, int, int, int]
_SECONDS_BACKDATED = 60


@dataclass(frozen=True)
class Contents:
    """What a working folder holds before a run. Places are paths within it."""

    #: Where the program is started. It is not the top if the program reaches above its folder.
    start: str
    folders: frozenset[str]
    #: For each place, the file to copy there, relative to the model's folder.
    files: dict[str, str]
    size: int


class WorkingFolder:
    def __init__(self, root: Path, layout: Contents) -> None:
        self.root = root
        self.start = root / layout.start
        self._layout = layout
        self._stamps: dict[str, _Stamp] = {}

    def renew(self, source: Path) -> None:
        try:
            intact = set(self._clear(self.root, ""))
        except OSError:  # it is new, or the last run left it in a state beyond repair
            remove(self.root)
            self.root.mkdir()
            intact = set()
        for place in sorted(self._layout.folders - intact):
            (self.root / place).mkdir()
        for place, name in self._layout.files.items():
            if place not in intact:
                self._stamps[place] = _copy(source / name, self.root / place)

    def copy_to(self, folder: Path, only_changes: bool) -> None:
        def left_out(parent: str, names: list[str]) -> list[str]:
            paths = [Path(parent, name) for name in names]
            return [
                p.name for p in paths if _is_special(p) or (only_changes and self._is_intact(p))
            ]

        shutil.copytree(self.root, folder, symlinks=True, ignore=left_out, dirs_exist_ok=True)

    def _is_intact(self, path: Path) -> bool:
        return self._stamps.get(str(path.relative_to(self.root))) == _stamp(path.lstat())

    def _clear(self, folder: Path, prefix: str) -> Iterator[str]:
        """Remove all that is not as it was copied. Gives the places that are."""
        for entry in list(os.scandir(folder)):
            place, is_folder = prefix + entry.name, entry.is_dir(follow_symlinks=False)
            if is_folder and place in self._layout.folders:
                yield place
                yield from self._clear(Path(entry), f"{place}/")
            elif is_folder:
                shutil.rmtree(entry)
            elif self._stamps.get(place) == _stamp(entry.stat(follow_symlinks=False)):
                yield place
            else:
                Path(entry).unlink()


class WorkingFolders:
    """Lends working folders to any number of threads."""

    def __init__(self, layout: Contents) -> None:
        self._layout = layout
        self._lock = threading.Lock()
        self._scratch: Scratch | None = None
        self._numbers = itertools.count(1)
        self._idle: list[WorkingFolder] = []

    def borrow(self) -> WorkingFolder:
        with self._lock:
            if self._idle:
                return self._idle.pop()
            self._scratch = self._scratch or Scratch()
            return WorkingFolder(self._scratch.folder / str(next(self._numbers)), self._layout)

    def give_back(self, folder: WorkingFolder) -> None:
        with self._lock:
            self._idle.append(folder)


def _copy(source: Path, copy: Path) -> _Stamp:
    shutil.copyfile(source, copy)
    status = source.stat()
    copy.chmod(status.st_mode & 0o777 | 0o600)
    # Backdated, so that a write shows even where the disk's clock ticks in seconds.
    modified = min(status.st_mtime, time.time() - _SECONDS_BACKDATED)
    os.utime(copy, (modified, modified))
    return _stamp(copy.lstat())


def _stamp(status: os.stat_result) -> _Stamp:
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _is_special(path: Path) -> bool:
    return not (path.is_symlink() or path.is_file() or path.is_dir())
