"""A racer's evaluations from their making until the race takes them, as blocks."""

import numpy as np

from ..problem import Outcome
from ..problem.problem import join
from .batch import Batch
from .events import Block

# The outcome of a batch's rows, from the one given onwards.
_Part = tuple[Batch, int, Outcome]


class Unreported:
    def __init__(self, with_series: bool) -> None:
        self._with_series = with_series
        self._stretches: list[list[_Part]] = []
        self._expected = 0

    def add(self, batch: Batch, start: int, outcome: Outcome) -> None:
        if batch.first + start != self._expected:
            self._stretches.append([])
        self._stretches[-1].append((batch, start, outcome))
        self._expected = batch.first + start + len(outcome.values)

    def drain(self, seconds: float) -> list[Block]:
        """A block for each stretch of numbers that follow one another."""
        stretches, self._stretches, self._expected = self._stretches, [], 0
        return [self._block(parts, seconds) for parts in stretches]

    def _block(self, parts: list[_Part], seconds: float) -> Block:
        first = parts[0][0].first + parts[0][1]
        points, moves = [], []
        for batch, start, outcome in parts:
            count = len(outcome.values)
            points.append(batch.points if count == batch.size else batch.points[start:][:count])
            moves += batch.moves(start, count)
        values, failures, series = join([outcome for _, _, outcome in parts], self._with_series)
        causes = {first + row: cause for row, cause in failures.items()}
        return Block(first, np.concatenate(points), values, moves, causes, seconds, series)
