"""What a problem file comes to."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from ..engine.errors import InputError, at
from ..engine.findings import Table
from ..engine.messages import Message
from ..engine.problem import Problem
from ..engine.race.entries import DEFAULT_SEED, Entry
from ..engine.race.procedure import Procedure
from ..engine.stages.procedure import Estimates, in_stages
from ..engine.stages.stage import Stage
from .files import Files
from .record import Calibrated, Record


@dataclass(frozen=True)
class Plan:
    #: The problem file's name among `files`.
    source: str
    files: Files
    #: The keys of [model], as text: what tells this model from another.
    model: dict[str, str]
    problem: Problem
    #: None for a plain calibration, in one subproblem.
    procedure: Callable[[], Procedure] | None = None
    #: Empty for the default racers.
    racers: list[Entry] = field(default_factory=list)
    #: The keys of [run].
    budget: int | None = None
    seed: int = DEFAULT_SEED
    target: float | None = None
    trials: int = 1
    #: For `thalweg check`.
    understood: list[Table] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    stages: list[Stage] = field(default_factory=list)
    #: The session that gave the start, if one did.
    started_from: str | None = None
    #: Those that take the place of the problem file's, by parameter.
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    #: What a prediction needs to know of its data.
    record: Record = field(default_factory=Record)
    #: What it predicts with, if it is a prediction.
    calibrated: Calibrated | None = None

    def starting_at(self, starts: Mapping[str, float]) -> "Plan":
        return self._changed(lambda problem: problem.starting_at(starts))

    def within(self, bounds: Mapping[str, tuple[float, float]]) -> "Plan":
        plan = self._changed(lambda problem: problem.within(bounds))
        return replace(plan, bounds={**self.bounds, **bounds})

    def _changed(self, change: Callable[[Problem], Problem]) -> "Plan":
        problem = change(self.problem)
        stages = [replace(stage, problem=change(stage.problem)) for stage in self.stages]
        procedure = partial(in_stages, problem, stages) if stages else self.procedure
        return replace(self, problem=problem, stages=stages, procedure=procedure)

    def check_stages(self, entries: Sequence[Entry], budget: int, target: float | None) -> None:
        """Refuse now what would otherwise come to light only when a later stage begins."""
        criteria = list(dict.fromkeys(stage.problem.criterion for stage in self.stages))
        if target is not None and len(criteria) > 1:
            raise InputError(
                "a target holds in every stage, but they have different criteria "
                f"({', '.join(criteria)}).",
                "Remove the target, or give all stages one criterion.",
            )
        for stage in self.stages:
            subproblem = Estimates(self.problem, self.stages).subproblem(stage, stage.groups[0])
            with at(stage.name):
                for entry in entries:
                    entry.build_method(subproblem.problem, budget)
