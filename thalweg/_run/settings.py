"""Who races and for how long, from what a caller and a problem file ask."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from ..engine.errors import InputError, suggest
from ..engine.methods.options import describe_options
from ..engine.methods.registry import METHODS
from ..engine.problem.problem import Problem
from ..engine.race.entries import DEFAULT_BUDGET, Entry, default_racers, entries_for, with_trials
from ..engine.studies.kinds import Kind, kind_of

if TYPE_CHECKING:
    from ..inputs.plan import Plan


@dataclass(frozen=True)
class RunSettings:
    entries: Sequence[Entry]
    budget: int
    target: float | None = None
    #: What was chosen for a study, to tell the user.
    choice: str = ""
    #: Whether the user gave no budget, so that a racer may end once its best is confirmed.
    open_ended: bool = False

    @property
    def kind(self) -> Kind:
        return kind_of(self.entries[0].method)


def settings_for(
    problem: Problem,
    entries: Sequence[Entry],
    budget: int | None,
    seed: int,
    target: float | None,
    trials: int = 1,
) -> RunSettings:
    """Refuses whatever would keep a racer from starting."""
    open_ended, budget = budget is None, DEFAULT_BUDGET if budget is None else budget
    check_budget(budget)
    check_whole("seed", seed, 0, 2**62)
    if target is not None and not (isinstance(target, Real) and math.isfinite(target)):
        raise InputError(f"target must be a finite number, not {target!r:.60}.")
    if not entries:
        raise InputError("no method is given.", "Name one, such as 'auto'.")
    for entry in entries:
        entry.build_method(problem, budget)
    goal = None if target is None else float(target)
    return RunSettings(
        with_trials(entries, int(seed), trials), int(budget), goal, open_ended=open_ended
    )


def settings_of(
    plan: "Plan",
    methods: Sequence[str] | None = None,
    budget: int | None = None,
    seed: int | None = None,
    target: float | None = None,
    trials: int | None = None,
    options: Mapping[str, Any] | None = None,
) -> RunSettings:
    """What is None comes from the problem file."""
    run, problem = plan.run, plan.problem
    entries = (plan.racers or default_racers(problem)) if methods is None else entries_for(methods)
    settings = settings_for(
        problem,
        with_options(entries, options or {}),
        run.budget if budget is None and "budget" in run.model_fields_set else budget,
        run.seed if seed is None else seed,
        run.target if target is None else target,
        trials or run.trials,
    )
    plan.check_stages(settings.entries, settings.budget, settings.target)
    return settings


def with_options(entries: Sequence[Entry], options: Mapping[str, Any]) -> list[Entry]:
    """Each racer gets the options that its method has, and those written as "racer.option".

    One that none has goes to all, to be refused.
    """
    changed, names = list(entries), [entry.name for entry in entries]
    for key, value in options.items():
        racer, _, name = str(key).rpartition(".")
        if racer and racer not in names:
            raise InputError(f"option '{key}': there is no racer '{racer}'.", suggest(racer, names))
        takers = [
            e.name == racer if racer else _has_option(e.method, name.replace("-", "_"))
            for e in entries
        ]
        changed = [
            replace(entry, options=entry.options | {name: value})
            if takes or not any(takers)
            else entry
            for entry, takes in zip(changed, takers, strict=True)
        ]
    return changed


def _has_option(method: str, name: str) -> bool:
    known = describe_options(METHODS.named(method).options_type) if method in METHODS else []
    return any(name == each for each, _, _ in known)


def check_budget(budget: int) -> None:
    check_whole("budget", budget, 1, 10**15)


def check_whole(name: str, value: object, least: int, most: int) -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise InputError(
            f"{name} must be a whole number from {least} to {most:,}, not {value!r:.60}."
        )
