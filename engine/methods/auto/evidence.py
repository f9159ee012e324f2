"""Whether the best point is confirmed: independent searches keep finding it, and nothing better.

Few searches do where most of them come back to it. More are needed where they scatter.
"""

from typing import NamedTuple

import numpy as np

from ...problem import Space
from ..parts.evaluated_point import EvaluatedPoint

#: So many searches confirm the best point, if so many of them ended there.
_ENOUGH = (7, 7), (16, 3)
#: Where the user has said where to look, and the range of the other searches is only a guess.
_ENOUGH_FROM_A_START = ((6, 0),)
_ENOUGH_IN_THE_DARK = ((40, 4),)
_NEAR = 0.03  # of each parameter's size
_MOST_OPTIMA = 8


class Evidence(NamedTuple):
    #: The record when it last gained much, with its height as the loss.
    best: EvaluatedPoint
    #: Searches that have ended since then, and those of them that ended there.
    searches: int = 0
    returns: int = 0
    #: Neighbouring values of whole and listed parameters that have been tried since then.
    neighbours: int = 0

    def against(self, record: EvaluatedPoint, margin: float, space: Space) -> "Evidence":
        """A record that is better, and not by creeping, starts the count again."""
        best = EvaluatedPoint(record.point, record.height)
        if not best.loss < self.best.loss - margin:
            return self
        return self._replace(best=best) if is_near(best, self.best, space, 0.1) else Evidence(best)

    def after(self, end: EvaluatedPoint, margin: float, space: Space) -> "Evidence":
        returned = end.height <= self.best.loss + margin or is_near(end, self.best, space)
        return self._replace(searches=self.searches + 1, returns=self.returns + returned)

    def confirms(self, space: Space, has_series: bool) -> bool:
        enough: tuple[tuple[int, int], ...] = _ENOUGH
        if not space.boxed.all() and space.start is None:
            enough = _ENOUGH_IN_THE_DARK
        elif not space.boxed.all() and has_series:
            enough = _ENOUGH_FROM_A_START
        return any(self.searches >= all_ and self.returns >= back for all_, back in enough)

    def in_words(self) -> str:
        returns = f", and {self.returns} of them ended at the same fit" if self.returns else ""
        return f"{self.searches} further searches found nothing better{returns}"


def is_near(one: EvaluatedPoint, other: EvaluatedPoint, space: Space, share: float = 1) -> bool:
    sizes = np.minimum(np.abs(other.point), space.width)
    sizes = np.maximum(sizes, np.where(space.boxed, space.width / 100, 0))
    apart = np.abs(space.snap(one.point) - space.snap(other.point))
    return bool((apart <= share * _NEAR * sizes * ~space.discrete).all())


def with_optimum(
    optima: tuple[EvaluatedPoint, ...], end: EvaluatedPoint, space: Space
) -> tuple[EvaluatedPoint, ...]:
    """The lowest ends of descents, each basin once."""
    kept: list[EvaluatedPoint] = []
    for each in sorted([*optima, EvaluatedPoint(end.point, end.loss)], key=lambda p: p.loss):
        if not any(is_near(each, better, space) for better in kept):
            kept.append(each)
    return tuple(kept[:_MOST_OPTIMA])
