"""An ensemble that is drawn from the prior, and then moved to the data by the smoother."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, BoolArray
from ...errors import InputError
from ...findings import Cell, Findings, Table
from ...messages import Message, flag, warn
from ...methods.base import Steps
from ...methods.options import option
from ...problem import ScoredRun, Space
from ...text import count, number
from ..summary import Samples, Summary
from .band import limits
from .base import Draws, Uncertainty
from .jackknife import deviations_between
from .likelihood import Likelihood
from .moments import Moments
from .smoother import centred, inflations_for, outnumber, steps_of

_FEWEST_MEMBERS, _FEWEST_LEFT = 10, 4
_MOST_NUMBERS = 4_000_000
_WILD = 1e4  # times the median misfit: such a run has failed without saying so
_TRIES = 30  # to bring a member within the constraints
_COLLAPSED = 0.2  # of the prior's deviation


@dataclass(frozen=True)
class Options:
    members: int | None = option(None, "as many as the budget allows", least=_FEWEST_LEFT)
    updates: int | None = option(None, "3 to 9, by the budget", least=0, most=100)


class Fit(NamedTuple):
    """What an ensemble's whitened errors show."""

    #: The median of the members' mean squares, and the mean of the rows' variances.
    misfit: float
    spread: float
    #: By the linear model: each parameter's deviation between years, and how many deviations
    #: away a better fit lies, if that is beyond chance.
    between: Array | None = None
    away: float = 0.0


class Digest(NamedTuple):
    """All that is still wanted of series that are too long to keep."""

    moments: Moments
    fit: Fit | None
    #: The best member's row, and its series.
    best: int
    series: Array
    #: Where the next update puts the members.
    ahead: Array | None = None


class Members(NamedTuple):
    """An ensemble's members, a row each."""

    points: Array
    values: Array
    forecasts: Array
    #: Of the first ones only, once several ensembles are pooled. Of none, with a digest.
    series: Array
    digest: Digest | None = None


class Smoothing(NamedTuple):
    members: Members
    #: How many updates these members have had, and the inflation of each of theirs.
    updated: int
    inflations: Array
    #: For the prior and after each update: the 5%, 50% and 95% points of the criterion.
    misfits: Array
    runs: int
    lost: int
    #: The ensembles that were finished before this one. A larger budget adds more.
    earlier: Members | None = None
    edition: int = 1


