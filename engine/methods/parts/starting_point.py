"""What the local methods share: where they begin, and the lengths by which they move."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...problem import Space
from ..base import Steps, loss_at
from .sampling import scatter

STEP_MEANING = "the first step, or a list with one for each parameter; a tenth of each range"
OUTSIDE_MEANING = "'clip' a trial to the bounds, or 'reject' it without a run (textbook)"

FIRST_STEP = 0.1  # of each parameter's scale
MOST_DRAWS = 100
NO_STARTING_POINT = (
    f"the model failed at the start and at {MOST_DRAWS} other points. Give a start that it can run."
)
NO_EFFECT = (
    "no parameter changed the model's output. Check that the model uses them, and that a program "
    "reads the files that the templates fill."
)
_LEAST_MAGNITUDE = 1e-3
_RESTART_GAIN = 1e-9


def given_steps(step: float | tuple[float, ...] | None, space: Space) -> Array | None:
    """The option `step` with a number for each parameter, if it is set."""
    if step is None:
        return None
    if isinstance(step, tuple) and len(step) != space.size:
        raise InputError(
            f"step has {len(step)} numbers for {space.size} free parameters "
            f"({', '.join(space.names)}).",
            "Give one for each, or one number for all.",
        )
    return np.full(space.size, step, dtype=float)


def beginnings(space: Space, rng: np.random.Generator) -> Iterator[tuple[Array, str]]:
    """The first point, then others to fall back on."""
    yield space.first_point(rng), "start"
    for by_magnitude in (False, True):
        for point in scatter(space, rng, MOST_DRAWS // 2, by_magnitude):
            yield point, "draw"


def find_starting_point(tries: Iterable[tuple[Array, str]]) -> Steps[tuple[Array, float]]:
    """The first point at which the model runs. The loss is infinite if there is none."""
    for point, move in tries:
        if (loss := (yield from loss_at(point, move))) < math.inf:
            break
    return point, loss


def magnitudes(point: Array, scales: Array) -> Array:
    """What a relative tolerance is a share of: each value, kept from vanishing near zero."""
    return np.asarray(np.maximum(np.abs(point), _LEAST_MAGNITUDE * np.minimum(scales, 1)))


def restart_paid(before: float, after: float) -> bool:
    return before - after > _RESTART_GAIN * abs(after)
