"""What a race tells those who follow it."""

from dataclasses import dataclass
from typing import NamedTuple

from ..arrays import Array


@dataclass(frozen=True, slots=True)
class Evaluation:
    """One model run. `value` is None if it failed; `best` is the racer's so far, if it has one."""

    racer: str
    number: int
    parameters: dict[str, float]
    value: float | None
    best: float | None


class Block(NamedTuple):
    """One racer's evaluations `first`, `first` + 1 and so on. A failed run has the value NaN."""

    first: int
    points: Array
    values: list[float]
    moves: list[str]
    #: The cause of each failed run, by evaluation number.
    failures: dict[int, str]
    #: The racer's clock when the last of them ended.
    seconds: float
    #: Only where resuming would otherwise have to run a slow model again for its residuals.
    series: Array | None = None

    @property
    def last(self) -> int:
        return self.first + len(self.values) - 1


class Evaluated(NamedTuple):
    """A racer has new evaluations. `best_before` is its best value without them."""

    racer: int
    block: Block
    best_before: float | None
