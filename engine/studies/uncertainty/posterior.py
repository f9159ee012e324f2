"""The density that chains sample, and the search for its peaks that comes before them."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, BoolArray
from ...methods.auto.auto import Auto
from ...methods.auto.state import AutoState
from ...methods.base import Answer, Steps
from ...methods.options import read_options
from ...problem import Objective, Observations, Problem
from ...problem.scoring.criteria import CRITERIA
from ...stored import stored
from .likelihood import Likelihood

_MOST_PEAKS, _MOST_OPTIMA = 8, 200
_FAR_BELOW = 25.0  # in log density: a search ends only roughly on a peak, so this is generous
_SAME, _NEAR = 1e-3, 0.05  # of the prior's deviation
_PROBES = 7


class Runs(NamedTuple):
    """A row for each point. Its loss is minus the log density, and its value the criterion's."""

    points: Array
    losses: Array
    values: Array
    #: With no columns for a bare value.
    series: Array

    def at(self, rows: ArrayLike) -> "Runs":
        return Runs(*(np.take(part, np.atleast_1d(rows), axis=0) for part in self))

    def replaced(self, rows: BoolArray, others: "Runs") -> "Runs":
        parts = [part.copy() for part in self]
        for part, other in zip(parts, others, strict=True):
            part[rows] = other
        return Runs(*parts)


@stored(jacobian="slopes")
class Peak(NamedTuple):
    run: Runs
    #: A square root of the covariance of the normal distribution that is like it.
    root: Array
    #: The whitened errors there, and their slopes: a row for each parameter.
    errors: Array | None = None
    jacobian: Array | None = None


class Optimum(NamedTuple):
    loss: float
    point: Array


@stored("Search")
class Search(NamedTuple):
    auto: AutoState
    runs: int
    #: The run of least loss, once there is one.
    best: Runs | None = None
    #: Of each series' errors. None while they are taken as independent.
    correlations: Array | None = None
    #: Where earlier starts of `auto` have ended, and the runs made before this one.
    optima: tuple[Optimum, ...] = ()
    begun: int = 0
    edition: int = 1

    def all_optima(self) -> list[Optimum]:
        """The best first."""
        own = [Optimum(each.loss, each.point) for each in (self.auto.record, *self.auto.optima)]
        return sorted([*self.optima, *own], key=lambda optimum: optimum.loss)


