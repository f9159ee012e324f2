"""What a slow model gave at each point so far, where rounding makes methods ask for one twice."""

from collections.abc import Iterable
from hashlib import blake2b

import numpy as np

from ..arrays import Array
from ..methods.base import Answer, Wanted
from ..problem import Outcome, Problem
from ..problem.problem import join
from .batch import Batch


class KnownRuns:
    """The runs made so far. It holds no series, so a resume can rebuild it from the journal."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._values: dict[bytes, float] = {}
        self._asked: Batch
        self._fresh: list[int] = []

    @property
    def is_complete(self) -> bool:
        return len(self._values) >= self._problem.space.combinations

    def learn(self, points: Array, values: Iterable[float]) -> None:
        self._values.update(zip(map(_key, points), values, strict=False))

    def sift(self, asked: Batch) -> Batch:
        """Those of the points that are new, each once."""
        rows = {_key(asked.points[row]): row for row in reversed(range(asked.size))}
        fresh = sorted(row for key, row in rows.items() if key not in self._values)
        self._asked, self._fresh = asked, fresh
        moves = asked.moves(0, asked.size)
        return Batch(asked.first, [moves[row] for row in fresh], asked.points[fresh])

    def answer(self, sifted: Batch, wants: Wanted) -> Answer:
        """To all that was asked, once the new points have been run."""
        asked, problem = self._asked, self._problem
        found = join([sifted.parts[row] for row in sorted(sifted.parts)])
        self.learn(sifted.points, found.values)
        values = [self._values[_key(point)] for point in asked.points]
        series = problem.failed(asked.size, "").series
        if series is not None and found.series is not None:
            series[self._fresh] = found.series
        failures = dict.fromkeys(np.flatnonzero(np.isnan(values)).tolist(), "")
        asked.parts[0] = Outcome(values, failures, series)
        repeated = np.full(asked.size, wants != "loss")
        repeated[self._fresh] = False
        return asked.answer(problem, wants)._replace(repeated=repeated)


def _key(point: Array) -> bytes:
    return blake2b(point.tobytes(), digest_size=16).digest()
