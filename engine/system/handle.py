"""A model run as other threads know it: they can read what it prints, and end it."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from time import monotonic

from .disk import append, end_of, trim

#: Of how many runs, the oldest, more than the last line is shown; and how much.
MOST_SHOWN, BYTES_SHOWN = 64, 1 << 14
BYTES_IN_A_FILE = 1 << 20


class Handle:
    """What the run prints is in `file` from `offset` on, or else in `printed`."""

    def __init__(self, file: Path | None = None, offset: int = 0) -> None:
        self.file, self.offset, self.printed = file, offset, b""
        #: By the monotonic clock. None while the run waits in a cluster's queue.
        self.began: float | None = monotonic()
        #: The machine, if that may not be ours.
        self.host = ""
        #: Whoever makes the run clears this when it has acted on it.
        self.given_up = False
        #: Ends the run's processes, while it has any.
        self.end: Callable[[], object] | None = None

    def add(self, output: bytes) -> None:
        if self.file is None:
            self.printed = (self.printed + output[-BYTES_SHOWN:])[-BYTES_SHOWN:]
            return
        with suppress(OSError):  # the run matters more than what it prints
            append(self.file, output, durable=False)
            trim(self.file, BYTES_IN_A_FILE)

    def output(self, most: int = BYTES_SHOWN) -> bytes:
        """The end of what it has printed."""
        return end_of(self.file, most, self.offset) if self.file else self.printed[-most:]

    def give_up(self) -> None:
        self.given_up = True
        if end := self.end:
            end()


#: That of the run which this thread is making, if anybody follows it.
current: ContextVar[Handle | None] = ContextVar("handle", default=None)


def flush_output() -> None:
    with suppress(OSError, ValueError):  # a full disk, or a model that has closed it
        sys.stdout.flush()


def print_to(file: Path) -> None:
    """Send all that this process and its children print to a file."""
    descriptor = os.open(file, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o666)
    os.dup2(descriptor, 1)
    os.dup2(descriptor, 2)
    os.close(descriptor)
