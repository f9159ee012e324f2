"""Levenberg-Marquardt within bounds: a rough descent, and then a fine one from where it ends."""

import math

import numpy as np

from ..arrays import Array
from .base import Method, Steps
from .parts.descent import Descent
from .parts.evaluated_point import beside, best_among
from .parts.least_squares.trust_region import DescentAids, TrustRegion
from .parts.starting_point import NO_EFFECT, NO_STARTING_POINT, beginnings
from .view import Row, Shape, View


class LevenbergMarquardt(Method[TrustRegion]):
    name = "levenberg-marquardt"
    summary = "Damped least squares: the quickest way down from a fair start."
    wants = "residuals"
    needs_residuals = True
    needs_matrix = needs_continuity = True
    revision = 2

    def start(self, rng: np.random.Generator) -> Steps[TrustRegion]:
        for point, move in beginnings(self.space, rng):
            first = yield from best_among(point[np.newaxis], move)
            if first.loss < math.inf:
                return TrustRegion((yield from Descent.rough(first).gauged(self.space, rng)))
        return TrustRegion(Descent.rough(first))

    def go_on_from(self, point: Array, rng: np.random.Generator) -> Steps[TrustRegion]:
        here = yield from beside(self.space, point, rng)
        return TrustRegion((yield from Descent.rough(here).gauged(self.space, rng)))

    def iterate(self, state: TrustRegion, rng: np.random.Generator) -> Steps[TrustRegion]:
        here = state.descent.here
        if state.ended:
            return TrustRegion((yield from Descent.polish(here).gauged(self.space, rng)))
        return (yield from state.advance(self.space, here, rng, DescentAids(self.problem.prior)))

    def has_converged(self, state: TrustRegion) -> bool:
        return state.descent.fine and state.ended and not self.complaint(state)

    def complaint(self, state: TrustRegion) -> str | None:
        descent = state.descent
        if state.blind and not (descent.fine or descent.steps) and descent.here.height:
            return NO_EFFECT
        return NO_STARTING_POINT if math.isinf(descent.here.loss) else None

    def view(self, state: TrustRegion) -> View:
        descent, here = state.descent, state.descent.here
        reach = state.radius * descent.units(self.space, here.point)
        corners = self.space.clip(np.array([here.point - reach, here.point + reach]))
        facts: dict[str, float | str] = {
            "differences": "central" if descent.fine else "forward",
            "steps": descent.steps,
            "radius": state.radius,
        }
        rows = [Row("here", here.loss, here.point)]
        return View("Trust region", rows, [Shape("box", "trust region", corners)], facts)
