"""Differential evolution, DE/rand/1/bin (Storn and Price 1997), with a generation a batch."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, IntArray
from .base import Method, Steps
from .options import option
from .parts.sampling import latin_hypercube
from .view import Row, Shape, View

_LEAST_SPAN = 1e-13


@dataclass(frozen=True)
class Options:
    population: int | None = option(None, "NP: points; 10n for n parameters", least=4, most=100_000)
    weight: float = option(0.5, "F: the factor on a difference of two points", above=0, most=2)
    crossover: float = option(0.9, "CR: the chance that a value is the mutant's", least=0, most=1)


class Generation(NamedTuple):
    points: Array
    losses: Array
    number: int = 0
    restarts: int = 0


class DifferentialEvolution(Method[Generation]):
    name = "differential-evolution"
    summary = "Differential evolution: a simple, sturdy global search in wide batches."
    options_type = Options
    needs_matrix = needs_box = spends_budget = True
    width_option = "population"

    @property
    def runs_at_once(self) -> int:
        return int(self.options.population or 10 * self.space.size)

    def start(self, rng: np.random.Generator) -> Steps[Generation]:
        points = latin_hypercube(self.space, rng, self.runs_at_once)
        if self.space.start is not None:
            points[0] = self.space.start
        return Generation(points, (yield points, "sample").losses)

    def iterate(self, state: Generation, rng: np.random.Generator) -> Steps[Generation]:
        points, losses, number, restarts = state
        if not np.ptp(losses) > _LEAST_SPAN * abs(losses.min()) and np.isfinite(losses).all():
            points = latin_hypercube(self.space, rng, len(points))
            return Generation(points, (yield points, "restart").losses, 0, restarts + 1)
        trials = self._trials(points, rng)
        found = (yield trials, "cross").losses
        kept = found <= losses
        points = np.where(kept[:, np.newaxis], trials, points)
        return Generation(points, np.where(kept, found, losses), number + 1, restarts)

    def _trials(self, parents: Array, rng: np.random.Generator) -> Array:
        count, size = parents.shape
        base, plus, minus = parents[_three_others(count, rng)]
        mutants = base + self.options.weight * (plus - minus)
        crossed = rng.random((count, size)) < self.options.crossover
        crossed[np.arange(count), rng.integers(size, size=count)] = True
        trials = np.where(crossed, mutants, parents)
        # A value outside goes halfway from its parent to the bound.
        clipped = self.space.clip(trials)
        return np.where(clipped == trials, trials, (parents + clipped) / 2)

    def view(self, state: Generation) -> View:
        order = state.losses.argsort(kind="stable")
        points, losses = state.points[order], state.losses[order]
        rows = [Row(f"rank {k + 1}", losses[k], points[k]) for k in range(min(len(points), 10))]
        facts: dict[str, float | str] = {
            "generation": state.number,
            "restarts": state.restarts,
            "spread": float(np.mean(np.ptp(points, axis=0) / self.space.width)),
        }
        return View("Population", rows, [Shape("points", "population", points, losses)], facts)


def _three_others(count: int, rng: np.random.Generator) -> IntArray:
    """Column i holds three members that differ from each other and from i."""
    taken = np.arange(count)[np.newaxis]
    for _ in range(3):
        drawn = rng.integers(count - len(taken), size=count)
        for skipped in np.sort(taken, axis=0):
            drawn += drawn >= skipped
        taken = np.vstack([taken, drawn])
    return taken[1:]
