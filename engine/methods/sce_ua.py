"""Shuffled complex evolution (Duan, Sorooshian and Gupta 1992, 1994).

Complexes do not interact within a loop, so here they advance in lock step: each line of a move
is one batch over all the complexes that have come to it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Array, BoolArray, IntArray
from ..errors import InputError
from ..problem import Space
from .base import Method, Steps
from .options import option
from .view import Row, Shape, View

_DRAWN_AT_ONCE = 32  # sets of parents
_MOST_NUMBERS = 10**8  # in the population: 800 MB


@dataclass(frozen=True)
class Options:
    complexes: int | None = option(
        None, "p: complexes; n for n parameters, within 4 to 12", least=1
    )
    min_complexes: int | None = option(None, "drop a complex a loop down to this; p", least=1)
    points_per_complex: int | None = option(None, "m: points in a complex; 2n + 1", least=2)
    parents: int | None = option(None, "q: parents of a move; n + 1", least=2)
    alpha: int = option(1, "moves for each set of parents", least=1)
    beta: int | None = option(None, "sets of parents in a loop; 2n + 1", least=1)
    mutation: Literal["box", "normal"] = option(
        "box", "'box': in the complex's box; 'normal': around the best parent"
    )
    kstop: int = option(20, "loops over which the best must gain", least=1)
    pcento: float = option(0.01, "the least gain over kstop loops, in percent", least=0)
    peps: float = option(1e-4, "stop when the population spans this share of the bounds", least=0)


class Population(NamedTuple):
    """Sorted, best first. Complex k of p has the ranks k, k + p, k + 2p and so on."""

    points: Array
    losses: Array
    loop: int
    recent_bests: tuple[float, ...]


class Moves:
    """One move in each complex: the worst parent w, the others' mean G, and what replaces w."""

    def __init__(self, space: Space, complexes: Array, parents: Array, worst_losses: Array) -> None:
        """`parents` has a first axis for their rank, and a second for the complex."""
        self.space = space
        self.complexes = complexes
        self.best_parents = parents[0]
        self.centroid: Array = np.add.reduce(parents[:-1]) / (len(parents) - 1)
        self.away: Array = self.centroid - parents[-1]
        self.points = parents[-1]
        self.losses = worst_losses

    def along(self, factor: float) -> Array:
        """G + factor (G − w), for every complex."""
        return self.centroid + (self.away if factor == 1 else factor * self.away)

    def outside(self, points: Array) -> BoolArray:
        beyond: BoolArray = np.logical_or.reduce(self.space.clip(points) != points, axis=1)
        return beyond


