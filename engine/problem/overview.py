"""Thousands of parameters at a glance: by group, and by how far each has moved."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from .parameters import Parameter, Space
from .prior import Prior

#: More parameters than this are summarised. JSON and the exports list them all.
MANY = 100


class Overview:
    """Parameters go by their place among all of them."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        members = defaultdict(list)
        for place, parameter in enumerate(parameters):
            members[parameter.group].append(place)
        #: The largest first.
        self.groups = dict(sorted(members.items(), key=lambda item: -len(item[1])))
        self._space = Space(parameters)
        self._prior, self._free = Prior.of(parameters, self._space), self._space.free

    def moves(self, point: Array) -> Array:
        """From the start, in prior standard deviations. A fixed or tied one has 0."""
        moves = np.zeros(len(point))
        moves[self._free] = self._prior.whiten(self._space.to_search(point))
        return moves

    def by_move(self, point: Array) -> list[int]:
        """The free ones, those that moved most first: one from each group, and then the rest."""
        order = np.argsort(-np.abs(self.moves(point)[self._free]), kind="stable")
        is_later = np.ones(len(order), dtype=bool)
        is_later[np.unique(self._space.groups[order], return_index=True)[1]] = False
        return list(self._free[order[np.argsort(is_later, kind="stable")]].tolist())

    def on_bounds(self, point: Array, near: float) -> list[int]:
        """Those within that share of their range of a bound."""
        space, searched = self._space, self._space.to_search(point)
        reach = np.where(space.boxed, near * space.width, 0)
        held = (searched - space.low <= reach) | (space.high - searched <= reach)
        return list(self._free[held].tolist())
