"""Whether one racer does better than another by more than chance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .statistics import fisher_p, quantile, rank_test
from .trials import Contender

SIGNIFICANT = 0.05


class Test(NamedTuple):
    better: bool
    #: Corrected for the number of pairs that could have been tested.
    p: float

    @property
    def verdict(self) -> str:
        if self.p >= SIGNIFICANT:
            return "within chance"
        return "better" if self.better else "worse"


@dataclass(frozen=True)
class Difference:
    racer: str
    leader: str
    #: Of "success_rate", "evaluations" and "value".
    tests: dict[str, Test]

    def as_json(self) -> dict[str, Any]:
        tests = {name: {"verdict": t.verdict, "p": t.p} for name, t in self.tests.items()}
        return {"name": self.racer, "against": self.leader, **tests}


def differences(contenders: Sequence[Contender]) -> list[Difference]:
    """Each against the one that solved most. They must be of one problem.

    The leader is picked after the fact, so any pair might have been tested: hence Bonferroni's
    correction for all pairs.
    """
    repeated = [contender for contender in contenders if len(contender.trials) > 1]
    if not repeated:
        return []
    leader, pairs = min(repeated, key=_rank), math.comb(len(repeated), 2)
    return [_difference(other, leader, pairs) for other in repeated if other is not leader]


def _rank(contender: Contender) -> tuple[float, float, float]:
    cost = contender.evaluations_per_success or math.inf
    return -contender.rate, cost, quantile(contender.losses, 0.5)


def _difference(other: Contender, leader: Contender, pairs: int) -> Difference:
    rate_p = fisher_p(other.solved, len(other.trials), leader.solved, len(leader.trials))
    sooner, cost_p = rank_test(other.costs, leader.costs)
    lower, value_p = rank_test(_shortfalls(other), _shortfalls(leader))
    tests = {
        "success_rate": Test(other.rate > leader.rate, min(1.0, pairs * rate_p)),
        "evaluations": Test(sooner > 0.5, min(1.0, pairs * cost_p)),
        "value": Test(lower > 0.5, min(1.0, pairs * value_p)),
    }
    return Difference(other.label, leader.label, tests)


def _shortfalls(contender: Contender) -> list[float]:
    """All that reach the target tie: beyond it, values differ by stopping rules, not by skill."""
    sign, target = contender.goal.sign, contender.goal.target
    return [max(loss, -math.inf if target is None else sign * target) for loss in contender.losses]
