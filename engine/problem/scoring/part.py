"""A criterion bound to one observed series: gaps, warm-up, weights and transforms, handled once."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, BoolArray
from ...errors import InputError
from ..observations import Observations
from . import criteria
from .criteria import Criterion
from .sample import Sample, Transform
from .squares import Residuals

# By period ("calibration", "validation"), then by name. None where a score is undefined.
Scores = dict[str, dict[str, float | int | None]]
#: The correlation, and the ratios of the standard deviations and of the means.
KGE_PARTS = ("kge_r", "kge_alpha", "kge_beta")
#: The scores that every series gets, with their labels.
SCORES = {
    "nse": "NSE",
    "kge": "KGE",
    **dict(zip(KGE_PARTS, ("KGE's r", "KGE's alpha", "KGE's beta"), strict=True)),
    "bias": "bias %",
    "rmse": "RMSE",
    "rows": "rows",
}


@dataclass(eq=False)
class Part:
    """One series of an objective. Its methods take the model's whole output."""

    criterion: Criterion
    observations: Observations
    transform: Transform | None = None
    weight: float = 1.0
    #: Where its rows begin in the model's output.
    first: int = 0
    #: Which of its rows are scored, if not those of the calibration period.
    scored: BoolArray | None = None

    def __post_init__(self) -> None:
        observations = self.observations
        self.name = observations.name
        self.span = slice(self.first, self.first + len(observations))
        #: The scored rows, counted from its own first.
        self.rows = np.flatnonzero(observations.calibration if self.scored is None else self.scored)
        # A PEST case may have no weights at all, and still be simulated.
        if not len(self.rows) and not observations.is_mixed:
            raise InputError(
                f"no value of '{self.name}' is left to score: of {len(observations):,} "
                f"rows, {min(observations.warmup, len(observations)):,} are warm-up, and the "
                "others are gaps or kept for validation."
            )
        self._taken = taken = self.first + self.rows
        low, high = taken[[0, -1]] if len(taken) else (0, -1)
        self._unbroken = slice(low, high + 1) if high - low + 1 == len(taken) else None
        self._sides = None if observations.sides is None else observations.sides[self.rows]
        weights = None if observations.weights is None else observations.weights[self.rows]
        self._untransformed = Sample(observations.values[self.rows], weights)
        self.sample = self._untransformed.transformed(self.transform)

    @property
    def label(self) -> str:
        name = self.criterion.name
        return f"{name} of {self.transform}" if self.transform else name

    def on(self, rows: BoolArray) -> "Part":
        """The same criterion on other rows of its own."""
        return replace(self, scored=rows)

    def check(self) -> None:
        """Refuse observations on which no run could be scored."""
        if objection := self._untransformed.objection_to(self.transform):
            remedy = "Check the column, or drop the transform."
            raise InputError(f"in '{self.name}', {objection}.", remedy)
        if objection := self.criterion.objection(self.sample):
            raise InputError(
                f"{self.criterion.name} is undefined for '{self.name}': {objection}.",
                "Check the column, or choose another criterion.",
            )

    def scored_part(self, series: Array) -> Array:
        """The scored columns of some runs, transformed."""
        # Indexing with an array would give Fortran order, and sums that depend on the batch.
        part = series[:, self._unbroken] if self._unbroken else np.take(series, self._taken, axis=1)
        if self._sides is not None:
            observed = self._untransformed.values
            part = np.where(self._sides * (part - observed) < 0, observed, part)
        return self._untransformed.transform(part, self.transform)

    def score(self, series: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.criterion.score(self.scored_part(series), self.sample)

    def squares_near(self, series: Array) -> Residuals:
        """Residuals, for series in rows, whose sum of squares has the loss's slope at this one."""
        with np.errstate(all="ignore"):
            part = self.criterion.squares_near(self.scored_part(series[np.newaxis])[0], self.sample)
        return np.errstate(all="ignore")(lambda others: part(self.scored_part(others)))

    def explain_failure(self, series: Array) -> str:
        """Why this run has no finite score."""
        scored = series[self._taken]
        with np.errstate(all="ignore"):
            transformed = self._untransformed.transform(scored, self.transform)
            broken = np.flatnonzero(~np.isfinite(transformed))
            if self.criterion.explain and not len(broken):
                return self.criterion.explain(transformed, self.sample)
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
        calibration &= self.observations.calibration
        periods = {"calibration": calibration, "validation": self.observations.validation}
        return {
            period: self._period_scores(series[np.newaxis], rows)
            for period, rows in periods.items()
            if rows.any()
        }

    def _period_scores(self, series: Array, rows: BoolArray) -> dict[str, float | None]:
        value = self.on(rows).score(series)
        rows = rows & (np.arange(len(rows)) < self.observations.measured)
        plain, simulated = Sample(self.observations.values[rows]), series[:, self.span][:, rows]
        with np.errstate(all="ignore"):
            found = {"value": value[0]} | {
                score.__name__: score(simulated, plain)[0] if rows.any() else math.nan
                for score in (criteria.nse, criteria.kge, criteria.bias, criteria.rmse)
            }
            terms = np.ravel(criteria.kge_terms(simulated, plain)) if rows.any() else [math.nan] * 3
            found |= zip(KGE_PARTS, terms, strict=True)
        finite = {name: float(v) if math.isfinite(v) else None for name, v in found.items()}
        return finite | {"rows": len(plain.values)}
