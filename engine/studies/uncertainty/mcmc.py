"""Markov chains that start at the optima, and move in lock step.

A generation is either differential-evolution jumps from an archive (ter Braak and Vrugt 2008), or
independent draws from a mixture of Student's t, or steps shaped like its nearest component. All
are fitted anew after each window of the burn-in, and each window is twice as long as the last.
Once the chains agree within a window, nothing adapts any more, and only then are draws kept.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...findings import Findings
from ...messages import Message, flag, warn
from ...methods.base import Steps
from ...methods.options import option
from ...problem import Problem, ScoredRun, Space
from ...stored import stored
from ...text import count, listed
from ..summary import Samples, Summary
from .base import Draws, Uncertainty
from .chains import rhat_and_ess, tail_ess
from .jackknife import deviations_between
from .mixture import Mixture
from .moments import Moments
from .posterior import Posterior, Runs, Search

_GENERATIONS = 8  # in an iteration
_FIRST_WINDOW = 32
_ARCHIVE = 1000
_MOST_PARAMETERS = 200
#: What is kept is thinned to stay within about so many numbers.
_MOST_DRAWN, _MOST_SIMULATED = 500_000, 250_000
_AGREED, _CONVERGED, _ENOUGH = 1.1, 1.01, 400
_FEWEST_RUNS_TO_SUIT = 500  # for each parameter, and one more
_MOST_PARAMETERS_TO_SUIT = 30


@dataclass(frozen=True)
class Options:
    chains: int = option(16, "how many chains there are, and so runs at once", least=4, most=1024)
    search: int | None = option(
        None, "the runs spent first on finding the optima: 300 a parameter, and 300", least=1
    )


class Thinned(NamedTuple):
    """Every `stride`-th of the items that it was given."""

    items: Array
    stride: int = 1
    given: int = 0

    def extended(self, items: list[Array], most: int) -> "Thinned":
        new = [item for turn, item in enumerate(items, self.given + 1) if turn % self.stride == 0]
        kept, stride = np.concatenate([self.items, new]) if new else self.items, self.stride
        if len(kept) > most:
            kept, stride = kept[1::2].copy(), 2 * stride
        return Thinned(kept, stride, self.given + len(items))

    def emptied(self) -> "Thinned":
        return Thinned(self.items[:0].copy())


@stored("Chains")
class Chains(NamedTuple):
    #: Of a long series, it holds only the forecasts.
    now: Runs
    most_probable: Runs
    mixture: Mixture
    archive: Array
    #: By generation and chain: the parameters and then the forecasts; and the whole series.
    draws: Thinned
    series: Thinned
    #: The length of this window of the burn-in, in generations. 0 once the burn-in is over.
    window: int
    #: How many generations in eight are independent draws, and how many of those were accepted.
    independent: int
    accepted: int = 0
    between: Array | None = None
    correlations: Array | None = None
    edition: int = 1
    #: In place of `series`, if they are long.
    moments: Moments | None = None


class Mcmc(Uncertainty[Search | Chains]):
    name = "mcmc"
    summary = "Samples the posterior with Markov chains. For quick models with few parameters."
    options_type = Options
    width_option = "chains"

    def set_up(self, space: Space, options: Options) -> None:
        super().set_up(space, options)
        if space.size > _MOST_PARAMETERS:
            remedy = f"Use {flag('method', 'ensemble')}."
            raise InputError(f"chains cannot explore {space.size:,} parameters.", remedy)
        if self.likelihood and not len(self.likelihood.rows):
            raise InputError(
                "no observation has a weight.", f"Use {flag('method', 'ensemble')} for the prior."
            )
        self.posterior = Posterior(self.problem, self.likelihood)
        self._search = options.search or min(300 * (space.size + 1), self.budget // 2)
        rows = (self.problem.model.length or 0) - len(self.forecast_rows)
        self._is_long = options.chains * rows > _MOST_SIMULATED

    @classmethod
    def suits(cls, problem: Problem, budget: int | None, options: Mapping[str, Any]) -> bool:
        if problem.objective is None:  # an ensemble needs observations
            return True
        size = problem.space.size
        enough = _FEWEST_RUNS_TO_SUIT * (size + 1)
        affordable = problem.model.nature != "program" if budget is None else budget >= enough
        return affordable and size <= _MOST_PARAMETERS_TO_SUIT and len(problem.objective.rows) > 0

    @property
    def least_budget(self) -> tuple[int, str]:
        least = 30 * self.space.size + 2 * _GENERATIONS * self.options.chains
        return least, f"a search for the best fit, and a few steps of {self.options.chains} chains"

    @property
    def usual_budget(self) -> int:
        return max(20_000, 5_000 * self.space.size)

    def settled_options(self) -> dict[str, Any]:
        return {"search": self._search}

    def describe(self) -> str:
        return f"MCMC, {self.options.chains} chains from the best fit"

    def start(self, rng: np.random.Generator) -> Steps[Search]:
        return (yield from self.posterior.search(None, rng))._replace(edition=self.edition)

    def iterate(self, state: Search | Chains, rng: np.random.Generator) -> Steps[Search | Chains]:
        self.follow(state.edition)
        return (yield from self._next(state, rng))._replace(edition=self.edition)

    def _next(self, state: Search | Chains, rng: np.random.Generator) -> Steps[Search | Chains]:
        if isinstance(state, Chains):
            at_its_end = 0 < state.window <= state.draws.given
            return (yield from self._walk(self._adapted(state) if at_its_end else state, rng))
        is_correlated = self.likelihood and self.likelihood.is_correlated
        to_correlate = is_correlated and state.correlations is None
        if to_correlate and state.best and state.runs >= self._search / 4:
            return (yield from self.posterior.correlated(state, rng))
        if state.runs < self._search / 2 or state.best is None:
            return (yield from self.posterior.search(state, rng))
        if state.runs < self._search:
            return (yield from self.posterior.elsewhere(state, rng))
        return (yield from self._first_chains(state, rng))

    def _first_chains(self, search: Search, rng: np.random.Generator) -> Steps[Search | Chains]:
        if not (peaks := (yield from self.posterior.peaks(search, rng))):
            return (yield from self.posterior.search(search, rng))
        chains, best = self.options.chains, peaks[0]
        tops = Runs(*map(np.concatenate, zip(*(peak.run for peak in peaks), strict=True)))
        roots = np.array([peak.root for peak in peaks])
        mixture = Mixture.of(np.ones(len(peaks)), tops.points, roots)
        between = None
        if self.blocks and best.jacobian is not None and best.errors is not None:
            point, space = best.run.points[0], self.space
            inside = (point > space.low + 1e-6 * space.scales(point)) & ~self.prior.has_sd
            inside &= point < space.high - 1e-6 * space.scales(point)
            between = np.full(space.size, np.nan)
            between[inside] = deviations_between(self.blocks, best.jacobian[inside], best.errors)
        first = Chains(
            tops.at(np.arange(chains) * len(peaks) // chains),
            best.run,
            mixture,
            mixture.draw(rng, _ARCHIVE),
            Thinned(np.empty((0, chains, self.space.size + len(self.forecast_rows)))),
            Thinned(np.empty((0, chains, tops.series.shape[1]))),
            _FIRST_WINDOW,
            # Chains first climb their own peaks, lest they leave one that was only roughly found.
            independent=4 if len(peaks) == 1 else 0,
            between=between,
            correlations=search.correlations,
        )
        return (yield from self._walk(first, rng))

    def _walk(self, state: Chains, rng: np.random.Generator) -> Steps[Chains]:
        now = Runs(*(part.copy() for part in state.now))
        length = state.most_probable.series.shape[1]
        has_series = np.full(len(now.points), now.series.shape[1] == length)
        if not has_series.all():
            now = now._replace(series=np.empty((len(now.points), length)))
            now.series[:, list(self.forecast_rows.values())] = state.now.series
        best, accepted, draws = state.most_probable, state.accepted, []
        for generation in range(_GENERATIONS):
            independent = generation * state.independent % _GENERATIONS < state.independent
            if independent:
                proposed = state.mixture.draw(rng, len(now.points))
                both = np.vstack([proposed, now.points])
                there, here = state.mixture.log_density(both).reshape(2, -1)
                bars = now.losses + here - there
            elif len(state.mixture.weights) > 1 and rng.random() < 0.6:
                proposed, odds = state.mixture.steps_from(now.points, rng)
                bars = now.losses + odds
            else:
                proposed, bars = now.points + self._jumps(state, rng), now.losses
            bars = bars + rng.exponential(size=len(bars))
            moves = np.asarray((proposed == self.space.clip(proposed)).all(axis=1))
            if moves.any():
                tried = yield from self.posterior.run(
                    proposed[moves], "draw" if independent else "jump", state.correlations
                )
                if tried.losses.min() < best.losses[0]:
                    best = tried.at(int(tried.losses.argmin()))
                taken = tried.losses < bars[moves]
                for chain, row in zip(
                    np.flatnonzero(moves)[taken], np.flatnonzero(taken), strict=True
                ):
                    for ours, theirs in zip(now, tried, strict=True):
                        ours[chain] = theirs[row]
                    has_series[chain] = True
                accepted += independent * int(taken.sum())
            draws.append(np.hstack([now.points, self.forecasts_in(now.series)]))
        most_draws = min(max(_MOST_DRAWN // draws[0].size, 512), 4096)
        kept = state.draws.extended(draws, most_draws)
        state = state._replace(now=now, most_probable=best, accepted=accepted, draws=kept)
        if not (self._is_long and self.likelihood):
            most_series = min(max(_MOST_SIMULATED // max(now.series.size, 1), 2), 128)
            return state._replace(series=state.series.extended([now.series], most_series))
        moments = state.moments
        if has_series.any():  # a chain that has stayed where it was is not counted again
            moments = Moments.of(self.likelihood.transforms, now.series[has_series]).pooled(moments)
        now = now._replace(series=self.forecasts_in(now.series))
        return state._replace(now=now, series=state.series.emptied(), moments=moments)

    def _jumps(self, state: Chains, rng: np.random.Generator) -> Array:
        """A tenth are whole differences, to reach another mode. Some are short, for necks."""
        chains, archive = len(state.now.points), state.archive
        first, second = archive[rng.integers(len(archive), size=(2, chains))]
        kinds, usual = rng.random((chains, 1)), 2.38 / math.sqrt(2 * self.space.size)
        lengths = usual * np.where(kinds < 0.3, 0.02 ** rng.random((chains, 1)), 1)
        lengths = np.where((kinds > 0.9) & (state.independent > 0), 1, lengths)
        root = state.mixture.roots[rng.integers(len(state.mixture.roots))]
        blur = 0.05 * rng.standard_normal(first.shape) @ root.T
        # Steps of any length along one axis find what the archive has never seen.
        axes = np.arange(self.space.size) == rng.integers(self.space.size, size=(chains, 1))
        free = 1e-4 ** rng.random((chains, 1)) * rng.standard_normal((chains, 1)) * axes
        along_axis = rng.random((chains, 1)) < (0.3 if state.window else 0.1)
        jumps = lengths * (first - second + blur)
        return np.asarray(np.where(along_axis, free * self.posterior.prior_deviations, jumps))

    def _adapted(self, state: Chains) -> Chains:
        window, size = state.window, self.space.size
        draws = state.draws.items[len(state.draws.items) // 4 :, :, :size]
        rhat, ess = np.array([rhat_and_ess(draws[..., place].T) for place in range(size)]).T
        tried = window * state.independent / _GENERATIONS * self.options.chains
        rate = state.accepted / tried if tried else 0.1
        # If few draws are accepted the posterior has an odd shape, which takes longer to learn.
        agreed = (
            window > _FIRST_WINDOW * (1 if rate > 0.45 else 2)
            and (rhat < _AGREED).all()
            and ess.min() > 15 * (size + 3)
        )
        archive = draws.reshape(-1, size)
        is_close = rate > 0.45 and len(state.mixture.weights) < 3
        return state._replace(
            mixture=state.mixture.refitted(draws),
            archive=archive[np.linspace(0, len(archive) - 1, _ARCHIVE).astype(int)],
            draws=state.draws.emptied(),
            series=state.series.emptied(),
            window=0 if agreed or window >= max(256, 48 * size) else 2 * window,
            independent=6 if is_close else 4 if rate > 0.03 else 2,
            accepted=0,
            moments=None,
        )

    def conclude(self, state: Search | Chains) -> Summary:
        self.follow(state.edition)
        if isinstance(state, Search):
            text = "The chains have not begun, so they have not converged."
            warning = Message("unfinished", text, "Let it run further.")
            why = "The chains start from the best fit, once that has been found."
            return Summary(
                "searching for the best fit", [], Findings([], [warning]), waiting_for=why
            )
        size, names = self.space.size, [*self.space.names, *self.forecast_rows]
        kept = state.draws.items
        flat, series = kept.reshape(-1, len(names)), None
        # As the model got them, for a chain may wander within one whole number.
        real = np.hstack([self.as_run(flat[:, :size])[:, self.space.free], flat[:, size:]])
        mixing = np.array(
            [(*rhat_and_ess(each), tail_ess(each)) for each in real.reshape(kept.shape).T]
        )
        if self.likelihood:
            runs = state.series.items if len(state.series.items) else [state.most_probable.series]
            series = state.moments or np.concatenate(runs)
        draws = Draws(
            flat[:, :size],
            flat[:, size:],
            series,
            state.between,
            kept.shape[1],
            mixing,
            state.correlations,
        )
        converged, sentences, warnings = self._judged(mixing[:size], real[:, :size], state.window)
        progress = f"{count(len(flat), 'draw')} in {kept.shape[1]} chains"
        findings = Findings(warnings=warnings, details={"converged": converged})
        own = Summary("burning in" if state.window else progress, sentences, findings)
        note = (
            "ESS is how many independent draws the chains are worth; tail ESS, for the 5% and 95%."
        )
        if state.draws.stride > 1:
            note += f" One draw in {state.draws.stride} is kept."
        return self.account_of(draws, self.posterior.prior_deviations, own, note)

    def _judged(
        self, mixing: Array, real: Array, window: int
    ) -> tuple[bool, list[str], list[Message]]:
        """Whether the chains have converged, and the sentences and warnings that say so."""
        names, still = np.array(self.space.names), np.ptp(real, axis=0) == 0
        # The data may leave a whole number only one value, but never a continuous parameter.
        stuck = still & ~self.space.discrete
        rhat = np.nan_to_num(mixing[~still, 0], nan=np.inf, posinf=np.inf)
        ess = np.nan_to_num(mixing[~still, 1:]).min(axis=1)
        slow = names[~still][(rhat >= _CONVERGED) | (ess < _ENOUGH)].tolist()
        worst = (
            f"R-hat is at most {rhat.max():.3f}, and ESS at least {ess.min():,.0f}"
            if len(rhat)
            else ""
        )
        sentences = [
            f"{name} has the same value in every draw, so it has no R-hat."
            for name in names[still & ~stuck]
        ]
        if not (window or slow or stuck.any()):
            return True, [f"The chains have converged: {worst}."] * bool(worst) + sentences, []
        why = "the burn-in is not over" if window else f"{listed(slow)} mixed too slowly"
        if stuck.any():
            why = f"{listed(names[stuck].tolist())} never moved"
        limits = f" {worst}; they should be under {_CONVERGED} and over {_ENOUGH}." * bool(worst)
        text = f"The chains have not converged: {why}.{limits}"
        remedy = "Do not trust the spread until a larger budget has mended that."
        return False, sentences, warn("unconverged", text, remedy)

    def samples(self, state: Search | Chains) -> Samples | None:
        if isinstance(state, Search):
            return None
        kept, size = state.draws.items, self.space.size
        flat, chains = kept.reshape(-1, kept.shape[2]), np.arange(1, kept.shape[1] + 1)
        forecasts = self.by_forecast(flat[:, size:])
        return Samples(self.as_run(flat[:, :size]), forecasts, np.tile(chains, len(kept)))

    def chosen_run(self, state: Search | Chains) -> ScoredRun | None:
        if isinstance(state, Search):
            return None
        points, _, values, series = state.most_probable
        point = self.as_run(points)[0]
        return ScoredRun(float(values[0]), point, series[0] if series.size else None)
