"""Chaos search: the logistic map z → 4z(1 − z) takes the place of random numbers.

A coarse search covers the bounds, as in Yuan, Liu, Liu and Guo (2013). They give no steps for the
fine search. Ours tries points in a box around the best, and halves the box when they keep missing.
"""

import math
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..arrays import Array, BoolArray
from ..problem import Space
from .base import Method, Steps, loss_at
from .options import option
from .view import Row, Shape, View

_TRAP = 1e-9
# Most of a round's runs come below this radius, and are wasted in a basin that is already beaten.
_SETTLED = 1e-3
MOST_SAMPLES = 10**6


@dataclass(frozen=True)
class Options:
    samples: int = option(300, "N: points in a coarse search", least=1, most=MOST_SAMPLES)
    radius: float = option(0.25, "the fine search's reach, as a share of the bounds", above=0)
    misses: int = option(60, "halve the radius after this many misses in a row", least=1)
    tolerance: float = option(1e-8, "search coarsely again at a radius below this", least=0)


class Focus(NamedTuple):
    stream: Array
    point: Array
    loss: float
    radius: float
    misses: int
    round: int
    #: The least loss of the rounds before.
    record: float = math.inf


def new_stream(rng: np.random.Generator, size: int) -> Array:
    return rng.uniform(0.01, 0.99, size)


def advanced(stream: Array, rng: np.random.Generator) -> Array:
    """The map stays at 0 and at 0.75, and 1 leads to 0. A value that comes near is drawn anew."""
    stream = _logistic(stream)
    if (trapped := _is_trapped(stream)).any():
        return np.where(trapped, new_stream(rng, len(stream)), stream)
    return stream


def _stretch(stream: Array, count: int, rng: np.random.Generator) -> Array:
    """The next values, a row a step. Traps are so rare that it pays to look for them afterwards."""
    steps = range(count)
    rows = np.array(list(accumulate(steps, lambda z, _: _logistic(z), initial=stream))[1:])
    if _is_trapped(rows).any():
        rows = np.array(list(accumulate(steps, lambda z, _: advanced(z, rng), initial=stream))[1:])
    return rows


def _logistic(stream: Array) -> Array:
    return 4 * stream * (1 - stream)


def _is_trapped(stream: Array) -> BoolArray:
    return np.minimum(np.minimum(stream, 1 - stream), np.abs(stream - 0.75)) < _TRAP


def search_coarsely(
    space: Space, stream: Array, samples: int, first: Array | None, rng: np.random.Generator
) -> Steps[tuple[Array, Array, float]]:
    """Gives the stream as it then stands, and the best point with its loss."""
    shares = _stretch(stream, samples, rng)
    points = space.clip(space.low + space.width * shares)
    if first is not None:
        points[0] = first
    losses = (yield points, "coarse").losses
    best = losses.argmin()
    return shares[-1], points[best], float(losses[best])


class Chaos(Method[Focus]):
    name = "chaos"
    summary = "Chaos search: a logistic map scans the bounds, then an ever smaller box."
    options_type = Options
    needs_box = spends_budget = True

    def start(self, rng: np.random.Generator) -> Steps[Focus]:
        stream = new_stream(rng, self.space.size)
        return (yield from self._begin_round(1, stream, self.space.start, rng))

    def _begin_round(
        self, number: int, stream: Array, first: Array | None, rng: np.random.Generator
    ) -> Steps[Focus]:
        found = yield from search_coarsely(self.space, stream, self.options.samples, first, rng)
        return Focus(*found, self.options.radius, 0, number)

    def iterate(self, state: Focus, rng: np.random.Generator) -> Steps[Focus]:
        stream, point, loss, radius, misses, number, record = state
        is_beaten = radius < _SETTLED and loss > record
        if radius < self.options.tolerance or loss == np.inf or is_beaten:
            fresh = yield from self._begin_round(number + 1, stream, None, rng)
            return fresh._replace(record=min(record, loss))
        stream = advanced(stream, rng)
        trial = self.space.clip(point + self.space.width * (2 * radius * stream - radius))
        if (trial_loss := (yield from loss_at(trial, "fine"))) < loss:
            return Focus(stream, trial, trial_loss, radius, 0, number, record)
        if misses + 1 < self.options.misses:
            return Focus(stream, point, loss, radius, misses + 1, number, record)
        return Focus(stream, point, loss, radius / 2, 0, number, record)

    def view(self, state: Focus) -> View:
        reach = state.radius * self.space.width
        corners = np.array([state.point - reach, state.point + reach])
        rows = [
            Row("centre", state.loss, state.point),
            Row("box from", None, corners[0]),
            Row("box to", None, corners[1]),
        ]
        facts: dict[str, float | str] = {
            "round": state.round,
            "radius": state.radius,
            "misses": f"{state.misses} of {self.options.misses}",
        }
        return View("Search box", rows, [Shape("box", "fine search", corners)], facts)
