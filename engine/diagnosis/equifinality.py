"""Warns when the race itself met very different parameters that did about as well as the best.

It costs no model run, and claims only what recorded runs show: silence is no proof of the opposite.
"""

import math
from collections.abc import Callable, Iterable
from itertools import chain, islice

import numpy as np

from ..arrays import Array, BoolArray
from ..messages import Message, warn
from ..problem import Problem, ScoredRun
from ..race.events import Block
from ..student import t_95
from ..text import listed, number
from .probe import chosen

Wanted = Callable[[Array], BoolArray]
#: Gives all the runs in order; or, in any order, at least those whose values are wanted.
History = Callable[[Wanted | None], Iterable[Block]]

_MOST_NUMBERS_READ = 600_000
_NUMBERS_PER_BLOCK = 50  # what reading a block costs, however small it is
_FIRST_RUNS = 50
_AS_GOOD = 1e-3
_CELLS = 64
_FEWEST_FOR_CORRELATION = 5
_MOST_CORRELATED = 100  # among more, some pair would be by chance
_TRADE_OFF = 0.9


def equifinality_warnings(problem: Problem, winner: ScoredRun, history: History) -> list[Message]:
    values = chain.from_iterable(block.values for block in history(None))
    first = problem.sign * np.array(list(islice(filter(math.isfinite, values), _FIRST_RUNS)))
    tolerance = _tolerance(problem, winner, first)
    found = _points_of(history, lambda values: problem.sign * (values - winner.value) <= tolerance)
    good = np.vstack([winner.point, *found])
    space = problem.space
    searched = space.to_search(good)
    loose = np.ptp(searched, axis=0) > _wide(problem, searched[0])
    if not loose.any():
        return []
    ranges = [
        f"{parameter.name} from {number(values.min(), 4)} to {number(values.max(), 4)}"
        for parameter, values in zip(problem.parameters, good.T, strict=True)
        if not parameter.fixed
    ]
    names = chosen(space.names, loose)
    return [
        Message(
            "loose",
            f"The {'data' if problem.objective else 'problem'} cannot pin down {listed(names)}: "
            f"runs about as good as the best have {listed(chosen(ranges, loose))}.",
        ),
        *_trade_off_warnings(names, searched[:, loose]),
    ]


def _points_of(history: History, wanted: Wanted) -> list[Array]:
    """As many as can be read in a moment. Any part of the history is sound evidence."""
    found, left = [], _MOST_NUMBERS_READ
    for block in history(wanted):
        found.append(block.points[wanted(np.array(block.values))])
        left -= block.points.size + _NUMBERS_PER_BLOCK
        if left <= 0:
            break
    return found


def _tolerance(problem: Problem, winner: ScoredRun, first: Array) -> float:
    """How much worse than the best a run may be, and still count as about as good."""
    gained = float(np.median(first)) - problem.sign * winner.value if len(first) else 0.0
    # A value's size says nothing if it has a large offset, or is next to zero.
    slight = max(_AS_GOOD * min(abs(winner.value), gained), 1e-9 * min(gained, 1e3), 0.0)
    objective = problem.objective
    if objective is None or winner.series is None or not problem.has_residuals:
        return slight
    if (freedom := len(objective.rows) - problem.space.size) <= 0:
        return slight
    # Errors larger by this factor mark the edge of a 95% profile-likelihood interval.
    factor = np.sqrt(1 + t_95(freedom) ** 2 / freedom)
    observed, simulated = objective.sample.values, objective.scored_part(winner.series[np.newaxis])
    edge = objective.criterion.score(observed + factor * (simulated - observed), objective.sample)
    return float(np.fmax(abs(edge[0] - winner.value), 1e-9 * min(gained, 1e3)))


def _wide(problem: Problem, best: Array) -> Array:
    """The spread beyond which a parameter is loose: large beside its bounds, or its value."""
    space = problem.space
    in_box = np.clip(np.abs(best), space.width / 10, space.width / 4)
    sizes = np.maximum(np.abs(best), np.abs(space.typical))
    return np.where(space.boxed, in_box, np.where(sizes > 0, sizes, 1))


def _trade_off_warnings(names: list[str], good: Array) -> list[Message]:
    if not 2 <= len(names) <= _MOST_CORRELATED:
        return []
    good = good[np.lexsort(good.T)]  # in whatever order the workers gave them
    # One run from each cell of a grid, or the crowd round the best would drown the rest.
    cells = np.floor(_CELLS * (good - good.min(axis=0)) / np.ptp(good, axis=0))
    spread = good[np.unique(cells, axis=0, return_index=True)[1]]
    if len(spread) < _FEWEST_FOR_CORRELATION:
        return []
    # Ranks, since a valley may be curved.
    correlations = np.triu(np.corrcoef(spread.argsort(axis=0).argsort(axis=0).T), 1)
    first, second = np.unravel_index(np.abs(correlations).argmax(), correlations.shape)
    if abs(strongest := correlations[first, second]) < _TRADE_OFF:
        return []
    return warn(
        "correlated",
        f"{names[first]} and {names[second]} trade off: among those runs, as one rises the other "
        f"{'rises' if strongest > 0 else 'falls'}.",
        "Fix one of them, or add data that tells them apart.",
    )
