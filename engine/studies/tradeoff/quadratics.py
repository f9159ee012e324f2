"""Several criteria as quadratics around one point, and steps on their weighted sums."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array


class Quadratics(NamedTuple):
    """Each criterion near a point, along `directions`: unit rows, in shares of each range."""

    gradients: Array
    curvatures: Array
    directions: Array

    def steps(self, weights: Array, length: float, low: Array, high: Array) -> tuple[Array, Array]:
        """For each weighting: a damped step within the bounds, and the change in each criterion."""
        size, reach = len(self.directions), np.abs(self.directions) > 0
        gradients, curvatures = weights @ self.gradients, np.tensordot(weights, self.curvatures, 1)
        dampings = np.linalg.norm(gradients, axis=1) / length + 1e-300
        dampings += 1e-12 * np.trace(curvatures, axis1=1, axis2=2)
        curvatures = curvatures + dampings[:, np.newaxis, np.newaxis] * np.eye(size)
        along_axes = bool((reach.sum(axis=1) <= 1).all())
        held, amounts = np.zeros(gradients.shape, dtype=bool), np.zeros(gradients.shape)
        for _ in range(3):  # an axis that leads out of the box stops at its wall
            system = np.where(held[..., np.newaxis], np.eye(size), curvatures)
            sides = np.where(held, amounts, -gradients)[..., np.newaxis]
            amounts = np.linalg.solve(system, sides)[..., 0]
            wanted = amounts @ self.directions
            steps = np.clip(wanted, low, high)
            if not along_axes:
                break
            amounts, held = steps @ self.directions.T, held | ((steps != wanted) @ reach.T)
        bends = np.einsum("wi,cij,wj->wc", amounts, self.curvatures, amounts)
        return np.nan_to_num(steps), amounts @ self.gradients.T + bends / 2
