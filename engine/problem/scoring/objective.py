"""What makes one run better than another: a list of named series, each with its criterion.

The model's output stays flat: the series follow one another, each with its own rows.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from ...arrays import Array, BoolArray
from ...errors import InputError
from ...text import finite
from ..observations import Observations, Series
from . import criteria
from .criteria import Criterion
from .part import Part, Scores
from .sample import Transform
from .squares import Residuals
from .weighted_sum import WeightedSum


class Objective:
    """Scores a model's output on one series or several. One of weight 0 is only reported.

    The one series of [data] is scored as it is. Listed series, even one, are summed, and their
    scores go under their names.
    """

    def __init__(
        self, parts: Sequence[Part], observations: Observations, whole: WeightedSum | None = None
    ) -> None:
        self.parts, self.observations = list(parts), observations
        self._counted = counted = [part for part in parts if part.weight]
        self._sum = WeightedSum(counted, whole) if observations.series else None
        scorer = self._sum or parts[0]
        self.criterion, self.sample = scorer.criterion, scorer.sample
        self.transform = None if self._sum else parts[0].transform
        #: The scored rows of the model's output.
        self.rows = np.concatenate([part.first + part.rows for part in counted])

    @classmethod
    def of(
        cls, criterion: Criterion, observations: Observations, transform: Transform | None = None
    ) -> "Objective":
        """The objective of one series."""
        return cls([Part(criterion, observations, transform)], observations)

    @classmethod
    def of_listed(cls, parts: Sequence[Part]) -> "Objective":
        """The objective of series that follow one another in this order."""
        firsts = accumulate((len(part.observations) for part in parts), initial=0)
        series = [Series(part.observations, part.label, part.weight) for part in parts]
        placed = [replace(part, first=first) for part, first in zip(parts, firsts, strict=False)]
        return cls(placed, Observations.of_listed(series))

    @property
    def label(self) -> str:
        return self.criterion.name if self._sum else self.parts[0].label

    def on(self, rows: BoolArray) -> "Objective":
        """The same criteria on other rows. A series that has none of them drops out."""
        parts = [part.on(rows[part.span]) for part in self.parts if rows[part.span].any()]
        return Objective(parts or [self.parts[0].on(rows)], self.observations, self._sum)

    def check(self) -> None:
        """Refuse observations on which no run could be scored."""
        for part in self._counted:
            part.check()

    def require_weights(self) -> None:
        """Refuse to fit a case in which no measurement counts."""
        if not len(self.rows):
            raise InputError("every weight is 0, so there is nothing to fit.", "Raise some.")

    def scored_part(self, series: Array) -> Array:
        return _joined([part.scored_part(series) for part in self._counted])

    def score(self, series: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.criterion.score(self.scored_part(series), self.sample)

    def residuals(self, series: Array) -> Array:
        assert self.criterion.residuals is not None
        with np.errstate(all="ignore"):
            return self.criterion.residuals(self.scored_part(series), self.sample)

    def errors(self, series: Array) -> Array:
        """Simulated − observed, transformed and weighted, whatever the criterion."""
        with np.errstate(all="ignore"):
            return criteria.weighted_errors(self.scored_part(series), self.sample)

    def squares_near(self, series: Array) -> Residuals:
        """Residuals, for series in rows, whose sum of squares has the loss's slope at this one."""
        near = [(np.sqrt(part.weight), part.squares_near(series)) for part in self._counted]
        return lambda others: _joined([root * squares(others) for root, squares in near])

    def explain_failure(self, series: Array) -> str:
        """Why this run has no finite score."""
        for part in self._counted:
            if not np.isfinite(part.score(series[np.newaxis])[0]):
                return f"in '{part.name}', " * bool(self._sum) + part.explain_failure(series)
        return "the weighted sum is too large to hold."

    def scores(self, series: Array) -> Scores:
        """One run's scores. Those of a listed series have its name first, as in "flow.nse"."""
        if self._sum is None:
            return self.parts[0].scores(series)
        own = {part.name: part.scores(series) for part in self.parts}
        found: Scores = {}
        for period in ("calibration", "validation"):
            named = {
                f"{name}.{score}": value
                for name, scores in own.items()
                for score, value in scores.get(period, {}).items()
            }
            if named:
                values = np.array([[named.get(f"{p.name}.value")] for p in self._counted], float)
                rows = sum(named.get(f"{part.name}.rows") or 0 for part in self._counted)
                found[period] = {"value": finite(self._sum.total(list(values))[0]), "rows": rows}
                found[period] |= named
        return found

    def groups(self, series: Array) -> dict[str, float]:
        """One run's criterion for each listed series, or its sum of squares in each group."""
        run = series[np.newaxis]
        if self._sum:
            return {part.name.lower(): float(part.score(run)[0]) for part in self.parts}
        squares, groups = np.zeros(len(self.observations)), self.observations.group_rows
        if groups:
            squares[self.rows] = np.square(self.errors(run)[0])
        return {group: float(squares[rows].sum()) for group, rows in groups.items()}

    def forecasts(self, series: Array) -> dict[str, float]:
        return {name: float(series[row]) for name, row in self.observations.forecast_rows.items()}


def scores_of(name: str, scores: Scores) -> Scores:
    """The scores of one listed series, from those of all."""
    found: Scores = {period: {} for period in scores}
    for period, named in scores.items():
        parts = ((*key.rpartition("."), value) for key, value in named.items())
        found[period] = {score: value for series, _, score, value in parts if series == name}
    return {period: named for period, named in found.items() if named}


def _joined(columns: list[Array]) -> Array:
    return np.hstack(columns) if len(columns) > 1 else columns[0]  # a copy would slow a kernel