class Posterior:
    """The prior is uniform within the bounds, or normal where a parameter has an `sd`."""

    def __init__(self, problem: Problem, likelihood: Likelihood | None) -> None:
        self._problem, self._space, self._likelihood = problem, problem.space, likelihood
        self._prior = prior = problem.prior
        space, objective = problem.space, None
        self.prior_deviations = np.fmin(
            np.where(prior.has_sd, prior.deviations, np.inf), space.width / np.sqrt(12)
        )
        if likelihood:
            size = len(likelihood.rows) + int(prior.has_sd.sum())
            objective = Objective.of(CRITERIA["sse"], Observations("residuals", np.zeros(size)))
        as_least_squares = Problem(problem.name, problem.model, problem.parameters, objective)
        options = read_options(Auto.options_type, {"confirm": False})
        self._auto = Auto(as_least_squares, options, 10**9)

    def run(self, points: Array, move: str, correlations: Array | None) -> Steps[Runs]:
        answer = yield points, move
        losses, series = answer.losses, np.zeros((len(points), 0))
        if self._likelihood and answer.series is not None:
            series = answer.series
            losses = np.where(
                np.isinf(losses), np.inf, self._likelihood.losses(series, self._given(correlations))
            )
        losses = losses + np.square(self._prior_residuals(points)).sum(axis=1) / 2
        losses[np.isnan(losses)] = np.inf
        return Runs(points, losses, self._problem.sign * answer.losses, series)

    def search(self, search: Search | None, rng: np.random.Generator) -> Steps[Search]:
        """One more iteration of `auto`."""
        if search is None:
            return self._answered(self._auto.start(rng), None)
        return self._answered(self._auto.iterate(search.auto, rng), search)

    def correlated(self, search: Search, rng: np.random.Generator) -> Steps[Search]:
        """The search begun again from its best run, with the correlation of that run's errors."""
        assert self._likelihood is not None
        assert search.best is not None
        correlations = self._likelihood.correlations(search.best.series[0])
        steps = self._auto.go_on_from(search.best.points[0], rng)
        return self._answered(steps, Search(search.auto, search.runs, None, correlations))

    def elsewhere(self, search: Search, rng: np.random.Generator) -> Steps[Search]:
        """A descent from a new start, mostly far from the optima that are known. `auto` alone
        would not look for one that is merely as good as its best."""
        here, known = search.auto.record.point, [each.point for each in search.optima]
        is_over = (
            search.auto.optima
            or search.runs - search.begun > 30 * (self._space.size + 1)
            or any(np.abs((here - each) / self.prior_deviations).max() < _NEAR for each in known)
        )
        if search.begun and not is_over:
            return self.search(search, rng)
        space, optima = self._space, search.all_optima()
        shape = int(rng.integers(1, 5)), space.size
        normal = self._prior.centre + self._prior.deviations * rng.standard_normal(shape)
        starts = np.where(self._prior.has_sd, normal, space.low + space.width * rng.random(shape))
        apart = (starts[:, np.newaxis] - [each.point for each in optima]) / self.prior_deviations
        start = space.clip(starts[np.square(apart).sum(axis=2).min(axis=1).argmax()])
        anew = search._replace(optima=tuple(optima[:_MOST_OPTIMA]), begun=search.runs)
        return self._answered(self._auto.go_on_from(start, rng), anew)

    def peaks(self, search: Search, rng: np.random.Generator) -> Steps[list[Peak]]:
        """The optima found, but for those far below the best or part of a better one."""
        space = self._space
        found = space.snap(np.array([optimum.point for optimum in search.all_optima()]))
        apart = np.abs(found[:, np.newaxis] - found) / self.prior_deviations
        repeated = np.tril(apart.max(axis=2) < _SAME, -1).any(axis=1)
        found = self._feasible(found[~repeated][: 3 * _MOST_PEAKS])
        nudges = 1e-9 * space.scales(found[0]) * rng.standard_normal(found.shape)
        points = self._feasible(space.clip(found + nudges))
        runs = yield from self.run(points, "optimum", search.correlations)
        peaks: list[Peak] = []
        for row in np.argsort(runs.losses, kind="stable"):
            if not runs.losses[row] < runs.losses.min() + _FAR_BELOW + space.size:
                break
            apart = (np.linalg.solve(p.root, runs.points[row] - p.run.points[0]) for p in peaks)
            drop = runs.losses[row] - runs.losses.min()
            if all(each @ each > 2 * (space.size + 2 + 2 * drop) for each in apart):
                peaks.append((yield from self._peak(runs.at(row), search.correlations)))
            if len(peaks) == _MOST_PEAKS:
                break
        return peaks

    def _prior_residuals(self, points: Array) -> Array:
        return self._prior.whiten(points)[:, self._prior.has_sd]

    def _feasible(self, points: Array) -> Array:
        constraints = self._problem.feasible_set
        return constraints.repair(points)[0] if constraints else points

    def _given(self, correlations: Array | None) -> Array:
        assert self._likelihood is not None
        return self._likelihood.independent if correlations is None else correlations

    def _answered(self, steps: Steps[AutoState], search: Search | None) -> Steps[Search]:
        """Answers `auto` with the posterior, in place of the criterion."""
        made, best = (search.runs, search.best) if search else (0, None)
        correlations = search.correlations if search else None
        try:
            points, _ = next(steps)
            while True:
                placed = self._feasible(self._space.clip(points))
                runs = yield from self.run(placed, "search", correlations)
                made, answer = made + len(points), Answer(runs.losses)
                if runs.losses.min() < (best.losses[0] if best else np.inf):
                    best = runs.at(runs.losses.argmin())
                if self._likelihood:
                    given = runs.series, self._given(correlations), self._prior_residuals(placed)
                    residuals = self._likelihood.residuals(*given)
                    residuals[np.isinf(runs.losses)] = np.nan
                    squares = np.einsum("ij,ij->i", residuals, residuals)
                    answer = Answer(np.where(np.isnan(squares), np.inf, squares), residuals)
                points, _ = steps.send(answer)
        except StopIteration as end:
            return (search or Search(end.value, 0))._replace(auto=end.value, runs=made, best=best)

    def _peak(self, top: Runs, correlations: Array | None) -> Steps[Peak]:
        """Steps along each axis are rescaled until the density falls as over one deviation."""
        space, size, point = self._space, self._space.size, top.points[0]
        steps = self.prior_deviations / 100
        sides, open_axes = top.at([0] * 2 * size), ~space.discrete
        for turn in range(1, _PROBES + 1):
            trials = space.clip(point + np.vstack([np.diag(steps), -np.diag(steps)]))
            moved = (trials != point).any(axis=1)
            if (asked := moved & np.tile(open_axes, 2)).any():
                probed = yield from self.run(trials[asked], "probe", correlations)
                sides = sides.replaced(asked, probed)
            sound = (moved & np.isfinite(sides.losses)).reshape(2, size)
            rises = np.abs(sides.losses - top.losses).reshape(2, size)
            rises = np.where(sound.any(axis=0), np.where(sound, rises, 0).max(axis=0), 50)
            factors = np.clip(np.sqrt(0.5 / rises), 1e-3, 30)
            wanted = np.minimum(steps * factors, self.prior_deviations)
            open_axes = (np.abs(np.log2(wanted / steps)) > 1) & ~space.discrete
            if turn == _PROBES or not open_axes.any():
                break
            steps = np.where(open_axes, wanted, steps)
        # In a corner of the constraints no step along an axis is sound, however short.
        wanted = np.where(sound.any(axis=0), wanted, self.prior_deviations / 100)
        # Around a whole number the density is level for half a step each way.
        level = 0.3 / np.where(space.is_log & space.discrete, np.log(10) * 10**point, 1)
        wanted = np.where(space.discrete, level, wanted)
        if self._likelihood is None:
            return Peak(top, np.diag(wanted))
        sides = sides.replaced(~sound.ravel(), top)
        whiten = partial(
            self._likelihood.whitened, correlations=self._given(correlations), like=top.series[0]
        )
        ahead, behind = whiten(sides.series).reshape(2, size, -1)
        spans = np.diag(sides.points[:size] - sides.points[size:])
        jacobian = np.nan_to_num((ahead - behind) / spans[:, np.newaxis], posinf=0, neginf=0)
        # Against a bound the density falls by its slope, and not by its curvature.
        walled = space.discrete | ~sound.all(axis=0) | (spans < 1.5 * steps)
        priors = np.diag(np.where(walled, 1, wanted / self.prior_deviations))
        triangle = np.linalg.qr(np.vstack([jacobian.T * wanted, priors]), mode="r")
        root = wanted[:, np.newaxis] * np.linalg.inv(triangle)
        return Peak(top, root, whiten(top.series)[0], jacobian)
