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


class Members(NamedTuple):
    """An ensemble's members, a row each."""

    points: Array
    values: Array
    forecasts: Array
    #: Of the first ones only, once several ensembles are pooled.
    series: Array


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


class _Linear(NamedTuple):
    #: The parameters that are off their bounds and have no prior of their own, and their slopes.
    inside: BoolArray
    jacobian: Array
    errors: Array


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
        return Smoothing(
            members, 0, np.zeros(0), _misfits(members), self._size, lost, None, self.edition
        )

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
        before, inflations = state.members, state.inflations
        errors = self._errors(before.series)
        if not state.updated:
            inflations = inflations_for(centred(errors), self.space.size, self._updates)
        steps = steps_of(before.points, errors, inflations[state.updated], rng)
        for _ in range(_TRIES):
            steps[self._broken(self.space.clip(before.points + steps))] /= 2
        updated = state.updated + 1
        after = yield from self._run(self.space.clip(before.points + steps), f"update {updated}")
        return Smoothing(
            after,
            updated,
            inflations,
            np.vstack([state.misfits, _misfits(after)]),
            state.runs + len(steps),
            state.lost + len(steps) - len(after.values),
            state.earlier,
            state.edition,
        )

    def _broken(self, points: Array) -> BoolArray:
        broken = np.zeros(len(points), dtype=bool)
        if constraints := self.problem.feasible_set:
            broken[list(constraints.broken(self.as_run(points)))] = True
        return broken

    def _run(self, points: Array, move: str) -> Steps[Members]:
        answer = yield points, move
        assert answer.series is not None
        kept = np.isfinite(answer.losses)
        if kept.any() and self._updates:
            misfits = np.square(self._errors(answer.series[kept])).sum(axis=1)
            kept[kept] = misfits <= _WILD * max(np.nanmedian(misfits), len(self.likelihood.rows))
        series, values = answer.series[kept], self.problem.sign * answer.losses[kept]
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
        pooled = Members(*map(np.concatenate, zip(state.earlier, state.members, strict=True)))
        return pooled._replace(series=pooled.series[: max(self._size, 400)].copy())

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
        linear = self._linearised(members) if finished or state.earlier else None
        warnings = self._warnings(state, members) + self._unsettled(linear)
        details = {"misfit": misfit, "members": left, "dropped": state.lost}
        found = Findings(tables if self._updates else [], warnings, details=details)
        own = Summary(progress, sentences, found, misfits=state.misfits if self._updates else None)
        note = "A small ensemble is too sure of itself: take these spreads as the least."
        if len(self.space.group_names) < size and (shared := self.prior.group_correlation):
            note += f" In the prior, the parameters of a group have a correlation of {shared:g}."
        draws = Draws(members.points, members.forecasts, members.series, self._between(linear))
        return self.account_of(draws, self.prior.deviations, own, note)

    def _linearised(self, members: Members) -> _Linear | None:
        """The linear model, by a regression over the members."""
        points = members.points[: len(members.series)]
        if not (self._updates and outnumber(points)):
            return None
        errors, spread = self._errors(members.series), points.std(axis=0)
        inside = (spread > 0) & ~self.prior.has_sd
        inside &= ((points > self.space.low) & (points < self.space.high)).mean(axis=0) > 0.8
        standard = centred(points) / np.maximum(spread, 1e-300)
        fitted = np.linalg.lstsq(standard, centred(errors))[0]
        jacobian = fitted[inside] / spread[inside, np.newaxis]
        return _Linear(inside, jacobian, errors.mean(axis=0))

    def _between(self, linear: _Linear | None) -> Array | None:
        if not (self.blocks and linear):
            return None
        between = np.full(self.space.size, np.nan)
        between[linear.inside] = deviations_between(self.blocks, linear.jacobian, linear.errors)
        return between

    def _unsettled(self, linear: _Linear | None) -> list[Message]:
        """At the posterior's centre, the data and the prior pull about equally."""
        if linear is None or not linear.inside.any():
            return []
        jacobian = linear.jacobian * self.prior.deviations[linear.inside, np.newaxis]
        pull = jacobian @ linear.errors
        away = pull @ np.linalg.solve(jacobian @ jacobian.T + np.eye(len(jacobian)), pull)
        if not away > 9 + 3 * len(jacobian):
            return []
        return warn(
            "unsettled",
            f"The ensemble has not settled: a better fit lies about {away**0.5:.0f} deviations "
            "away. The model is too far from linear over the prior.",
            f"Calibrate it, and begin again with {flag('from')}, narrower bounds or more updates.",
        )

    def _warnings(self, state: Smoothing, members: Members) -> list[Message]:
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
        if not self._updates:
            return warnings
        errors = self._errors(members.series)
        misfit, spread = np.median(np.square(errors).mean(axis=1)), errors.var(axis=0).mean()
        narrowing = np.median(members.points.std(axis=0) / self.prior.deviations)
        if left < _FEWEST_MEMBERS:
            why = f"only {left} members are left"
        elif narrowing < _COLLAPSED and self.space.size >= min(self._size, errors.shape[1]):
            why = f"its parameters keep only {narrowing:.1%} of the prior's spread"
        elif misfit > 4 + 20 / errors.shape[1] and spread < misfit / 10:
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
        points, values, _, series = self._pooled(state)
        if not len(series):
            return None
        best = int((self.problem.sign * values[: len(series)]).argmin())
        return ScoredRun(float(values[best]), self.as_run(points[[best]])[0], series[best])


def _misfits(members: Members) -> Array:
    if not len(members.values):
        return np.full((1, 3), np.nan)
    return np.insert(limits(members.values), 1, np.median(members.values))[np.newaxis]
