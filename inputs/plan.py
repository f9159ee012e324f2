"""What a problem file comes to."""

from collections.abc import Callable
from dataclasses import dataclass, field

from pydantic import Field

from ..engine.entries import DEFAULT_BUDGET, DEFAULT_SEED, Entry
from ..engine.findings import Table
from ..engine.problem import Problem
from ..engine.procedure import Procedure
from .files import Files
from .sections import Section


class RunSection(Section):
    budget: int = Field(default=DEFAULT_BUDGET, ge=1, le=10**15)
    seed: int = Field(default=DEFAULT_SEED, ge=0, le=2**62)
    target: float | None = Field(default=None, allow_inf_nan=False)
    trials: int = Field(default=1, ge=1, le=10_000)


@dataclass(frozen=True)
class Plan:
    #: The problem file's name among `files`.
    source: str
    files: Files
    #: The keys of [model], as text: what tells this model from another.
    model: dict[str, str]
    problem: Problem
    #: None for a plain calibration, in one heat.
    procedure: Callable[[], Procedure] | None = None
    #: Empty for the default field.
    racers: list[Entry] = field(default_factory=list)
    run: RunSection = field(default_factory=RunSection)
    #: For `thalweg check`.
    understood: list[Table] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
