"""Lets any pool's workers call a function, such as one that races a whole session.

The call travels as the one point of a run, and its answer as the series. So it gets all that a
run gets: a process of its own, an end with its parent, and a second try if a machine is lost.
"""

import math
import pickle
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array
from ..errors import FailedRunError
from ..problem import Model, Outcome, Problem
from ..problem.model import Runs
from ..system.handle import Handle
from .pool import Pool

Answer = TypeVar("Answer")


class _Caller(Model):
    def run(self, points: Array, deadline: float = math.inf) -> Runs:
        return _as_row(pickle.loads(points.tobytes())()), {}


class _Calls(Problem):
    def run(self, points: Array, deadline: float = math.inf) -> Outcome:
        return Outcome([0.0], {}, np.asarray(self.model.run(points)[0]))


_CALLS = _Calls("calls", _Caller(), [])


def _as_row(value: object) -> Any:
    return np.frombuffer(pickle.dumps(value), np.uint8)[np.newaxis]


async def call(pool: Pool, worker: int, function: Callable[[], Answer]) -> Answer | None:
    """None if it was not begun because the pool is ending. A worker's death is a failed run."""
    if (outcome := await pool.run(worker, _CALLS, _as_row(function), Handle())) is None:
        return None
    if outcome.series is None:
        raise FailedRunError(outcome.failures[0])
    answer: Answer = pickle.loads(outcome.series.tobytes())
    return answer
