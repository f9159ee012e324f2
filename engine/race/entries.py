"""Who takes part in a race."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from ..errors import InputError, at
from ..messages import command_name
from ..methods.base import Method
from ..methods.options import read_options
from ..methods.parts.directions import MOST_FOR_A_MATRIX
from ..methods.registry import DEFAULT_METHOD, DEFAULT_RACERS, METHODS
from ..problem import Problem
from ..studies.base import Study
from ..studies.kinds import kind_of
from ..studies.registry import STUDIES
from ..text import listed

DEFAULT_BUDGET = 10_000
DEFAULT_SEED = 1
Built = TypeVar("Built", bound=Method[Any])


@dataclass(frozen=True)
class Entry:
    """A racer as the user asked for it."""

    name: str
    method: str
    options: dict[str, Any] = field(default_factory=dict)
    seed: int = DEFAULT_SEED

    def random_generator(self) -> np.random.Generator:
        """From the seed and the name, so that a racer does the same whoever else is racing."""
        digest = hashlib.sha256(self.name.encode(errors="replace")).digest()
        return np.random.default_rng([int.from_bytes(digest[:16]), self.seed])

    def build_method(self, problem: Problem, budget: int) -> Method[Any]:
        """The method, set up for the problem; or an InputError that says why it cannot be."""
        if self.method in STUDIES:
            return build(STUDIES[self.method], problem, self.options, budget)
        method = METHODS.named(self.method)
        with at(f"racer '{self.name}'"):
            return build(method, problem, self.options, budget)


def build(method: type[Built], problem: Problem, options: Mapping[str, Any], budget: int) -> Built:
    if objection := _objection(method, problem):
        raise InputError(objection)
    return method(problem, read_options(method.options_type, options), budget)


def entries_for(methods: Sequence[str]) -> list[Entry]:
    """A racer for each method named. One that is named again gets a number."""
    entries = []
    for place, method in enumerate(methods):
        if (kind := kind_of(method)).is_study:
            remedy = f"Use {command_name(kind.name)}."
            raise InputError(f"{method} is a study, not an optimiser.", remedy)
        METHODS.named(method)
        repeats = list(methods[:place]).count(method)
        entries.append(Entry(f"{method}-{repeats + 1}" if repeats else method, method))
    return entries


def default_racers(problem: Problem) -> list[Entry]:
    if problem.model.nature == "program":
        return entries_for([DEFAULT_METHOD])
    return entries_for([m for m in DEFAULT_RACERS if not _objection(METHODS.named(m), problem)])


def with_trials(entries: Sequence[Entry], seed: int, trials: int) -> list[Entry]:
    return [replace(entry, seed=seed + trial) for entry in entries for trial in range(trials)]


def _objection(method: type[Method[Any]], problem: Problem) -> str | None:
    space, is_study = problem.space, issubclass(method, Study)
    if not space.size:
        return "every parameter is fixed, so there is nothing to vary."
    if method.needs_box and not space.boxed.all():
        unbounded = listed([space.names[place] for place in np.flatnonzero(~space.boxed)])
        why = "varies each parameter over its range" if is_study else "searches a box"
        remedy = "Give both." if is_study else f"Give both, or use {DEFAULT_METHOD}."
        return f"{method.name} {why}, but there is no min and max for {unbounded}. {remedy}"
    if method.needs_matrix and space.size > MOST_FOR_A_MATRIX:
        return (
            f"{method.name} holds a number for each pair of parameters, so it takes at most "
            f"{MOST_FOR_A_MATRIX:,}, not {space.size:,}. Use {DEFAULT_METHOD} or dds."
        )
    if method.needs_continuity and space.has_discrete:
        return (
            f"{method.name} needs small steps, but {space.names[space.discrete.argmax()]} takes "
            f"only whole or listed values. Fix it, or use {DEFAULT_METHOD}."
        )
    if method.needs_residuals and not problem.has_residuals:
        lack = f"{problem.criterion} is not one" if problem.objective else "this is a bare value"
        return (
            f"{method.name} needs residuals, that is, data and a criterion that is a sum of "
            f"squares (sse, mse, rmse, nse), but {lack}. Use {DEFAULT_METHOD}."
        )
    return None
