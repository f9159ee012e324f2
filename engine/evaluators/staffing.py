"""Chooses where the model runs, by timing the race's own evaluations."""

import math
import os
from collections import deque

from ..model import Model
from ..racer import Racer
from .pool import Pool
from .threads import Threads

# A run must cost this much before handing it to another thread or process pays.
_WORTH_SENDING = {"kernel": 0.001, "python": 0.002}
_WORTH_STARTING = 3.0  # seconds of work still to do, against the cost of starting workers


def available_cores() -> int:
    """Heeds what a job scheduler or `taskset` allows us."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Staffing:
    """With `workers` None, the race starts in its own thread and moves out if that is faster."""

    def __init__(self, model: Model, workers: int | None, scheduler: str | None = None) -> None:
        self._model = model
        self._scheduler = scheduler
        self._may_move = workers is None and available_cores() > 1
        self._wanted = workers or (available_cores() if model.nature == "program" else 1)
        self._costs: deque[float] = deque(maxlen=3)
        self._pool: Pool | None = None

    @property
    def workers(self) -> int:
        return self._pool.size if self._pool else 1

    async def pool(self) -> Pool | None:
        """The workers, or None while runs are made in the race's own thread."""
        # Even a lone program gets a thread, so that the race can listen while it runs.
        if self._pool is None and (self._wanted > 1 or self._model.nature == "program"):
            self._pool = Threads(self._wanted)
        return self._pool

    def note(self, runs: int, seconds: float, racer: Racer) -> None:
        self._costs.append(seconds / runs)

    def share(self, racer: Racer, seconds: float) -> int:
        """How many points to give one worker: an even share, but no more than fit the time."""
        lanes = racer.problem.model.lanes
        fitting = int(seconds / max(self._costs)) if self._costs else 1
        return max(lanes, min(fitting, math.ceil(racer.batch_size / self.workers)))

    def close(self) -> None:
        if self._pool:
            self._pool.close()
