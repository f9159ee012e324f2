"""Starts processes apart from ours, and says what the machine has for them."""

import os
import signal
import subprocess
from collections.abc import Sequence
from typing import Any

from . import watchdog


def available_cores() -> int:
    """Heeds what a job scheduler or `taskset` allows us."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def spawn(command: Sequence[str], outlives_us: bool = False, **how: Any) -> subprocess.Popen[bytes]:
    """As the leader of a process group, which signals to our terminal do not reach."""
    if not outlives_us:
        watchdog.guard()
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True, **how)
    if not outlives_us:
        watchdog.guard(process.pid)
    return process


def how_it_ended(code: int) -> str:
    if code >= 0:
        return f"ended with exit code {code}"
    return f"was ended by signal {-code} ({signal.strsignal(-code)})"
