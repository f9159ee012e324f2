"""A calibration as a sequence of races.

A procedure is a generator. It yields the heats that can be raced side by side, is sent the best
run of each, and returns its conclusion. It depends on nothing else, so a resumed session simply
goes through it again. The plain calibration is one heat; stages and groups make more.
"""

from collections.abc import Generator
from dataclasses import dataclass, field
from typing import NamedTuple

from .arrays import Array
from .findings import Findings
from .problem import Problem


@dataclass(frozen=True)
class Heat:
    """A problem that the whole field races on. In a plain calibration it has no stage or group."""

    problem: Problem
    stage: str = ""
    group: str = ""
    #: A value that is not worth bettering. It serves where the user has set no target.
    target: float | None = None


class Winner(NamedTuple):
    """The best run of a heat. `series` is None for a bare value."""

    racer: str
    value: float
    point: Array
    series: Array | None


@dataclass(frozen=True)
class Conclusion:
    """The outcome in terms of the whole problem; `winner` is None where no run succeeded."""

    winner: Winner | None
    findings: Findings = field(default_factory=Findings)


Procedure = Generator[list[Heat], list[Winner | None], Conclusion]


def single_heat(problem: Problem) -> Procedure:
    (winner,) = yield [Heat(problem)]
    return Conclusion(winner)
