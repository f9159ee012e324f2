"""Who takes part in a race."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..errors import InputError, at
from ..messages import command_name
from ..methods.base import Method
from ..methods.options import read_options
from ..methods.own import Function, OwnOptimiser, check_arguments, function_in
from ..methods.parts.directions import MOST_FOR_A_MATRIX
from ..methods.registry import DEFAULT_METHOD, DEFAULT_RACERS, METHODS
from ..problem import Problem
from ..stored import stored
from ..studies.base import Study
from ..studies.kinds import kind_of
from ..studies.registry import STUDIES
from ..text import listed

DEFAULT_BUDGET = 10_000
DEFAULT_SEED = 1
MOST_WORKERS = 4096
Built = TypeVar("Built", bound=Method[Any])


@stored(function="")
@dataclass(frozen=True)
class Entry:
    """A racer as the user asked for it."""

    name: str
    #: A method's name; or for a user's own optimiser, "file.py:function" or "python:function".
    method: str
    options: dict[str, Any] = field(default_factory=dict)
    seed: int = DEFAULT_SEED
    #: Whether it was entered after the race had begun.
    added: bool = False
    #: The best parameters at that time, if it starts from them.
    start: list[float] | None = None
    #: Each time that it was widened: from which iteration on, and to what.
    widths: list[tuple[int, int]] = field(default_factory=list)
    #: Where an own optimiser's file is. A manifest gives the place within its session.
    folder: str = ""
    #: An own optimiser that was given in Python.
    function: Function | None = None

    @classmethod
    def of(cls, method: str | Function, home: Path = Path()) -> "Entry":
        """A racer under its usual name. An optimiser's file is relative to `home`."""
        if callable(method):
            name = str(getattr(method, "__name__", type(method).__name__)).strip("<>")
            return cls(name, f"python:{name}", function=method)
        file, _, name = method.rpartition(":")
        if file.endswith(".py") and name.isidentifier():
            path = (home / file.replace("\\", "/")).expanduser().absolute()
            return cls(name, f"{path.name}:{name}", folder=str(path.parent))
        if ".py" in method:
            remedy = "Write it like search.py:anneal."
            raise InputError(f"the method '{method}' must name a file and a function.", remedy)
        if (kind := kind_of(method)).is_study:
            remedy = f"Use {command_name(kind.command)}."
            raise InputError(f"{method} is a study, not an optimiser.", remedy)
        METHODS.named(method)
        return cls(method, method)

    @property
    def is_own(self) -> bool:
        return ":" in self.method

    @property
    def file(self) -> Path | None:
        """An own optimiser's, if it is in one."""
        return Path(self.folder, self.method.rpartition(":")[0]) if self.folder else None

    @property
    def method_type(self) -> type[Method[Any]]:
        if self.is_own:
            return OwnOptimiser
        return STUDIES[self.method] if self.method in STUDIES else METHODS.named(self.method)

    def apart_from(self, taken: Collection[str]) -> "Entry":
        """The same racer, with a number after its name if that is taken."""
        names = (f"{self.name}-{repeat}" if repeat > 1 else self.name for repeat in count(1))
        return replace(self, name=next(name for name in names if name not in taken))

    def load(self) -> Function:
        """An own optimiser's function. This runs the user's code."""
        name = self.method.rpartition(":")[2]
        if self.file and not self.file.is_file():
            raise InputError(f"there is no file {self.file}.")
        if (function := function_in(self.file, name) if self.file else self.function) is None:
            remedy = "Resume by making the same call again."
            raise InputError(f"{name} was given in Python, and no session stores it.", remedy)
        check_arguments(function)
        return function

    def random_generator(self) -> np.random.Generator:
        """From the seed and the name, so that a racer does the same whoever else is racing."""
        digest = hashlib.sha256(self.name.encode(errors="replace")).digest()
        return np.random.default_rng([int.from_bytes(digest[:16]), self.seed])

    def build_method(self, problem: Problem, budget: int) -> Method[Any]:
        """The method, set up for the problem; or an InputError that says why it cannot be."""
        if self.method in STUDIES:
            return build(STUDIES[self.method], problem, self.options, budget)
        method_type = self.method_type
        with at(f"racer '{self.name}'"):
            method = build(method_type, problem, self.options, budget)
        if isinstance(method, OwnOptimiser):
            method.load, method.seed = self.load, self.seed
        return method


def build(method: type[Built], problem: Problem, options: Mapping[str, Any], budget: int) -> Built:
    if objection := _objection(method, problem):
        raise InputError(objection)
    return method(problem, read_options(method.options_type, options), budget)


def entries_for(methods: Sequence[str | Function]) -> list[Entry]:
    """A racer for each method named. One that is named again gets a number."""
    entries: list[Entry] = []
    for method in methods:
        entries.append(Entry.of(method).apart_from({entry.name for entry in entries}))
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
