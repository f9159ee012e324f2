"""Several observed series, each with its own criterion and weight, as one objective.

The model's output stays flat: the series follow one another, each with its own rows.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from ...arrays import Array, BoolArray
from ...errors import InputError
from ..observations import Observations, Series
from .criteria import Criterion, Sample, mse, nse
from .objective import Objective, Part, Scores
from .squares import Residuals

#: The criterion, where those of the series go in different directions.
OF_LOSSES = "weighted loss"


class SeveralSeries(Objective):
    """The weighted sum of the criteria or, where their directions differ, of their losses.

    A series of weight 0 is reported, but has no part in the sum.
    """

    def __init__(self, parts: Sequence[Part], observations: Observations | None = None) -> None:
        self._parts = list(parts)
        self._counted = counted = [part for part in parts if part.weight]
        if not counted:
            raise InputError("every series has the weight 0, so there is nothing to fit.")
        self.observations = observations or Observations.of_several(
            [Series(p.objective.observations, p.objective.label, p.weight) for p in parts]
        )
        self.transform = None
        self.rows = np.concatenate([part.rows.start + part.objective.rows for part in counted])
        objectives = [part.objective for part in counted]
        self._columns = _slices([len(objective.rows) for objective in objectives])
        self._mixed = len({objective.criterion.maximize for objective in objectives}) > 1
        self._ideals = [_ideal(objective) for objective in objectives]
        self._factors = [np.sqrt(part.weight * _scale(part.objective)) for part in counted]
        self.sample = Sample(
            np.concatenate([objective.sample.values for objective in objectives]),
            np.concatenate([
                factor**2 * each.sample.weigh(np.ones(len(each.rows))) ** 2
                for factor, each in zip(self._factors, objectives, strict=True)
            ]),
        )  # fmt: skip
        maximize = objectives[0].criterion.maximize and not self._mixed
        residuals = self._residuals if all(_adds_squares(o.criterion) for o in objectives) else None
        self.criterion = Criterion(self._name(), self._score, maximize, residuals)

    @classmethod
    def of(cls, weighted: Sequence[tuple[Objective, float]]) -> "SeveralSeries":
        rows = _slices([len(objective.observations) for objective, _ in weighted])
        return cls([
            Part(objective.observations.name, own, objective, weight)
            for (objective, weight), own in zip(weighted, rows, strict=True)
        ])  # fmt: skip

    @property
    def parts(self) -> list[Part]:
        return self._parts

    def on(self, rows: BoolArray) -> "SeveralSeries":
        """A series with none of those rows drops out, but the sum keeps its direction."""
        parts = [
            part._replace(objective=part.objective.on(rows[part.rows]))
            for part in self._parts
            if rows[part.rows].any()
        ]
        within = SeveralSeries(parts, self.observations)
        within._mixed = self._mixed
        within.criterion = replace(
            within.criterion, name=self.criterion.name, maximize=self.criterion.maximize
        )
        return within

    def check(self) -> None:
        for part in self._counted:
            part.objective.check()

    def scored_part(self, series: Array) -> Array:
        return np.hstack([p.objective.scored_part(series[:, p.rows]) for p in self._counted])

    def squares_near(self, series: Array) -> Residuals:
        near = [(part, part.objective.squares_near(series[part.rows])) for part in self._counted]
        return lambda others: np.hstack(
            [np.sqrt(part.weight) * squares(others[:, part.rows]) for part, squares in near]
        )

    def explain_failure(self, series: Array) -> str:
        for name, rows, objective, _ in self._counted:
            if not np.isfinite(objective.score(series[np.newaxis, rows])[0]):
                return f"in '{name}', {objective.explain_failure(series[rows])}"
        return "the weighted sum is too large to hold."

    def scores(self, series: Array) -> Scores:
        """Each series' scores have its name before theirs, as in "flow.nse"."""
        own = {part.name: part.objective.scores(series[part.rows]) for part in self._parts}
        found: Scores = {}
        for period in ("calibration", "validation"):
            named = {
                f"{name}.{score}": value
                for name, scores in own.items()
                for score, value in scores.get(period, {}).items()
            }
            if named:
                values = np.array([named.get(f"{p.name}.value") for p in self._counted], float)
                total = float(self._total(list(values[:, np.newaxis]))[0])
                rows = sum(named.get(f"{part.name}.rows") or 0 for part in self._counted)
                found[period] = {"value": total if np.isfinite(total) else None, "rows": rows}
                found[period] |= named
        return found

    def groups(self, series: Array) -> dict[str, float]:
        """Each series' own criterion."""
        return {
            name.lower(): float(objective.score(series[np.newaxis, rows])[0])
            for name, rows, objective, _ in self._parts
        }

    def _name(self) -> str:
        if self._mixed:
            return OF_LOSSES
        first, *others = self._counted
        label = first.objective.label
        if any(part.objective.label != label for part in others):
            return "weighted sum"
        return f"weighted {label}" if others or first.weight != 1 else label

    def _score(self, simulated: Array, _: Sample) -> Array:
        return self._total([
            part.objective.criterion.score(simulated[:, own], part.objective.sample)
            for part, own in zip(self._counted, self._columns, strict=True)
        ])  # fmt: skip

    def _total(self, values: list[Array]) -> Array:
        total = np.zeros(len(values[0]))
        for part, ideal, value in zip(self._counted, self._ideals, values, strict=True):
            turned = self._mixed and part.objective.criterion.maximize
            total += part.weight * (ideal - value if turned else value)
        return total

    def _residuals(self, simulated: Array, _: Sample) -> Array:
        stacked = []
        for part, own, factor in zip(self._counted, self._columns, self._factors, strict=True):
            residuals = part.objective.criterion.residuals
            assert residuals is not None
            stacked.append(factor * residuals(simulated[:, own], part.objective.sample))
        return np.hstack(stacked)


def scores_of(name: str, scores: Scores) -> Scores:
    """One series' own, from those of several."""
    found = {
        period: {
            key.rpartition(".")[2]: value
            for key, value in named.items()
            if key.rpartition(".")[0] == name
        }
        for period, named in scores.items()
    }
    return {period: named for period, named in found.items() if named}


def _slices(lengths: list[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(lengths, initial=0))]


def _ideal(objective: Objective) -> float:
    """A perfect fit's score: 1 for NSE and KGE."""
    with np.errstate(all="ignore"):
        perfect = objective.criterion.score(objective.sample.values[np.newaxis], objective.sample)
    return round(float(np.nan_to_num(perfect[0], posinf=0, neginf=0)), 7)


def _adds_squares(criterion: Criterion) -> bool:
    """RMSE has residuals, but a sum of roots is no sum of squares."""
    return criterion.residuals is not None and criterion.squares is None


def _scale(objective: Objective) -> float:
    """What turns a series' squared errors into its loss; or, failing that, frees them of units."""
    criterion, sample = objective.criterion, objective.sample
    if criterion.score is mse:
        return 1 / sample.total_weight
    if criterion.score is nse or not _adds_squares(criterion):
        return 1 / (sample.total_weight * (sample.variance or 1))
    return 1.0
