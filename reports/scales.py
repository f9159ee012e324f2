"""A figure's axis, settled once so that the web page and the office charts draw the same."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ..engine.arrays import Array
from ..engine.text import number

#: Spreadsheets count days from here, and are right from March 1900 on.
DAY_ZERO = datetime(1899, 12, 30)
LARGEST = 1e300
_FINEST = 1e-9  # the narrowest axis, as a share of its values
_MOST_STEPS = 7
_DAY_STEPS = (1 / 1440, 1 / 96, 1 / 24, 1 / 8, 1 / 4, 1 / 2, 1, 2, 7, 14, 28, 56, 91, 182, 364)


@dataclass(frozen=True)
class Scale:
    """On a log scale, `step` counts powers of ten. With `dates`, values are days from DAY_ZERO."""

    title: str
    low: float
    high: float
    step: float
    log: bool = False
    dates: bool = False
    #: With no ticks, for rows that have names of their own.
    bare: bool = False

    @classmethod
    def linear(cls, title: str, values: Array, whole: bool = False) -> "Scale":
        low, high = _limits(values)
        least = max((high - low) / _MOST_STEPS, float(whole))
        power = 10.0 ** math.floor(math.log10(least))
        step = next(digit * power for digit in (1, 2, 5, 10, 20) if digit * power >= least)
        return cls(title, math.floor(low / step) * step, math.ceil(high / step) * step, step)

    @classmethod
    def logarithmic(cls, title: str, values: Array) -> "Scale":
        powers = np.log10(np.clip(values[values > 0], 1 / LARGEST, LARGEST))
        low = math.floor(powers.min())
        high = max(math.ceil(powers.max()), low + 1)
        top = next(s for s in (0.2, 0.5, 1) if math.log10(s) + high >= powers.max() - 1e-9)
        step = math.ceil((high - low) / _MOST_STEPS)
        return cls(title, 10.0**low, 10.0**high * (top if high > low + 1 else 1), step, log=True)

    @classmethod
    def of_days(cls, title: str, days: Array) -> "Scale":
        low, high = float(days.min()), float(days.max())
        step = next((s for s in _DAY_STEPS if high - low <= 5 * s), _DAY_STEPS[-1])
        first = math.floor(low / min(step, 1)) * min(step, 1)
        return cls(title, first, max(high, first + step), step, dates=True)

    def share(self, values: Array) -> Array:
        """0 at the low end, and 1 at the high."""
        shares: Array = (
            (np.log10(values) - math.log10(self.low))
            / (math.log10(self.high) - math.log10(self.low))
            if self.log
            else (values - self.low) / (self.high - self.low)
        )
        return shares

    def ticks(self) -> list[tuple[float, str]]:
        if self.bare:
            return []
        low, high = map(math.log10 if self.log else float, (self.low, self.high))
        places = [low + n * self.step for n in range(int((high - low) / self.step + 1e-3) + 1)]
        values = [10.0**p for p in places] if self.log else places
        return [(value, self._label(value)) for value in values]

    def _label(self, value: float) -> str:
        if self.dates:
            moment = DAY_ZERO + timedelta(minutes=round(value * 1440))
            return moment.strftime("%Y-%m-%d" if self.step >= 1 else "%m-%d %H:%M")
        if self.log:
            return f"{value:,.0f}" if 1 <= value < 1e7 else number(value)
        value = round(value / self.step) * self.step
        digits = 2 + math.floor(math.log10(max(abs(value) / self.step, 1)))
        return number(value, max(digits, 6))


def _limits(values: Array) -> tuple[float, float]:
    usable = values[np.abs(values) <= LARGEST]
    if not len(usable):
        return 0.0, 1.0
    low, high = float(usable.min()), float(usable.max())
    if high - low > max(_FINEST * abs(high), 1 / LARGEST):
        return low, high
    margin = abs(high) / 100 if abs(high) > 1 / LARGEST else 1.0
    return low - margin, high + margin
