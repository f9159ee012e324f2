"""The pattern search of Hooke and Jeeves (1961), as Monro (1971) modified it for watershed models.

Each parameter remembers the sign that last helped and tries it first. Steps are absolute, or a
share of each value, and are halved when a sweep around the best point gains nothing.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..problem import Space
from .base import Method, Steps, loss_at
from .options import option
from .parts import starting_point as local
from .view import Row, Shape, View

_MARGIN = 1.01  # in steps: the room that a textbook pattern move leaves to a bound


@dataclass(frozen=True)
class Options:
    step: float | tuple[float, ...] | None = option(None, local.STEP_MEANING, above=0)
    relative: bool = option(False, "steps are shares of the values: 0.05 is 5%")
    halvings: int = option(30, "stop when the steps have been halved this often", least=0)
    outside: Literal["clip", "reject"] = option("clip", local.OUTSIDE_MEANING)


class Pattern(NamedTuple):
    """`point` is where the next sweep begins. It is `away` if it is worse than the base."""

    point: Array
    away: bool
    base: Array
    best_loss: float
    steps: Array  # each with the sign to try first
    halvings: int
    exhausted: bool = False


class HookeJeeves(Method[Pattern]):
    name = "hooke-jeeves"
    summary = "Pattern search: steps along each axis, then leaps the way they led."
    needs_continuity = True
    options_type = Options

    def set_up(self, space: Space, options: Options) -> None:
        self._given = local.given_steps(options.step, space)
        if options.relative and space.start is not None and not space.start.all():
            name = space.names[int(np.abs(space.start).argmin())]
            raise InputError(
                f"a relative step cannot move {name}, which starts at 0 (or at 1 on a log scale).",
                "Move its start, or use absolute steps.",
            )

    def start(self, rng: np.random.Generator) -> Steps[Pattern]:
        point, loss = yield from local.find_starting_point(local.beginnings(self.space, rng))
        steps = local.FIRST_STEP * self.space.scales(point) if self._given is None else self._given
        return Pattern(point, False, point, loss, self._resized(steps, point, 0), 0)

    def iterate(self, state: Pattern, rng: np.random.Generator) -> Steps[Pattern]:
        point, loss, steps = yield from self._explore(state)
        if loss < state.best_loss:
            steps = self._resized(steps, point, state.halvings)
            leap = self._leap(point, state.base, steps)
            leap_loss = yield from loss_at(leap, "pattern")
            away = leap_loss > loss
            return Pattern(leap, away, point, min(loss, leap_loss), steps, state.halvings)
        if state.away:
            return state._replace(point=state.base, away=False)
        if state.halvings == self.options.halvings:
            return state._replace(exhausted=True)
        return state._replace(steps=state.steps / 2, halvings=state.halvings + 1)

    def _explore(self, state: Pattern) -> Steps[tuple[Array, float, Array]]:
        """Step each parameter in turn, both ways if need be, and keep what beats the best loss."""
        point, best, steps = state.point, state.best_loss, state.steps.copy()
        axes = zip(point.tolist(), self.space.low.tolist(), self.space.high.tolist(), strict=True)
        for axis, (value, low, high) in enumerate(axes):
            for step in (steps[axis], -steps[axis]):
                moved = min(max(value + step, low), high)
                if moved == value or (moved != value + step and self.options.outside == "reject"):
                    continue
                trial = point.copy()
                trial[axis] = moved
                if (loss := (yield from loss_at(trial, "explore"))) < best:
                    point, best, steps[axis] = trial, loss, step
                    break
        return point, best, steps

    def _resized(self, steps: Array, point: Array, halvings: int) -> Array:
        """Relative steps follow the values, except where one has come to zero."""
        if not self.options.relative:
            return steps
        shares = (local.FIRST_STEP if self._given is None else self._given) * 0.5**halvings
        return np.where(point == 0, steps, np.copysign(shares * point, steps))

    def _leap(self, point: Array, base: Array, steps: Array) -> Array:
        leap = 2 * point - base
        if self.options.outside == "clip":
            return self.space.clip(leap)
        room = np.minimum(leap - self.space.low, self.space.high - leap)
        return np.where(room > _MARGIN * np.abs(steps), leap, point)

    def has_converged(self, state: Pattern) -> bool:
        return state.exhausted

    def complaint(self, state: Pattern) -> str | None:
        return local.NO_STARTING_POINT if state.best_loss == math.inf else None

    def view(self, state: Pattern) -> View:
        best = state.base if state.away else state.point
        rows = [Row("best", state.best_loss, best)]
        if state.away:
            rows.append(Row("pattern", None, state.point))
        tips = state.point + np.diag(state.steps)
        rows += [
            Row(f"along {name}", None, tip, {"step": float(step)})
            for name, tip, step in zip(self.space.names, tips, state.steps, strict=True)
        ]
        rays = Shape("rays", "steps", np.vstack([state.point, tips]))
        halvings = f"{state.halvings} of {self.options.halvings}"
        return View("Steps", rows, [rays], {"halvings": halvings})
