"""A calibration as a sequence of races.

A procedure is a generator. It yields the subproblems that can be raced side by side, is sent the
best run of each, and returns its conclusion. It depends on nothing else, so a resumed session
simply goes through it again. Stages and groups make several subproblems of one problem.
"""

from collections.abc import Generator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..arrays import Array
from ..findings import Findings
from ..problem.problem import Problem


@dataclass(frozen=True)
class Subproblem:
    """A problem that every racer is entered for. A plain calibration has no stage or group."""

    problem: Problem
    stage: str = ""
    group: str = ""
    #: A value that is not worth bettering. It serves where the user has set no target.
    target: float | None = None


class Winner(NamedTuple):
    """The best run of a subproblem. `series` is None for a bare value."""

    racer: str
    value: float
    point: Array
    series: Array | None


@dataclass(frozen=True)
class Conclusion:
    """The outcome in terms of the whole problem; `winner` is None where no run succeeded."""

    winner: Winner | None
    findings: Findings = field(default_factory=Findings)


Procedure = Generator[list[Subproblem], list[Winner | None], Conclusion]


def whole_problem(problem: Problem) -> Procedure:
    (winner,) = yield [Subproblem(problem)]
    return Conclusion(winner)
