"""What a prediction takes from a calibration, so that none of it is worked out again."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Array
from ..engine.messages import Message
from ..engine.studies.error_quantiles import ErrorQuantiles
from ..engine.text import number

# What is far outside: a share of the calibration's range, and for a mean, of its deviation. The
# extremes of the weather vary more from one record to the next than those of a designed sample.
_FAR_IN_TIME, _FAR, _FAR_IN_THE_MEAN = 0.5, 0.25, 0.1


class Extent(NamedTuple):
    """Of one input."""

    unit: str
    low: float
    high: float
    #: Over whole years, if it covers one.
    mean: float
    deviation: float
    #: The least and the greatest of its yearly means, if it covers a year.
    years: tuple[float, float] | None = None

    @classmethod
    def of(cls, values: Array, unit: str, rows_a_year: int) -> "Extent":
        known = values[np.isfinite(values)] if np.isfinite(values).any() else np.full(1, np.nan)
        low, high, mean, deviation = (float(f(known)) for f in (np.min, np.max, np.mean, np.std))
        if not 0 < rows_a_year <= len(known):
            return cls(unit, low, high, mean, deviation)
        years = known[len(known) % rows_a_year :].reshape(-1, rows_a_year).mean(axis=1)
        extremes = float(years.min()), float(years.max())
        return cls(unit, low, high, float(years.mean()), deviation, extremes)

    def departure_from(self, known: "Extent") -> str:
        """How it lies far outside the other, if it does."""

        def amount(value: float) -> str:
            return f"{number(value, 4)} {self.unit}".rstrip()

        if self.unit and known.unit and self.unit != known.unit:
            return f"is in {self.unit}, where the calibration had it in {known.unit}"
        if self.years and known.years:
            least, most = known.years
            margin = _FAR_IN_THE_MEAN * known.deviation
            if not least - margin <= self.mean <= most + margin:
                years = f"{number(least, 4)} to {amount(most)}"
                return f"averages {amount(self.mean)}, where the calibration's years had {years}"
        margin = (_FAR_IN_TIME if known.years else _FAR) * (known.high - known.low)
        if self.low < known.low - margin or self.high > known.high + margin:
            furthest = self.high if self.high > known.high + margin else self.low
            bounds = f"{number(known.low, 4)} to {amount(known.high)}"
            return f"reaches {amount(furthest)}, where the calibration had {bounds}"
        return ""


@dataclass(frozen=True)
class Record:
    """What is known of the data that a model was run on. All go by the model's names."""

    inputs: dict[str, Extent] = field(default_factory=dict)
    #: The unit that each column was written in. It holds for a new column that states none.
    units: dict[str, str] = field(default_factory=dict)
    #: The time step in words, where the rows are evenly spaced; and the first row's month.
    step: str = ""
    first_month: int | None = None
    #: In rows.
    warmup: int = 0
    #: For each band of elevation, the snowpack that covers all of it.
    covers: list[float] = field(default_factory=list)

    def warnings_beside(self, known: "Record", names: Collection[str]) -> list[Message]:
        """Of those of these inputs that lie far outside the calibration's."""
        return [
            Message("extrapolated", f"'{name}' {how}.", "The model is untested so far outside.")
            for name, own in self.inputs.items()
            if name in names and name in known.inputs
            if (how := own.departure_from(known.inputs[name]))
        ]


@dataclass(frozen=True, eq=False)
class Calibrated:
    """calibrated.json: a session's result, as far as a prediction needs it."""

    names: list[str] = field(default_factory=list)
    #: A row for each run: the best parameters first, and then any draws.
    points: Array = field(default_factory=lambda: np.zeros((1, 0)))
    errors: list[ErrorQuantiles] = field(default_factory=list)
    record: Record = field(default_factory=Record)
