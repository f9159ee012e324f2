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
from ..parameters import Space
from ..view import Row, Shape, View
from .base import Method, Steps
from .footing import (
    FIRST_STEP,
    NO_FOOTING,
    OUTSIDE_MEANING,
    STEP_MEANING,
    beginnings,
    find_footing,
    given_steps,
    magnitudes,
    restart_paid,
)
from .options import option

_FEW_PARAMETERS = 6
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Options:
    step: float | tuple[float, ...] | None = option(None, STEP_MEANING, above=0)
    simplex: tuple[tuple[float, ...], ...] | None = option(None, "the first n + 1 vertices")
    tolerance: float = option(1e-7, "the limit of the stop test", least=0)
    stop: Literal["size", "centroid"] = option(
        "size",
        "'size': the simplex is that small, and a restart gains nothing; "
        "'centroid': its values are that close to the centroid's (textbook)",
    )
    outside: Literal["clip", "reject"] = option("clip", OUTSIDE_MEANING)
    adaptive: bool = option(True, "gentler moves above six parameters; false is the textbook")


class Simplex(NamedTuple):
    """Vertices are 1 × n rows, so that an iteration shares all but one with the state before."""

    vertices: tuple[Array, ...]
    losses: tuple[float, ...]
    total: Array  # of the vertices
    iteration: int
    best_before_restart: float
    collapsed: bool = False


