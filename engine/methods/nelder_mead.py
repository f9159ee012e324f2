"""The downhill simplex of Nelder and Mead (1965), with its original rule for expansion.

By default the simplex is scaled to the bounds, is clipped to them, and is built anew around its
best vertex when it has collapsed, until that gains nothing: a simplex can collapse in a flat
valley, or against a bound, far from any optimum.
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
from .options import option

_EDGE = 0.1  # of each parameter's scale
_ROUNDING = 1e-14
_RESTART_GAIN = 1e-9


@dataclass(frozen=True)
class Options:
    step: float | None = option(None, "the first edge length; a tenth of each range", above=0)
    simplex: tuple[tuple[float, ...], ...] | None = option(None, "the first n + 1 vertices")
    tolerance: float = option(1e-7, "the limit of the stop test", least=0)
    stop: Literal["size", "centroid"] = option(
        "size",
        "'size': the simplex is that small, and a restart gains nothing; "
        "'centroid': its values are that close to the centroid's (textbook)",
    )
    outside: Literal["clip", "reject"] = option(
        "clip", "'clip' a trial to the bounds, or 'reject' it without a run (textbook)"
    )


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

    def start(self, rng: np.random.Generator) -> Steps[Simplex]:
        given = self.options.simplex
        points = np.array(given) if given else self._regular(self.space.first_point(rng))
        losses = (yield points, "start").losses
        return _simplex(points, losses, 0, math.inf)

    def _regular(self, corner: Array) -> Array:
        """A regular simplex that leans away from any bound in its way."""
        n = self.space.size
        own = (math.sqrt(n + 1) + n - 1) / (n * math.sqrt(2))
        other = (math.sqrt(n + 1) - 1) / (n * math.sqrt(2))
        edges = self.options.step or _EDGE * self.space.scales(corner)
        above, below = self.space.high - corner, corner - self.space.low
        edges = np.where((above < edges) & (below > above), -edges, edges)
        offsets = np.where(np.eye(n, dtype=bool), own, other) * edges
        return self.space.clip(np.vstack([corner, corner + offsets]))

    def iterate(self, state: Simplex, rng: np.random.Generator) -> Steps[Simplex]:
        if state.collapsed:
            return (yield from self._restart(state))
        vertices, losses = list(state.vertices), list(state.losses)
        ranked = sorted(losses)
        worst = losses.index(ranked[-1])
        others = state.total - vertices[worst]
        centroid = others / self.space.size
        point, loss = yield from self._try(centroid + (centroid - vertices[worst]), "reflect")
        must_shrink = False
        if loss < ranked[0]:
            far, far_loss = yield from self._try(point + (point - centroid), "expand")
            if far_loss < ranked[0]:
                point, loss = far, far_loss
        elif loss > ranked[-2] or loss == math.inf or self._is_tie(loss, ranked):
            if loss > ranked[-1]:
                point, loss = vertices[worst], ranked[-1]
            near, near_loss = yield from self._try((centroid + point) * 0.5, "contract")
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
        points[moved] = self.space.clip((points[moved] + points[best]) / 2)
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
        sizes = np.clip(np.abs(points[0]), 1e-3 * np.minimum(scales, 1), scales)
        small = (np.ptp(points, axis=0) <= self.options.tolerance * sizes).all()
        level = max(state.losses) - best <= _ROUNDING * abs(best)
        total = points.sum(axis=0, keepdims=True)
        return state._replace(total=total, collapsed=bool(small or level))

    def has_converged(self, state: Simplex) -> bool:
        if not state.collapsed or self.options.stop == "centroid":
            return state.collapsed
        best = min(state.losses)
        return not state.best_before_restart - best > _RESTART_GAIN * abs(best)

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
