"""The criterion of several series: the weighted sum of theirs."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from ...arrays import Array
from ...errors import InputError
from .criteria import Criterion, mse, nse
from .part import Part
from .sample import Sample

#: The criterion's name, where those of the series go in different directions.
OF_LOSSES = "weighted loss"


class WeightedSum:
    """Where the criteria differ in direction, it adds up their losses.

    It scores the series' scored rows, one series after another. `whole` is the sum that it is some
    rows of, if any: it keeps that one's name and direction, though a series may have dropped out.
    """

    def __init__(self, parts: Sequence[Part], whole: "WeightedSum | None" = None) -> None:
        if not parts:
            raise InputError("every series has the weight 0, so there is nothing to fit.")
        self._parts = parts
        self._deciding: Sequence[Part] = whole._deciding if whole else parts
        ends = accumulate((len(part.rows) for part in parts), initial=0)
        self._columns = [slice(*pair) for pair in pairwise(ends)]
        self._mixed = len({part.criterion.maximize for part in self._deciding}) > 1
        self._ideals = [_ideal(part) for part in parts]
        self._factors = [np.sqrt(part.weight * _scale(part)) for part in parts]
        self.sample = Sample(
            np.concatenate([part.sample.values for part in parts]),
            np.concatenate([
                factor**2 * part.sample.weigh(np.ones(len(part.rows))) ** 2
                for factor, part in zip(self._factors, parts, strict=True)
            ]),
        )  # fmt: skip
        maximize = parts[0].criterion.maximize and not self._mixed
        residuals = self._residuals if all(_adds_squares(p.criterion) for p in parts) else None
        self.criterion = Criterion(self._name(), self._score, maximize, residuals)

    def total(self, values: Sequence[Array]) -> Array:
        """The sum, from each series' own criterion."""
        total = np.zeros(len(values[0]))
        for part, ideal, value in zip(self._parts, self._ideals, values, strict=True):
            turned = self._mixed and part.criterion.maximize
            total += part.weight * (ideal - value if turned else value)
        return total

    def _name(self) -> str:
        first, *others = self._deciding
        if self._mixed:
            return OF_LOSSES
        if any(part.label != first.label for part in others):
            return "weighted sum"
        return f"weighted {first.label}" if others or first.weight != 1 else first.label

    def _score(self, simulated: Array, _: Sample) -> Array:
        pairs = zip(self._parts, self._columns, strict=True)
        return self.total([p.criterion.score(simulated[:, own], p.sample) for p, own in pairs])

    def _residuals(self, simulated: Array, _: Sample) -> Array:
        stacked = []
        for part, own, factor in zip(self._parts, self._columns, self._factors, strict=True):
            assert part.criterion.residuals is not None
            stacked.append(factor * part.criterion.residuals(simulated[:, own], part.sample))
        return np.hstack(stacked)


def _ideal(part: Part) -> float:
    """A perfect fit's score: 1 for NSE and KGE."""
    with np.errstate(all="ignore"):
        perfect = part.criterion.score(part.sample.values[np.newaxis], part.sample)
    return round(float(np.nan_to_num(perfect[0], posinf=0, neginf=0)), 7)


def _adds_squares(criterion: Criterion) -> bool:
    """RMSE has residuals, but a sum of roots is no sum of squares."""
    return criterion.residuals is not None and criterion.squares is None


def _scale(part: Part) -> float:
    """What turns a series' squared errors into its loss; or, failing that, frees them of units."""
    criterion, sample = part.criterion, part.sample
    if criterion.score is mse:
        return 1 / sample.total_weight
    if criterion.score is nse or not _adds_squares(criterion):
        return 1 / (sample.total_weight * (sample.variance or 1))
    return 1.0
