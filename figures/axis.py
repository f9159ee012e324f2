"""A figure's axes: their limits, where a value lies between them, and their ticks."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..engine.arrays import Array
from ..engine.problem import Parameter
from ..engine.text import number

LARGEST, _SMALLEST = 1e300, 1e-300
_FINEST = 1e-12  # the narrowest axis, as a share of its values
_DAY = 86_400  # seconds

Tick = tuple[float, str]
_DEEPEST = 1e-9  # the smallest distance from the best that is drawn, as a share of the largest


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    log: bool = False
    title: str = ""
    #: Dates are days since 1970. Counts have whole ticks. Ranks have none: their rows are named.
    of: Literal["numbers", "counts", "dates", "ranks"] = "numbers"

    @classmethod
    def around(
        cls, values: ArrayLike, log: bool = False, title: str = "", rounded: bool = True
    ) -> "Axis":
        """Holds every value that can be drawn. Rounded limits seldom move as more arrive."""
        usable = np.asarray(values, dtype=float).ravel()
        usable = usable[np.isfinite(usable) & ((usable > 0) | (not log))]
        if not len(usable):
            return cls(1.0, 10.0, log, title) if log else cls(0.0, 1.0, log, title)
        usable = np.clip(usable, _SMALLEST if log else -LARGEST, LARGEST)
        low, high = float(usable.min()), float(usable.max())
        if high - low <= max(_FINEST * abs(high), _SMALLEST):
            margin = abs(high) / 10 if abs(high) > _SMALLEST or log else 1.0
            low, high = low - margin, high + margin
        if not rounded:
            return cls(low, high, log, title)
        if log:
            return cls(_round_number(low, up=False), _round_number(high), log, title)
        return cls(low, high, log, title).rounded(_round_number((high - low) / 10))

    def rounded(self, step: float) -> "Axis":
        """Widened to whole steps."""
        low, high = math.floor(self.low / step), math.ceil(self.high / step)
        return replace(self, low=low * step, high=high * step)

    def step(self, most: int) -> float:
        """A round distance between ticks, of which at most so many fit."""
        return _round_number(max((self.high - self.low) / most, self.of == "counts"))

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
        if self.of == "ranks":
            return []
        if self.of == "dates":
            ticks = self._date_ticks(most)
        else:
            values = (self.log and self._log_values(most)) or self._even_values(most)
            ticks = list(zip(values, _labels(values), strict=True))
        return [(float(self.share(value)), label) for value, label in ticks]

    def _even_values(self, most: int) -> list[float]:
        step = self.step(most)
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

    def _date_ticks(self, most: int) -> list[Tick]:
        """At the starts of years; if there are not three, of months, and so on."""
        seconds = [round(self.low * _DAY) - 1, round(self.high * _DAY)]
        for unit in "YMDhms":
            before, last = np.array(seconds, "M8[s]").astype(f"M8[{unit}]").astype(np.int64)
            if last - before >= 3:
                break
        stride = max(1, math.ceil((last - before) / most))
        starts = np.arange(before + 1, last + 1, stride).astype(f"M8[{unit}]")
        labels = np.datetime_as_string(starts.astype("M8[m]") if unit == "h" else starts)
        days = starts.astype("M8[s]").astype(np.int64) / _DAY
        return [(day, str(text).replace("T", " ")) for day, text in zip(days, labels, strict=True)]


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
    gaps = np.diff(values)
    slack = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps)) / 100
    for digits in range(3, 16):
        labels = [number(value, digits) for value in values]
        if (abs(np.array(labels, dtype=float) - values) <= slack).all():
            break
    pairs = zip(values, labels, strict=True)
    return [f"{round(v):,}" if v == round(v) and abs(v) < 1e6 else label for v, label in pairs]


@dataclass(frozen=True)
class ValueScale:
    """Only a positive loss has a useful log. Of other values, the distance from the best has."""

    criterion: str
    maximize: bool
    best: float
    log: bool

    @property
    def by_distance(self) -> bool:
        return self.log and (self.maximize or self.best <= 0)

    @property
    def name(self) -> str:
        if self.by_distance:
            return f"distance from the best {self.criterion} (log)"
        return self.criterion + " (log)" * self.log

    def heights(self, values: ArrayLike) -> Array:
        given = np.asarray(values, dtype=float)
        with np.errstate(over="ignore"):
            return np.abs(given - self.best) if self.by_distance else given

    def axis(self, values: ArrayLike) -> Axis:
        heights = self.heights(np.append(values, self.best))
        if self.by_distance:
            heights = np.where(heights > 0, np.maximum(heights, _DEEPEST * np.nanmax(heights)), 0)
        return Axis.around(heights, self.log, self.name)


def range_axis(parameter: Parameter, values: ArrayLike) -> Axis:
    """Its bounds; where one is missing, as far as the values go."""
    if parameter.boxed and not parameter.fixed:
        return Axis.around([parameter.low, parameter.high], parameter.log, rounded=False)
    return Axis.around(np.append(values, [parameter.low, parameter.high]), parameter.log)
