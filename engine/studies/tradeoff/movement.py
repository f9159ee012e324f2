"""Whether a front is still moving."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...messages import Message, warn
from .dominance import gains, spans_of

#: The front is noted each time that the runs grow by this factor, and the first and last few kept.
_GROWTH, _NOTED, _MOST_POINTS_NOTED = 1.1, 4, 50
_MOVING = 0.005  # of its span
_LEAST_SPAN = 0.003  # of the way that it has come, for a front that shrinks to one point


class Earlier(NamedTuple):
    runs: int
    #: Of some points of the front at that time.
    losses: Array


def noted(earlier: tuple[Earlier, ...], runs: int, front: Array) -> tuple[Earlier, ...]:
    if not len(front) or (earlier and runs < _GROWTH * earlier[-1].runs):
        return earlier
    some = front[np.argsort(front[:, 0])[:: 1 + len(front) // _MOST_POINTS_NOTED]]
    first, *later = *earlier, Earlier(runs, some)
    return first, *later[-_NOTED:]


def still_moving(earlier: tuple[Earlier, ...], front: Array) -> list[Message]:
    """By how much it now beats its earlier points, on all criteria. Filling gaps is no move."""
    if not earlier:
        return []
    runs, before = earlier[-_NOTED:][0]
    way = earlier[0].losses.min(axis=0) - front.min(axis=0)
    spans = np.maximum(spans_of(front), _LEAST_SPAN * way)
    moved = -gains(front / spans, before / spans).mean()
    if not moved > _MOVING:
        return []
    return warn(
        "unsettled",
        f"The front is still moving: it has advanced by {moved:.1%} of its span since run "
        f"{runs:,}.",
        "Resume with a larger budget.",
    )
