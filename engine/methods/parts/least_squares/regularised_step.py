"""The step that brings a linear model's misfit to an aim, with the least regularisation objective.

It minimises |misfits|² + factor × |penalties|² within bounds, and the misfit rises with the factor,
so a search along one number finds it.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from scipy.optimize import brentq

from ....arrays import Array

_DECADES = 9  # each way from the factor at which the two terms are equally curved
_SHARE_LEFT = 0.1  # of the misfit that could be removed: a longer step would outrun the model
_LEAST_RIDGE = 1e-13
_MOST_EXCHANGES, _MOST_BARRIERS = 8, 60
_FARTHEST = 1e4


class Linearised(NamedTuple):
    """Weighted residuals, and their slopes: a column for each direction."""

    residuals: Array
    jacobian: Array

    def after(self, step: Array) -> float:
        return float(np.square(self.residuals + self.jacobian @ step).sum())


def regularised_step(
    misfits: Linearised,
    penalties: Linearised,
    limit: float,
    low: Array,
    high: Array,
    damping: float,
) -> tuple[Array, float]:
    """Gives the step, and the factor on the regularisation objective that it was found with."""
    (fit, fit_slope), (penalty, penalty_slope) = (
        (part.jacobian.T @ part.jacobian, part.jacobian.T @ part.residuals)
        for part in (misfits, penalties)
    )
    curved = float(fit.diagonal().mean()) or 1.0
    even = curved / (float(penalty.diagonal().mean()) or 1.0)
    sides = np.zeros(len(low))

    def step_with(decades: float) -> Array:
        factor = even * 10.0**decades
        curvature = fit + factor * penalty
        ridge = damping * curved + _LEAST_RIDGE * curvature.diagonal()
        np.fill_diagonal(curvature, curvature.diagonal() + ridge + 1e-300)
        return _bounded_minimum(curvature, fit_slope + factor * penalty_slope, low, high, sides)

    loosest, now = step_with(-_DECADES), misfits.after(np.zeros(len(low)))
    floor = misfits.after(loosest)
    aim = max(limit, floor + _SHARE_LEFT * (now - floor))
    if floor >= aim:
        return loosest, even * 10.0**-_DECADES
    if misfits.after(tightest := step_with(_DECADES)) <= aim:
        return tightest, even * 10.0**_DECADES

    def excess(decades: float) -> float:
        if abs(decades) == _DECADES:  # known, and a second solution may differ by rounding
            return math.log((misfits.after(tightest if decades > 0 else loosest) + aim) / (2 * aim))
        return math.log((misfits.after(step_with(decades)) + aim) / (2 * aim))

    decades = brentq(excess, -_DECADES, _DECADES, xtol=1e-9, maxiter=60, disp=False)
    return step_with(decades), even * 10.0**decades


def _bounded_minimum(
    curvature: Array, slope: Array, low: Array, high: Array, sides: Array
) -> Array:
    """By exchanging the variables that are held on a bound, which is quick but may cycle. `sides`
    says which are held, as -1 or 1, and is left as a start for the next call."""
    for _ in range(_MOST_EXCHANGES):
        step, free = np.where(sides < 0, low, np.where(sides > 0, high, 0.0)), sides == 0
        if free.any():
            pull = -(slope + curvature @ step)[free]
            step[free] = _solve(curvature[np.ix_(free, free)], pull)
        released = sides * (slope + curvature @ step) > 0
        below, above = free & (step < low), free & (step > high)
        if not (released.any() or below.any() or above.any()):
            return step
        sides[released], sides[below], sides[above] = 0, -1, 1
    step = _interior_minimum(curvature, slope, np.fmax(low, -_FARTHEST), np.fmin(high, _FARTHEST))
    sides[:] = 1.0 * (high - step < 1e-7) - (step - low < 1e-7)
    return np.where(sides < 0, low, np.where(sides > 0, high, step))


def _interior_minimum(curvature: Array, slope: Array, low: Array, high: Array) -> Array:
    """The primal-dual interior-point method, which no conditioning upsets."""
    signs, step = np.array([[1.0], [-1.0]]), (low + high) / 2
    gaps = np.maximum(np.array([step - low, high - step]), 1e-300)
    forces = np.full_like(gaps, np.abs(slope + curvature @ step).max() + 1e-300)
    enough = 1e-15 * np.abs(slope).max()
    for _ in range(_MOST_BARRIERS):
        if (barrier := 0.1 * float((gaps * forces).mean())) <= enough:
            break
        pull = (signs * barrier / gaps).sum(axis=0) - slope - curvature @ step
        move = _solve(curvature + np.diag((forces / gaps).sum(axis=0)), pull)
        change = (barrier - forces * signs * move) / gaps - forces
        fastest = max(float((-signs * move / gaps).max()), float((-change / forces).max()))
        share = min(1.0, 0.995 / fastest) if fastest > 0 else 1.0
        step, gaps = step + share * move, gaps + share * signs * move
        forces = forces + share * change
    return np.clip(step, low, high)


def _solve(matrix: Array, right: Array) -> Array:
    try:
        return np.asarray(cho_solve(cho_factor(matrix, check_finite=False), right), dtype=float)
    except LinAlgError:
        return np.asarray(np.linalg.lstsq(matrix, right)[0], dtype=float)
