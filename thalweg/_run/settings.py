"""Who races and for how long, from what a caller and a problem file ask."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING

from ..engine.errors import InputError
from ..engine.problem.problem import Problem
from ..engine.race.entries import Entry, default_racers, entries_for, with_trials
from ..engine.studies.registry import kind_of
from ..engine.studies.summary import Kind

if TYPE_CHECKING:
    from ..inputs.plan import Plan


@dataclass(frozen=True)
class RunSettings:
    entries: Sequence[Entry]
    budget: int
    target: float | None = None
    #: What was chosen for a study, to tell the user.
    choice: str = ""

    @property
    def kind(self) -> Kind:
        return kind_of(self.entries[0].method)


def settings_for(
    problem: Problem,
    entries: Sequence[Entry],
    budget: int,
    seed: int,
    target: float | None,
    trials: int = 1,
) -> RunSettings:
    """Refuses whatever would keep a racer from starting."""
    check_budget(budget)
    check_whole("seed", seed, 0, 2**62)
    if target is not None and not (isinstance(target, Real) and math.isfinite(target)):
        raise InputError(f"target must be a finite number, not {target!r:.60}.")
    if not entries:
        raise InputError("no method is given. Name one, such as 'auto'.")
    for entry in entries:
        entry.build_method(problem, budget)
    goal = None if target is None else float(target)
    return RunSettings(with_trials(entries, int(seed), trials), int(budget), goal)


def settings_of(
    plan: "Plan",
    methods: Sequence[str] | None = None,
    budget: int | None = None,
    seed: int | None = None,
    target: float | None = None,
    trials: int | None = None,
) -> RunSettings:
    """What is None comes from the problem file."""
    run, problem = plan.run, plan.problem
    settings = settings_for(
        problem,
        (plan.racers or default_racers(problem)) if methods is None else entries_for(methods),
        run.budget if budget is None else budget,
        run.seed if seed is None else seed,
        run.target if target is None else target,
        trials or run.trials,
    )
    plan.check_stages(settings.entries, settings.budget, settings.target)
    return settings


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
