"""Changes the current folder for the length of a model's run."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_lock = threading.Lock()
_left: list[Path] = []


@contextmanager
def working_in(folder: Path) -> Iterator[None]:
    """Unlike `contextlib.chdir`, it comes back to the right place when threads overlap."""
    with _lock:
        before = Path.cwd()
        os.chdir(folder)
        _left.append(before)
    try:
        yield
    finally:
        with _lock:
            os.chdir(_left.pop())
