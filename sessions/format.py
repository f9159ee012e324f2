"""What a session's files hold. docs/reference/session-format.md describes the same for people.

A stored session must open in every later release: add fields with defaults, or raise FORMAT and
migrate.
"""

import hashlib
import time
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..engine.messages import Message
from ..engine.problem import Parameter, Problem
from ..engine.problem.overview import Overview
from ..engine.race.entries import Entry
from ..engine.race.progress import Progress
from ..engine.stored import stored
from ..engine.studies.kinds import Kind, kind_of

FORMAT = 1
#: After a session's name in `--from`: start where it started, and not at its best.
AT_ITS_START = "@start"


@dataclass(frozen=True)
class Description:
    """The problem, as far as it can be known without running any of its code."""

    name: str
    #: The keys of [model], as text.
    model: dict[str, str]
    parameters: list[Parameter]
    criterion: str
    maximize: bool
    transform: str | None = None
    constraints: list[str] = field(default_factory=list)
    #: Built in and quick.
    cheap: bool = False
    #: A digest of the scored observations, if there are any.
    data: str | None = None
    is_formula: bool = False

    @property
    def label(self) -> str:
        """Of its criterion."""
        return f"{self.criterion} of {self.transform}" if self.transform else self.criterion

    @cached_property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]

    @cached_property
    def overview(self) -> Overview:
        return Overview(self.parameters)


def describe(problem: Problem, model: dict[str, str]) -> Description:
    objective, data = problem.objective, None
    if objective:
        scored = np.where(objective.observations.calibration, objective.observations.values, 0.0)
        weights = objective.observations.weights
        content = scored.tobytes() + objective.rows.tobytes()
        for series in objective.observations.series:
            content += repr((series.observations.name, series.criterion, series.weight)).encode()
        data = hashlib.sha256(content + (b"" if weights is None else weights.tobytes())).hexdigest()
    return Description(
        problem.name,
        model,
        list(problem.parameters),
        problem.criterion,
        problem.maximize,
        objective.transform if objective else None,
        [constraint.text for constraint in problem.constraints],
        problem.model.cheap,
        data,
        problem.model.is_formula,
    )


@dataclass(frozen=True)
class Origin:
    """Where the problem came from, and where the session keeps its copy."""

    #: The problem file's name, and its folder within the session.
    source: str
    home: str
    #: The folder that it was copied from.
    original_home: str
    #: Folders too large to copy: their names in the problem file, and their paths.
    left_in_place: dict[str, str] = field(default_factory=dict)
    #: Of those folders and of installed programs.
    fingerprints: dict[str, str] = field(default_factory=dict)
    #: The edition of the rules by which its files were read, and are read again on resuming.
    edition: int = 1
    #: The files that it names, as against those that only lie in a folder. None if not known.
    named: list[str] | None = None


@dataclass(frozen=True)
class Call:
    """The call of `calibrate`, or of a study, that began a session."""

    text: str
    #: Of its keywords and each of its tables, by which the same call is known again.
    digests: dict[str, str]
    #: False if the call named no session, so that the folder goes when the call ends.
    kept: bool = True


@stored(warnings="messages")
@dataclass(frozen=True)
class Manifest:
    """session.json: what was asked for."""

    format: int
    version: str
    created: str
    problem: Description
    #: One for each trial of each racer.
    entries: list[Entry]
    budget: int
    seed: int
    target: float | None = None
    trials: int = 1
    #: None where the model is a function given in Python.
    origin: Origin | None = None
    #: Whether the result comes from several subproblems, so that no racer's best is the session's.
    staged: bool = False
    #: The words of the command that began it, if one did.
    command: list[str] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    #: Whether the user gave no budget at first.
    open_ended: bool = False
    #: The session that gave the parameters their starts, in place of the problem file.
    started_from: str | None = None
    call: Call | None = None
    #: The bounds that take the place of the problem file's, by parameter.
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    #: The session that has gone on from this one with wider bounds.
    continued_in: str | None = None

    @property
    def takes_racers(self) -> bool:
        """A study has one method, and later stages have built on the winners of earlier ones."""
        return not (self.staged or self.kind.is_study)

    @property
    def kind(self) -> Kind:
        return kind_of(self.entries[0].method if self.entries else "")


