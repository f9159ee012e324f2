"""Constraints between parameters, met by moving each point onto the feasible set.

A method may ask for any point in the box. The model is run at a feasible point close to it, and
the method is told that value plus a little for the distance. So every method handles equalities
too, and the model never sees parameters that make no sense.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, BoolArray
from .parameters import Parameter, Space
from .planes import LinearForm, Planes

# These two are shares of the size of a constraint's terms.
_EQUALITY_TOLERANCE = 1e-9
_MARGIN = 1e-13  # aims just inside an inequality, so that rounding cannot leave the point outside
_DIFFERENCE = 1e-7
_MOST_STEPS = 50
_MOST_SETBACKS = 12
_OUT_OF_REACH = 1e6  # times the distance to the farthest broken constraint
_ROUNDING = 1e-12  # of that distance
_NEARLY_DEPENDENT = 1e-3


@dataclass(frozen=True)
class Constraint:
    """`sides` gives, for full parameter sets, a left and a right with left <= right, or ==."""

    text: str
    sides: Callable[[Array], tuple[Array, Array]]
    equality: bool = False
    #: Left − right, if that is known to be linear.
    linear: LinearForm | None = None


class _Tangents(NamedTuple):
    """By point and constraint: left − right, the size of its terms, and its gradient."""

    excess: Array
    sizes: Array
    slopes: Array


class Constraints:
    def __init__(self, constraints: Sequence[Constraint], space: Space) -> None:
        self._constraints = constraints
        self._space = space
        self._equalities = np.array([constraint.equality for constraint in constraints])
        self._has_equalities = bool(self._equalities.any())
        self._usual_scales = space.scales(space.typical)
        self._least_sizes = 1e-3 * np.minimum(self._usual_scales, 1)
        self._nudges = np.eye(space.size + 1, space.size, -1)
        self._walls = np.concatenate([np.eye(space.size), -np.eye(space.size)])
        forms = [constraint.linear for constraint in constraints]
        self._planes = Planes.of(forms, self._equalities.tolist(), space)
        self._widths = space.width.tolist() if space.boxed.all() else None

    def broken(self, real: Array) -> dict[int, str]:
        """For each infeasible row, the first constraint that it breaks."""
        met = self._met(real)
        if met.all():
            return {}
        return {
            int(row): self._constraints[int(met[row].argmin())].text
            for row in np.flatnonzero(~met.all(axis=1))
        }

    def repair(self, points: Array) -> tuple[Array, Array]:
        """The points made feasible where that is possible, and the squared distance of each."""
        asked = self._space.clip(points)
        if self._planes:
            return self._onto_planes(self._planes, asked)
        if not self._has_equalities and self._met(self._space.to_real(asked)).all():
            return asked, np.zeros(len(asked))
        return self._by_steps(asked)

    def _met(self, real: Array) -> BoolArray:
        with np.errstate(all="ignore"):
            excess = np.subtract(*self._sides(real))
            if not self._has_equalities:
                return np.asarray(excess <= 0)
            sizes = self._tangents(self._space.to_search(real)).sizes
            return self._meets(excess, _EQUALITY_TOLERANCE * sizes)

    def _onto_planes(self, planes: Planes, asked: Array) -> tuple[Array, Array]:
        """Whatever that leaves infeasible, by the constraints as typed, is moved step by step."""
        repaired, distances = asked.copy(), np.zeros(len(asked))
        for row, point in enumerate(asked.tolist()):
            scales = self._widths or self._scales(asked[row]).tolist()
            moved = planes.nearest(point, scales, _MARGIN) or self._into_corner(asked[row])
            if moved is not point:
                repaired[row] = moved
                shares = [(a - b) / scale for a, b, scale in zip(moved, point, scales, strict=True)]
                distances[row] = sum([share * share for share in shares])
        if not (met := self._met(self._space.to_real(repaired))).all():
            rows = ~met.all(axis=1)
            repaired[rows], distances[rows] = self._by_steps(asked[rows])
        return repaired, distances

    def _into_corner(self, point: Array) -> list[float]:
        with np.errstate(all="ignore"):
            tangent = _Tangents(*(part[0] for part in self._tangents(point[np.newaxis])))
            step = self._step(point, scales := self._scales(point), tangent)
        return list((point if step is None else self._space.clip(point + step * scales)).tolist())

    def _scales(self, points: Array) -> Array:
        space = self._space
        return np.where(space.boxed, space.width, np.maximum(np.abs(points), self._usual_scales))

    def _by_steps(self, asked: Array) -> tuple[Array, Array]:
        scales = self._scales(asked)
        with np.errstate(all="ignore"):
            repaired = self._project(asked, scales)
            return repaired, np.nan_to_num(np.square((repaired - asked) / scales).sum(axis=1))

    def _project(self, asked: Array, scales: Array) -> Array:
        """Damped Newton steps into the feasible set, for all rows at once. A failure stays put."""
        repaired, points, before = asked.copy(), asked.copy(), asked.copy()
        least, setbacks = np.full(len(asked), np.inf), np.zeros(len(asked), dtype=int)
        rows = np.arange(len(asked))
        for _ in range(_MOST_STEPS):
            excess, sizes, slopes = self._tangents(points[rows])
            feasible = rows[self._meets(excess, _EQUALITY_TOLERANCE * sizes).all(axis=1)]
            repaired[feasible] = points[feasible]
            going = np.asarray(~self._meets(excess, _MARGIN * sizes).all(axis=1))
            if not going.any():
                break
            misses = np.where(self._equalities, np.abs(excess), np.maximum(excess, 0)).sum(axis=1)
            for place in np.flatnonzero(going):
                row, tangent = rows[place], _Tangents(excess[place], sizes[place], slopes[place])
                if not misses[place] < least[row]:
                    points[row] = (before[row] + points[row]) / 2
                    setbacks[row] += 1
                    going[place] = setbacks[row] < _MOST_SETBACKS and least[row] < np.inf
                elif (step := self._step(points[row], scales[row], tangent)) is None:
                    going[place] = False
                else:
                    least[row], before[row] = misses[place], points[row]
                    points[row] = self._space.clip(points[row] + step * scales[row])
            if not len(rows := rows[going]):
                break
        return repaired

    def _step(self, point: Array, scales: Array, tangent: _Tangents) -> Array | None:
        """The shortest that meets the constraints if they are linear; within the bounds, if any."""
        space, equalities = self._space, self._equalities
        slopes = tangent.slopes * scales
        gaps = tangent.excess + ~equalities * _MARGIN * tangent.sizes
        normals = np.concatenate([-slopes, slopes[equalities], self._walls])
        room = [(space.low - point) / scales, (point - space.high) / scales]
        least = np.concatenate([gaps, -gaps[equalities], *room])
        step, bounds = shortest_vector(normals, least), 2 * len(point)
        return shortest_vector(normals[:-bounds], least[:-bounds]) if step is None else step

    def _tangents(self, points: Array) -> _Tangents:
        space, (count, size) = self._space, points.shape
        if planes := self._planes:
            excess = (points[:, np.newaxis] * planes.slopes).sum(axis=2) + planes.constants
            reach = np.maximum(np.abs(points), self._least_sizes)[:, np.newaxis]
            sizes = (reach * np.abs(planes.slopes)).sum(axis=2) + np.abs(planes.constants)
            return _Tangents(excess, sizes, planes.slopes[np.newaxis].repeat(count, axis=0))
        steps = _DIFFERENCE * np.maximum(np.abs(points), self._least_sizes)
        steps = np.where(points + steps > space.high, -steps, steps)
        nudged = points[:, np.newaxis] + self._nudges * steps[:, np.newaxis]
        real = space.to_real(nudged.reshape(count * (size + 1), size))
        left, right = self._sides(real).reshape(2, count, size + 1, len(self._constraints))
        excess = left - right
        changes = _finite_or_zero(excess[:, 1:] - excess[:, :1])
        slopes = (changes / steps[:, :, np.newaxis]).swapaxes(1, 2)
        # The sides alone would not do: both are 0 where a - b == 0 is met.
        sizes = np.maximum(np.abs(changes).sum(axis=1) / _DIFFERENCE, np.abs(left[:, 0]))
        return _Tangents(excess[:, 0], _finite_or_zero(sizes), slopes)

    def _sides(self, real: Array) -> Array:
        """Left and right, each with a row for each point and a column for each constraint."""
        sides = np.empty((2, len(real), len(self._constraints)))
        for column, constraint in enumerate(self._constraints):
            sides[0, :, column], sides[1, :, column] = constraint.sides(real)
        return sides

    def _meets(self, excess: Array, tolerances: Array) -> BoolArray:
        if not self._has_equalities:
            return excess <= 0
        return np.where(self._equalities, np.abs(excess) <= tolerances, excess <= 0)


def _finite_or_zero(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)


def shortest_vector(normals: Array, least: Array) -> Array | None:
    """The shortest x with normals @ x >= least, or None if there is none."""
    lengths = np.sqrt(np.square(normals).sum(axis=1))
    distances = least / lengths
    if not 0 < (farthest := np.fmax.reduce(distances)) < np.inf:
        return None
    near = distances > -_OUT_OF_REACH * farthest
    units, distances = normals[near] / lengths[near, np.newaxis], distances[near] / farthest
    shortest = _plane_by_plane(units, distances)
    if shortest is None:
        shortest = _by_least_squares(units, distances)
    return None if shortest is None else farthest * shortest


def _plane_by_plane(units: Array, distances: Array) -> Array | None:
    """Meets the most broken row exactly, then the next too, and so on. Quick, but it may give up.

    The result is the shortest if it is a sum of those rows with no negative share.
    """
    met = [int(distances.argmax())]
    shortest: Array = units[met[0]] * distances[met[0]]
    while (lacking := distances - units @ shortest).max() > _ROUNDING:
        met.append(int(lacking.argmax()))
        cosines = units[met] @ units[met].T
        if np.linalg.det(cosines) < _NEARLY_DEPENDENT:
            return None
        shares = np.linalg.solve(cosines, distances[met])
        if not shares.min() >= 0:
            return None
        shortest = shares @ units[met]
    return shortest if np.isfinite(lacking).all() else None


def _by_least_squares(units: Array, distances: Array) -> Array | None:
    """Through non-negative least squares (Lawson and Hanson 1974, chapter 23)."""
    from scipy.optimize import nnls

    system = np.vstack([units.T, distances])
    goal = np.eye(len(system))[-1]
    try:
        miss = system @ nnls(system, goal)[0] - goal
    except (RuntimeError, ValueError):
        return None
    shortest: Array = -miss[:-1] / miss[-1]
    return shortest if -miss[-1] > _OUT_OF_REACH**-2 else None


def made_feasible(
    parameters: Sequence[Parameter], constraints: Sequence[Constraint], movable: Collection[str]
) -> Array | None:
    """The typical values, with the movable ones moved as the constraints need; None if in vain."""
    held = [p if p.name in movable else Parameter(p.name, p.typical, p.typical) for p in parameters]
    space = Space(held)
    feasible_set, points = Constraints(constraints, space), space.typical[np.newaxis]
    real = space.to_real(feasible_set.repair(points)[0] if space.size else points)
    return None if feasible_set.broken(real) else np.asarray(real[0])
