"""The runs that have begun and not ended, and how long runs take."""

from collections import deque
from typing import NamedTuple

from ..arrays import Array
from ..system.handle import Handle

MOST_WORKERS = 4096
_RECENT, _ENOUGH = 50, 3
_FAR_PAST, _LEAST_DELAY = 3, 10.0  # times the longest usual run, and seconds beyond it


class RunUnderWay(NamedTuple):
    racer: int
    number: int
    #: None where a worker has several quick runs, of which this is the first.
    point: Array | None
    worker: int
    handle: Handle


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
