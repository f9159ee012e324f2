"""One racer's trials, measured against a target."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...engine.race.progress import Goal, Progress
from ..files.sampling import first_wanted
from ..format import Standing
from ..session import Session
from .statistics import quantile, wilson_interval

QUANTILES = {"best": 0, "better_quartile": 0.25, "median": 0.5, "worse_quartile": 0.75, "worst": 1}
_NEAR = 1e-3  # of the best value
_NEAR_ZERO = 1e-6  # of the way from the first values to the best
_LONGEST_WAY = 1e3  # a wild first value must not loosen the target


class Trial(NamedTuple):
    standing: Standing
    #: The first evaluation that reached the target, if one did.
    reached_at: int | None

    @property
    def is_open(self) -> bool:
        """Whether it was cut short, and might yet have reached the target."""
        return self.reached_at is None and self.standing.status in ("running", "stopped")

    @property
    def seconds_to_target(self) -> float | None:
        if self.reached_at is None:
            return None
        numbers, seconds, _ = zip(*self.standing.progress.gains, strict=True)
        return float(np.interp(self.reached_at, numbers, seconds))


@dataclass(frozen=True)
class Contender:
    """The trials of one racer on one problem, each with a seed of its own."""

    label: str
    goal: Goal
    trials: list[Trial]

    @property
    def solved(self) -> int:
        return sum(trial.reached_at is not None for trial in self.trials)

    @property
    def rate(self) -> float:
        return self.solved / len(self.trials)

    @property
    def interval(self) -> tuple[float, float]:
        return wilson_interval(self.solved, len(self.trials))

    @property
    def losses(self) -> list[float]:
        """The final values, lower being better. Infinite where no run succeeded."""
        bests = (trial.standing.progress.best for trial in self.trials)
        return [self.goal.sign * best.value if best else math.inf for best in bests]

    @property
    def costs(self) -> list[float]:
        """Evaluations to the target. Infinite where it was not reached."""
        return [trial.reached_at or math.inf for trial in self.trials]

    @property
    def final_values(self) -> dict[str, float | None]:
        losses = {name: quantile(self.losses, share) for name, share in QUANTILES.items()}
        return {name: self.goal.sign * v if v < math.inf else None for name, v in losses.items()}

    @property
    def median_evaluations(self) -> float | None:
        return _median([trial.reached_at for trial in self.trials])

    @property
    def median_seconds(self) -> float | None:
        return _median([trial.seconds_to_target for trial in self.trials])

    @property
    def evaluations_per_success(self) -> float | None:
        """What a success costs if one starts again after each failure (Auger and Hansen 2005)."""
        spent = sum(t.reached_at or t.standing.progress.evaluations for t in self.trials)
        return spent / self.solved if self.solved else None

    @property
    def ignores_seed(self) -> bool:
        progresses = [trial.standing.progress for trial in self.trials]
        ends = {
            (t.evaluations, t.best.number, t.best.value) if t.best else None for t in progresses
        }
        return len(progresses) > 1 and len(ends) == 1 and None not in ends

    def curve(self, since: int, until: int) -> tuple[list[float], list[float]]:
        """The share solved against evaluations, as the corners of its steps."""
        evaluations, shares = [float(since)], [0.0]
        for solved, cost in enumerate(sorted(self.costs)[: self.solved], 1):
            evaluations += [float(cost)] * 2
            shares += [shares[-1], solved / len(self.trials)]
        return [*evaluations, max(float(until), evaluations[-1])], [*shares, shares[-1]]

    def as_json(self) -> dict[str, Any]:
        return {
            "name": self.label,
            "method": self.trials[0].standing.method,
            "target": self.goal.target,
            "trials": len(self.trials),
            "solved": self.solved,
            "unfinished": sum(trial.is_open for trial in self.trials),
            "success_rate": self.rate,
            "success_interval": list(self.interval),
            "value": self.final_values,
            "median_evaluations_to_target": self.median_evaluations,
            "median_seconds_to_target": self.median_seconds,
            "evaluations_per_success": self.evaluations_per_success,
            "seeds": [trial.standing.seed for trial in self.trials],
            "evaluations_to_target": [trial.reached_at for trial in self.trials],
        }


def first_to_reach(session: Session, standing: Standing, goal: Goal) -> int | None:
    """The exact number. The stored gains are thinned, so they only bound the journal's reading."""
    progress = standing.progress
    if goal.target == session.manifest.target:
        return progress.evaluations_to_target
    earlier, bar = 0, goal.sign * (math.nan if goal.target is None else goal.target)
    for gain in progress.gains:
        if goal.is_reached_by(gain.value):
            path, between = (
                session.journal_path(standing.index),
                range(earlier + 1, gain.number + 1),
            )
            return first_wanted(path, between, lambda values: goal.sign * values <= bar)
        earlier = gain.number
    return None


def target_near_best(progresses: Sequence[Progress], sign: float) -> float | None:
    """A round value just short of the best that any trial found.

    Near zero, a share of the value says nothing, so the way from the first values sets a floor.
    """
    scored = [progress.gains for progress in progresses if progress.gains]
    if not scored:
        return None
    best = min(sign * gains[-1].value for gains in scored)
    way = quantile([sign * gains[0].value for gains in scored], 0.5) - best
    margin = max(_NEAR * abs(best), _NEAR_ZERO * min(way, _LONGEST_WAY))
    if not 0 < margin < math.inf or not math.isfinite(best + margin):
        return sign * best
    return sign * round(best + margin, 1 - math.floor(math.log10(margin)))


def _median(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(quantile(known, 0.5)) if known else None
