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
    """Sums up many parameters, each of which goes by its place among all of them."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        members = defaultdict(list)
        for place, parameter in enumerate(parameters):
            members[parameter.group].append(place)
        #: The largest first.
        self.groups = dict(sorted(members.items(), key=lambda item: -len(item[1])))
        self.space = Space(parameters)
        self._prior, self._free = Prior.of(parameters, self.space), self.space.free

    def moves(self, point: Array) -> Array:
        """Each parameter's move from the start, in prior deviations. A fixed or tied one has 0."""
        moves = np.zeros(len(point))
        moves[self._free] = self._prior.whiten(self.space.to_search(point))
        return moves

    def by_move(self, point: Array) -> list[int]:
        """The free ones, those that moved most first: one from each group, and then the rest."""
        order = np.argsort(-np.abs(self.moves(point)[self._free]), kind="stable")
        is_later = np.ones(len(order), dtype=bool)
        is_later[np.unique(self.space.groups[order], return_index=True)[1]] = False
        return list(self._free[order[np.argsort(is_later, kind="stable")]].tolist())
