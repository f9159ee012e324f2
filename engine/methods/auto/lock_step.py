"""Several searches in one stream of batches, each of a fixed width."""

from collections.abc import Callable

import numpy as np

from ...arrays import Array
from ..base import Answer, Ask, Steps

#: Its steps, and its rank for now. The lowest is served first.
Search = tuple[Steps[None], Callable[[], float]]


class _Going:
    def __init__(self, steps: Steps[None], rank: Callable[[], float]) -> None:
        self._steps, self.rank = steps, rank
        self._take(None)

    def _take(self, answer: Answer | None) -> None:
        try:
            points, move = self._steps.send(answer)  # type: ignore[arg-type]
        except StopIteration:
            points, move = np.empty((0, 0)), ""
        self.points, self._answers = points, list[Answer]()
        self.moves = [move] * len(points) if isinstance(move, str) else move

    def tell(self, answer: Answer) -> None:
        """Of its first points. It goes on once all of its batch is answered."""
        self._answers.append(answer)
        self.points, self.moves = (
            self.points[len(answer.losses) :],
            self.moves[len(answer.losses) :],
        )
        if not self.moves:
            self._take(Answer.joined(self._answers))


def in_lock_step(
    newcomer: Callable[[], Search | None], width: int, spare: Callable[[int], Ask]
) -> Steps[None]:
    """Searches join while there is room. `spare` is asked once a batch, for the places left."""
    going: list[_Going] = []
    while True:
        going = sorted((each for each in going if each.moves), key=lambda each: each.rank())
        while sum(len(each.moves) for each in going) < width and (new := newcomer()):
            going.append(_Going(*new))
        points: list[Array] = []
        moves: list[str] = []
        for each in (going := [each for each in going if each.moves]):
            if room := width - len(moves):
                points.append(each.points[:room])
                moves += each.moves[:room]
        if not moves:
            return
        others, move = spare(width - len(moves))
        answer = yield np.vstack([*points, others]), moves + [str(move)] * len(others)
        first = 0
        for each, own in zip(going, points, strict=False):
            each.tell(answer.rows(slice(first, first := first + len(own))))