class Ensemble(Uncertainty[Smoothing]):
    name = "ensemble"
    summary = "Moves an ensemble from the prior to the data. For slow models and many parameters."
    options_type = Options
    width_option = "members"
    likelihood: Likelihood

    def set_up(self, space: Space, options: Options) -> None:
        if self.problem.objective is None:
            raise InputError(
                "an ensemble smoother needs observations, but this model gives a bare value.",
                f"Use {flag('method', 'mcmc')}.",
            )
        super().set_up(space, options)
        wanted = options.members or min(max(10 * space.size, 50), 100)
        rounds = min(max(self.budget // wanted, 4), 10)
        rounds = max(min(rounds, self.budget // (options.members or _FEWEST_MEMBERS)), 2)
        self._updates = rounds - 1 if options.updates is None else options.updates
        self._updates *= len(self.likelihood.rows) > 0
        largest = max(space.size, self.problem.model.length or 0)
        most = min(max(_MOST_NUMBERS // largest, 100), 1000)
        affordable = max(self.budget // (self._updates + 1), _FEWEST_MEMBERS)
        self._size = options.members or min(affordable, most)

    @property
    def least_budget(self) -> tuple[int, str]:
        what = f"{count(self._size, 'member')} and {count(self._updates, 'update')}"
        return self._size * (self._updates + 1), what

    @property
    def usual_budget(self) -> int:
        usual = self.by_cost(2000, 1000, 400)
        return max(usual if self._updates else 100, 4 * (self.options.members or 0))

    def settled_options(self) -> dict[str, Any]:
        return {"members": self._size, "updates": self._updates}

    def describe(self) -> str:
        return f"an ensemble smoother, {self.least_budget[1]}"

    def start(self, rng: np.random.Generator) -> Steps[Smoothing]:
        points = self.prior.draw(rng, self._size)
        for _ in range(_TRIES):
            if (broken := self._broken(points)).any():
                points[broken] = self.prior.draw(rng, int(broken.sum()))
        members = yield from self._run(points, "prior")
        lost = self._size - len(members.values)
        first = Smoothing(members, 0, np.zeros(0), _misfits(members), self._size, lost)
        return self._digested(first._replace(edition=self.edition), rng)

    def has_converged(self, state: Smoothing) -> bool:
        room = self.budget - state.runs >= self.least_budget[0]
        return state.updated == self._updates and not room and not self.complaint(state)

    def complaint(self, state: Smoothing) -> str | None:
        left = len(state.members.values)
        return f"only {left} of {self._size} members are left." if left < _FEWEST_LEFT else None

    def iterate(self, state: Smoothing, rng: np.random.Generator) -> Steps[Smoothing]:
        self.follow(state.edition)
        if state.updated == self._updates:
            another = yield from self.start(rng)
            runs, lost = state.runs + another.runs, state.lost + another.lost
            return another._replace(runs=runs, lost=lost, earlier=self._pooled(state))
        if digest := state.members.digest:
            points, inflations = digest.ahead, state.inflations
            assert points is not None
        else:
            points, inflations = self._update(state, rng)
        after = yield from self._run(points, f"update {state.updated + 1}")
        state = state._replace(
            members=after,
            updated=state.updated + 1,
            inflations=inflations,
            misfits=np.vstack([state.misfits, _misfits(after)]),
            runs=state.runs + len(points),
            lost=state.lost + len(points) - len(after.values),
        )
        return self._digested(state, rng)

    def _update(self, state: Smoothing, rng: np.random.Generator) -> tuple[Array, Array]:
        """Where the members go next, and the inflations of all their updates."""
        before, inflations = state.members, state.inflations
        errors = self._errors(before.series)
        if not state.updated:
            inflations = inflations_for(centred(errors), self.space.size, self._updates)
        steps = steps_of(before.points, errors, inflations[state.updated], rng)
        for _ in range(_TRIES):
            steps[self._broken(self.space.clip(before.points + steps))] /= 2
        return self.space.clip(before.points + steps), inflations

    def _digested(self, state: Smoothing, rng: np.random.Generator) -> Smoothing:
        """Long series are put to all their uses now, so that no checkpoint need hold them."""
        members, ahead, inflations = state.members, None, state.inflations
        if self._size * members.series.shape[1] <= _MOST_NUMBERS or not len(members.values):
            return state
        if state.updated < self._updates and not self.complaint(state):
            ahead, inflations = self._update(state, rng)
        fit = self._fit(members) if state.updated == self._updates else None
        best = int((self.problem.sign * members.values).argmin())
        moments = Moments.of(self.likelihood.transforms, members.series)
        digest = Digest(moments, fit, best, members.series[best].copy(), ahead)
        members = members._replace(series=members.series[:0].copy(), digest=digest)
        return state._replace(members=members, inflations=inflations)

    def _broken(self, points: Array) -> BoolArray:
        broken = np.zeros(len(points), dtype=bool)
        if constraints := self.problem.feasible_set:
            broken[list(constraints.broken(self.as_run(points)))] = True
        return broken

    def _run(self, points: Array, move: str) -> Steps[Members]:
        answer = yield points, move
        assert answer.series is not None
        kept = np.isfinite(answer.losses)
        series = answer.series if kept.all() else answer.series[kept]
        if kept.any() and self._updates:
            misfits = np.array([np.square(errors).sum() for errors in self._errors(series)])
            kept[kept] = misfits <= _WILD * max(np.nanmedian(misfits), len(self.likelihood.rows))
        series = series if kept.sum() == len(series) else answer.series[kept]
        values = self.problem.sign * answer.losses[kept]
        return Members(points[kept], values, self.forecasts_in(series), series)

    def _errors(self, series: Array) -> Array:
        """Whitened by what the best member's errors are like, unless that is known."""
        likelihood = self.likelihood
        losses = likelihood.losses(series, likelihood.independent)
        best = series[np.nan_to_num(losses, nan=np.inf).argmin()]
        return likelihood.whitened(series, likelihood.correlations(best), best)

    def _pooled(self, state: Smoothing) -> Members:
        """An ensemble counts once it is finished, or while there is no other."""
        if state.earlier is None or state.updated < self._updates:
            return state.earlier or state.members
        earlier, latest = state.earlier, state.members
        both = zip(earlier[:4], latest[:4], strict=True)
        points, values, forecasts, series = map(np.concatenate, both)
        if (digest := latest.digest) and (before := earlier.digest):
            best = int((self.problem.sign * values).argmin())
            run = (before if best < len(earlier.values) else digest).series
            digest = Digest(digest.moments.pooled(before.moments), digest.fit, best, run)
        elif not len(latest.values):
            digest = earlier.digest
        else:
            digest = None  # an earlier release kept the first one's series, and those serve
        return Members(points, values, forecasts, series[: max(self._size, 400)].copy(), digest)

    def conclude(self, state: Smoothing) -> Summary:
        self.follow(state.edition)
        members, size = self._pooled(state), self.space.size
        left, finished = len(members.values), state.updated == self._updates
        updates = count(self._updates, "update")
        progress = f"{count(left, 'member')} after {state.updated} of {updates}"
        if state.earlier:
            progress = f"{count(left, 'member')} pooled" + ", and more to come" * (not finished)
        if left < 2:
            return Summary(progress)
        name, misfit = self.problem.criterion, float(np.median(members.values))
        sentences = ["No observation has a weight, so this is the prior's spread."]
        rows: list[list[Cell]] = [
            [str(turn or "prior"), *row] for turn, row in enumerate(state.misfits.tolist())
        ]
        tables = [Table(f"The members' {name}", ["update", "5%", "median", "95%"], rows)]
        if self._updates:
            first = number(state.misfits[0, 1], 4)
            sentences = [
                f"The members' median {name} is {number(misfit, 4)}, from {first} at first."
            ]
        if finished and self.budget > state.runs + state.lost * self._updates:
            whole = state.runs + self.least_budget[0]
            sentences.append(f"A budget of {whole:,} would add {count(self._size, 'member')}.")
        digest, fit = members.digest, None
        if finished or state.earlier:
            fit = digest.fit if digest else self._fit(members)
        warnings = self._warnings(state, members, fit) + _unsettled(fit)
        details = {"misfit": misfit, "members": left, "dropped": state.lost}
        found = Findings(tables if self._updates else [], warnings, details=details)
        own = Summary(progress, sentences, found, misfits=state.misfits if self._updates else None)
        note = "A small ensemble is too sure of itself: take these spreads as the least."
        if len(self.space.group_names) < size and (shared := self.prior.group_correlation):
            note += f" In the prior, the parameters of a group have a correlation of {shared:g}."
        series = digest.moments if digest else members.series
        draws = Draws(members.points, members.forecasts, series, fit.between if fit else None)
        return self.account_of(draws, self.prior.deviations, own, note)

    def _fit(self, members: Members) -> Fit | None:
        """The linear model is a regression over the members."""
        if not self._updates:
            return None
        points, errors = members.points[: len(members.series)], self._errors(members.series)
        fit = Fit(np.median(np.square(errors).mean(axis=1)), errors.var(axis=0).mean())
        if not outnumber(points):
            return fit
        spread, means = points.std(axis=0), errors.mean(axis=0)
        inside = (spread > 0) & ~self.prior.has_sd
        inside &= ((points > self.space.low) & (points < self.space.high)).mean(axis=0) > 0.8
        errors -= means
        fitted = np.linalg.pinv(centred(points) / np.maximum(spread, 1e-300), 1e-13) @ errors
        jacobian = fitted[inside] / spread[inside, np.newaxis]
        if self.blocks:
            between = np.full(self.space.size, np.nan)
            between[inside] = deviations_between(self.blocks, jacobian, means)
            fit = fit._replace(between=between)
        # At the posterior's centre, the data and the prior pull about equally.
        jacobian *= self.prior.deviations[inside, np.newaxis]
        pull = jacobian @ means
        away = pull @ np.linalg.solve(jacobian @ jacobian.T + np.eye(len(jacobian)), pull)
        return fit._replace(away=away**0.5) if away > 9 + 3 * len(jacobian) else fit

    def _warnings(self, state: Smoothing, members: Members, fit: Fit | None) -> list[Message]:
        warnings, left = [], len(members.values)
        if state.lost:
            warnings += warn(
                "failed-runs",
                f"{count(state.lost, 'member')} dropped out, by a run that failed or was far off. "
                "The spread holds only for where the model runs.",
            )
        if state.updated < self._updates and not state.earlier:
            return warnings + warn(
                "unfinished", "The updates are not finished, so this is not yet the posterior."
            )
        if fit is None:
            return warnings
        misfit, spread, rows = fit.misfit, fit.spread, len(self.likelihood.rows)
        narrowing = np.median(members.points.std(axis=0) / self.prior.deviations)
        if left < _FEWEST_MEMBERS:
            why = f"only {left} members are left"
        elif narrowing < _COLLAPSED and self.space.size >= min(self._size, rows):
            why = f"its parameters keep only {narrowing:.1%} of the prior's spread"
        elif misfit > 4 + 20 / rows and spread < misfit / 10:
            why = (
                f"its members agree with one another, yet miss the observations by "
                f"{misfit**0.5:.3g} times their stated noise"
            )
        else:
            return warnings
        return warnings + warn(
            "collapsed",
            f"The ensemble has collapsed: {why}. Its spread is too small.",
            "Begin again with a larger budget, or state a larger noise.",
        )

    def samples(self, state: Smoothing) -> Samples:
        members = self._pooled(state)
        return Samples(self.as_run(members.points), self.by_forecast(members.forecasts))

    def chosen_run(self, state: Smoothing) -> ScoredRun | None:
        points, values, _, series, digest = self._pooled(state)
        if digest:
            best, run = digest.best, digest.series
        elif len(series):
            best = int((self.problem.sign * values[: len(series)]).argmin())
            run = series[best]
        else:
            return None
        return ScoredRun(float(values[best]), self.as_run(points[[best]])[0], run)


def _unsettled(fit: Fit | None) -> list[Message]:
    if not (fit and fit.away):
        return []
    return warn(
        "unsettled",
        f"The ensemble has not settled: a better fit lies about {fit.away:.0f} deviations "
        "away. The model is too far from linear over the prior.",
        f"Calibrate it, and begin again with {flag('from')}, narrower bounds or more updates.",
    )


def _misfits(members: Members) -> Array:
    if not len(members.values):
        return np.full((1, 3), np.nan)
    return np.insert(limits(members.values), 1, np.median(members.values))[np.newaxis]
