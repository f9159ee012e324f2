"""The observed series, and which of its rows are scored."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, BoolArray, IntArray, is_uneven

#: What a row may belong to, by its number in `Observations.periods`.
PERIODS = ("warm-up", "calibration", "validation", "unscored", "prediction")
WARMUP, CALIBRATION, VALIDATION, UNSCORED, PREDICTION = range(5)
_BY_ROW = ("values", "weights", "dates", "labels", "groups", "noise", "sides", "assigned", "rain")
_RUNOFF_NAME = re.compile(
    r"flow|runoff|discharge|d[eé]bit|abfluss|caudal|vaz[aã]o|^q(obs|mm|\b|_|\d)"
)
_RUNOFF_UNIT = re.compile(r"(mm/(day|d|h|month)|(m3|m³|ft3|l)/s|cfs|cms)$")
_FEWEST_IN_SEQUENCE = 80


@dataclass(frozen=True)
class Regularisation:
    """The sum of squares of `groups` is minimised, while that of the others stays at `limit`."""

    groups: list[str]
    limit: float
    #: A sum above the limit that is near enough.
    accepted: float


@dataclass(frozen=True)
class Series:
    """One of several observed series, and how it counts."""

    observations: "Observations"
    criterion: str
    weight: float


@dataclass(frozen=True, eq=False)
class Observations:
    """A row for each row of the data. A gap is NaN.

    The first `warmup` rows are simulated but not scored. Rows from `validation_from` on are
    scored apart, unless `assigned` says otherwise.
    The unit, dates, labels and predictors only serve plots and exports.
    """

    name: str
    values: Array
    warmup: int = 0
    validation_from: int | None = None
    weights: Array | None = None
    unit: str = ""
    #: ISO dates or times, where the data has them.
    dates: list[str] | None = None
    #: A name for each row, such as its event or its PEST observation.
    labels: list[str] | None = None
    #: The columns that a curve is fitted over.
    predictors: dict[str, Array] = field(default_factory=dict)
    #: Each row's observation group, in lower case.
    groups: list[str] | None = None
    #: The labels of the rows that are reported whatever their weight.
    forecasts: list[str] = field(default_factory=list)
    #: The standard deviation of each row's error. NaN where it is not known.
    noise: Array | None = None
    #: 1 where only a value above the observed one is an error, -1 where only one below, else 0.
    sides: Array | None = None
    #: How many of the last rows are prior information: sums of parameters, not measurements.
    equations: int = 0
    regularisation: Regularisation | None = None
    #: Each row's period, where they are not just warm-up, calibration and validation in turn.
    assigned: IntArray | None = None
    #: Where the series are listed: each one, in the order of their rows here.
    series: list[Series] = field(default_factory=list)
    #: Whether the rows are of many kinds, as in a PEST case. They then make no record, NSE says
    #: nothing of them, and those with no weight are often placeholders.
    is_mixed: bool = False
    #: Whether the user stated the weights' roots: PEST's multiply the errors, ours their squares.
    weights_are_squared: bool = False
    #: The precipitation beside a record of runoff, for figures and signatures.
    rain: Array | None = None
    rain_unit: str = ""

    @classmethod
    def of_listed(cls, series: list[Series]) -> "Observations":
        each = [one.observations for one in series]
        weights = [np.ones(len(one)) if one.weights is None else one.weights for one in each]
        return cls(
            ", ".join(one.name for one in each),
            np.concatenate([one.values for one in each]),
            weights=None if all(one.weights is None for one in each) else np.concatenate(weights),
            dates=[date for one in each for date in one.dates or ()]
            if all(one.dates for one in each)
            else None,
            assigned=np.concatenate([one.periods for one in each]),
            series=series,
        )

    def split(self) -> list[tuple[slice, "Observations"]]:
        """Each series with its rows, be there one or several. Prior information is left out."""
        each = [one.observations for one in self.series] or [self._without_equations]
        ends = np.cumsum([len(one) for one in each]).tolist()
        return [(slice(end - len(one), end), one) for end, one in zip(ends, each, strict=True)]

    def __len__(self) -> int:
        return len(self.values)

    @property
    def measured(self) -> int:
        """How many rows come before the prior information."""
        return len(self) - self.equations

    def only(self, rows: IntArray) -> "Observations":
        """The observations of those rows alone, which must be in order."""
        picked: dict[str, Any] = {
            name: [column[row] for row in rows] if isinstance(column, list) else column[rows]
            for name in _BY_ROW
            if (column := getattr(self, name)) is not None
        }
        for name in ("warmup", "validation_from"):
            picked[name] = getattr(self, name) and int(np.searchsorted(rows, getattr(self, name)))
        picked["predictors"] = {name: values[rows] for name, values in self.predictors.items()}
        return replace(self, equations=0, regularisation=None, **picked)

    @cached_property
    def _without_equations(self) -> "Observations":
        return self.only(np.arange(self.measured)) if self.equations else self

    @cached_property
    def group_rows(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for row, group in enumerate(self.groups or ()):
            rows.setdefault(group, []).append(row)
        return rows

    @cached_property
    def forecast_rows(self) -> dict[str, int]:
        rows = {label: row for row, label in enumerate(self.labels or ())} if self.forecasts else {}
        return {name: rows[name] for name in self.forecasts}

    @cached_property
    def regularising(self) -> BoolArray:
        """The rows of the regularisation groups."""
        rows = np.zeros(len(self), dtype=bool)
        for group in self.regularisation.groups if self.regularisation else ():
            rows[self.group_rows[group]] = True
        return rows

    @cached_property
    def days(self) -> Array:
        """Each row's date, in days since 1970."""
        moments = np.array([date[:19] for date in self.dates or ()], dtype="datetime64[s]")
        return moments.astype(np.int64) / 86_400

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def weighted_residuals(self, series: Array) -> Array:
        """Observed less simulated, times the root of the weight. 0 where a limit is kept."""
        errors = (self.values - series) * (1 if self.weights is None else np.sqrt(self.weights))
        return errors if self.sides is None else np.where(self.sides * errors > 0, 0, errors)

    @cached_property
    def is_uneven(self) -> bool:
        """Whether the rows are samples at odd times, which a line should not join."""
        if not self.dates or len(self) < 3:
            return False
        return is_uneven(np.array(self.dates, dtype="datetime64"))

    @property
    def is_runoff(self) -> bool:
        """Whether it is a record of runoff, going by its name or its unit."""
        named, measured = (
            _RUNOFF_NAME.search(self.name.lower()),
            _RUNOFF_UNIT.match(self.unit.lower()),
        )
        values = self.values[self.calibration]
        in_time = self.dates or (measured and not self.predictors)
        return bool(
            (named or measured) and in_time and len(values) and values.min() >= 0 < values.max()
        )

    @property
    def in_sequence(self) -> bool:
        """Whether each row follows from the one before, so that a line may join them."""
        if self.dates:
            return not self.is_uneven
        return len(self) > _FEWEST_IN_SEQUENCE and not (
            self.predictors or self.labels or self.is_mixed
        )

    @cached_property
    def is_sparse(self) -> bool:
        """Whether most values stand alone between gaps, where a line would not show them."""
        known = np.isfinite(self.values)
        return bool(2 * (known[1:] & known[:-1]).sum() < known.sum() - 1)

    @property
    def periods(self) -> IntArray:
        if self.assigned is not None:
            return self.assigned
        periods = np.full(len(self), CALIBRATION)
        if self.validation_from is not None:
            periods[self.validation_from :] = VALIDATION
        periods[: self.warmup] = WARMUP
        return periods

    @property
    def period_rows(self) -> dict[str, BoolArray]:
        """The rows of each period that has any, gaps among them."""
        periods = self.periods
        return {name: rows for code, name in enumerate(PERIODS) if (rows := periods == code).any()}

    @property
    def calibration(self) -> BoolArray:
        return self._scored(CALIBRATION)

    @property
    def validation(self) -> BoolArray:
        return self._scored(VALIDATION)

    def _scored(self, period: int) -> BoolArray:
        scored: BoolArray = (self.periods == period) & np.isfinite(self.values)
        return scored if self.weights is None else scored & (self.weights > 0)
