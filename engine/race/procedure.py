"""A calibration as a sequence of races.

A procedure is a generator. It yields the subproblems that can be raced side by side, is sent the
best run of each, and returns the result in terms of the whole problem: None if no run succeeded.
It depends on nothing else, so a resumed session simply goes through it again. Stages and groups
make several subproblems of one problem.
"""

from collections.abc import Generator
from dataclasses import dataclass

from ..problem import Problem, ScoredRun


@dataclass(frozen=True)
class Subproblem:
    """A problem that every racer is entered for. A plain calibration has no stage or group."""

    problem: Problem
    stage: str = ""
    group: str = ""
    #: A value that is not worth bettering. It serves where the user has set no target.
    target: float | None = None


Procedure = Generator[list[Subproblem], list[ScoredRun | None], ScoredRun | None]


def whole_problem(problem: Problem) -> Procedure:
    (winner,) = yield [Subproblem(problem)]
    return winner
