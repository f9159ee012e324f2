"""Several searches in one stream of batches, each of a fixed width."""

from collections.abc import Callable, Sequence

import numpy as np

from ...arrays import Array
from ..base import Answer, Ask, Steps


class _Search:
    def __init__(self, steps: Steps[None]) -> None:
        self._steps = steps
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
    searches: Sequence[Steps[None]], width: int, spare: Callable[[int], Ask]
) -> Steps[None]:
    """The first searches go first. `spare` is asked once a batch, for the places left over."""
    going = [_Search(steps) for steps in searches]
    while going := [search for search in going if search.moves]:
        points: list[Array] = []
        moves: list[str] = []
        for search in going:
            if room := width - len(moves):
                points.append(search.points[:room])
                moves += search.moves[:room]
        others, move = spare(width - len(moves))
        answer = yield np.vstack([*points, others]), moves + [str(move)] * len(others)
        first = 0
        for search, own in zip(going, points, strict=False):
            search.tell(answer.rows(slice(first, first := first + len(own))))
