"""Ends our workers and programs, and removes their folders, if this process dies without doing so.

Each of them leads a process group. A small process of its own is told of groups and folders
through a pipe, and clears up those still listed when the pipe closes, which not even SIGKILL can
prevent. That process runs this file as a script, so the file imports nothing of Thalweg's.

A child may leave its group. On Linux it is found all the same: by a mark that it has inherited in
its environment, by its session, or by its parent.
"""

import atexit
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

_ATTEMPTS_TO_REMOVE = 20
_MARKS = "THALWEG_MARKS"
_MILLISECONDS_TO_START = 200
_SECONDS_TO_REUSE_NUMBERS = 1.0  # no machine runs through all its process numbers sooner

_lock = threading.Lock()
_watchdog: subprocess.Popen[bytes] | None = None
#: For each marked group, its mark and when it began.
_families: dict[int, tuple[str, float]] = {}


def marked(mark: str) -> dict[str, str]:
    """What to add to the environment of a group that is guarded with that mark."""
    return {_MARKS: f"{os.environ.get(_MARKS, '')} {mark}"}


def guard(subject: int | Path | None = None, mark: str = "") -> None:
    """A process group or a folder. With neither, get ready for the group that is about to start."""
    if mark and isinstance(subject, int):
        _families[subject] = mark, time.monotonic()
    _tell("+", subject, mark)


def clear_up(*subjects: int | Path) -> None:
    """Kill process groups or remove folders, and stop guarding them."""
    groups = [subject for subject in subjects if isinstance(subject, int)]
    families = {group: family for group in groups if (family := _families.pop(group, None))}
    age = max((time.monotonic() - began for _, began in families.values()), default=0)
    first = min(families, default=0) if age < _SECONDS_TO_REUSE_NUMBERS else 0
    _kill(groups, {group: mark for group, (mark, _) in families.items()}, first)
    for subject in subjects:
        if isinstance(subject, Path):
            remove(subject)
        _tell("-", subject)


def remove(folder: Path) -> None:
    """As much as can be removed, also from folders that a program has made read-only."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.is_dir() and not folder.is_symlink():
        with suppress(OSError):
            folder.chmod(0o700)
            for member in folder.iterdir():
                remove(member)
        shutil.rmtree(folder, ignore_errors=True)


def _kill(groups: Collection[int], families: Mapping[int | None, str], first: int = 0) -> None:
    """Kill the groups and all that descends from the `families`, which are marks by group."""
    strays = _members(families, first)  # now, while each still has its parent
    for group in groups:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGKILL)
    killed = set[int]()
    while strays := strays - killed:
        for process in strays:
            with suppress(ProcessLookupError, PermissionError):
                os.kill(process, signal.SIGKILL)
        killed |= strays
        strays = _members(families, first)  # they may have started more


def _members(families: Mapping[int | None, str], first: int) -> set[int]:
    if not families:
        return set()
    marks, found = {mark.encode() for mark in families.values()}, set[int]()
    children: dict[int, list[int]] = {}
    for process, parent, session, is_running in _processes(first):
        children.setdefault(parent, []).append(process)
        if session in families or marks & _marks_of(process, is_running and session > 0):
            found.add(process)
    waiting = list(found)
    while waiting:
        found.update(more := set(children.get(waiting.pop(), ())) - found)
        waiting += more
    # A worker that runs programs has a watchdog of its own, with folders to remove.
    return {process for process in found if os.fsencode(__file__) not in _read(process, "cmdline")}


def _processes(first: int) -> Iterator[tuple[int, int, int, bool]]:
    """With parent, session and whether it runs. Those begun before `first` may be left out."""
    with suppress(OSError):
        if first > int(Path("/proc/loadavg").read_bytes().split()[-1]):
            first = 0  # the numbers have begun again
        for process in map(int, filter(str.isdigit, os.listdir("/proc"))):  # noqa: PTH208
            if process >= first and (stat := _read(process, "stat")):
                state, parent, _, session, _ = stat.rpartition(b") ")[2].split(maxsplit=4)
                yield process, int(parent), int(session), state in b"RD"


def _marks_of(process: int, is_running: bool) -> set[bytes]:
    environment = _read(process, "environ")
    if is_running and not environment:
        # While it starts another program, it has no arguments and no environment.
        for _ in range(_MILLISECONDS_TO_START):
            if _read(process, "cmdline") or b") Z " in (_read(process, "stat") or b") Z "):
                break
            time.sleep(0.001)
        environment = _read(process, "environ")
    _, _, rest = environment.partition(f"{_MARKS}=".encode())
    return set(rest.partition(b"\0")[0].split())


def _read(process: int, name: str) -> bytes:
    with suppress(OSError), open(f"/proc/{process}/{name}", "rb", buffering=0) as file:  # noqa: PTH123
        return file.read()
    return b""


def _tell(sign: str, subject: int | Path | None, mark: str = "") -> None:
    global _watchdog
    word = f"/{os.fsencode(subject).hex()}" if isinstance(subject, Path) else subject or ""
    with _lock:
        if _watchdog is None or _watchdog.poll() is not None:
            if sign == "-":
                return
            _watchdog = subprocess.Popen(
                [sys.executable, "-I", "-S", __file__],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd="/",
                start_new_session=True,
            )
        assert _watchdog.stdin is not None
        with suppress(BrokenPipeError, ValueError):  # we are on our way out
            _watchdog.stdin.write(f"{sign}{word} {mark}\n".encode())


@atexit.register
def _dismiss() -> None:
    if _watchdog:
        _watchdog.communicate()


def _disown() -> None:
    """A forked child that kept the pipe open would keep the watchdog, and our exit, waiting."""
    global _watchdog, _lock
    if _watchdog and _watchdog.stdin:
        _watchdog.stdin.close()
        _watchdog.poll()  # finds that it is no child of this process
    _watchdog, _lock = None, threading.Lock()
    _families.clear()


def _keep_watch() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a job scheduler signals every process
    words: dict[str, str] = {}
    for line in sys.stdin:
        word, _, mark = line[1:-1].partition(" ")
        if line[0] == "+":
            if words.get("") == mark:  # the group that was about to start
                del words[""]
            words[word] = mark
        else:
            words.pop(word, None)
    families = {int(word) if word else None: mark for word, mark in words.items() if mark}
    _kill([int(word) for word in words if word.isdigit()], families)
    if None in families:  # until it has started, it does not bear the mark
        time.sleep(_MILLISECONDS_TO_START / 1000)
        _kill([], {None: families[None]})
    for folder in [Path(os.fsdecode(bytes.fromhex(w[1:]))) for w in words if w.startswith("/")]:
        for _ in range(_ATTEMPTS_TO_REMOVE):  # a program that is being killed may still write
            remove(folder)
            if not folder.exists():
                break
            time.sleep(0.1)


if __name__ == "__main__":
    _keep_watch()
elif hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
