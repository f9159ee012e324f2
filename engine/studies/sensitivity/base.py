"""What Morris and Sobol share: designs of a few runs each, and the account of their indices."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...arrays import Array, BoolArray
from ...errors import InputError
from ...findings import Cell, Findings, Table
from ...messages import Message, flag, key_value, warn
from ...methods.base import Steps
from ...methods.options import option
from ...problem import Space
from ...problem.failure_edge import FailureEdge, failure_edge
from ...student import t_95
from ...text import count, finite, listed
from ..base import Study
from ..summary import Indices, Summary
from .failures import deciding_failure
from .levels import levels_of

_RUNS_AT_ONCE_IF_CHEAP = 512
_MOST_NUMBERS_AT_ONCE = 2_000_000
_RESAMPLES = 200
_MOST_RESAMPLED = 2000  # designs; with more, the interval is scaled down from so many
_FEWEST_TO_JUDGE = 4  # designs
#: The share of the variance that may go with all the parameters that could be fixed.
_NEGLIGIBLE_TOGETHER = 0.05
_NO_EFFECT = 0.01  # of the largest
_MOST_NUMBERS_FOR_AN_EDGE = 200_000


@dataclass(frozen=True)
class Options:
    groups: bool = option(False, "whether each group of parameters counts as one")
    width: int = option(32, "how many runs are asked for at once", least=1)


class Designs(NamedTuple):
    seed: int
    #: A row for each design, with the criterion of each of its runs. NaN where one failed.
    values: Array
    edition: int = 1
    #: The factors whose effect the first designs may have hidden. None until those are run.
    quiet: BoolArray | None = None

    def freed(self, design: int) -> BoolArray | None:
        """The factors whose parameters each move at random in that design, if there are any."""
        is_later = design >= _FEWEST_TO_JUDGE and self.quiet is not None and self.quiet.any()
        return self.quiet if is_later else None


class Sensitivity(Study[Designs]):
    options_type: ClassVar[type] = Options
    needs_box = True
    width_option = "width"
    #: The names of the index that ranks and of the other, and their headings.
    measures: ClassVar[tuple[str, str]]
    headings: ClassVar[tuple[str, str]]
    legend: ClassVar[str]
    #: How many runs a design has beyond one for each factor, and the fewest designs of any use.
    extra_runs: ClassVar[int]
    fewest_designs: ClassVar[int]
    usual_designs: ClassVar[tuple[int, int, int]]
    title: ClassVar[str]
    #: The power of a change in the value that the first of its terms is.
    power: ClassVar[int]

    def set_up(self, space: Space, options: Any) -> None:
        self.refuse_equalities()
        self.noun = "group" if options.groups else "parameter"
        self.names = space.group_names if options.groups else space.names
        #: The factor that each parameter belongs to.
        self.factors = space.groups if options.groups else np.arange(space.size)
        self.size = len(self.names) + self.extra_runs
        self.members = np.bincount(self.factors)
        #: The random number that each parameter takes. Members that move apart would cancel.
        self.draws = self.factors if self.edition > 1 else np.arange(space.size)
        self.levels = levels_of(space, self.problem.parameters, self.factors)
        #: The factors whose effect a design can hide: a difference, where members move as one.
        self.may_hide = self.members > 1
        if options.groups and not any(parameter.group for parameter in self.problem.parameters):
            raise InputError(
                "no parameter has a group.",
                f"Give some one, as in {key_value('group', 'soil')}, or drop "
                f"{flag('groups', True)}.",
            )

    @abstractmethod
    def points(self, state: Designs, design: int, runs: range) -> Array:
        """Some runs of a design. They follow from the seed, and from which factors are quiet."""

    @abstractmethod
    def terms(self, state: Designs, values: Array) -> Array:
        """By design, term and factor: what `estimate` needs the means of. NaN drops a pair."""

    @abstractmethod
    def estimate(self, means: Array) -> tuple[Array, Array]:
        """Both indices, from the means of the terms (on the last axis but one)."""

    @abstractmethod
    def variance_shares(self, values: Array, high: Array) -> tuple[Array, BoolArray]:
        """About what share of the variance each factor has, and whether it is surely slight."""

    @property
    def least_budget(self) -> tuple[int, str]:
        designs = self.fewest_designs
        what = f"{designs} designs of {self.size:,} runs for {count(len(self.names), self.noun)}"
        if len(self.space.group_names) < len(self.names):
            what += f"; with {flag('groups', True)} there are only {len(self.space.group_names):,}"
        return designs * self.size, what

    @property
    def usual_budget(self) -> int:
        return self.size * self.by_cost(*self.usual_designs)

    def describe(self) -> str:
        return f"{self.title}, {count(self.budget // self.size, 'design')} of {self.size:,} runs"

    @property
    def way_to_fewer_runs(self) -> str:
        groups = len(self.space.group_names)
        return f"study its {count(groups, 'group')} with {flag('groups', True)}" * (
            groups < len(self.names)
        )

    def start(self, rng: np.random.Generator) -> Steps[Designs]:
        yield from ()
        return Designs(int(rng.integers(2**31)), np.empty((0, self.size)), self.edition)

    def has_converged(self, state: Designs) -> bool:
        return state.values.size + self.size > self.budget

    def iterate(self, state: Designs, rng: np.random.Generator) -> Steps[Designs]:
        self.follow(state.edition)
        space, done = self.space, len(state.values)
        width = _RUNS_AT_ONCE_IF_CHEAP if self.problem.model.cheap else self.options.width
        most = max(1, _MOST_NUMBERS_AT_ONCE // max(space.size, self.problem.model.length or 1))
        wanted = min(math.ceil(width / self.size), max(1, most // self.size))
        is_trial = self.edition > 1 and done < _FEWEST_TO_JUDGE and self.may_hide.any()
        wanted = min(wanted, _FEWEST_TO_JUDGE - done) if is_trial else wanted
        designs = range(done, min(done + wanted, self.budget // self.size))
        losses = []
        for first in range(0, self.size, most):  # in parts only if it is a single design
            runs = range(first, min(first + most, self.size))
            points = np.vstack([self.points(state, design, runs) for design in designs])
            answer = yield space.clip(points), self.name
            losses.append(answer.losses)
        values = self.problem.sign * np.concatenate(losses).reshape(-1, self.size)
        values[np.isinf(values)] = np.nan
        state = state._replace(values=np.vstack([state.values, values]))
        if is_trial and len(state.values) == _FEWEST_TO_JUDGE and np.isfinite(state.values).any():
            terms = self.terms(state, self._bounded(state.values)[0])
            effects = np.fmax.reduce(terms[:, 0]) ** (1 / self.power)
            return state._replace(
                quiet=self.may_hide & (effects <= _NO_EFFECT * np.fmax.reduce(effects))
            )
        return state

    def conclude(self, state: Designs) -> Summary:
        self.follow(state.edition)
        designs = len(state.values)
        progress = f"{designs:,} of {count(self.budget // self.size, 'design')}"
        if not np.isfinite(state.values).any():
            return Summary(progress)
        values, form = self._bounded(state.values)
        terms = self.terms(state, values)
        deciding, edge = self._failures(state)
        indices = self._indices(terms, deciding, np.random.default_rng(state.seed))
        decide = [self.names[place] for place in np.flatnonzero(deciding)]
        note = f"{self.legend} From {count(designs, 'design')}. {form}".strip()
        if np.nanmin(values) == np.nanmax(values):
            sentences = ["Every run gave the same value: no parameter has any effect on it."]
        else:
            sentences = [*self._leaders(indices), self._fixable(indices, designs)]
        if decide:
            does, it = ("decides", "it") if len(decide) == 1 else ("decide", "them")
            sentences.append(
                f"{listed(decide)} {does} whether a run fails, so take care in fixing {it}."
                + f" {edge}" * bool(edge)
            )
        details = {
            "sensitivity": self._details(indices, designs, form) | {"decide_failure": decide}
        }
        warnings = self._warnings(indices, terms)
        findings = Findings([self._table(indices, note)], warnings, details=details)
        return Summary(progress, sentences, findings, indices)

    def _failures(self, state: Designs) -> tuple[BoolArray, FailureEdge | None]:
        """The factors that decide whether a run fails, and the value at which one does."""
        space, failed = self.space, np.isnan(state.values).astype(float)
        if not failed.any():
            return np.zeros(len(self.names), dtype=bool), None
        turns = self.terms(state, failed)[:, 0]
        if designs := min(len(failed), _MOST_NUMBERS_FOR_AN_EDGE // (self.size * space.size)):
            points = np.vstack([self.points(state, d, range(self.size)) for d in range(designs)])
            real, some = self.as_run(space.clip(points))[:, space.free], failed[:designs]
            edge = failure_edge(space.names, real, some.ravel() > 0)
            # The runs of a design are alike, so an edge may be chance unless a pair crosses it.
            if edge and turns[:, self.factors[place := space.names.index(edge.parameter)]].any():
                past = (real[:, place] - edge.value).reshape(some.shape) * (1 if edge.above else -1)
                others = np.where(past >= 0, np.nan, some)
                deciding = deciding_failure(self.terms(state, others)[:, 0], others)
                deciding[self.factors[place]] = True
                return deciding, edge
        return deciding_failure(turns, failed), None

    def _bounded(self, values: Array) -> tuple[Array, str]:
        """A criterion has no worst value, so that a few very bad runs would own its variance."""
        name = self.problem.criterion
        if self.problem.objective is None:
            return values, ""
        why = "so that a few very bad runs do not decide it."
        if self.problem.maximize and np.nanmax(values) <= 1:
            name = name if name.isidentifier() else f"({name})"
            return values / (2 - values), f"What is analysed is {name} / (2 − {name}), {why}"
        losses = self.problem.sign * values
        shortfalls = losses - min(np.nanmin(losses), 0)
        median = np.nanmedian(shortfalls) or 1.0
        of = name if np.nanmin(losses) >= 0 else f"the shortfall from the best {name}"
        form = f"What is analysed is v / (v + {median:.4g}), where v is {of}, {why}"
        return shortfalls / (shortfalls + median), form

    def _indices(self, terms: Array, deciding: BoolArray, rng: np.random.Generator) -> Indices:
        """The intervals come from resampling the designs."""
        sound = np.isfinite(terms.sum(axis=1))
        terms = np.where(sound[:, np.newaxis], terms, 0)
        values, others = self.estimate(terms.sum(axis=0) / sound.sum(axis=0))
        drawn = min(len(terms), _MOST_RESAMPLED)
        picks = rng.integers(len(terms), size=(_RESAMPLES, drawn))
        again = np.array(
            [self.estimate(terms[rows].sum(axis=0) / sound[rows].sum(axis=0))[0] for rows in picks]
        )
        known = np.isfinite(again)
        squares = np.square(np.where(known, again - values, 0)).sum(axis=0) / known.sum(axis=0)
        pairs = sound.sum(axis=0)
        half = _student(pairs - 1) * np.sqrt(squares * drawn / len(terms) * pairs / (pairs - 1))
        order = np.argsort(-np.nan_to_num(values, nan=np.inf), kind="stable")
        shares, slight = self.variance_shares(values[order], (values + half)[order])
        slight &= pairs[order] >= _FEWEST_TO_JUDGE
        fixable = np.cumprod(slight[::-1] & (np.cumsum(shares[::-1]) <= _NEGLIGIBLE_TOGETHER))[::-1]
        # A design tries two values, and one that is untried may have any effect.
        tried = 2 * pairs >= [len(self.levels.get(factor, ())) for factor in range(len(pairs))]
        fixable *= (tried & ~deciding)[order]
        order = order[np.argsort(fixable, kind="stable")]
        values, others, half = values[order], others[order], half[order]
        return Indices(
            [self.names[place] for place in order],
            self.measures[0],
            values,
            np.maximum(values - half, 0),
            values + half,
            self.measures[1],
            others,
            int(fixable.sum()),
        )

    def _leaders(self, indices: Indices) -> list[str]:
        """Those that cannot be told from the first."""
        known = np.flatnonzero(np.isfinite(indices.values))
        if len(known) < 2:
            return []
        first = known[0]
        level = [indices.names[i] for i in known if not indices.high[i] < indices.low[first]]
        if len(level) == len(known):
            return [f"No {self.noun} stands out: their intervals overlap."]
        return [f"{listed(level)} {'matters' if len(level) == 1 else 'matter'} most."]

    def _fixable(self, indices: Indices, designs: int) -> str:
        if designs < _FEWEST_TO_JUDGE:
            return f"There are too few runs to say which {self.noun}s could be fixed."
        if not indices.negligible:
            return f"No {self.noun} could safely be fixed: none is shown to have little effect."
        names = indices.names[-indices.negligible :]
        they = "it has" if len(names) == 1 else "they have"
        return (
            f"{listed(names)} could be fixed: within these bounds {they} little effect on "
            f"{self.problem.criterion if self.problem.objective else 'the value'}."
        )

    def _warnings(self, indices: Indices, terms: Array) -> list[Message]:
        warnings, dropped = [], ~np.isfinite(terms.sum(axis=1))
        if self.edition < 2 and (self.members > 1).any():
            warnings += self.outdated("moves a group's members apart, so that their effects cancel")
        if dropped.any():
            warnings += warn(
                "failed-runs",
                f"{dropped.sum():,} of {dropped.size:,} pairs of runs are left out, because a run "
                "failed or was infeasible. The indices hold only for where the model runs.",
            )
        if lost := [self.names[place] for place in np.flatnonzero(dropped.all(axis=0))]:
            warnings += warn(
                "no-pairs", f"No pair of runs is left for {listed(lost)}.", "Narrow the bounds."
            )
        return warnings

    def _table(self, indices: Indices, note: str) -> Table:
        columns = (indices.values, indices.low, indices.high, indices.others)
        rows: list[list[Cell]] = [
            [name, *map(finite, numbers)]
            for name, *numbers in zip(indices.names, *columns, strict=True)
        ]
        first, other = self.headings
        figures = [first, "95% from", "95% to", other]
        sizes = np.fmax((indices.high - indices.low) / 4, np.abs(indices.values) / 10)
        errors = dict(zip(indices.names, sizes.tolist(), strict=True))
        return Table("Sensitivity", [self.noun, *figures], rows, note, errors, figures)

    def _details(self, indices: Indices, designs: int, form: str) -> dict[str, Any]:
        columns = (indices.values, indices.low, indices.high, indices.others)
        found = {
            name: {
                indices.measure: finite(value),
                f"{indices.measure}_interval": [finite(low), finite(high)],
                indices.other_measure: finite(other),
            }
            for name, value, low, high, other in zip(indices.names, *columns, strict=True)
        }
        return {
            "method": self.name,
            "designs": designs,
            "parameters": {name: found[name] for name in self.names},
            "could_be_fixed": indices.names[len(indices.names) - indices.negligible :],
            "note": form or None,
        }


def _student(freedom: Any) -> Array:
    return np.array([t_95(int(each)) if each > 0 else np.nan for each in freedom])
