"""Rosenbrock's (1960) search along axes that turn to follow the valley.

The axes turn by Palmer's (1969) form of Gram-Schmidt, which costs n² and not n³. An axis whose
step has dwindled away, as against a bound, does not hold up a stage, and stays as it is. By default
the axes are scaled to the bounds, and the search begins anew until that gains nothing.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Array
from ..problem import Space
from .base import Method, Steps, loss_at
from .options import option
from .parts import starting_point as local
from .view import Row, Shape, View

_GROWTH = 3.0
_RETREAT = -0.5


@dataclass(frozen=True)
class Options:
    step: float | tuple[float, ...] | None = option(None, local.STEP_MEANING, above=0)
    tolerance: float = option(
        1e-9, "stop at moves this short: a share of each range, unless step is set", least=0
    )
    restart: bool = option(True, "begin anew at the end, until that gains nothing")
    outside: Literal["clip", "reject"] = option("clip", local.OUTSIDE_MEANING)


class Frame(NamedTuple):
    """`axes` are orthonormal rows, in `units`. The tuples have an item for each axis."""

    point: Array
    loss: float
    units: Array
    axes: Array
    steps: tuple[float, ...]
    travelled: tuple[float, ...]  # in this stage
    settled: tuple[bool, ...]  # by a success and a later failure
    stage: int
    best_before_restart: float
    collapsed: bool = False


class Rosenbrock(Method[Frame]):
    name = "rosenbrock"
    summary = "Rotating directions: steps along axes that turn to follow the valley."
    options_type = Options
    needs_matrix = needs_continuity = True

    def set_up(self, space: Space, options: Options) -> None:
        self._given = local.given_steps(options.step, space)

    def start(self, rng: np.random.Generator) -> Steps[Frame]:
        point, loss = yield from local.find_starting_point(local.beginnings(self.space, rng))
        units = self.space.scales(point) if self._given is None else np.ones_like(point)
        return self._upright(point, loss, units, 1, math.inf)

    def _upright(self, point: Array, loss: float, units: Array, stage: int, best: float) -> Frame:
        n = self.space.size
        steps = (local.FIRST_STEP,) * n if self._given is None else tuple(self._given.tolist())
        return Frame(point, loss, units, np.eye(n), steps, (0.0,) * n, (False,) * n, stage, best)

    def iterate(self, state: Frame, rng: np.random.Generator) -> Steps[Frame]:
        """A trial along each axis, or as many as the stage has left."""
        if state.collapsed:
            return self._upright(state.point, state.loss, state.units, state.stage + 1, state.loss)
        point, loss = state.point, state.loss
        steps, travelled, settled = list(state.steps), list(state.travelled), list(state.settled)
        for index, axis in enumerate(state.axes * state.units):
            trial, trial_loss = yield from self._try(point, steps[index] * axis)
            if trial_loss < loss:
                point, loss = trial, trial_loss
                travelled[index] += steps[index]
                steps[index] *= _GROWTH
            else:
                dwindled = abs(steps[index]) <= self.options.tolerance
                settled[index] = settled[index] or dwindled or travelled[index] != 0
                steps[index] *= -1 if dwindled else _RETREAT
                if all(settled):
                    break
        state = state._replace(
            point=point,
            loss=loss,
            steps=tuple(steps),
            travelled=tuple(travelled),
            settled=tuple(settled),
        )
        return self._next_stage(state) if all(settled) else state

    def _try(self, point: Array, move: Array) -> Steps[tuple[Array, float]]:
        trial = point + move
        if self.options.outside == "clip":
            trial = self.space.clip(trial)
        elif not self.space.contains(trial):
            return point, math.inf
        if (trial == point).all():
            return point, math.inf
        return trial, (yield from loss_at(trial, "step"))

    def _next_stage(self, state: Frame) -> Frame:
        n, travelled = self.space.size, np.array(state.travelled)
        axes, moved = state.axes.copy(), travelled != 0
        if moved.any():
            axes[moved] = turned_axes(axes[moved], travelled[moved])
        return state._replace(
            axes=axes,
            travelled=(0.0,) * n,
            settled=(False,) * n,
            stage=state.stage + 1,
            collapsed=math.hypot(*state.travelled) <= self.options.tolerance,
        )

    def has_converged(self, state: Frame) -> bool:
        return state.collapsed and not (
            self.options.restart and local.restart_paid(state.best_before_restart, state.loss)
        )

    def complaint(self, state: Frame) -> str | None:
        return local.NO_STARTING_POINT if state.loss == math.inf else None

    def view(self, state: Frame) -> View:
        tips = state.point + np.array(state.steps)[:, np.newaxis] * state.axes * state.units
        rows = [Row("best", state.loss, state.point)]
        for index, tip in enumerate(tips):
            cells: dict[str, float | str] = {
                "step": state.steps[index],
                "travelled": state.travelled[index],
                "mostly": self.space.names[int(np.abs(state.axes[index]).argmax())],
            }
            rows.append(Row(f"axis {index + 1}", None, tip, cells))
        rays = Shape("rays", "axes", np.vstack([state.point, tips]))
        return View("Axes", rows, [rays], {"stage": state.stage})


def turned_axes(axes: Array, travelled: Array) -> Array:
    """The first new axis lies along the whole move; each next one along what is left of it."""
    travelled = travelled / np.abs(travelled).max()
    rests = np.cumsum((travelled[:, np.newaxis] * axes)[::-1], axis=0)[::-1]
    lengths = np.hypot.accumulate(np.abs(travelled[::-1]))[::-1, np.newaxis]
    turned: Array = rests / lengths
    before = travelled[:-1, np.newaxis]
    turned[1:] = np.abs(before) * turned[1:] - np.sign(before) * lengths[1:] * axes[:-1]
    turned[1:] /= lengths[:-1]
    return turned