class SceUa(Method[Population]):
    name = "sce-ua"
    summary = "Shuffled complex evolution: the hydrologist's standard global search."
    options_type = Options
    needs_matrix = needs_box = True
    width_option = "complexes"

    def set_up(self, space: Space, options: Options) -> None:
        n = space.size
        # With a complex for each of 50 parameters, the first sample alone is 5,050 runs.
        usual = min(max(n, 4), 12)
        self.complexes = options.complexes or max(usual, options.min_complexes or 0)
        self.min_complexes = options.min_complexes or self.complexes
        self.members = options.points_per_complex or max(2 * n + 1, options.parents or 0)
        self.parents = options.parents or min(n + 1, self.members)
        self.beta = options.beta or 2 * n + 1
        if self.min_complexes > self.complexes:
            raise InputError(f"min_complexes must not be above complexes ({self.complexes}).")
        if self.parents > self.members:
            raise InputError(f"parents must not be above points_per_complex ({self.members}).")
        if self.complexes * self.members * n > _MOST_NUMBERS:
            raise InputError(
                f"{self.complexes:,} complexes of {self.members:,} points are too many to hold.",
                "Set complexes lower.",
            )

    @property
    def runs_at_once(self) -> int:
        return int(self.complexes)

    def start(self, rng: np.random.Generator) -> Steps[Population]:
        points = self.space.uniform(rng, self.complexes * self.members)
        if self.space.start is not None:
            points[0] = self.space.start
        losses = (yield points, "sample").losses
        order = np.argsort(losses, kind="stable")
        return Population(points[order], losses[order], 0, (float(losses.min()),))

    def iterate(self, state: Population, rng: np.random.Generator) -> Steps[Population]:
        points, losses = self._deal(state)
        if state.loop and len(points) > self.min_complexes:
            points, losses = points[:-1], losses[:-1]
        is_normal = self.options.mutation == "normal"
        deviations = points.std(axis=(0, 1)) if is_normal else np.empty(0)
        yield from self._evolve(points, losses, deviations, rng)
        order = np.argsort(losses, axis=None, kind="stable")
        bests = (*state.recent_bests, float(losses.min()))[-self.options.kstop - 1 :]
        shuffled = points.reshape(-1, self.space.size)[order]
        return Population(shuffled, losses.ravel()[order], state.loop + 1, bests)

    def _deal(self, state: Population) -> tuple[Array, Array]:
        """Copies of the points and losses, with a first axis for the complex."""
        points = state.points.reshape(self.members, -1, self.space.size).swapaxes(0, 1)
        return points.copy(), state.losses.reshape(self.members, -1).T.copy()

    def _evolve(
        self, complexes: Array, losses: Array, deviations: Array, rng: np.random.Generator
    ) -> Steps[None]:
        """Beta times: choose parents in each complex, and replace the worst alpha times."""
        all_points, all_losses = complexes.reshape(-1, self.space.size), losses.reshape(-1)
        firsts = np.tile(self.members * np.arange(len(complexes)), (self.parents, 1))
        for ranks in self._parents_ranks(len(complexes), rng):
            # Rows of `all_points`, with a column for each complex.
            chosen = losses.argsort(1, "stable").take(ranks) + firsts
            for repeat in range(self.options.alpha):
                if repeat:
                    order = all_losses[chosen].argsort(axis=0, kind="stable")
                    chosen = np.take_along_axis(chosen, order, axis=0)
                worst = chosen[-1]
                moves = Moves(
                    self.space, complexes, all_points.take(chosen, 0), all_losses.take(worst)
                )
                stuck = yield from self.improve(moves, deviations, rng)
                if len(stuck):
                    mutants = self.mutants(moves, stuck, deviations, rng)
                    moves.losses[stuck] = (yield mutants, "mutate").losses
                    moves.points[stuck] = mutants
                all_points[worst], all_losses[worst] = moves.points, moves.losses

    def _parents_ranks(self, complexes: int, rng: np.random.Generator) -> Iterator[IntArray]:
        """Beta times: q rising ranks down each of p columns, counted on through the complexes."""
        firsts = self.members * np.arange(complexes)
        for drawn in range(0, self.beta, _DRAWN_AT_ONCE):
            shape = min(_DRAWN_AT_ONCE, self.beta - drawn), complexes, self.members
            # The first q to arrive, at rates m + 1 − rank, are a weighted draw without repeats.
            arrivals = rng.standard_exponential(shape) / np.arange(self.members, 0, -1)
            ranks = np.sort(arrivals.argsort()[..., : self.parents])
            yield from np.ascontiguousarray(ranks.swapaxes(1, 2)) + firsts

    def improve(self, moves: Moves, deviations: Array, rng: np.random.Generator) -> Steps[IntArray]:
        """Reflect, then contract. Gives the complexes in which neither helped."""
        trials = moves.along(1)
        names: str | list[str] = "reflect"
        if self.space.clip(trials).tobytes() != trials.tobytes():  # quicker than `outside`
            strays = (outside := moves.outside(trials)).nonzero()[0]
            trials[strays] = self.mutants(moves, strays, deviations, rng)
            names = ["mutate" if stray else "reflect" for stray in outside.tolist()]
        # The worst parent goes in any case, so a trial may take its place before it is judged.
        bars, moves.points, moves.losses = moves.losses, trials, (yield trials, names).losses
        stuck = (moves.losses >= bars).nonzero()[0]
        if not len(stuck):
            return stuck
        trials[stuck] = contracted = moves.along(-0.5).take(stuck, 0)
        moves.losses[stuck] = losses = (yield contracted, "contract").losses
        return stuck[losses >= bars.take(stuck)]

    def mutants(
        self, moves: Moves, which: IntArray, deviations: Array, rng: np.random.Generator
    ) -> Array:
        if self.options.mutation == "box":
            members = moves.complexes[which]
            low, high = members.min(axis=1), members.max(axis=1)
            return self.space.clip(low + (high - low) * rng.random(low.shape))
        centres = self.space.clip(moves.best_parents[which])
        mutants = np.full_like(centres, np.inf)
        while (outside := (mutants < self.space.low) | (mutants > self.space.high)).any():
            mutants = np.where(outside, rng.normal(centres, deviations), mutants)
        return mutants

    def has_converged(self, state: Population) -> bool:
        if not state.loop:
            return False
        if self._spread(state.points) < self.options.peps:
            return True
        before, now = state.recent_bests[0], state.recent_bests[-1]
        if state.loop < self.options.kstop or math.isinf(before):
            return False
        least_gain: float = self.options.pcento / 100 * (abs(before) + abs(now)) / 2
        return abs(before - now) <= least_gain

    def _spread(self, points: Array) -> float:
        """The geometric mean of the points' ranges, as shares of the bounds."""
        shares = np.ptp(points, axis=0) / self.space.width
        return float(np.exp(np.log(shares).mean())) if shares.all() else 0.0

    def view(self, state: Population) -> View:
        p = len(state.points) // self.members
        rows, shapes = [], []
        for k in range(p):
            label, points, losses = f"complex {k + 1}", state.points[k::p], state.losses[k::p]
            cells: dict[str, float | str] = {"points": len(points), "spread": self._spread(points)}
            rows.append(Row(label, losses[0], points[0], cells))
            shapes.append(Shape("points", label, points, losses))
        facts: dict[str, float | str] = {"loop": state.loop, "spread": self._spread(state.points)}
        return View("Complexes", rows, shapes, facts)
