"""A racer's score so far."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..arrays import Array
from ..problem import Problem
from ..problem.problem import is_infeasible
from .ties import Ties

_MOST_GAINS = 256


class Best(NamedTuple):
    number: int
    value: float
    point: Array


class Gain(NamedTuple):
    """A point on the convergence curve."""

    number: int
    seconds: float
    value: float


@dataclass
class Progress:
    """Evaluations are added in the order of their numbers, however they arrived."""

    evaluations: int = 0
    #: Failed runs, among them the infeasible points.
    failed: int = 0
    infeasible: int = 0
    last_failure: str | None = None
    #: The best run; or, of fits that tie with it, the one nearest the start.
    best: Best | None = None
    evaluations_to_target: int | None = None
    #: Thinned as it grows, so that it costs the same after a million evaluations.
    gains: list[Gain] = field(default_factory=list)

    def copy(self) -> "Progress":
        return replace(self, gains=self.gains.copy())

    def add(
        self,
        first: int,
        points: Array,
        values: list[float],
        causes: dict[int, str],
        goal: "Goal",
        seconds: float,
    ) -> None:
        self.evaluations += len(values)
        if causes:
            self.failed += len(causes)
            self.infeasible += sum(is_infeasible(cause) for cause in causes.values())
            self.last_failure = causes[max(causes)]
        sign = goal.sign
        bar = goal.bar(self.gains[-1].value) if self.gains else math.inf
        if not causes and len(values) > 1 and sign * (min if sign > 0 else max)(values) >= bar:
            return
        for row, value in enumerate(values):
            if sign * value < bar:
                self._consider(Best(first + row, value, points[row]), goal, seconds)
                bar = goal.bar(self.gains[-1].value)

    def _consider(self, run: Best, goal: "Goal", seconds: float) -> None:
        """A run that beats all the others, or ties with the best of them."""
        if self.gains and goal.sign * run.value >= goal.sign * self.gains[-1].value:
            if self.best and goal.prefers(run, self.best):
                self.best = run
            return
        if self.evaluations_to_target is None and goal.is_reached_by(run.value):
            self.evaluations_to_target = run.number
        if len(self.gains) >= _MOST_GAINS:
            self.gains = _thinned(self.gains)
        self.gains.append(Gain(run.number, seconds, run.value))
        if not (self.best and goal.prefers(self.best, run)):
            self.best = run


class Goal(NamedTuple):
    """Which way is better (+1: lower), what is good enough, and what decides a tie."""

    sign: float
    target: float | None = None
    ties: Ties | None = None

    @classmethod
    def of(cls, problem: Problem, target: float | None) -> "Goal":
        return cls(problem.sign, target, Ties.of(problem))

    def bar(self, value: float) -> float:
        """The loss that a run must be under to beat this value, or to tie with it."""
        return self.sign * value + (self.ties.margin(value) if self.ties else 0)

    def prefers(self, run: Best, better: Best) -> bool:
        """Whether `run` is to be reported, though the other's value may be a trace better."""
        return (
            self.ties is not None
            and self.sign * run.value < self.bar(better.value)
            and (self.is_reached_by(run.value) or not self.is_reached_by(better.value))
            and self.ties.prefers(run.point, better.point)
        )

    def is_reached_by(self, value: float) -> bool:
        return self.target is not None and self.sign * value <= self.sign * self.target


def _thinned(gains: list[Gain]) -> list[Gain]:
    """At most half as many, spread so that they serve a linear axis and a logarithmic one."""
    last, bins = gains[-1].number, _MOST_GAINS // 4 - 1
    by_bin = {
        int(bins * (gain.number / last + math.log(gain.number) / math.log(last))): gain
        for gain in gains[1:]
    }
    return [gains[0], *by_bin.values()]