class NelderMead(Method[Simplex]):
    name = "nelder-mead"
    summary = "Downhill simplex: a local search that needs no derivatives."
    state_type = Simplex
    options_type = Options

    def __init__(self, space: Space, options: Options, budget: int, has_residuals: bool) -> None:
        super().__init__(space, options, budget, has_residuals)
        n, given = space.size, options.simplex
        if given is not None and [len(vertex) for vertex in given] != [n] * (n + 1):
            raise InputError(f"simplex must have {n + 1} vertices of {n} numbers each.")
        if given is not None and not space.contains(np.array(given)):
            raise InputError("simplex has a vertex outside the bounds.")
        self._low, self._high = space.low[np.newaxis], space.high[np.newaxis]
        self._edges = given_steps(options.step, space)
        share = 1 / n if options.adaptive and n > _FEW_PARAMETERS else 0.5
        self._expansion, self._contraction, self._shrinkage = 2 * share, 0.75 - share / 2, 1 - share

    def start(self, rng: np.random.Generator) -> Steps[Simplex]:
        given, tries = self.options.simplex, beginnings(self.space, rng)
        first, _ = next(tries)
        points = np.array(given) if given else self._regular(first)
        losses = (yield points, "start").losses
        if losses.min() == math.inf:
            corner, loss = yield from find_footing(tries)
            points = self._regular(corner)
            losses = np.append(loss, (yield points[1:], "start").losses)
        return _simplex(points, losses, 0, math.inf)

    def _regular(self, corner: Array) -> Array:
        """A regular simplex that leans away from any bound in its way."""
        n = self.space.size
        own = (math.sqrt(n + 1) + n - 1) / (n * math.sqrt(2))
        other = (math.sqrt(n + 1) - 1) / (n * math.sqrt(2))
        edges = FIRST_STEP * self.space.scales(corner) if self._edges is None else self._edges
        above, below = self.space.high - corner, corner - self.space.low
        edges = np.where((above < edges) & (below > above), -edges, edges)
        offsets = np.where(np.eye(n, dtype=bool), own, other) * edges
        return self.space.clip(np.vstack([corner, corner + offsets]))

    def iterate(self, state: Simplex, rng: np.random.Generator) -> Steps[Simplex]:
        if state.collapsed:
            return (yield from self._restart(state))
        vertices, losses = list(state.vertices), list(state.losses)
        ranked = sorted(losses)
        if ranked[0] == math.inf:
            return state
        worst = losses.index(ranked[-1])
        others = state.total - vertices[worst]
        centroid = others / self.space.size
        away = centroid - vertices[worst]
        point, loss = yield from self._try(centroid + away, "reflect")
        must_shrink = False
        if loss < ranked[0]:
            far, far_loss = yield from self._try(point + self._expansion * away, "expand")
            if far_loss < ranked[0]:
                point, loss = far, far_loss
        elif loss > ranked[-2] or loss == math.inf or self._is_tie(loss, ranked):
            if loss > ranked[-1]:
                point, loss = vertices[worst], ranked[-1]
            near = centroid + self._contraction * (point - centroid)
            near, near_loss = yield from self._try(near, "contract")
            must_shrink = near_loss >= ranked[-1]
            if not must_shrink:
                point, loss = near, near_loss
        vertices[worst], losses[worst] = point, loss
        iteration, before = state.iteration + 1, state.best_before_restart
        state = Simplex(tuple(vertices), tuple(losses), others + point, iteration, before)
        if must_shrink:
            state = yield from self._shrink(state)
        if self.options.stop == "centroid":
            return (yield from self._test_centroid(state, centroid))
        return state if iteration % len(losses) and not must_shrink else self._test_size(state)

    def _is_tie(self, loss: float, ranked: list[float]) -> bool:
        """On a plateau the textbook would reflect to and fro for ever."""
        return loss == ranked[-2] and self.options.stop == "size"

    def _try(self, point: Array, move: str) -> Steps[tuple[Array, float]]:
        if self.options.outside == "clip":
            point = np.minimum(np.maximum(point, self._low), self._high)
        elif not self.space.contains(point):
            return point, math.inf
        return point, (yield point, move).losses.item()

    def _shrink(self, state: Simplex) -> Steps[Simplex]:
        points, losses = np.concatenate(state.vertices), np.array(state.losses)
        best = int(losses.argmin())
        moved = np.arange(len(losses)) != best
        points[moved] = self.space.clip(
            points[best] + self._shrinkage * (points[moved] - points[best])
        )
        losses[moved] = (yield points[moved], "shrink").losses
        return _simplex(points, losses, state.iteration, state.best_before_restart)

    def _restart(self, state: Simplex) -> Steps[Simplex]:
        best = min(state.losses)
        points = self._regular(state.vertices[state.losses.index(best)][0])
        losses = np.append(best, (yield points[1:], "restart").losses)
        return _simplex(points, losses, state.iteration + 1, best)

    def _test_centroid(self, state: Simplex, centroid: Array) -> Steps[Simplex]:
        _, middle = yield from self._try(centroid, "centroid")
        scatter = math.hypot(*(loss - middle for loss in state.losses)) / self.space.size
        return state._replace(collapsed=scatter < self.options.tolerance)

    def _test_size(self, state: Simplex) -> Simplex:
        """Also sums the vertices afresh, before rounding can build up in the running total."""
        points, best = np.concatenate(state.vertices), min(state.losses)
        scales = self.space.scales(points[0])
        # In very wide bounds a share of the width can still be most of the value.
        sizes = np.minimum(magnitudes(points[0], scales), scales)
        small = (np.ptp(points, axis=0) <= self.options.tolerance * sizes).all()
        level = max(state.losses) - best <= _ROUNDING * abs(best)
        total = points.sum(axis=0, keepdims=True)
        return state._replace(total=total, collapsed=bool(small or level))

    def has_converged(self, state: Simplex) -> bool:
        if not state.collapsed or self.options.stop == "centroid":
            return state.collapsed
        return not restart_paid(state.best_before_restart, min(state.losses))

    def complaint(self, state: Simplex) -> str | None:
        return NO_FOOTING if min(state.losses) == math.inf else None

    def view(self, state: Simplex) -> View:
        points, losses = np.concatenate(state.vertices), np.array(state.losses)
        order = np.argsort(losses, kind="stable")
        rows = [Row(f"vertex {index + 1}", losses[index], points[index]) for index in order]
        size = float(np.max(np.ptp(points, axis=0) / self.space.scales(points[order[0]])))
        shape = Shape("simplex", "simplex", points[order], losses[order])
        return View("Simplex", rows, [shape], {"iteration": state.iteration, "size": size})


def _simplex(points: Array, losses: Array, iteration: int, best_before_restart: float) -> Simplex:
    total = points.sum(axis=0, keepdims=True)
    vertices = tuple(points[:, np.newaxis])
    return Simplex(vertices, tuple(losses.tolist()), total, iteration, best_before_restart)
