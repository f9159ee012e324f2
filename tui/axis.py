"""A plot's axis: its limits, where a value lies between them, and its ticks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..engine.arrays import Array
from ..engine.text import number

_LARGEST, _SMALLEST = 1e300, 1e-300
_FINEST = 1e-12  # the narrowest axis, as a share of its values
_YEAR_MONTH_DAY_MINUTE = (4, 7, 10, 16)  # how much of an ISO date names each

Tick = tuple[float, str]


@dataclass(frozen=True)
class Axis:
    """With `dates`, its values are row numbers."""

    low: float
    high: float
    log: bool = False
    dates: Sequence[str] | None = None

    @classmethod
    def around(cls, values: ArrayLike, log: bool = False, rounded: bool = True) -> "Axis":
        """Holds every value that can be drawn. Rounded limits seldom move as more arrive."""
        usable = np.asarray(values, dtype=float).ravel()
        usable = usable[np.isfinite(usable) & ((usable > 0) | (not log))]
        if not len(usable):
            return cls(1.0, 10.0, log) if log else cls(0.0, 1.0)
        usable = np.clip(usable, _SMALLEST if log else -_LARGEST, _LARGEST)
        low, high = float(usable.min()), float(usable.max())
        if high - low <= max(_FINEST * abs(high), _SMALLEST):
            margin = abs(high) / 10 if abs(high) > _SMALLEST or log else 1.0
            low, high = low - margin, high + margin
        if not rounded:
            return cls(low, high, log)
        if log:
            return cls(_round_number(low, up=False), _round_number(high), log)
        step = _round_number((high - low) / 10)
        return cls(math.floor(low / step) * step, math.ceil(high / step) * step)

    def share(self, values: ArrayLike) -> Array:
        """0 at the low end and 1 at the high. On a log axis, zero and less lie at the low end."""
        given, low, high = np.asarray(values, dtype=float), self.low, self.high
        with np.errstate(all="ignore"):
            if self.log:
                given = np.log10(np.where(given <= 0, low, given))
                low, high = math.log10(low), math.log10(high)
            shares: Array = (given - low) / np.float64(high - low)
        return shares

    def at(self, shares: Array) -> Array:
        if self.log:
            return 10 ** Axis(math.log10(self.low), math.log10(self.high)).at(shares)
        return self.low + shares * (self.high - self.low)

    def ticks(self, most: int) -> list[Tick]:
        """Each as its share and its label."""
        most = max(most, 2)
        if self.dates:
            ticks = self._date_ticks(self.dates, most)
        else:
            values = (self.log and self._log_values(most)) or self._even_values(most)
            ticks = list(zip(values, _labels(values), strict=True))
        return [(float(self.share(value)), label) for value, label in ticks]

    def _even_values(self, most: int) -> list[float]:
        step = _round_number((self.high - self.low) / most)
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        return [n * step for n in range(first, last + 1)] if last > first else [self.low, self.high]

    def _log_values(self, most: int) -> list[float]:
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
        for digits in ((1, 2, 5), (1,)):
            values = [digit * 10.0**power for power in powers for digit in digits]
            values = [value for value in values if -1e-9 <= self.share(value) <= 1 + 1e-9]
            if len(values) <= most:
                break
        return values[:: math.ceil(len(values) / most)] if len(values) > 1 else []

    def _date_ticks(self, dates: Sequence[str], most: int) -> list[Tick]:
        first = max(0, math.ceil(self.low))
        shown = dates[first : math.floor(self.high) + 1]
        for length in _YEAR_MONTH_DAY_MINUTE:
            periods = np.array(shown, dtype=f"U{length}")
            starts = np.flatnonzero(periods[1:] != periods[:-1]) + 1
            if len(starts) >= 3:
                break
        stride = max(1, math.ceil(len(starts) / most))
        return [(first + row, str(periods[row]).replace("T", " ")) for row in starts[::stride]]


def _round_number(value: float, up: bool = True) -> float:
    """The next of 1, 2, 5, 10, 20 and so on."""
    value = max(value, _SMALLEST)
    power = 10.0 ** math.floor(math.log10(value))
    rounds = [digit * power for digit in (1, 2, 5, 10)]
    if up:
        return next(each for each in rounds if each >= value * (1 - 1e-9))
    return next(each for each in reversed(rounds) if each <= value * (1 + 1e-9))


def _labels(values: list[float]) -> list[str]:
    """With as few digits as tell the truth about each."""
    if all(value == round(value) and abs(value) < 1e6 for value in values):
        return [f"{round(value):,}" for value in values]
    gaps = np.diff(values)
    slack = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps)) / 100
    for digits in range(3, 16):
        labels = [number(value, digits) for value in values]
        if (abs(np.array(labels, dtype=float) - values) <= slack).all():
            break
    return labels
