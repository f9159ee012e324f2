"""A scan of each parameter's whole range, with the others held at the best point."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...problem import Space
from ...stored import stored
from ..base import Steps
from ..parts.evaluated_point import EvaluatedPoint

_GRID = 64
_REFINEMENTS = 4
_DIPS = 4
_DECADES = 32


@stored("Sweep")
class Sweep(NamedTuple):
    #: The parameters still to be scanned.
    axes: tuple[int, ...]

    @classmethod
    def of(cls, space: Space, rng: np.random.Generator) -> "Sweep":
        """With neither bounds nor a start, a parameter's range is every order of magnitude."""
        which = space.boxed | (space.start is None)
        return cls(tuple(rng.permutation(np.flatnonzero(which)).tolist()))

    @property
    def ended(self) -> bool:
        return not self.axes

    def advance(
        self, space: Space, record: EvaluatedPoint, rng: np.random.Generator
    ) -> Steps["Sweep"]:
        axis = self.axes[0]
        low, high = space.low[axis], space.high[axis]
        values, losses = record.point[[axis]], np.array([record.loss])
        shares = (np.arange(_GRID) + rng.random()) / _GRID
        fresh = low + (high - low) * shares
        if not space.boxed[axis]:
            sizes = 10 ** (_DECADES * (2 * shares - 1))
            fresh = np.unique(np.clip([-sizes, sizes], low, high))
            low, high = fresh[0], fresh[-1]
        for _ in range(1 + _REFINEMENTS):
            points = np.tile(record.point, (len(fresh), 1))
            points[:, axis] = fresh
            answer = yield points, "sweep"
            values, losses = np.append(values, fresh), np.append(losses, answer.losses)
            order = values.argsort(kind="stable")
            values, losses = values[order], losses[order]
            fresh = _beside_dips(values, losses, low, high)
            if not len(fresh):
                break
        return Sweep(self.axes[1:])


def _beside_dips(values: Array, losses: Array, low: float, high: float) -> Array:
    """The midpoints between a profile's lowest dips and their neighbours, or the bounds."""
    walled = np.concatenate([[np.inf], losses, [np.inf]])
    dips = np.flatnonzero((losses < walled[:-2]) & (losses <= walled[2:]))
    dips = dips[losses[dips].argsort(kind="stable")[:_DIPS]]
    edges = np.concatenate([[low], values, [high]])
    midpoints: Array = (np.tile(values[dips], 2) + edges[np.concatenate([dips, dips + 2])]) / 2
    return np.asarray(midpoints[midpoints != np.tile(values[dips], 2)])
