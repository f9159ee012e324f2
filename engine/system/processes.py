"""Starts processes apart from ours, and says what the machine has for them."""

import math
import os
import signal
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from . import watchdog


def available_cores(root: Path = Path("/")) -> int:
    """Heeds what a job scheduler, `taskset` or a container's quota allows us."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *(math.ceil(quota) for quota in _quotas(root) if quota > 0)])


def _quotas(root: Path) -> Iterator[float]:
    """In cores: of our control group and of each above it, in either version of the hierarchy."""
    groups = []
    with suppress(OSError):
        groups = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    for _, controllers, name in (line.split(":", 2) for line in groups):
        if controllers and "cpu" not in controllers.split(","):
            continue
        files = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
        for group in (path := Path(name.lstrip("/")), *path.parents):
            folder = root / "sys/fs/cgroup" / controllers / group
            with suppress(OSError, ValueError):  # no such file, or "max"
                quota, period = " ".join((folder / file).read_text() for file in files).split()
                yield int(quota) / int(period)


def spawn(
    command: Sequence[str], outlives_us: bool = False, mark: str = "", **how: Any
) -> subprocess.Popen[bytes]:
    """As the leader of a process group, which signals to our terminal do not reach.

    With a `mark` that no other has, children that leave the group are ended with it.
    """
    if not outlives_us:
        watchdog.guard(mark=mark)
    if mark:
        how["env"] = how.get("env", os.environ) | watchdog.marked(mark)
    how.setdefault("stdin", subprocess.DEVNULL)
    process = subprocess.Popen(command, start_new_session=True, **how)
    if not outlives_us:
        watchdog.guard(process.pid, mark)
    return process


def how_it_ended(code: int) -> str:
    if code >= 0:
        return f"ended with exit code {code}"
    return f"was ended by signal {-code} ({signal.strsignal(-code)})"
