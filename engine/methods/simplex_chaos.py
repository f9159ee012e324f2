"""The simplex-chaos hybrid of Yuan, Liu, Liu and Guo (2013).

In each round a coarse chaos search finds a point, the bounds shrink toward it, and a simplex drawn
in that box descends. The paper has a contraction beat the best vertex, which makes the simplex
shrink too soon. Here it must beat the worst, as is usual.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Array
from .base import Method, Steps, loss_at
from .chaos import MOST_SAMPLES, new_stream, search_coarsely
from .options import option
from .view import Row, Shape, View

_STEPS_A_PARAMETER = 200
_LEAST_SPREAD = 1e-20


@dataclass(frozen=True)
class Options:
    samples: int = option(
        300, "N: points in a coarse search; 0 for a plain simplex", least=0, most=MOST_SAMPLES
    )
    shrink: float = option(0.618, "the share of the bounds left to the box", above=0, most=1)
    rounds: int = option(20, "stop after this many rounds", least=1)
    tolerance: float = option(1e-8, "end a round when the values agree to this share", least=0)
    contraction_beats: Literal["worst", "best"] = option(
        "worst", "the vertex that a contraction must beat: 'worst', or 'best' as in the paper"
    )


class SimplexState(NamedTuple):
    """Vertices, best first: one only until the others are drawn between the corners of `box`."""

    stream: Array
    box: Array
    vertices: Array
    losses: Array
    round: int
    step: int


class SimplexChaos(Method[SimplexState]):
    name = "simplex-chaos"
    summary = "Rounds of a coarse chaos search, each followed by a simplex descent."
    options_type = Options
    needs_matrix = needs_box = True

    def start(self, rng: np.random.Generator) -> Steps[SimplexState]:
        stream = new_stream(rng, self.space.size)
        return (yield from self._begin_round(1, stream, self.space.start, rng))

    def _begin_round(
        self, number: int, stream: Array, first: Array | None, rng: np.random.Generator
    ) -> Steps[SimplexState]:
        space, box = self.space, np.array([self.space.low, self.space.high])
        if samples := self.options.samples:
            stream, point, loss = yield from search_coarsely(space, stream, samples, first, rng)
            box = point + self.options.shrink * (box - point)
        else:
            point = space.uniform(rng, 1)[0] if first is None else first
            loss = yield from loss_at(point, "start")
        return SimplexState(stream, space.clip(box), point[np.newaxis], np.array([loss]), number, 0)

    def iterate(self, state: SimplexState, rng: np.random.Generator) -> Steps[SimplexState]:
        if self._round_is_over(state):
            return (yield from self._begin_round(state.round + 1, state.stream, None, rng))
        stream, box, vertices, losses, number, step = state
        if len(vertices) == 1:
            others = np.where(np.eye(self.space.size, dtype=bool), rng.uniform(*box), vertices)
            vertices = np.vstack([vertices, others])
            losses = np.append(losses, (yield others, "build").losses)
        else:
            vertices, losses, step = vertices.copy(), losses.copy(), step + 1
            yield from self._step(vertices, losses)
        order = losses.argsort(kind="stable")
        return SimplexState(stream, box, vertices[order], losses[order], number, step)

    def _step(self, vertices: Array, losses: Array) -> Steps[None]:
        """Replace the worst vertex, or else shrink the simplex, in place."""
        centroid = vertices[:-1].sum(axis=0) / self.space.size
        reflected = 2 * centroid - vertices[-1]
        loss = yield from self._loss_inside(reflected, "reflect")
        if loss < losses[-1]:
            vertices[-1], losses[-1] = reflected, loss
        if loss < losses[0]:
            expanded = 2 * reflected - centroid
            if (far_loss := (yield from self._loss_inside(expanded, "expand"))) < loss:
                vertices[-1], losses[-1] = expanded, far_loss
        elif loss >= losses[-2]:
            contracted = (centroid + vertices[-1]) / 2
            loss = yield from loss_at(contracted, "contract")
            if loss < losses[0 if self.options.contraction_beats == "best" else -1]:
                vertices[-1], losses[-1] = contracted, loss
            else:
                shrunk = (vertices[1:] + vertices[0]) / 2
                vertices[1:], losses[1:] = shrunk, (yield shrunk, "shrink").losses

    def _loss_inside(self, point: Array, move: str) -> Steps[float]:
        return (yield from loss_at(point, move)) if self.space.contains(point) else math.inf

    def _round_is_over(self, state: SimplexState) -> bool:
        if len(state.vertices) == 1:
            return False
        best, worst = state.losses.item(0), state.losses.item(-1)
        if best == math.inf or state.step >= _STEPS_A_PARAMETER * self.space.size:
            return True
        return bool(worst - best <= self.options.tolerance * abs(best) + _LEAST_SPREAD)

    def has_converged(self, state: SimplexState) -> bool:
        return state.round >= self.options.rounds and self._round_is_over(state)

    def view(self, state: SimplexState) -> View:
        ranked = enumerate(zip(state.losses, state.vertices, strict=True), 1)
        rows = [Row(f"vertex {rank}", loss, vertex) for rank, (loss, vertex) in ranked]
        shapes = [
            Shape("simplex", "simplex", state.vertices, state.losses),
            Shape("box", "shrunk bounds", state.box),
        ]
        rounds = f"{state.round} of {self.options.rounds}"
        return View("Simplex", rows, shapes, {"round": rounds, "step": state.step})
