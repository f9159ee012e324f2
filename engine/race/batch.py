"""The points that a method has asked for, while their values come in."""

import math

import numpy as np

from ..arrays import Array
from ..methods.base import Answer, Wanted
from ..problem import Outcome, Problem
from ..problem.problem import join

_ROUNDING, _REPAIR_ERROR = 1e-11, 1e-6


class Batch:
    """Row r is evaluation `first` + r. Rows are handed out in order, and come back in any."""

    __slots__ = ("_distances", "cursor", "finished", "first", "move", "parts", "points", "size")

    def __init__(
        self, first: int, move: str | list[str], points: Array, distances: Array | None = None
    ) -> None:
        """`points` and `distances` are as `Problem.place` gives them."""
        self.first = first
        self.points, self._distances = points, distances
        self.size = len(points)
        self.move = move
        #: Outcomes by their first row.
        self.parts: dict[int, Outcome] = {}
        #: The first row not yet handed out, and how many have come back.
        self.cursor = 0
        self.finished = 0

    def open_rows(self, most: int, last_number: int) -> tuple[int, int]:
        """The next run of rows that nobody has evaluated, as (start, stop). It may be empty."""
        parts = self.parts
        while self.cursor in parts:
            self.cursor += len(parts[self.cursor].values)
        start = self.cursor
        stop = min(start + most, self.size, last_number - self.first + 1)
        if self.finished > start:  # only a resumed batch has outcomes ahead of the cursor
            stop = min([stop, *(row for row in parts if row > start)])
        return start, max(start, stop)

    def adopt(self, rows: list[int], stored: Array) -> bool:
        """Whether those are its points. A stored point that is all but the same takes the place
        of its own: processors round differently, and release 0.1 met constraints less exactly."""
        if stored.shape != (own := self.points[rows]).shape:
            return False
        slack = _ROUNDING * np.abs(self.points).max(axis=0)
        if self._distances is not None:
            was_moved = self._distances[rows, np.newaxis] > 0
            slack = slack + _REPAIR_ERROR * np.abs(own).max(axis=1, keepdims=True) * was_moved
        if (is_near := bool((np.abs(stored - own) <= slack).all())) and (stored != own).any():
            self.points = self.points.copy()  # it may be the method's own array
            self.points[rows] = stored
        return is_near

    def moves(self, start: int, count: int) -> list[str]:
        move = self.move
        return [move] * count if isinstance(move, str) else move[start : start + count]

    def answer(self, problem: Problem, wants: Wanted) -> Answer:
        parts = self.parts
        if len(parts) == 1:
            outcome = parts[0]
        else:
            outcome = join([parts[row] for row in sorted(parts)], wants != "loss")
        losses = np.array(outcome.values)
        if problem.maximize:
            losses = -losses
        residuals = None
        if wants == "residuals":
            assert outcome.series is not None
            residuals = problem.scoring.residuals(outcome.series)
        if self._distances is not None:
            losses, residuals = _penalised(losses, residuals, self._distances)
        if outcome.failures:
            failed = list(outcome.failures)
            losses[failed] = math.inf
            if residuals is not None:
                residuals[failed] = math.nan
        series = outcome.series if wants == "series" else None
        return Answer(losses, residuals, series, self._distances)


def _penalised(
    losses: Array, residuals: Array | None, distances: Array
) -> tuple[Array, Array | None]:
    """Many points are repaired to the same one. A slope draws the method back towards it."""
    if residuals is not None:
        extra = np.sqrt(distances * np.square(residuals).sum(axis=1))
        residuals = np.column_stack([residuals, extra])
    return losses + np.abs(losses) * distances, residuals
