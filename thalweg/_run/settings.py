"""Who races and for how long, from what a caller and a problem file ask."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

from ..engine.errors import InputError, at, suggest
from ..engine.methods.options import describe_options
from ..engine.methods.own import Function
from ..engine.problem import Problem
from ..engine.race.entries import DEFAULT_BUDGET, Entry, default_racers, entries_for, with_trials
from ..engine.studies.kinds import Kind, kind_of
from ..inputs.plan import Plan

#: Names, with commas between them or in a list; or a user's own optimisers among them.
Methods = str | Function | Sequence[str | Function]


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
    """The checked settings. Whatever would keep a racer from starting is refused."""
    open_ended, budget = budget is None, DEFAULT_BUDGET if budget is None else budget
    check_budget(budget)
    check_whole("seed", seed, 0, 2**62)
    if target is not None and not (isinstance(target, Real) and math.isfinite(target)):
        raise InputError(f"target must be a finite number, not {target!r:.60}.")
    if not entries:
        raise InputError("no method is given.", "Name one, such as 'auto'.")
    for entry in entries:
        entry.build_method(problem, budget)
        if entry.is_own:
            with at(f"racer '{entry.name}'"):
                entry.load()
    goal = None if target is None else float(target)
    entries = with_trials(entries, int(seed), trials)
    return RunSettings(entries, int(budget), goal, open_ended=open_ended)


def settings_of(
    plan: Plan,
    methods: Methods | None = None,
    budget: int | None = None,
    seed: int | None = None,
    target: float | None = None,
    trials: int | None = None,
    options: Mapping[str, Any] | None = None,
) -> RunSettings:
    """What is None comes from the problem file."""
    problem = plan.problem
    if methods is None:
        entries = plan.racers or default_racers(problem)
    else:
        entries = entries_for(_methods_in(methods))
    if trials is not None:
        check_whole("trials", trials, 1, 10_000)
    settings = settings_for(
        problem,
        with_options(entries, options_in(options)),
        plan.budget if budget is None else budget,
        plan.seed if seed is None else seed,
        plan.target if target is None else target,
        trials or plan.trials,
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
            e.name == racer if racer else _has_option(e, name.replace("-", "_")) for e in entries
        ]
        for place, entry in enumerate(changed):
            if takers[place] or not any(takers):
                changed[place] = replace(entry, options=entry.options | {name: value})
    return changed


def _has_option(entry: Entry, name: str) -> bool:
    return any(name == each for each, _, _ in describe_options(entry.method_type.options_type))


def _methods_in(given: Methods) -> list[str | Function]:
    if isinstance(given, list | tuple) and any(map(callable, given)):
        return [each if callable(each) else names_in("method", [each])[0] for each in given]
    return [given] if callable(given) else [*names_in("method", given)]


def names_in(keyword: str, given: object) -> list[str]:
    """The names in a list, or in a text with commas."""
    names = given.split(",") if isinstance(given, str) else given
    if not (isinstance(names, Sequence) and all(isinstance(name, str) for name in names)):
        raise InputError(f"{keyword} must be a name or a list of names, not {given!r:.60}.")
    return [name.strip() for name in names if name.strip()]


def options_in(given: object) -> dict[str, Any]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"options must be a dict, not {given!r:.60}.")
    return dict(given or {})


def check_budget(budget: int) -> None:
    check_whole("budget", budget, 1, 10**15)


def check_whole(name: str, value: object, least: int, most: int) -> None:
    whole = int(value) if isinstance(value, Integral) and not isinstance(value, bool) else None
    if whole is None or not least <= whole <= most:
        raise InputError(
            f"{name} must be a whole number from {least} to {most:,}, not {value!r:.60}."
        )
