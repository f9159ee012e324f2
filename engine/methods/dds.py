"""Dynamically dimensioned search (Tolson and Shoemaker 2007).

It perturbs the best point in every parameter at first, and in fewer as the budget runs out.
A value that crosses a bound is always mirrored, where later programs do so half the time.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .base import Method, Steps
from .options import option
from .parts.evaluated_point import along_with
from .view import Row, Shape, View

_SAMPLE_SHARE = 0.005  # of the budget
_LEAST_SAMPLE = 5
_MOST_SAMPLE = 10_000


@dataclass(frozen=True)
class Options:
    radius: float = option(0.2, "r: a step's deviation, as a share of the bounds", above=0, most=1)
    candidates: int = option(1, "points tried at once, to fill workers", least=1, most=10_000)


class Incumbent(NamedTuple):
    point: Array
    loss: float
    sampled: int
    tried: int  # since the sample


class Dds(Method[Incumbent]):
    name = "dds"
    summary = "Dynamically dimensioned search: a fair fit of many parameters on a small budget."
    options_type = Options
    needs_box = plans_by_budget = spends_budget = widens = True
    width_option = "candidates"

    def start(self, rng: np.random.Generator) -> Steps[Incumbent]:
        start, width = self.space.start, self.options.candidates
        if start is not None and width > 1:
            candidates = self.iterate(Incumbent(start, math.inf, 1, 0), rng)
            first, state = yield from along_with(start, candidates)
            return (
                state._replace(point=start, loss=first.loss) if first.loss < state.loss else state
            )
        if start is not None:
            points = start[np.newaxis]
        else:
            count = max(_LEAST_SAMPLE, round(_SAMPLE_SHARE * self.budget), width)
            points = self.space.uniform(rng, min(count, _MOST_SAMPLE))
        losses = (yield points, "sample").losses
        best = losses.argmin()
        return Incumbent(points[best], float(losses[best]), len(points), 0)

    def iterate(self, state: Incumbent, rng: np.random.Generator) -> Steps[Incumbent]:
        shape = self.options.candidates, self.space.size
        draws = rng.random(shape)
        # The lowest draw is a parameter picked at random, for when chance selects none.
        selected = draws <= np.maximum(draws.min(axis=1, keepdims=True), self._chance(state))
        steps = self.options.radius * self.space.width * rng.standard_normal(shape)
        points = self._mirrored(state.point + steps * selected)
        losses = (yield points, "perturb").losses
        best, tried = losses.argmin(), state.tried + len(points)
        if losses[best] <= state.loss:
            return Incumbent(points[best], float(losses[best]), state.sampled, tried)
        return Incumbent(state.point, state.loss, state.sampled, tried)

    def _chance(self, state: Incumbent) -> float:
        """The chance that the next trial perturbs a given parameter."""
        planned = max(self.budget - state.sampled, 2)
        return max(1 - math.log(state.tried + 1) / math.log(planned), 0.0)

    def _mirrored(self, points: Array) -> Array:
        """A value that the mirror sends past the other bound stays on the one it crossed."""
        clipped = self.space.clip(points)
        overshoot = points - clipped
        return np.where(np.abs(overshoot) > self.space.width, clipped, clipped - overshoot)

    def view(self, state: Incumbent) -> View:
        reach = self.options.radius * self.space.width
        box = Shape("box", "one deviation", np.array([state.point - reach, state.point + reach]))
        chance, n = self._chance(state), self.space.size
        facts: dict[str, float | str] = {
            "trials": state.tried,
            "chance of a change": chance,
            "parameters changed": n * chance + (1 - chance) ** n,
        }
        return View("Neighbourhood", [Row("best", state.loss, state.point)], [box], facts)
