"""A point that has been evaluated, and keeping the best of them."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ..base import Answer, Result, Steps


class EvaluatedPoint(NamedTuple):
    point: Array
    loss: float
    residuals: Array | None = None

    @classmethod
    def best_of(cls, points: Array, answer: Answer) -> "EvaluatedPoint":
        row = answer.losses.argmin()
        residuals = None if answer.residuals is None else answer.residuals[row].copy()
        return cls(points[row], float(answer.losses[row]), residuals)

    @property
    def height(self) -> float:
        """The sum of squares where there is one. Unlike NSE or RMSE, it is 0 for a perfect fit."""
        return self.loss if self.residuals is None else float(self.residuals @ self.residuals)

    @property
    def outputs(self) -> Array | float:
        return self.loss if self.residuals is None else self.residuals


def outputs(answer: Answer) -> Array:
    """What a descent differentiates, a row for each point: the residuals, or else the loss."""
    return answer.losses[:, np.newaxis] if answer.residuals is None else answer.residuals


def best_among(points: Array, move: str) -> Steps[EvaluatedPoint]:
    answer = yield points, move
    return EvaluatedPoint.best_of(points, answer)


def watched(
    steps: Steps[Result], record: EvaluatedPoint
) -> Steps[tuple[Result, EvaluatedPoint, int]]:
    """Follow some steps. Gives their result, the record after them, and the points they asked."""
    count = 0
    try:
        ask = next(steps)
        while True:
            answer = yield ask
            count += len(answer.losses)
            if answer.losses.min() < record.loss:
                record = EvaluatedPoint.best_of(ask[0], answer)
            ask = steps.send(answer)
    except StopIteration as end:
        return end.value, record, count
