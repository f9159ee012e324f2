"""Ends our workers and programs, and removes their folders, if this process dies without doing so.

Each of them leads a process group. A small process of its own is told of groups and folders
through a pipe, and clears up those still listed when the pipe closes, which not even SIGKILL can
prevent. That process runs this file as a script, so the file imports nothing of Thalweg's.
"""

import atexit
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

_ATTEMPTS_TO_REMOVE = 20

_lock = threading.Lock()
_watchdog: subprocess.Popen[bytes] | None = None


def guard(subject: int | Path | None = None) -> None:
    """A process group or a folder. With neither, only get ready, so that no time is lost then."""
    _tell("+", subject)


def clear_up(subject: int | Path) -> None:
    """Kill a process group or remove a folder, and stop guarding it."""
    (remove if isinstance(subject, Path) else _kill)(subject)  # type: ignore[arg-type]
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


def _kill(group: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)


def _tell(sign: str, subject: int | Path | None) -> None:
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
            _watchdog.stdin.write(f"{sign}{word}\n".encode())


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


def _keep_watch() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a job scheduler signals every process
    words: set[str] = set()
    for line in sys.stdin:
        (words.add if line[0] == "+" else words.discard)(line[1:-1])
    for group in filter(str.isdigit, words):
        _kill(int(group))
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
