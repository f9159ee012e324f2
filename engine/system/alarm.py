"""A time limit within this process, for as far as one can be kept there."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn


class Alarm(BaseException):
    """Raised when time is up. It is no `Exception`, which the overstaying code might catch."""


@contextmanager
def alarm_after(seconds: float) -> Iterator[None]:
    """Only the main thread can be interrupted, and compiled code only once it returns."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGALRM, _ring)
    timer = signal.setitimer(signal.ITIMER_REAL, min(seconds, 1e8))  # macOS takes no more
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, *timer)
        signal.signal(signal.SIGALRM, handler or signal.SIG_DFL)


def _ring(which: int, frame: object) -> NoReturn:
    raise Alarm
