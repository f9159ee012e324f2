"""Finds the one parameter, if there is one, whose value decides whether a run fails."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, BoolArray
from ..text import count, number, one_line

_MOST_MISPLACED = 0.2  # runs on the wrong side of the edge, as a share of the rarer outcome
_CHANCE = 1e-3  # that some parameter would sort the runs so well, if none mattered


class FailureEdge(NamedTuple):
    parameter: str
    #: Whether it is the higher values that fail.
    above: bool
    #: The first value at which a run failed.
    value: float
    #: Of the runs at that value or beyond, how many there are and how many failed.
    beyond: int
    failed: int

    def __str__(self) -> str:
        return (
            f"Runs fail where {one_line(self.parameter)} is {number(self.value, 4)} or "
            f"{'more' if self.above else 'less'}: {self.failed:,} of "
            f"{count(self.beyond, 'such run')} did."
        )


def failure_edge(names: Sequence[str], points: Array, failed: BoolArray) -> FailureEdge | None:
    """The best split of the runs by one parameter. `points` has a row a run and a column a name.

    There is none if chance could explain it, or if another parameter splits the runs as well.
    """
    runs, failures = len(failed), int(failed.sum())
    if not 0 < failures < runs:
        return None
    signed = np.hstack([-points, points])  # in rising order, each puts one side first
    order = np.argsort(signed, axis=0)
    values, caught = np.take_along_axis(signed, order, 0), np.cumsum(failed[order], axis=0)[:-1]
    misplaced = np.arange(1, runs)[:, np.newaxis] + failures - 2 * caught
    misplaced[values[:-1] == values[1:]] = runs  # no split lies between equal values
    fewest = misplaced.min(axis=0)
    column = int(fewest.argmin())
    row, wrong = int(misplaced[:, column].argmin()), int(fewest[column])
    if wrong > _MOST_MISPLACED * min(failures, runs - failures) or (fewest == wrong).sum() > 1:
        return None
    beyond, hits = row + 1, int(caught[row, column])
    ways = _log_ways(beyond, hits) + _log_ways(runs - beyond, failures - hits)
    splits = signed.shape[1] * (1 + wrong) ** 2
    if ways - _log_ways(runs, failures) + math.log(splits) > math.log(_CHANCE):
        return None
    above, value = column < len(names), float(values[row, column])
    return FailureEdge(names[column % len(names)], above, -value if above else value, beyond, hits)


def _log_ways(items: int, chosen: int) -> float:
    return math.lgamma(items + 1) - math.lgamma(chosen + 1) - math.lgamma(items - chosen + 1)
