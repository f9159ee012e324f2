"""Evaluations that were stored after a checkpoint, until a resumed method asks for them again."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..problem import Outcome, Problem
from .batch import Batch
from .events import Block


class StoredRun(NamedTuple):
    block: Block
    row: int

    @property
    def point(self) -> Array:
        return np.asarray(self.block.points[self.row])

    def outcome(self, problem: Problem, with_series: bool = False) -> Outcome:
        """A cheap model's series is not stored, so it is computed again if it is wanted."""
        block, row = self
        value = block.values[row]
        if math.isnan(value):
            return problem.failed(1, block.failures.get(block.first + row, "failed."))
        series = None if block.series is None else block.series[row : row + 1]
        if series is None and with_series:
            series = problem.run_model(self.point[np.newaxis]).series
        return Outcome([value], {}, series)


class ReplayBuffer(dict[int, StoredRun]):
    """Stored runs by evaluation number. There are gaps where runs were under way."""

    @classmethod
    def of(cls, blocks: Iterable[Block], after: int) -> "ReplayBuffer":
        return cls(
            (block.first + row, StoredRun(block, row))
            for block in blocks
            for row in range(max(0, after + 1 - block.first), len(block.values))
        )

    def withdraw(self, batch: Batch, with_series: bool) -> dict[int, StoredRun] | None:
        """Take out the batch's runs, by row. None if they are of other points, or lack series."""
        rows = [row for row in range(batch.size) if batch.first + row in self]
        points = [self[batch.first + row].point for row in rows]
        if rows and not batch.adopt(rows, np.array(points)):
            return None
        if with_series and any(self[batch.first + row].block.series is None for row in rows):
            return None
        return {row: self.pop(batch.first + row) for row in rows}
