"""Linear constraints, onto which a point can be moved in one exact step."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .parameters import Space


class LinearForm(NamedTuple):
    """Σ slopes × parameters + constant."""

    slopes: Array
    constant: float


class _Plane(NamedTuple):
    #: The place and slope of each parameter in it.
    terms: list[tuple[int, float]]
    constant: float
    equality: bool


class Planes:
    """Linear constraints, in plain Python: they have few terms, and NumPy costs more."""

    def __init__(self, slopes: Array, constants: Array, equalities: Sequence[bool], space: Space):
        #: In the search's own terms, with a row for each constraint.
        self.slopes, self.constants = slopes, constants
        rows = zip(slopes.tolist(), constants.tolist(), equalities, strict=True)
        self._planes = [
            _Plane([(k, s) for k, s in enumerate(row) if s], *rest) for row, *rest in rows
        ]
        self._low, self._high = space.low.tolist(), space.high.tolist()

    @classmethod
    def of(
        cls, forms: Sequence[LinearForm | None], equalities: Sequence[bool], space: Space
    ) -> "Planes | None":
        """The constraints as planes; None if any is curved, as by a log scale or rounding."""
        if len(linear := [form for form in forms if form]) < len(forms):
            return None
        every = np.array([form.slopes for form in linear])
        slopes, constants = every[:, space.free], np.array([form.constant for form in linear])
        if slopes[:, space.is_log | space.discrete].any():
            return None
        fixed = space.to_real(space.typical[np.newaxis])[0]
        fixed[space.free] = 0
        return cls(slopes, constants + (every * fixed).sum(axis=1), equalities, space)

    def nearest(self, point: list[float], scales: list[float], margin: float) -> list[float] | None:
        """The nearest feasible point, if no more than one constraint holds it there.

        It lies inside an inequality by that share of the size of its terms.
        """
        broken = [plane for plane in self._planes if _is_broken(plane, point, margin)]
        for plane in broken:
            moved = self._onto(plane, point, scales, margin)
            if moved and not any(
                _is_broken(other, moved, margin) for other in self._planes if other is not plane
            ):
                return moved
        return None if broken else point

    def _onto(
        self, plane: _Plane, point: list[float], scales: list[float], margin: float
    ) -> list[float] | None:
        """A parameter that meets its bound stays there, and the others make up for it."""
        point, terms = point.copy(), plane.terms
        while 0 < (norm := sum([(w := slope * scales[k]) * w for k, slope in terms])) < math.inf:
            excess, size = _excess(plane, point)
            share, free = (excess + (0 if plane.equality else margin * size)) / norm, []
            for k, slope in terms:
                wanted = point[k] - share * slope * scales[k] * scales[k]
                point[k] = min(max(wanted, self._low[k]), self._high[k])
                if point[k] == wanted:
                    free.append((k, slope))
            if len(free) == len(terms):
                return point
            terms = free
        return None


def _excess(plane: _Plane, point: list[float]) -> tuple[float, float]:
    """How far a point is beyond the plane, and the size of the plane's terms."""
    excess, size = plane.constant, abs(plane.constant)
    for place, slope in plane.terms:
        excess += (term := slope * point[place])
        size += abs(term)
    return excess, size


def _is_broken(plane: _Plane, point: list[float], margin: float) -> bool:
    excess, size = _excess(plane, point)
    return abs(excess) > margin * size if plane.equality else excess > 0
