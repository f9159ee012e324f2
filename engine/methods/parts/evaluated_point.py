"""A point that has been evaluated, and keeping the best of them."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...problem import Space
from ..base import Answer, Result, Steps, relayed


class EvaluatedPoint(NamedTuple):
    point: Array
    loss: float
    residuals: Array | None = None
    #: The simulated series, where the criterion is no sum of squares.
    series: Array | None = None

    @classmethod
    def best_of(cls, points: Array, answer: Answer) -> "EvaluatedPoint":
        """A point that was run before comes without outputs, and no descent can go on from it."""
        losses = answer.losses
        if answer.repeated is not None:
            losses = np.where(answer.repeated, np.inf, losses)
        row = losses.argmin()
        residuals, series = (None if a is None else a[row].copy() for a in answer[1:3])
        return cls(points[row], float(losses[row]), residuals, series)

    @property
    def height(self) -> float:
        """The sum of squares where there is one. Unlike NSE or RMSE, it is 0 for a perfect fit."""
        return self.loss if self.residuals is None else float(self.residuals @ self.residuals)

    @property
    def outputs(self) -> Array:
        """What a descent differentiates: the residuals, or else the series, or else the loss."""
        found = self.series if self.residuals is None else self.residuals
        return np.array([self.loss]) if found is None else found


def outputs(answer: Answer) -> Array:
    """As `EvaluatedPoint.outputs`, a row for each point."""
    found = answer.series if answer.residuals is None else answer.residuals
    return answer.losses[:, np.newaxis] if found is None else found


def best_among(points: Array, move: str | list[str]) -> Steps[EvaluatedPoint]:
    answer = yield points, move
    return EvaluatedPoint.best_of(points, answer)


def along_with(start: Array, steps: Steps[Result]) -> Steps[tuple[EvaluatedPoint, Result]]:
    """Ask for the start and for steps of one batch at once, so that no worker waits for it."""
    points, move = next(steps)
    points = np.vstack([start, points])
    answer = yield points, ["start", *[str(move)] * (len(points) - 1)]
    try:
        steps.send(answer.rows(slice(1, None)))
    except StopIteration as end:
        return EvaluatedPoint.best_of(points, answer.rows(slice(1))), end.value
    raise AssertionError("the steps ask for more than one batch")


def beside(space: Space, point: Array, rng: np.random.Generator) -> Steps[EvaluatedPoint]:
    """Next to a stored run, so that no difference taken there has been paid for before."""
    inward = np.where(point > space.typical, -1, 1) * rng.uniform(1e-7, 2e-7, (1, space.size))
    sizes = np.minimum(np.where(point == 0, 1, np.abs(point)), space.width)
    return (yield from best_among(space.snap(point + inward * sizes), "start"))


def watched(steps: Steps[Result], record: EvaluatedPoint) -> Steps[tuple[Result, EvaluatedPoint]]:
    """Follow some steps. Gives their result, and the record after them."""

    def watch(points: Array, answer: Answer) -> Answer:
        nonlocal record
        if answer.losses.min() < record.loss:
            record = min(record, EvaluatedPoint.best_of(points, answer), key=lambda p: p.loss)
        return answer

    return (yield from relayed(steps, watch)), record
