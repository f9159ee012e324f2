"""A criterion bound to observations: gaps, warm-up, weights and transforms, handled once."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array, BoolArray
from ...errors import InputError
from ..observations import Observations
from . import criteria
from .criteria import Criterion, Sample, Transform
from .squares import Residuals

# By period ("calibration", "validation"), then by name. None where a score is undefined.
Scores = dict[str, dict[str, float | int | None]]


class Part(NamedTuple):
    """One of the series that an objective scores."""

    name: str
    #: Its place in the model's output. Its objective counts rows from the first of these.
    rows: slice
    objective: "Objective"
    weight: float


class Objective:
    """Scores simulated series on the calibration rows, or on the `rows` given."""

    def __init__(
        self,
        criterion: Criterion,
        observations: Observations,
        transform: Transform | None = None,
        rows: BoolArray | None = None,
    ) -> None:
        self.criterion = criterion
        self.observations = observations
        self.transform = transform
        self.rows = np.flatnonzero(observations.calibration if rows is None else rows)
        # A PEST case may have no weights at all, and still be simulated.
        if not len(self.rows) and observations.groups is None:
            raise InputError(
                f"no value of '{observations.name}' is left to score: of {len(observations):,} "
                f"rows, {min(observations.warmup, len(observations)):,} are warm-up, and the "
                "others are gaps or kept for validation."
            )
        first, last = self.rows[[0, -1]] if len(self.rows) else (0, -1)
        self._span = slice(first, last + 1) if last - first + 1 == len(self.rows) else None
        self._sides = None if observations.sides is None else observations.sides[self.rows]
        weights = None if observations.weights is None else observations.weights[self.rows]
        self._untransformed = Sample(observations.values[self.rows], weights)
        self.sample = self._untransformed.transformed(transform)

    @property
    def label(self) -> str:
        name = self.criterion.name
        return f"{name} of {self.transform}" if self.transform else name

    @property
    def parts(self) -> list[Part]:
        return [Part(self.observations.name, slice(0, len(self.observations)), self, 1.0)]

    def losses(self, series: Array) -> Array:
        """A column for each part: its criterion, negated if that is maximised. Not weighted."""
        return np.column_stack([
            objective.score(series[:, rows]) * (-1 if objective.criterion.maximize else 1)
            for _, rows, objective, _ in self.parts
        ])  # fmt: skip

    def on(self, rows: BoolArray) -> "Objective":
        """The same criterion on other rows."""
        return Objective(self.criterion, self.observations, self.transform, rows)

    def check(self) -> None:
        """Refuse observations on which no run could be scored."""
        name = self.observations.name
        if objection := self._untransformed.objection_to(self.transform):
            raise InputError(f"in '{name}', {objection}. Check the column, or drop the transform.")
        if objection := self.criterion.objection(self.sample):
            raise InputError(
                f"{self.criterion.name} is undefined for '{name}': {objection}. "
                "Check the column, or choose another criterion."
            )

    def require_weights(self) -> None:
        """Refuse to fit a case in which no measurement counts."""
        if not len(self.rows):
            raise InputError("every weight is 0, so there is nothing to fit. Raise some.")

    def score(self, series: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.criterion.score(self.scored_part(series), self.sample)

    def residuals(self, series: Array) -> Array:
        assert self.criterion.residuals is not None
        with np.errstate(all="ignore"):
            return self.criterion.residuals(self.scored_part(series), self.sample)

    def squares_near(self, series: Array) -> Residuals:
        """Residuals, for series in rows, whose sum of squares has the loss's slope at this one."""
        with np.errstate(all="ignore"):
            part = self.criterion.squares_near(self.scored_part(series[np.newaxis])[0], self.sample)
        return np.errstate(all="ignore")(lambda others: part(self.scored_part(others)))

    def errors(self, series: Array) -> Array:
        """Simulated − observed, transformed and weighted, whatever the criterion."""
        with np.errstate(all="ignore"):
            return criteria.weighted_errors(self.scored_part(series), self.sample)

    def explain_failure(self, series: Array) -> str:
        """Why this run has no finite score."""
        scored = series[self.rows]
        with np.errstate(all="ignore"):
            broken = np.flatnonzero(~np.isfinite(self._transformed(scored)))
        if not len(broken):
            reason = "is constant" if np.ptp(scored) == 0 else "is out of its range"
            return f"{self.criterion.name} is undefined: the simulated series {reason}."
        value, row = scored[broken[0]], self.rows[broken[0]] + 1
        unusable = f", which has no {self.transform}" if math.isfinite(value) else ""
        return f"the model gave {value:g} on data row {row:,}{unusable}."

    def scores(self, series: Array) -> Scores:
        """One run's criterion (as "value") beside the usual scores, for each period."""
        calibration = np.zeros(len(self.observations), dtype=bool)
        calibration[self.rows] = True
        periods = {"calibration": calibration, "validation": self.observations.validation}
        return {
            period: self._period_scores(series[np.newaxis], rows)
            for period, rows in periods.items()
            if rows.any()
        }

    def groups(self, series: Array) -> dict[str, float]:
        """One run's weighted sum of squares in each observation group."""
        if self.observations.groups is None:
            return {}
        squares = np.zeros(len(self.observations))
        squares[self.rows] = np.square(self.errors(series[np.newaxis])[0])
        groups = self.observations.group_rows
        return {group: float(squares[rows].sum()) for group, rows in groups.items()}

    def forecasts(self, series: Array) -> dict[str, float]:
        return {name: float(series[row]) for name, row in self.observations.forecast_rows.items()}

    def _period_scores(self, series: Array, rows: BoolArray) -> dict[str, float | None]:
        value = self.on(rows).score(series)
        rows = rows & (np.arange(len(rows)) < self.observations.measured)
        plain, simulated = Sample(self.observations.values[rows]), series[:, rows]
        with np.errstate(all="ignore"):
            found = {"value": value[0]} | {
                score.__name__: score(simulated, plain)[0] if rows.any() else math.nan
                for score in (criteria.nse, criteria.kge, criteria.bias, criteria.rmse)
            }
        finite = {name: float(v) if math.isfinite(v) else None for name, v in found.items()}
        return finite | {"rows": len(plain.values)}

    def scored_part(self, series: Array) -> Array:
        # Indexing with an array would give Fortran order, and sums that depend on the batch.
        part = series[:, self._span] if self._span else np.take(series, self.rows, axis=1)
        if self._sides is not None:
            observed = self._untransformed.values
            part = np.where(self._sides * (part - observed) < 0, observed, part)
        return self._transformed(part)

    def _transformed(self, values: Array) -> Array:
        return self._untransformed.transform(values, self.transform)
