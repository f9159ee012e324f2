"""The density that chains sample, and the search for its peaks that comes before them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, BoolArray
from ..methods.auto.auto import Auto
from ..methods.auto.state import AutoState
from ..methods.base import Answer, Result, Steps
from ..methods.options import read_options
from ..problem.criteria import CRITERIA
from ..problem.objective import Objective
from ..problem.observations import Observations
from ..problem.problem import Problem
from ..stored import stored
from .likelihood import Likelihood

_MOST_PEAKS = 8
_FAR_BELOW = 25.0  # in log density: a search ends only roughly on a peak, so this is generous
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


class Peak(NamedTuple):
    run: Runs
    #: A square root of the covariance of the normal distribution that is like it.
    root: Array
    #: The whitened errors there, and their slopes: a row for each parameter.
    errors: Array | None = None
    slopes: Array | None = None


@stored("Search")
class Search(NamedTuple):
    auto: AutoState
    runs: int


class Posterior:
    """The prior is uniform within the bounds, or normal where `has_sd`."""

    def __init__(
        self, problem: Problem, likelihood: Likelihood | None, centre: Array, has_sd: BoolArray
    ) -> None:
        self._problem, self._space, self._likelihood = problem, problem.space, likelihood
        self._centre, self._has_sd = centre, has_sd
        space, objective = problem.space, None
        self.prior_deviations = np.fmin(
            np.where(has_sd, space.deviations, np.inf), space.width / np.sqrt(12)
        )
        if likelihood:
            blank = np.ones((1, problem.model.length or 0))
            with np.errstate(all="ignore"):
                size = likelihood.residuals(blank, self._prior(centre[np.newaxis])).shape[1]
            objective = Objective(CRITERIA["sse"], Observations("residuals", np.zeros(size)))
        as_least_squares = Problem(problem.name, problem.model, problem.parameters, objective)
        self._auto = Auto(
            as_least_squares, read_options(Auto.options_type, {"confirm": False}), 10**9
        )

    def run(self, points: Array, move: str | list[str]) -> Steps[Runs]:
        answer = yield points, move
        losses, series = answer.losses, np.zeros((len(points), 0))
        if self._likelihood and answer.series is not None:
            series = answer.series
            losses = np.where(np.isinf(losses), np.inf, self._likelihood.losses(series))
        losses = losses + np.square(self._prior(points)).sum(axis=1) / 2
        losses[np.isnan(losses)] = np.inf
        return Runs(points, losses, self._problem.sign * answer.losses, series)

    def search(self, search: Search | None, rng: np.random.Generator) -> Steps[Search]:
        """One more iteration of `auto`."""
        steps = self._auto.iterate(search.auto, rng) if search else self._auto.start(rng)
        state, runs = yield from self._answered(steps)
        return Search(state, runs + (search.runs if search else 0))

    def peaks(self, search: Search, rng: np.random.Generator) -> Steps[list[Peak]]:
        """The optima found, but for those far below the best or part of a better one."""
        space = self._space
        optima = sorted(search.auto.optima, key=lambda optimum: optimum.loss)
        found = self._feasible(np.array([o.point for o in (search.auto.record, *optima)]))
        found = found[: 3 * _MOST_PEAKS]
        nudges = 1e-9 * space.scales(found[0]) * rng.standard_normal(found.shape)
        runs = yield from self.run(self._feasible(space.clip(found + nudges)), "optimum")
        peaks: list[Peak] = []
        for row in np.argsort(runs.losses, kind="stable"):
            if not runs.losses[row] < runs.losses.min() + _FAR_BELOW + space.size:
                break
            apart = (np.linalg.solve(p.root, runs.points[row] - p.run.points[0]) for p in peaks)
            drop = runs.losses[row] - runs.losses.min()
            if all(each @ each > 2 * (space.size + 2 + 2 * drop) for each in apart):
                peaks.append((yield from self._peak(runs.at(row))))
            if len(peaks) == _MOST_PEAKS:
                break
        return peaks

    def _prior(self, points: Array) -> Array:
        return np.asarray(((points - self._centre) / self._space.deviations)[:, self._has_sd])

    def _feasible(self, points: Array) -> Array:
        constraints = self._problem.feasible_set
        return constraints.repair(points)[0] if constraints else points

    def _answered(self, steps: Steps[Result]) -> Steps[tuple[Result, int]]:
        """Answers `auto` with the posterior, in place of the criterion. Counts its runs."""
        made = 0
        try:
            points, _ = next(steps)
            while True:
                runs = yield from self.run(self._feasible(self._space.clip(points)), "search")
                made, answer = made + len(points), Answer(runs.losses)
                if self._likelihood:
                    residuals = self._likelihood.residuals(runs.series, self._prior(runs.points))
                    residuals[np.isinf(runs.losses)] = np.nan
                    losses = np.nan_to_num(
                        np.square(residuals).sum(axis=1), nan=np.inf, posinf=np.inf
                    )
                    answer = Answer(losses, residuals, residuals)
                points, _ = steps.send(answer)
        except StopIteration as end:
            return end.value, made

    def _peak(self, top: Runs) -> Steps[Peak]:
        """Steps along each axis are rescaled until the density falls as over one deviation."""
        space, size, point = self._space, self._space.size, top.points[0]
        steps = self.prior_deviations / 100
        sides, open_axes = top.at([0] * 2 * size), np.ones(size, dtype=bool)
        for turn in range(1, _PROBES + 1):
            trials = space.clip(point + np.vstack([np.diag(steps), -np.diag(steps)]))
            moved = (trials != point).any(axis=1)
            if (asked := moved & np.tile(open_axes, 2)).any():
                sides = sides.replaced(asked, (yield from self.run(trials[asked], "probe")))
            sound = (moved & np.isfinite(sides.losses)).reshape(2, size)
            rises = np.abs(sides.losses - top.losses).reshape(2, size)
            rises = np.where(sound.any(axis=0), np.where(sound, rises, 0).max(axis=0), 50)
            factors = np.clip(np.sqrt(0.5 / rises), 1e-3, 30)
            wanted = np.minimum(steps * factors, self.prior_deviations)
            open_axes = np.abs(np.log2(wanted / steps)) > 1
            if turn == _PROBES or not open_axes.any():
                break
            steps = np.where(open_axes, wanted, steps)
        if self._likelihood is None:
            return Peak(top, np.diag(wanted))
        sides = sides.replaced(~sound.ravel(), top)
        whiten = self._likelihood.whitener(top.series[0])
        ahead, behind = whiten(sides.series).reshape(2, size, -1)
        spans = np.diag(sides.points[:size] - sides.points[size:])
        slopes = np.nan_to_num((ahead - behind) / spans[:, np.newaxis], posinf=0, neginf=0)
        # Against a bound the density falls by its slope, and not by its curvature.
        walled = ~sound.all(axis=0) | (spans < 1.5 * steps)
        priors = np.diag(np.where(walled, 1, wanted / self.prior_deviations))
        triangle = np.linalg.qr(np.vstack([slopes.T * wanted, priors]), mode="r")
        root = wanted[:, np.newaxis] * np.linalg.inv(triangle)
        return Peak(top, root, whiten(top.series)[0], slopes)
