"""Nonlinear least squares by linearisation, with the step halved until the fit is no worse.

The linearised problem is solved within the bounds and constraints, so a parameter can rest on a
bound while the others go on.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Array
from ..problem import Space
from .base import Method, Steps
from .options import option
from .parts.least_squares.linear_fit import LinearFit, feasible
from .parts.starting_point import NO_STARTING_POINT, beginnings, magnitudes
from .view import Row, Shape, View

_NEGLIGIBLE_GAIN = 1e-6  # of the sum of squares
_COMPLAINTS = {
    "failed": NO_STARTING_POINT,
    "blind": (
        "no small change of a parameter changes the model's output. Start elsewhere, or raise "
        "the option difference if the model rounds its output."
    ),
    "stuck": (
        "no part of its step improves the fit, so this may be no optimum. Start elsewhere, or "
        "use levenberg-marquardt or auto."
    ),
}


@dataclass(frozen=True)
class Options:
    difference: float = option(1e-6, "of derivatives, as a share of each value", above=0, most=1)
    tolerance: float = option(1e-6, "stop at steps below this share of each value", least=0)
    halvings: int = option(30, "the most halvings of one step", least=0, most=1000)


Progress = Literal["going", "converged", "failed", "blind", "stuck"]


class Estimate(NamedTuple):
    point: Array
    loss: float
    residuals: Array
    scales: Array  # as they were at the start
    full_step: Array
    halvings: int
    iteration: int
    progress: Progress


class GaussNewton(Method[Estimate]):
    name = "gauss-newton"
    summary = "Least squares by linearisation: very quick from a good start."
    options_type = Options
    needs_matrix = needs_continuity = True
    wants = "residuals"
    needs_residuals = True

    def set_up(self, space: Space, options: Options) -> None:
        # A logarithm near 0 is no small value: a share of the value is this share of a decade.
        self._least_sizes = space.is_log / np.log(10)

    def start(self, rng: np.random.Generator) -> Steps[Estimate]:
        for first, move in beginnings(self.space, rng):
            point, loss, residuals = yield from self._try(first, move)
            if loss < math.inf:
                break
        progress: Progress = "going" if loss < math.inf else "failed"
        scales, still = self.space.scales(point), np.zeros_like(point)
        return Estimate(point, loss, residuals, scales, still, 0, 0, progress)

    def iterate(self, state: Estimate, rng: np.random.Generator) -> Steps[Estimate]:
        sizes = np.maximum(magnitudes(state.point, state.scales), self._least_sizes)
        fit = yield from self._linearise(state, self.options.difference * sizes)
        if state.residuals.any() and not fit.jacobian.any():
            return state._replace(progress="blind")
        aim = fit.least_subject_to(self.problem, self.space.low, self.space.high, np.asarray)
        state = state._replace(full_step=aim - state.point, iteration=state.iteration + 1)
        for halvings in range(self.options.halvings + 1):
            step = state.full_step * 0.5**halvings
            trial, move = (state.point + step, "halve") if halvings else (aim, "step")
            point, loss, residuals = yield from self._try(trial, move)
            short = (np.abs(step) <= self.options.tolerance * sizes).all()
            if loss <= state.loss:
                state = state._replace(point=point, loss=loss, residuals=residuals)
                if not short:
                    return state._replace(halvings=halvings)
            if short:
                break
        promised = 1 - np.square(fit.at(aim)).sum() / np.square(fit.residuals).sum()
        stuck = (halvings > 0 or not short) and promised > _NEGLIGIBLE_GAIN
        return state._replace(halvings=halvings, progress="stuck" if stuck else "converged")

    def _linearise(self, state: Estimate, differences: Array) -> Steps[LinearFit]:
        offsets = np.diag(differences)
        probes = feasible(self.problem, state.point + np.vstack([offsets, -offsets]))
        moved = (probes != state.point).any(axis=1)
        probes = probes[moved] if moved.any() else probes[:1]
        residuals = (yield probes, "derivative").residuals
        assert residuals is not None
        return LinearFit.fitted(state.point, state.residuals, probes, residuals)

    def _try(self, point: Array, move: str) -> Steps[tuple[Array, float, Array]]:
        points = feasible(self.problem, point[np.newaxis])
        losses, residuals, *_ = yield points, move
        assert residuals is not None
        return points[0], losses.item(), residuals[0]

    def has_converged(self, state: Estimate) -> bool:
        return state.progress == "converged"

    def complaint(self, state: Estimate) -> str | None:
        return _COMPLAINTS.get(state.progress)

    def view(self, state: Estimate) -> View:
        taken = state.full_step * 0.5**state.halvings
        before = state.point - taken
        aim = before + state.full_step
        rows = [Row("estimate", state.loss, state.point)]
        if state.iteration:
            rows += [Row("before", None, before), Row("full step", None, aim)]
        facts: dict[str, float | str] = {
            "iteration": state.iteration,
            "halvings": state.halvings,
            "relative step": float(np.max(abs(taken) / magnitudes(state.point, state.scales))),
        }
        rays = Shape("rays", "last step", np.array([before, state.point, aim]))
        return View("Linearisation", rows, [rays], facts)
