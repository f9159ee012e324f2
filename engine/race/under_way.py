"""The runs that have begun and not ended, and how long runs take."""

from collections import deque
from types import FrameType
from typing import NamedTuple

from ..arrays import Array
from ..errors import AbandonedRun, GivenUpRun
from ..problem.model import PointModel
from ..system.handle import Handle
from .slot import RacerSlot

_RECENT, _ENOUGH = 50, 3
_FAR_PAST, _LEAST_DELAY = 3, 10.0  # times the longest usual run, and seconds beyond it


class RunUnderWay(NamedTuple):
    racer: int
    number: int
    #: None where a worker has several quick runs, of which this is the first.
    point: Array | None
    worker: int
    handle: Handle


class Turn(NamedTuple):
    slot: RacerSlot
    handle: Handle


class UnderWay:
    """The race keeps this up to date, and any thread may read it."""

    def __init__(self) -> None:
        self.on_workers: dict[int, RunUnderWay] = {}
        #: The turn in the race's own thread, for which its event loop is waiting.
        self.here: Turn | None = None

    def runs(self) -> list[RunUnderWay]:
        runs = list(self.on_workers.copy().values())
        if (turn := self.here) and (in_hand := turn.slot.racer.run_in_hand()):
            runs.append(RunUnderWay(turn.slot.index, *in_hand, 0, turn.handle))
        return runs

    def give_up(self, racer: int, number: int, frame: FrameType | None = None) -> None:
        """End a run as failed. For one in the race's thread, call it from a signal handler."""
        for run in self.runs():
            if (run.racer, run.number) == (racer, number):
                run.handle.give_up()
                while frame and (frame := frame.f_back):
                    if self.here and frame.f_code is PointModel.run.__code__:
                        raise GivenUpRun

    def abandon(self) -> None:
        """From a signal handler: leave the run in this thread, if there is one, unrecorded."""
        if self.here:
            self.here.slot.racer.abandoned = True
            raise AbandonedRun


class RunTimes:
    """The seconds that the latest successful runs took. Any thread may read them."""

    def __init__(self) -> None:
        self._seconds: deque[float] = deque(maxlen=_RECENT)

    def add(self, seconds: float) -> None:
        self._seconds.append(seconds)

    @property
    def usual(self) -> float | None:
        seconds = sorted(self._seconds.copy())
        return seconds[(len(seconds) - 1) // 2] if seconds else None

    @property
    def overdue_after(self) -> float | None:
        """The age at which a run is far past its time, even where run times vary widely."""
        if len(seconds := sorted(self._seconds.copy())) < _ENOUGH:
            return None
        longest = seconds[-1 - len(seconds) // 10]
        return max(_FAR_PAST * longest, longest + _LEAST_DELAY)
