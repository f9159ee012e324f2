"""The downhill simplex of Nelder and Mead (1965), with its original rule for expansion.

By default the simplex is scaled to the bounds, is clipped to them, and is built anew around its
best vertex when it has collapsed, until that gains nothing: a simplex can collapse in a flat
valley, or against a bound, far from any optimum. With many parameters its moves are gentler, by
the coefficients of Gao and Han (2012). With few, those only slow it down.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..problem import Space
from .base import Method, Steps
from .options import option
from .parts import starting_point as local
from .view import Row, Shape, View

_FEW_PARAMETERS = 6
_ROUNDING = 1e-14
_SMALL_STEPS = 1e-3, 1e-6  # of each parameter's scale


@dataclass(frozen=True)
class Options:
    step: float | tuple[float, ...] | None = option(None, local.STEP_MEANING, above=0)
    simplex: tuple[tuple[float, ...], ...] | None = option(None, "the first n + 1 vertices")
    tolerance: float = option(1e-7, "the limit of the stop test", least=0)
    stop: Literal["size", "centroid"] = option(
        "size",
        "'size': the simplex is that small, and a restart gains nothing; "
        "'centroid': its values are that close to the centroid's (textbook)",
    )
    outside: Literal["clip", "reject"] = option("clip", local.OUTSIDE_MEANING)
    adaptive: bool = option(True, "gentler moves above six parameters; false is the textbook")


class Simplex(NamedTuple):
    """Vertices are 1 × n rows, so that an iteration shares all but one with the state before."""

    vertices: list[Array]
    losses: list[float]
    total: Array  # of the vertices
    iteration: int
    best_before_restart: float
    collapsed: bool = False
    #: Whether small steps from the best vertex have been tried in vain.
    polled: bool = False


class NelderMead(Method[Simplex]):
    name = "nelder-mead"
    summary = "Downhill simplex: a local search that needs no derivatives."
    options_type = Options
    needs_matrix = needs_continuity = True

    def set_up(self, space: Space, options: Options) -> None:
        n, given = space.size, options.simplex
        if given is not None and [len(vertex) for vertex in given] != [n] * (n + 1):
            raise InputError(f"simplex must have {n + 1} vertices of {n} numbers each.")
        if given is not None and not space.contains(np.array(given)):
            raise InputError("simplex has a vertex outside the bounds.")
        self._edges = local.given_steps(options.step, space)
        share = 1 / n if options.adaptive and n > _FEW_PARAMETERS else 0.5
        self._shrinkage = 1 - share
        # As rows, because NumPy is quickest on arrays of one shape.
        self._low, self._high = space.low[np.newaxis], space.high[np.newaxis]
        self._count, self._expansion, self._contraction = (
            np.full((1, n), float(factor)) for factor in (n, 2 * share, 0.75 - share / 2)
        )
        self._rejects = options.outside == "reject"
        self._tests_size = options.stop == "size"

    def start(self, rng: np.random.Generator) -> Steps[Simplex]:
        given, tries = self.options.simplex, local.beginnings(self.space, rng)
        first, _ = next(tries)
        points = np.array(given) if given else self._regular(first)
        losses = (yield points, "start").losses
        if losses.min() == math.inf:
            corner, loss = yield from local.find_starting_point(tries)
            points = self._regular(corner)
            losses = np.append(loss, (yield points[1:], "start").losses)
        return _simplex(points, losses, 0, math.inf)

    def _regular(self, corner: Array, edges: Array | None = None) -> Array:
        """A regular simplex that leans away from any bound in its way."""
        n = self.space.size
        own = (math.sqrt(n + 1) + n - 1) / (n * math.sqrt(2))
        other = (math.sqrt(n + 1) - 1) / (n * math.sqrt(2))
        if edges is None:
            edges = (
                local.FIRST_STEP * self.space.scales(corner) if self._edges is None else self._edges
            )
        above, below = self.space.high - corner, corner - self.space.low
        edges = np.where((above < edges) & (below > above), -edges, edges)
        offsets = np.where(np.eye(n, dtype=bool), own, other) * edges
        return self.space.clip(np.vstack([corner, corner + offsets]))

    def iterate(self, state: Simplex, rng: np.random.Generator) -> Steps[Simplex]:
        if state.collapsed:
            return (yield from self._restart(state))
        vertices, losses, total, iteration, before, *_ = state
        ranked = sorted(losses)
        worst = losses.index(ranked[-1])
        others = total - vertices[worst]
        centroid = others / self._count
        point, loss, must_shrink = yield from self._move(vertices[worst], centroid, ranked)
        vertices, losses = vertices.copy(), losses.copy()
        vertices[worst], losses[worst] = point, loss
        state = Simplex(vertices, losses, others + point, iteration + 1, before)
        if must_shrink:
            state = yield from self._shrink(state)
        if not self._tests_size:
            return (yield from self._test_centroid(state, centroid))
        is_due = must_shrink or iteration % (2 * len(losses)) == 0
        return self._test_size(state) if is_due else state

    def _move(
        self, worst: Array, centroid: Array, ranked: list[float]
    ) -> Steps[tuple[Array, float, bool]]:
        """What replaces the worst vertex, its loss, and whether the simplex must then shrink."""
        away = centroid - worst
        point = self._placed(centroid + away)
        loss = math.inf if self._is_rejected(point) else (yield point, "reflect").losses.item()
        if loss < ranked[0]:
            far = self._placed(point + self._expansion * away)
            far_loss = math.inf if self._is_rejected(far) else (yield far, "expand").losses.item()
            return (far, far_loss, False) if far_loss < ranked[0] else (point, loss, False)
        # The textbook also keeps a tie, and so on a plateau reflects to and fro.
        if loss < ranked[-2] or (loss == ranked[-2] < math.inf and not self._tests_size):
            return point, loss, False
        if loss > ranked[-1] or loss == math.inf:
            point, loss, near = worst, ranked[-1], centroid - self._contraction * away
        else:
            near = centroid + self._contraction * (point - centroid)
        near_loss = (yield near, "contract").losses.item()
        return (near, near_loss, False) if near_loss < ranked[-1] else (point, loss, True)

    def _placed(self, point: Array) -> Array:
        return point if self._rejects else np.minimum(np.maximum(point, self._low), self._high)

    def _is_rejected(self, point: Array) -> bool:
        return self._rejects and not self.space.contains(point)

    def _shrink(self, state: Simplex) -> Steps[Simplex]:
        points, losses = np.concatenate(state.vertices), np.array(state.losses)
        best = int(losses.argmin())
        moved = np.arange(len(losses)) != best
        shrunk = points[best] + self._shrinkage * (points[moved] - points[best])
        points[moved] = self.space.clip(shrunk)
        losses[moved] = (yield points[moved], "shrink").losses
        return _simplex(points, losses, state.iteration, state.best_before_restart)

    def _restart(self, state: Simplex) -> Steps[Simplex]:
        best = min(state.losses)
        if not local.restart_paid(state.best_before_restart, best):
            return (yield from self._poll(state))
        points = self._regular(state.vertices[state.losses.index(best)][0])
        losses = np.append(best, (yield points[1:], "restart").losses)
        return _simplex(points, losses, state.iteration + 1, best)

    def _poll(self, state: Simplex) -> Steps[Simplex]:
        """A large simplex can fall flat on a bound every time, though the slope leads inward."""
        best, space = min(state.losses), self.space
        corner = state.vertices[state.losses.index(best)][0]
        for share in _SMALL_STEPS:
            edges = share * space.scales(corner)
            points = space.clip(corner + np.vstack([np.diag(edges), -np.diag(edges)]))
            if not len(points := points[(points != corner).any(axis=1)]):
                continue
            losses = (yield points, "poll").losses
            if local.restart_paid(best, losses.min()):
                points = self._regular(points[losses.argmin()], edges)
                losses = np.append(losses.min(), (yield points[1:], "restart").losses)
                return _simplex(points, losses, state.iteration + 1, best)
        return state._replace(polled=True)

    def _test_centroid(self, state: Simplex, centroid: Array) -> Steps[Simplex]:
        middle = (yield centroid, "centroid").losses.item()
        scatter = math.hypot(*(loss - middle for loss in state.losses)) / self.space.size
        return state._replace(collapsed=scatter < self.options.tolerance)

    def _test_size(self, state: Simplex) -> Simplex:
        """Test for a collapse, and sum the vertices afresh before rounding builds up."""
        points, best = np.concatenate(state.vertices), min(state.losses)
        scales = self.space.scales(points[0])
        # In very wide bounds a share of the width can still be most of the value.
        sizes = np.minimum(local.magnitudes(points[0], scales), scales)
        small = (np.ptp(points, axis=0) <= self.options.tolerance * sizes).all()
        level = max(state.losses) - best <= _ROUNDING * abs(best)
        total = points.sum(axis=0, keepdims=True)
        return state._replace(total=total, collapsed=bool(small or level))

    def has_converged(self, state: Simplex) -> bool:
        if not (state.collapsed and self._tests_size):
            return state.collapsed
        return state.polled

    def complaint(self, state: Simplex) -> str | None:
        return None if state.iteration or min(state.losses) < math.inf else local.NO_STARTING_POINT

    def view(self, state: Simplex) -> View:
        points, losses = np.concatenate(state.vertices), np.array(state.losses)
        order = np.argsort(losses, kind="stable")
        rows = [Row(f"vertex {index + 1}", losses[index], points[index]) for index in order]
        size = float(np.max(np.ptp(points, axis=0) / self.space.scales(points[order[0]])))
        shape = Shape("simplex", "simplex", points[order], losses[order])
        return View("Simplex", rows, [shape], {"iteration": state.iteration, "size": size})


def _simplex(points: Array, losses: Array, iteration: int, best_before_restart: float) -> Simplex:
    total = points.sum(axis=0, keepdims=True)
    vertices = list(points[:, np.newaxis])
    return Simplex(vertices, losses.tolist(), total, iteration, best_before_restart)
