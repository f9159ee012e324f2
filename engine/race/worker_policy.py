"""Chooses where the model runs, by timing the race's own evaluations."""

import math
from collections import deque
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING

from ..evaluators.pool import Pool, Threads
from ..messages import Message
from ..problem import Model
from ..studies.base import Study
from ..system.processes import available_cores
from .advice import idle_workers, time_needed
from .racer import RUNNING, Racer
from .slot import RacerSlot
from .under_way import RunTimes

if TYPE_CHECKING:
    from ..evaluators.bundle import ModelFiles
    from ..evaluators.cluster import Cluster

# A run must cost this much before handing it to another thread or process pays.
_WORTH_SENDING = {"kernel": 0.004, "python": 0.002}
_WORTH_STARTING = 3.0  # seconds of work still to do, against the cost of starting workers
_PLAINLY_SLOW = 10.0  # seconds: more than a first run's compiling or importing
_WELL_FILLED = 0.6
_MANY_UNASKED = 4  # workers: with fewer, one who asked for none is not told of idle ones
_SECONDS_TO_SETTLE = 10.0
_SLOW = 0.05  # seconds for a run


class WorkerPolicy:
    """With `workers` None, the race starts in its own thread and moves out if that is faster."""

    def __init__(
        self,
        model: Model,
        workers: int | None,
        scheduler: object = None,
        model_files: "ModelFiles | None" = None,
        log: Path | None = None,
    ) -> None:
        self.asked = workers
        #: The file that this process prints to, if it is the race's own.
        self.log = log
        self.run_times = RunTimes()
        self._model = model
        self._model_files = model_files
        self._may_move = workers is None and available_cores() > 1
        self._wanted = workers or (available_cores() if model.nature == "program" else 1)
        self._costs: deque[float] = deque(maxlen=3)
        self._runs, self._seconds = 0, 0.0
        self._has_estimated = self._has_missed_workers = False
        #: For how many workers advice was given.
        self._advised = 0
        #: The pool's size, and since when it has had it.
        self._steady = 0, -math.inf
        self._pool: Pool | None = None
        self._cluster: Cluster | None = None
        self._dask = None
        if scheduler not in (None, ""):
            from ..evaluators.scheduler import connect

            self._dask = connect(scheduler)  # now, so that a wrong address starts nothing
        self.scheduler = self._dask.name if self._dask else None

    @property
    def workers(self) -> int:
        return self._pool.size if self._pool else self._wanted

    @property
    def busy(self) -> float | None:
        """How many workers have been busy on average, if that is few enough to tell the user."""
        pool = self._pool
        if pool is None or pool.size < (2 if self.asked or self.scheduler else _MANY_UNASKED):
            return None
        return busy if (busy := pool.busy) <= _WELL_FILLED * pool.size else None

    @property
    def can_end_runs(self) -> bool:
        """A run within a caller's own process is not ours to interrupt."""
        return self._pool is not None or self.log is not None

    @property
    def uses_disk(self) -> bool:
        """Whether runs write in this machine's temporary folder."""
        return self._model.nature == "program" and not self._dask

    def resize(self, workers: int) -> None:
        """Runs under way end first. Raises RaceError if the model cannot leave this process."""
        if self._model.nature == "python" and workers > 1 and self._pool is None:
            from ..evaluators.bundle import pickled

            pickled(self._model)
        self.asked, self._wanted, self._may_move = workers, workers, False
        if self._pool:
            self._pool.resize(workers)

    def pool(self) -> Pool | None:
        """The workers, or None while runs are made in the race's own thread."""
        if self._pool is None:
            self._pool = self._new_pool()
        return self._pool

    def _new_pool(self) -> Pool | None:
        nature = self._model.nature
        if self._dask:
            from ..evaluators.cluster import Cluster

            self._cluster = Cluster(self._dask, self.asked, self._model_files)
            return self._cluster
        if nature == "python" and (self._wanted > 1 or self._model.timeout):
            from ..evaluators.processes import Processes

            return Processes(self._wanted, self._model_files, captures=self.log is not None)
        # Even a lone program gets a thread, so that the race can listen while it runs.
        return Threads(self._wanted) if self._wanted > 1 or nature == "program" else None

    def tick(self, ending: bool) -> None:
        if self._pool:
            self._pool.tick(ending)

    def reconsider(self) -> None:
        """A new stage may cost far less than the last. Threads are cheap to take on again."""
        if self._may_move and self._model.nature == "kernel" and not self._dask:
            self._pool, self._wanted = None, 1
            self._runs, self._seconds = 0, 0.0
            self._costs.clear()

    def note(self, runs: int, seconds: float, racer: Racer, failed: bool = False) -> None:
        if not runs:
            return
        if not failed:
            self.run_times.add(seconds / runs)
        self._runs, self._seconds = self._runs + runs, self._seconds + seconds
        self._costs.append(seconds / runs)
        if self._may_move and self._wanted == 1 and not self._dask:
            # The mean guards against a bad spell of a busy machine.
            cost = min(*self._costs, self._seconds / self._runs)
            sure = len(self._costs) == self._costs.maxlen or cost > _PLAINLY_SLOW
            if sure and cost > _WORTH_SENDING[self._model.nature]:
                left = racer.budget - racer.progress.evaluations
                self._wanted = available_cores() if cost * left > _WORTH_STARTING else 1
                if self._pool:  # a model with a time limit began in one worker
                    self._pool.resize(self._wanted)

    def share(self, racer: Racer, seconds: float) -> int:
        """How many points to give one worker: an even share, but no more than fit the time."""
        if racer.problem.model.timeout:
            return 1
        lanes = racer.problem.model.lanes
        fitting = int(seconds / max(self._costs)) if self._costs else 1
        return max(lanes, min(fitting, math.ceil(racer.batch_size / self.workers)))

    def advice_at_start(self, racers: list[Racer]) -> Message | None:
        """If the methods ask for too few runs at once for the workers, what would fill them."""
        going = [racer for racer in racers if racer.status == RUNNING]
        at_once = sum(racer.method.runs_at_once for racer in going)
        known_ahead = all(not isinstance(racer.method, Study) for racer in going)
        is_filled = at_once > _WELL_FILLED * self.workers
        if is_filled or self.workers <= 1.25 * self._advised or not (going and known_ahead):
            return None
        if self.workers < _MANY_UNASKED and not self.asked:
            return None
        return self._idle(going, f"about {at_once} will be busy")

    def advice(self, slots: list[RacerSlot], at_end: bool) -> Message | None:
        """Once each: how long a slow model may take, and what would fill idle workers."""
        racers = [slot.racer for slot in slots]
        if self._cluster and not at_end and (news := self._news_of(self._cluster, racers)):
            return news
        if (cost := self.run_times.usual or 0) > _SLOW and not (self._has_estimated or at_end):
            self._has_estimated = True
            if estimate := time_needed(slots, cost, self.workers):
                return estimate
        if self._advised or not (self.asked or self.scheduler) or (busy := self.busy) is None:
            return None
        if self._runs < (2 if at_end else 5 * self.workers):
            return None
        return self._idle(racers, f"on average {busy:.1f} are busy")

    def _news_of(self, cluster: "Cluster", racers: list[Racer]) -> Message | None:
        """A cluster's size is known only once it is counted, and again when it has settled."""
        if cluster.slots == 0 and not (self._has_missed_workers or self._runs):
            self._has_missed_workers = True
            text = "The Dask scheduler has no workers yet. The race waits for them."
            return Message("no-workers", text)
        if (size := self._steady[0]) != cluster.size:
            self._steady = cluster.size, monotonic() if size else -math.inf
        if monotonic() < self._steady[1] + _SECONDS_TO_SETTLE:
            return None
        self._steady = cluster.size, math.inf
        return self.advice_at_start(racers)

    def _idle(self, racers: list[Racer], busy: str) -> Message:
        self._advised = self.workers
        return idle_workers(racers, self.workers, busy)

    def close(self) -> None:
        if self._pool:
            self._pool.close()
        elif self._dask:
            self._dask.close()
