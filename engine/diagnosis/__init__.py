"""What can be said of the best run once the race is over."""

from collections.abc import Callable, Iterable

from ..events import Block
from ..findings import Findings
from ..problem import Problem
from ..procedure import Winner
from .bounds import bound_warnings

History = Callable[[], Iterable[Block]]


def diagnose(problem: Problem, winner: Winner, history: History) -> Findings:
    """Only a model that is `cheap` may be run here. Of any other, `history` tells all we know."""
    return Findings(warnings=bound_warnings(problem, winner.point))
