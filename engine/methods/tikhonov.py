"""Tikhonov regularisation as PEST has it: the least regularisation objective that fits to a limit.

An iteration takes slopes by finite differences, and then steps with them for as long as that
gains. Where the parameters are many, the first slopes are along blocks of neighbours in one group.
The blocks shrink with each iteration, down to single parameters if memory allows.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..problem import Space
from ..problem.observations import Regularisation
from .base import Method, Steps
from .options import option
from .parts.least_squares.regularised_step import Linearised, regularised_step
from .parts.starting_point import NO_STARTING_POINT, beginnings
from .view import Row, View

_FIRST_BLOCKS, _GROWTH = 50, 3
_MOST_ENTRIES = 10_000_000  # of the directions and the Jacobian along them
_MOST_DIRECTIONS = 2000  # the work of a step grows with their cube
_MOST_ASKED = 2_000_000  # numbers, in one batch of points and their series
_MOST_STEPS, _MOST_MISSES = 15, 4
_MARGINS = (1e-7, 3e-6, 1e-4, 3e-3)  # under the limit, to aim at: a ragged model needs more
_SETTLED = 1e-4  # a change in both objectives, as a share of them
_LONGEST = 8.0  # units


@dataclass(frozen=True)
class Options:
    difference: float = option(0.01, "the finite difference, in a parameter's units", above=0)


class Iterate(NamedTuple):
    point: Array
    loss: float
    #: Weighted, of every scored row.
    errors: Array
    iterations: int = 0
    #: The longest step that is trusted, in units.
    radius: float = 2.0
    damping: float = 0.0
    #: On the regularisation objective, in the last step.
    factor: float = 0.0
    #: How many iterations in a row have changed next to nothing.
    calm: int = 0


class Tikhonov(Method[Iterate]):
    name = "tikhonov"
    regularises = True
    summary = "For a PEST case in regularisation mode: the plainest parameters that fit to PHIMLIM."
    needs_continuity = True
    options_type = Options
    needs_residuals = True

    def set_up(self, space: Space, options: Options) -> None:
        objective = self.problem.scoring
        wanted = objective.observations.regularisation
        # With nothing to regularise, what is left is damped least squares.
        self._objective, self._wanted = objective, wanted or Regularisation([], 0, 0)
        self.wants = "series" if wanted else "residuals"
        self._penalised = np.flatnonzero(objective.observations.regularising[objective.rows])
        # Bounds are often far wider than any plausible value, and then say nothing of scale.
        sizes = np.where(space.is_log, 0.5, np.where(space.typical, np.abs(space.typical), 1.0))
        least = np.minimum(1e-2 * self.problem.prior.deviations, 1)
        self._units = np.minimum(self.problem.prior.deviations, np.maximum(sizes, least))
        fitting = _MOST_ENTRIES // (space.size + len(objective.rows))
        self._most_blocks = min(max(fitting, 16), _MOST_DIRECTIONS)
        self._at_once = max(_MOST_ASKED // (space.size + len(objective.observations)), 16)

    def start(self, rng: np.random.Generator) -> Steps[Iterate]:
        for point, move in beginnings(self.space, rng):
            losses, errors = yield from self._run(point[np.newaxis], move)
            if losses[0] < math.inf:
                break
        return Iterate(point, float(losses[0]), errors[0])

    def iterate(self, state: Iterate, rng: np.random.Generator) -> Steps[Iterate]:
        directions = self._directions(state, rng)
        jacobian = yield from self._jacobian(state, directions)
        after = yield from self._descend(state, directions, jacobian)
        pairs = zip(self._objectives(state.errors), self._objectives(after.errors), strict=True)
        is_calm = all(abs(new - old) <= _SETTLED * max(old, new) + 1e-20 for old, new in pairs)
        is_finest = self._blocks(state.iterations) == self._blocks(state.iterations + 1)
        calm = state.calm + 1 if is_calm and is_finest else 0
        radius = max(after.radius, 10 * self.options.difference)
        return after._replace(iterations=state.iterations + 1, calm=calm, radius=radius)

    def has_converged(self, state: Iterate) -> bool:
        return state.calm >= (1 if self.space.size <= self._most_blocks else 3)

    def complaint(self, state: Iterate) -> str | None:
        return NO_STARTING_POINT if math.isinf(state.loss) else None

    def view(self, state: Iterate) -> View:
        misfit, penalty = self._objectives(state.errors)
        facts: dict[str, float | str] = {
            "measurement": misfit,
            "PHIMLIM": self._wanted.limit,
            "regularisation": penalty,
            "weight factor": math.sqrt(state.factor),
            "directions": self._blocks(state.iterations),
        }
        return View("Regularised estimate", [Row("here", state.loss, state.point)], [], facts)

    def _run(self, points: Array, move: str) -> Steps[tuple[Array, Array]]:
        answer = yield points, move
        series = answer.series
        errors = answer.residuals if series is None else self._objective.errors(series)
        assert errors is not None
        return answer.losses, errors

    def _split(self, rows: Array) -> tuple[Array, Array]:
        """Those of the measurements, and those of the regularisation."""
        return np.delete(rows, self._penalised, axis=0), rows[self._penalised]

    def _objectives(self, errors: Array) -> tuple[float, float]:
        misfits, penalties = self._split(np.square(errors))
        return float(misfits.sum()), float(penalties.sum())

    def _blocks(self, iteration: int) -> int:
        wanted: int = _FIRST_BLOCKS * _GROWTH ** min(iteration, 10)
        return min(self.space.size if self.space.size <= 2 * wanted else wanted, self._most_blocks)

    def _directions(self, state: Iterate, rng: np.random.Generator) -> Array:
        """A row each, in units: the blocks, and then the way that has been come."""
        size, blocks = self.space.size, self._blocks(state.iterations)
        if blocks == size:
            return np.eye(size)
        order = np.argsort(self.space.groups, kind="stable")
        # Cuts fall first between groups, and then anywhere; in each group about as often.
        groups = self.space.groups[order]
        ranks = rng.exponential(size=size - 1) * np.sqrt(np.bincount(groups)[groups[1:]])
        if 2 * len(self.space.group_names) <= blocks:
            ranks[np.diff(groups) > 0] = -1
        cuts = np.zeros(size, dtype=int)
        cuts[1 + np.argsort(ranks, kind="stable")[: blocks - 1]] = 1
        come = (state.point - self.space.typical) / self._units
        directions = np.zeros((blocks + int(come.any()), size))
        directions[np.cumsum(cuts), order] = 1
        directions[blocks:] = -come / (np.abs(come).max() or 1)
        return directions

    def _room(self, point: Array, directions: Array) -> tuple[Array, Array]:
        """How far back and on each direction goes until the last of its parameters is bounded."""
        down, up = ((bound - point) / self._units for bound in (self.space.low, self.space.high))
        low, high = np.empty(len(directions)), np.empty(len(directions))
        for row, direction in enumerate(directions):
            moved = np.flatnonzero(direction)
            ends = np.array([down[moved], up[moved]]) / direction[moved]
            low[row], high[row] = ends.min(), ends.max()
        return low, high

    def _jacobian(self, state: Iterate, directions: Array) -> Steps[Array]:
        """A column for each direction. One whose run fails gets none, and is not moved along."""
        low, high = self._room(state.point, directions)
        difference = self.options.difference
        ahead, behind = np.minimum(difference, high), np.maximum(-difference, low)
        steps = np.where(high >= np.minimum(difference, -low), ahead, behind)
        jacobian = np.empty((len(state.errors), len(directions)))
        for first in range(0, len(directions), self._at_once):
            part = slice(first, first + self._at_once)
            moves = steps[part, np.newaxis] * directions[part] * self._units
            losses, errors = yield from self._run(self.space.clip(state.point + moves), "slope")
            changes = (errors - state.errors).T
            jacobian[:, part] = np.where(losses < math.inf, changes / steps[part], 0)
        return jacobian

    def _descend(self, state: Iterate, directions: Array, jacobian: Array) -> Steps[Iterate]:
        misses, aim = 0, self._wanted.limit * (1 - _MARGINS[0])
        for _ in range(_MOST_STEPS):
            misfits, penalties = map(Linearised, self._split(state.errors), self._split(jacobian))
            room = self._room(state.point, directions)
            step, factor = regularised_step(misfits, penalties, aim, *room, state.damping)
            if not 0 < (length := float(np.abs(step @ directions).max())) < math.inf:
                break
            step, length = step * min(1, state.radius / length), min(length, state.radius)
            point = self.space.clip(state.point + step @ directions * self._units)
            (loss,), (errors,) = yield from self._run(point[np.newaxis], "step")
            trial = state._replace(point=point, loss=float(loss), errors=errors, factor=factor)
            before, after = self._objectives(state.errors), self._objectives(errors)
            merit, has_run = before[0] + factor * before[1], loss < math.inf
            hoped = merit - misfits.after(step) - factor * penalties.after(step)
            gained = merit - after[0] - factor * after[1] if has_run else -math.inf
            if has_run and length > self.options.difference:  # Broyden's update
                jacobian += np.outer(errors - state.errors - jacobian @ step, step / (step @ step))
            if hoped < 1e-9 * merit or length < 1e-4 * self.options.difference:
                state = trial if gained > 0 or loss < state.loss else state
                break
            if gained > 0.7 * hoped:
                radius = min(max(state.radius, 2 * length), _LONGEST)
                state = trial._replace(radius=radius, damping=state.damping / 30)
            elif gained > 0.1 * hoped:
                state = trial
            elif (misses := misses + 1) < _MOST_MISSES:
                state = state._replace(radius=length / 2, damping=max(10 * state.damping, 1e-4))
            else:
                break
        return (yield from self._land(state, directions, jacobian))

    def _land(self, state: Iterate, directions: Array, jacobian: Array) -> Steps[Iterate]:
        """A run just over the limit ranks behind every one under it, so step down the misfit."""
        limit = self._wanted.limit
        for margin in _MARGINS:
            if not limit < (misfit := self._objectives(state.errors)[0]) <= self._wanted.accepted:
                break
            low, high = self._room(state.point, directions)
            downhill = -2 * self._split(state.errors)[0] @ self._split(jacobian)[0]
            downhill[np.where(downhill < 0, low, high) == 0] = 0
            step = downhill * (misfit - limit * (1 - margin)) / (downhill @ downhill)
            if not np.abs(step).max() < state.radius:
                break
            point = self.space.clip(state.point + step @ directions * self._units)
            (loss,), (errors,) = yield from self._run(point[np.newaxis], "land")
            if loss < state.loss:
                state = state._replace(point=point, loss=float(loss), errors=errors)
        return state
