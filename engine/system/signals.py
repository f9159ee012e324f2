"""Signal handlers that a model's own children do not inherit.

A `multiprocessing` pool ends its forked workers with SIGTERM, and would wait for ever for one
that had our handler.
"""

import os
import signal
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any

_replaced: dict[int, Any] = {}
_forking = threading.local()


def handle_here(which: int, handler: Callable[[int, FrameType | None], object]) -> None:
    _replaced.setdefault(which, signal.signal(which, handler))


def _hold_back() -> None:
    """Block signals, or one that reaches the child before it drops our handlers is lost."""
    _forking.mask = signal.pthread_sigmask(signal.SIG_BLOCK, _replaced)


def _let_through() -> None:
    signal.pthread_sigmask(signal.SIG_SETMASK, _forking.mask)


def _drop_handlers() -> None:
    if _replaced:
        signal.set_wakeup_fd(-1)  # or the parent would take the child's signals for its own
    while _replaced:
        which, earlier = _replaced.popitem()
        signal.signal(which, earlier or signal.SIG_DFL)
    _let_through()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_hold_back, after_in_parent=_let_through, after_in_child=_drop_handlers
    )