@stored(progress="tally")
@dataclass(frozen=True)
class Standing:
    """One racer in one subproblem. Its files are in racers/<index + 1>."""

    index: int
    name: str
    method: str
    seed: int
    criterion: str
    maximize: bool
    #: The parameters that it searches. Its points hold all the problem's.
    free: list[str]
    #: An earlier stage keeps the budget that it had when the next began.
    budget: int = 0
    stage: str = ""
    group: str = ""
    #: Which of the session's observations it is scored on.
    observations: int = 0
    #: "running" until it ends: converged, budget, target, stalled, stopped, finished or failed.
    status: str = "running"
    #: Whether it waits for the user to let it go on.
    held: bool = False
    iteration: int = 0
    seconds: float = 0.0
    progress: Progress = field(default_factory=Progress)
    #: How much of its journal that covers.
    journal_bytes: int = 0
    #: Why it converged, where its method says.
    evidence: str = ""
    #: What went wrong in its method, if it has failed.
    failure: str = ""
    #: Whether it began at the best that others had found.
    from_best: bool = False


@dataclass(frozen=True)
class Notice:
    #: Seconds since 1970.
    time: float
    text: str
    code: str = ""


@dataclass(frozen=True)
class Live:
    """live.json: how things stand. Its size does not grow with the evaluations."""

    #: running, paused, interrupted, stopped, finished or failed.
    status: str
    budget: int
    #: When this was written, in seconds since 1970, and for how long the race has run in all.
    updated: float = 0.0
    seconds: float = 0.0
    standings: list[Standing] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    #: Why it failed, or paused by itself.
    reason: str | None = None
    host: str = ""
    process: int = 0
    pace: float | None = None
    workers: int = 1
    #: The --workers and --scheduler that it was last run with.
    workers_asked: int | None = None
    scheduler: str | None = None
    #: Whether the user has still given no budget.
    open_ended: bool = False

    @property
    def evaluations(self) -> int:
        return sum(standing.progress.evaluations for standing in self.standings)

    def flags(self, pace: float | None) -> list[str]:
        """Those with which it resumes as it ran."""
        given = {"pace": pace, "workers": self.workers_asked, "scheduler": self.scheduler}
        return [f"--{flag}={value}" for flag, value in given.items() if value is not None]

    @property
    def elapsed(self) -> float:
        """Its seconds up to now. While a slow run is under way, nothing is written."""
        is_running = self.status == "running" and self.updated
        return self.seconds + (max(0, time.time() - self.updated) if is_running else 0)


class OpenRun(NamedTuple):
    """A run under way."""

    #: The index of its racer's standing.
    racer: int
    number: int
    #: By which a command names it.
    label: str
    worker: str
    #: Seconds since 1970.
    began: float
    #: Its first parameters, or all. Empty where the worker has several quick runs.
    point: list[float]
    last_line: str

    @property
    def age(self) -> float:
        return max(0, time.time() - self.began)


@dataclass(frozen=True)
class Activity:
    """under-way.json: what a running race is doing. Its size is bounded."""

    #: The oldest first, and how many there are in all.
    runs: list[OpenRun] = field(default_factory=list)
    count: int = 0
    #: The seconds that a run usually takes, and those after which one is far past that.
    usual: float | None = None
    overdue_after: float | None = None
    #: When the budgets will be spent, in seconds since 1970.
    ends: float | None = None
    troubles: list[Message] = field(default_factory=list)

    @property
    def seconds_left(self) -> float | None:
        return None if self.ends is None else max(0, self.ends - time.time())

    def is_overdue(self, run: OpenRun) -> bool:
        return self.overdue_after is not None and run.age > self.overdue_after
