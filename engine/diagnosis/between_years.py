"""Standard errors by the jackknife: for errors that come in runs, and for criteria such as KGE."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..problem import Objective
from ..studies.uncertainty.jackknife import Blocks, covariance_between, least_squares_step
from .covariance import Covariance, jacobian_through

_BEYOND_CHANCE = 3.0  # deviations of a correlation that is really 0
_SLIGHT, _STRONG = 0.1, 0.5
_FEWEST_ROWS = 30
_STEPS = 5


class Jackknife(NamedTuple):
    blocks: Blocks
    standard_errors: Array


def persistence(residuals: Array) -> float:
    """The correlation of each residual with the next."""
    if len(residuals) < _FEWEST_ROWS:
        return 0.0
    anomalies = residuals - residuals.mean()
    return float((anomalies[1:] * anomalies[:-1]).sum() / np.square(anomalies).sum())


def jackknife(
    objective: Objective, local: Covariance, series: Array, series_jacobian: Callable[[], Array]
) -> Jackknife | None:
    """The jackknife; None where the usual standard errors hold, or rows are not in time order."""
    blocks = Blocks.of(objective.observations, objective.rows)
    if blocks is None or not local.rank:
        return None
    if objective.criterion.residuals is None:
        along_basis = local.basis @ np.nan_to_num(series_jacobian())
        fits = _of_any_criterion(objective, blocks, series, along_basis)
    elif _come_in_runs(local.residuals, dated=bool(objective.observations.dates)):
        fits = blocks.left_out(local.basis @ np.nan_to_num(local.jacobian), local.residuals)
    else:
        return None
    variances = np.einsum("ki,kl,li->i", local.basis, covariance_between(fits), local.basis)
    return Jackknife(blocks, np.where(np.isnan(np.diag(local.inverse)), np.nan, np.sqrt(variances)))


def _come_in_runs(residuals: Array, dated: bool) -> bool:
    """Whether the errors, or their sizes, come in runs. Undated rows must show it more strongly."""
    if not dated:
        return persistence(residuals) > _STRONG
    least = max(_SLIGHT, _BEYOND_CHANCE / np.sqrt(len(residuals)))
    return bool(max(persistence(residuals), persistence(np.abs(residuals))) > least)


def _of_any_criterion(
    objective: Objective, blocks: Blocks, series: Array, slopes: Array
) -> Iterator[tuple[Array, Array]]:
    """KGE's terms are of all the rows at once, so they are worked out anew without each block."""
    for block in range(blocks.size):
        kept = np.zeros(len(series), dtype=bool)
        kept[objective.rows[blocks.numbers != block]] = True
        yield _at_optimum(objective.on(kept), series, slopes)


def _at_optimum(objective: Objective, series: Array, slopes: Array) -> tuple[Array, Array]:
    """A least-squares problem that is solved by the whole way to the linearised model's optimum.

    A sum of squares matches the criterion only nearby, so one step would fall short.
    """
    sign, moved, lowest = -1 if objective.criterion.maximize else 1, np.zeros(len(slopes)), np.inf
    found = np.full((len(slopes), 1), np.nan), np.zeros(1)
    for _ in range(_STEPS):
        here = series + moved @ slopes
        if not (loss := sign * objective.score(here[np.newaxis])[0]) < lowest:
            break
        squares, lowest = objective.squares_near(here), loss
        jacobian, residuals = jacobian_through(squares, here, slopes), squares(here[np.newaxis])[0]
        if not np.isfinite(jacobian).all():
            break
        found = jacobian, residuals - moved @ jacobian
        moved = least_squares_step(*found)
    return found
