"""The keys of a problem file's top, and of [objective], [errors], [[stages]] and [run]."""

from typing import Any, Literal

from pydantic import Field

from ...engine.problem.prior import USUAL_CORRELATION
from ...engine.problem.scoring.sample import Transform
from ...engine.race.entries import DEFAULT_BUDGET, DEFAULT_SEED
from .schema import Section


class ObjectiveSection(Section):
    criterion: str | None = None
    transform: Transform | None = None
    maximize: bool | None = None
    constraints: list[str] = []


class ErrorsSection(Section):
    sd: float | str | None = None
    boxcox: float | None = Field(default=None, ge=0, le=1)
    autocorrelation: bool | None = None
    group_correlation: float = Field(default=USUAL_CORRELATION, ge=0, le=1)


class StageSection(Section):
    parameters: list[str]
    name: str | None = None
    observed: str | None = None
    criterion: str | None = None
    transform: Transform | None = None
    maximize: bool | None = None
    by: str | None = None
    keep: Literal["each", "mean"] | None = None


class RunSection(Section):
    budget: int = Field(default=DEFAULT_BUDGET, ge=1, le=10**15)
    seed: int = Field(default=DEFAULT_SEED, ge=0, le=2**62)
    target: float | None = Field(default=None, allow_inf_nan=False)
    trials: int = Field(default=1, ge=1, le=10_000)


class TopSection(Section):
    name: str | None = None
    model: dict[str, Any]
    data: dict[str, Any] | None = None
    observations: list[dict[str, Any]] = []
    parameters: dict[str, Any] = {}
    objective: dict[str, Any] = {}
    errors: dict[str, Any] = {}
    run: dict[str, Any] = {}
    racers: list[dict[str, Any]] = []
    stages: list[dict[str, Any]] = []
