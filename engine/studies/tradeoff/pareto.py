"""The Pareto front: every point that was run, and that no other beats on all criteria.

Four moves share the runs, by what each has lately added to the front:

- descend: linearise the series at one point, and run the steps on weighted sums of the criteria
  that promise most. One set of slopes serves every weighting.
- fill: run points between neighbours on the front, which also covers its concave parts.
- breed: a generation of NSGA-II (Deb and others 2002), which needs no smoothness.
- scout: a few descents in a row from somewhere else, to find another branch of the front.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, BoolArray, IntArray
from ...findings import Cell, Findings, Table
from ...methods.base import Answer, Steps
from ...methods.options import option
from ...methods.parts.sampling import latin_hypercube
from ...problem import Space
from ...text import count, listed, number
from ..base import Study
from ..summary import Front, Samples, Summary
from . import dominance
from .dominance import spans_of
from .movement import Earlier, noted, still_moving
from .objectives import objectives_of
from .offspring import between_neighbours, bred
from .quadratics import Quadratics
from .untried import Untried, strides_at

_POPULATION = 48
_MOST_DIRECTIONS = 40
#: Of a descent's steps, as shares of each range.
_LENGTHS = (2.0, 0.5, 0.12, 0.03, 0.008)
_WEIGHTINGS = 24
_MOVES = 4
#: Of the runs, for each move. What a scout finds is rare, and large.
_LEAST_SHARES = np.array([0.22, 0.15, 0.1, 0.25])
_SCOUTS_DESCENTS = 3
_MOST_DRAWN = 400
_MOST_IDLE_MOVES = 12


@dataclass(frozen=True)
class Options:
    criteria: tuple[str, ...] = option((), "their names; if none, the observed series")
    width: int = option(16, "how many points are filled in or bred at once", least=2)


class Scored(NamedTuple):
    points: Array
    #: A column for each criterion.
    losses: Array

    def at(self, rows: IntArray | BoolArray) -> "Scored":
        return Scored(self.points[rows], self.losses[rows])

    def joined(self, others: "Scored") -> "Scored":
        return Scored(*map(np.concatenate, zip(self, others, strict=True)))


class Search(NamedTuple):
    front: Scored
    #: The fittest first.
    population: Scored
    #: For each move: what it has lately gained by a run, and how far it is ahead of its share.
    yields: Array
    leads: Array
    #: The runs of the moves that are finished. With the seed, it decides the next move.
    runs: int
    seed: int
    #: The points and series of a move that the budget cut short.
    unfinished: tuple[Array, Array] | None = None
    #: With whole or listed parameters: what `Untried` knows, and the moves in a row that have
    #: found nothing new to run.
    tried: IntArray | None = None
    idle: int = 0
    earlier: tuple[Earlier, ...] = ()


class Pareto(Study[Search]):
    name = "pareto"
    summary = "Finds the Pareto front by descents, by filling its gaps, and by NSGA-II."
    options_type = Options
    wants = "series"
    needs_box = True
    width_option = "width"

    def set_up(self, space: Space, options: Options) -> None:
        self.objectives = objectives_of(self.problem.objective, options.criteria)
        self._signs = np.array([1.0 - 2 * p.criterion.maximize for p in self.objectives.values()])
        self._sample = min(max(4 * space.size, 16), _POPULATION)

    @property
    def least_budget(self) -> tuple[int, str]:
        descent = min(self.space.size, _MOST_DIRECTIONS) + 1 + 2 * len(_LENGTHS)
        return self._sample + descent, "a first sample and one descent"

    @property
    def usual_budget(self) -> int:
        return self.by_cost(5000, 2000, 1000)

    def describe(self) -> str:
        return f"the Pareto front of {listed(list(self.objectives))}"

    def start(self, rng: np.random.Generator) -> Steps[Search]:
        nothing = Scored(np.empty((0, self.space.size)), np.empty((0, len(self.objectives))))
        points = latin_hypercube(self.space, rng, self._sample)
        if self.space.start is not None:
            points[0] = self.space.start
        untried = Untried(self.problem, np.zeros(0, int), rng) if self.space.has_discrete else None
        found, _ = yield from self._run(points, "sample", untried)
        seed = int(rng.integers(2**31))
        first = Search(nothing, nothing, np.ones(_MOVES), np.zeros(_MOVES), 0, seed)
        return self._taken(first._replace(tried=untried.tried if untried else None), found)

    def has_converged(self, state: Search) -> bool:
        runs = state.runs + (len(state.unfinished[0]) if state.unfinished else 0)
        return runs >= self.budget or state.idle >= _MOST_IDLE_MOVES

    def iterate(self, state: Search, rng: np.random.Generator) -> Steps[Search]:
        """The runs of a move that is cut short count for the front. A larger budget finishes it."""
        rng = np.random.default_rng([state.seed, state.runs, state.idle])
        untried = None if state.tried is None else Untried(self.problem, state.tried, rng)
        steps, used = self._move(state, rng, untried), 0
        nothing = np.empty((0, self.space.size)), np.empty((0, self.problem.model.length or 0))
        made, series = state.unfinished or nothing
        try:
            points, move = next(steps)
            while True:
                if len(new := points[len(made) - used : self.budget - state.runs - used]):
                    answer = yield new, move
                    assert answer.series is not None
                    made, series = np.vstack([made, new]), np.vstack([series, answer.series])
                if len(made) < (used := used + len(points)):
                    return state._replace(unfinished=(made, series))
                own = series[used - len(points) : used]
                points, move = steps.send(Answer(np.zeros(len(own)), series=own))
        except StopIteration as end:
            finished: Search = end.value
            idle = 0 if used else state.idle + 1
            earlier = noted(state.earlier, finished.runs, finished.front.losses)
            tried = untried.tried if untried else None
            return finished._replace(tried=tried, idle=idle, earlier=earlier)

    def _move(
        self, state: Search, rng: np.random.Generator, untried: Untried | None
    ) -> Steps[Search]:
        if not len(state.front.points):
            sample = latin_hypercube(self.space, rng, self._sample)
            found, _ = yield from self._run(sample, "sample", untried)
            return self._taken(state, found)
        move, width, (points, losses) = int(state.leads.argmin()), self.options.width, state.front
        if move == 0:
            found = yield from self._descend(self._fit_point(state, rng), losses, rng, untried)
        elif move == 3:
            found = yield from self._scout(state, rng, untried)
        elif move == 1 and len(state.front.points) > 2:
            filled = between_neighbours(points, losses / spans_of(losses), width, rng)
            found, _ = yield from self._run(filled, "fill", untried)
        else:
            offspring = bred(self.space, state.population.points, width, rng)
            found, _ = yield from self._run(offspring, "breed", untried)
        if not len(found.points):
            return state._replace(leads=state.leads + (np.arange(_MOVES) == move) * width)
        spans = spans_of(state.front.losses)
        gains = dominance.gains(state.front.losses / spans, found.losses / spans)
        yields, leads = state.yields.copy(), state.leads.copy()
        yields *= 0.8
        yields[move] += np.clip(np.nan_to_num(gains), 0, 1).mean()
        shares = _LEAST_SHARES + (1 - _LEAST_SHARES.sum()) * yields / (yields.sum() or 1)
        leads[move] += len(gains) / shares[move]
        return self._taken(state._replace(yields=yields, leads=leads - leads.min()), found)

    def _run(
        self, points: Array, move: str, untried: Untried | None
    ) -> Steps[tuple[Scored, Array]]:
        """A failed run has NaN. Points are made feasible here, so the front holds what was run."""
        points = self.space.clip(points)
        if constraints := self.problem.feasible_set:
            points = constraints.repair(points)[0]
        if untried and not len(points := untried.instead_of(points)):
            return Scored(points, np.empty((0, len(self.objectives)))), np.empty((0, 0))
        answer = yield points, move
        assert answer.series is not None
        return self._scored(points, answer.series), answer.series

    def _scored(self, points: Array, series: Array) -> Scored:
        values = np.column_stack([part.score(series) for part in self.objectives.values()])
        values[~np.isfinite(values).all(axis=1)] = np.nan
        return Scored(points, self._signs * values)

    def _taken(self, state: Search, found: Scored) -> Search:
        sound = found.at(np.isfinite(found.losses[:, 0]))
        front = state.front.joined(sound).at(dominance.merged(state.front.losses, sound.losses))
        everyone = state.population.joined(sound)
        population = everyone.at(dominance.fittest(everyone.losses, _POPULATION))
        return state._replace(
            front=front, population=population, runs=state.runs + len(found.points), unfinished=None
        )

    def _fit_point(self, state: Search, rng: np.random.Generator) -> Array:
        """The fittest come first, and among them the ends."""
        points = state.population.points
        return np.asarray(points[int(len(points) * rng.random() ** 3)])

    def _scout(
        self, state: Search, rng: np.random.Generator, untried: Untried | None
    ) -> Steps[Scored]:
        space, front = self.space, state.front.losses
        moved = rng.random(space.size) < rng.random()
        moved[rng.integers(space.size)] = True
        weights = rng.dirichlet(np.full(len(self.objectives), 0.3))
        base = state.front.points[(front / spans_of(front) @ weights).argmin()]
        here = base + moved * rng.normal(0, 0.15, space.size) * space.width
        found = state.front.at(np.zeros(0, int))
        for _ in range(_SCOUTS_DESCENTS):
            descent = self._descend(space.clip(here), front, rng, untried, weights)
            if not len((found := found.joined((yield from descent))).points):
                break
            sums = np.nan_to_num(found.losses / spans_of(front) @ weights, nan=np.inf)
            here = found.points[sums.argmin()]
        return found

    def _descend(
        self,
        here: Array,
        front: Array,
        rng: np.random.Generator,
        untried: Untried | None,
        weighting: Array | None = None,
    ) -> Steps[Scored]:
        """By the one weighting, or else by those that promise most for the front's losses."""
        space = self.space
        difference = 0.02 if rng.random() < 0.25 else 1e-3  # the wider one for a rough model
        nudge = 0.1 * difference * rng.standard_normal(space.size)
        here = space.clip(here + space.width * nudge * ((here > space.low) & (here < space.high)))
        directions = self._directions(rng)
        probes = here + difference * directions * space.width
        if untried:  # a shorter step than to the next value would be rounded away
            here = space.snap(here)
            strides = np.maximum(strides_at(self.problem, here), difference * space.width)
            probes = here + directions * strides
        beyond = (probes != space.clip(probes)).sum(axis=1) > (directions != 0).sum(axis=1) / 2
        probes[beyond] = 2 * here - probes[beyond]
        found, series = yield from self._run(np.vstack([here, probes]), "slopes", untried)
        usable = np.isfinite(found.losses[1:, 0])
        if not usable.any() or np.isnan(found.losses[0, 0]):
            return found
        here, made = found.points[0], ((found.points[1:] - found.points[0]) / space.width)[usable]
        lengths = np.maximum(np.linalg.norm(made, axis=1, keepdims=True), 1e-12)
        spans, gradients, curvatures = spans_of(front), [], []
        for part, span in zip(self.objectives.values(), spans, strict=True):
            residuals = part.squares_near(series[0])(series)
            rises = residuals[1:][usable] - residuals[0]
            jacobian = np.nan_to_num(rises / lengths, posinf=0, neginf=0)
            gradients.append(2 * jacobian @ np.nan_to_num(residuals[0]) / span)
            curvatures.append(2 * jacobian @ jacobian.T / span)
        local = Quadratics(np.array(gradients), np.array(curvatures), made / lengths)
        room = (space.low - here) / space.width, (space.high - here) / space.width
        weights = rng.dirichlet(np.ones(len(spans)), _WEIGHTINGS)
        further = np.eye(len(spans)) + 1e-4
        weights = np.vstack([weights, further] if weighting is None else [weighting])
        known, trials = front[:: 1 + len(front) // 2000] / spans, []
        for length in _LENGTHS:
            steps, changes = local.steps(weights, length, *room)
            promised, others = found.losses[0] / spans + changes, known
            for _ in range(min(2, len(weights))):
                best = int(np.nan_to_num(dominance.gains(others, promised), nan=-np.inf).argmax())
                trials.append(space.clip(here + steps[best] * space.width))
                others, promised[best] = np.vstack([others, promised[best]]), np.nan
        fresh = np.unique(trials, axis=0)
        if not len(fresh := fresh[(fresh != here).any(axis=1)]):
            return found
        tried, _ = yield from self._run(fresh, "descend", untried)
        return found.joined(tried)

    def _directions(self, rng: np.random.Generator) -> Array:
        """The axes; or, of too many, random directions in which a group mostly moves together."""
        space = self.space
        if space.size <= _MOST_DIRECTIONS:
            return np.eye(space.size)
        shared = self.problem.prior.by_group(rng, _MOST_DIRECTIONS)
        return (shared + rng.standard_normal(shared.shape)) / 2

    def conclude(self, state: Search) -> Summary:
        points, losses = self._in_order(state)
        progress = f"{count(len(points), 'point')} on the front"
        if not len(points):
            return Summary(progress)
        names, values = list(self.objectives), self._signs * losses
        ends, knee = losses.argmin(axis=0).tolist(), dominance.knee(losses)
        marked = [*ends, knee]
        sentences = [
            f"Along the front, {name} runs from {number(own[best], 4)} at its best to "
            f"{number(own[(sign * own).argmax()], 4)}."
            for name, own, best, sign in zip(names, values.T, ends, self._signs, strict=True)
        ]
        at_knee = [f"{name} {number(v, 4)}" for name, v in zip(names, values[knee], strict=True)]
        sentences.append(f"The knee has {listed(at_knee)}.")
        if len(points) == 1:
            sentences = [
                f"One point is best on all, with {listed(at_knee)}: nothing is traded off."
            ]
        free = [place for place, p in enumerate(self.problem.parameters) if not p.fixed]
        real = self.as_run(points[marked]).T.tolist()
        by_criterion = zip(names, values[marked].T.tolist(), strict=True)
        rows: list[list[Cell]] = [[name, *own] for name, own in by_criterion]
        rows += [[self.problem.names[place], *real[place]] for place in free]
        note = "The knee is the point nearest to being best on all."
        columns = ["", *(f"best {name}" for name in names), "knee"]
        table = Table("The ends and the knee", columns, rows, note)
        details = {"knee": knee, "ends": dict(zip(names, ends, strict=True))}
        drawn = np.union1d(np.linspace(0, len(points) - 1, _MOST_DRAWN).astype(int), marked)
        *ends, knee = np.searchsorted(drawn, marked).tolist()
        front = Front(names, (self._signs < 0).tolist(), values[drawn], ends, knee)
        if is_complete := state.tried is not None and state.runs >= self.space.combinations:
            sentences.append("Every combination of the values has been run.")
        warnings = [] if is_complete else still_moving(state.earlier, losses)
        findings = Findings([table], warnings, details={"tradeoff": details})
        return Summary(progress, sentences, findings, front=front)

    def samples(self, state: Search) -> Samples:
        points, losses = self._in_order(state)
        values = dict(zip(self.objectives, (self._signs * losses).T, strict=True))
        return Samples(self.as_run(points), values)

    def _in_order(self, state: Search) -> Scored:
        if state.unfinished:
            state = self._taken(state, self._scored(*state.unfinished))
        return state.front.at(np.argsort(state.front.losses[:, 0], kind="stable"))
