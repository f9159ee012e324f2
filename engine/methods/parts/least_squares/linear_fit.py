"""Residuals as a linear function of the parameters, and the step that makes them least.

Slopes are fitted to whatever probes could be run. So central and one-sided differences, failed
runs, and probes that a constraint has moved off their axes are all one case.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....arrays import Array
from ....problem import Problem
from ....problem.constraints import Constraint

_LEAST_SPAN = 1e-6  # an equality leaves the probes no extent across it, but for rounding


class LinearFit(NamedTuple):
    origin: Array
    residuals: Array
    jacobian: Array  # a row for each parameter

    @classmethod
    def fitted(
        cls, origin: Array, residuals: Array, probes: Array, probe_residuals: Array
    ) -> "LinearFit":
        usable = np.isfinite(probe_residuals).all(axis=1) & np.isfinite(probes).all(axis=1)
        offsets, changes = probes[usable] - origin, probe_residuals[usable] - residuals
        reach = _or_one(np.abs(offsets).max(axis=0, initial=0))
        jacobian = np.linalg.pinv(offsets / reach, rtol=_LEAST_SPAN) @ changes
        jacobian = np.nan_to_num(jacobian / reach[:, np.newaxis], posinf=0, neginf=0)
        return cls(origin, residuals, jacobian)

    def at(self, points: Array) -> Array:
        return self.residuals + (points - self.origin) @ self.jacobian

    def least_within(self, low: Array, high: Array) -> Array:
        """The best point in a box. Of many that are as good, one near the origin."""
        # With columns of one size, the rank does not depend on the parameters' units.
        sizes = _or_one(np.abs(self.jacobian).max(axis=1))
        spread = float(np.abs(self.residuals).max()) or 1.0
        matrix, wanted = self.jacobian.T / sizes, -self.residuals / spread
        units = spread / sizes
        step = np.linalg.lstsq(matrix, wanted)[0]
        least, most = (low - self.origin) / units, (high - self.origin) / units
        if ((step < least) | (step > most)).any():
            from scipy.optimize import lsq_linear

            most = np.maximum(most, np.nextafter(least, np.inf))
            step = lsq_linear(matrix, wanted, (least, most), "bvls", tol=1e-14).x
        inside = np.clip(self.origin + step * units, low, high)
        return np.where(step <= least, low, np.where(step >= most, high, inside))

    def least_subject_to(
        self, problem: Problem, low: Array, high: Array, to_search: Callable[[Array], Array]
    ) -> Array:
        """The best point in a box that also meets the problem's constraints."""

        def real(point: Array) -> Array:
            return problem.space.to_real(to_search(point[np.newaxis]))

        best = self.least_within(low, high)
        if not (problem.feasible_set and problem.feasible_set.broken(real(best))):
            return best
        from scipy.optimize import Bounds, NonlinearConstraint, minimize

        units = _or_one(np.maximum(np.abs(best - self.origin), np.abs(self.origin)))
        total = float(self.residuals @ self.residuals) or 1.0

        def cost(step: Array) -> tuple[float, Array]:
            left = self.at(self.origin + step * units)
            return float(left @ left) / total, 2 * units * (self.jacobian @ left) / total

        def stated(constraint: Constraint) -> NonlinearConstraint:
            return NonlinearConstraint(
                lambda step: np.subtract(*constraint.sides(real(self.origin + step * units))),
                0 if constraint.equality else -np.inf,
                0,
            )

        step: Array = minimize(
            cost,
            np.zeros_like(units),
            method="SLSQP",
            jac=True,
            bounds=Bounds((low - self.origin) / units, (high - self.origin) / units),
            constraints=[stated(constraint) for constraint in problem.constraints],
            options={"ftol": 1e-15, "maxiter": 200},
        ).x
        return np.asarray(np.clip(self.origin + np.nan_to_num(step) * units, low, high))


def feasible(problem: Problem, points: Array) -> Array:
    """The points as the model will get them, so that slopes are fitted to what was really run."""
    if problem.feasible_set is None:
        return problem.space.clip(points)
    return problem.feasible_set.repair(points)[0]


def _or_one(sizes: Array) -> Array:
    return np.where(sizes > 0, sizes, 1.0)
