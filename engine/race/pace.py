"""Holds all the racers together to so many evaluations a second."""

import math
import sys
from time import perf_counter

_CATCH_UP = 0.02  # seconds of oversleeping that may be made good


class Pace:
    def __init__(self, rate: float | None = None) -> None:
        self.rate = rate
        self._free_from = -math.inf

    def change(self, rate: float | None) -> None:
        self.rate, self._free_from = rate, -math.inf

    @property
    def allowance(self) -> int:
        """How many evaluations a racer may make in one turn."""
        return sys.maxsize if self.rate is None else max(1, int(self.rate / 100))

    def delay(self) -> float:
        return max(0.0, self._free_from - perf_counter())

    def charge(self, evaluations: int, began: float) -> None:
        if self.rate is not None:
            self._free_from = max(self._free_from, began - _CATCH_UP) + evaluations / self.rate
