"""Levenberg-Marquardt within bounds: a rough descent, and then a fine one from where it ends."""

import math

import numpy as np

from ..view import Row, Shape, View
from .base import Method, Steps
from .descent import Descent
from .sampling import scatter
from .spot import Spot, best_among
from .trust_region import TrustRegion


class LevenbergMarquardt(Method[TrustRegion]):
    name = "levenberg-marquardt"
    summary = "Damped least squares: the quickest way down from a fair start."
    state_type = TrustRegion
    uses_residuals = True
    needs_residuals = True

    def start(self, rng: np.random.Generator) -> Steps[TrustRegion]:
        first = yield from best_among(self.space.first_point(rng)[np.newaxis], "start")
        return _descent_from(first, fine=False)

    def iterate(self, state: TrustRegion, rng: np.random.Generator) -> Steps[TrustRegion]:
        here = state.descent.here
        if math.isinf(here.loss):
            found = yield from best_among(scatter(self.space, rng, self.space.size), "sample")
            return _descent_from(found, fine=False)
        if state.descent.ended:
            state = _descent_from(here, fine=True)
        return (yield from state.advance(self.space, here))

    def has_converged(self, state: TrustRegion) -> bool:
        return state.descent.fine and state.descent.ended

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


def _descent_from(spot: Spot, fine: bool) -> TrustRegion:
    return TrustRegion(Descent.starting_at(spot, fine=fine, by_magnitude=fine))
