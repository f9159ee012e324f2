"""A racer's score so far."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from .arrays import Array
from .problem import INFEASIBLE, Problem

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
class Tally:
    """Evaluations are added in the order of their numbers, however they arrived."""

    evaluations: int = 0
    #: Failed runs, among them the infeasible points.
    failed: int = 0
    infeasible: int = 0
    last_failure: str | None = None
    best: Best | None = None
    evaluations_to_target: int | None = None
    #: Thinned as it grows, so that it costs the same after a million evaluations.
    gains: list[Gain] = field(default_factory=list)

    def copy(self) -> "Tally":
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
            self.infeasible += sum(cause.startswith(INFEASIBLE) for cause in causes.values())
            self.last_failure = causes[max(causes)]
        sign = goal.sign
        record = math.inf if self.best is None else sign * self.best.value
        for row, value in enumerate(values):
            if sign * value < record:
                record = sign * value
                self._improve(Best(first + row, value, points[row]), goal, seconds)

    def _improve(self, best: Best, goal: "Goal", seconds: float) -> None:
        self.best = best
        if self.evaluations_to_target is None and goal.is_reached_by(best.value):
            self.evaluations_to_target = best.number
        if len(self.gains) >= _MOST_GAINS:
            self.gains = _thinned(self.gains)
        self.gains.append(Gain(best.number, seconds, best.value))


class Goal(NamedTuple):
    """Which way is better (+1: lower), and what is good enough."""

    sign: float
    target: float | None = None

    @classmethod
    def of(cls, problem: Problem, target: float | None) -> "Goal":
        return cls(problem.sign, target)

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
