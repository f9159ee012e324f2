"""Chooses a study's method and budget, and refuses one that makes no sense."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..engine.errors import InputError, suggest
from ..engine.messages import flag
from ..engine.race.entries import Entry, build
from ..engine.studies.kinds import Kind
from ..engine.studies.registry import STUDIES
from ..engine.text import count
from ..inputs.plan import Plan
from .settings import RunSettings, check_budget, settings_for

#: A slow model is not committed to more runs than this unless the user says so.
_MOST_RUNS_UNASKED = 20_000


def plan_study(
    plan: Plan,
    kind: Kind,
    method: str | None = None,
    budget: int | None = None,
    seed: int | None = None,
    options: Mapping[str, Any] | None = None,
) -> tuple[Plan, RunSettings]:
    """What is None is chosen to suit the model, and the settings' `choice` says how. A problem
    with stages is studied as a whole.

    `options` are the method's: `groups` for sensitivity, `criteria` for a trade-off.
    """
    problem, options = plan.problem, dict(options or {})
    if budget is not None:
        check_budget(budget)
    elif not problem.model.cheap:
        budget = plan.budget  # it tells how many runs of this model can be afforded
    if method is not None and method not in kind.methods:
        choices = suggest(method, (name for name in STUDIES if name in kind.methods))
        raise InputError(f"there is no method '{method}' for {kind.name}.", choices)
    name = method or next(m for m in kind.methods if STUDIES[m].suits(problem, budget, options))
    if budget is None:
        study = build(STUDIES[name], problem, options, _MOST_RUNS_UNASKED)
        budget, fewer = study.usual_budget, study.way_to_fewer_runs
        if budget > _MOST_RUNS_UNASKED and problem.model.nature == "program":
            raise InputError(
                f"{name} would run the program {budget:,} times. Give a budget to allow that"
                + (f", or {fewer}." if fewer else ".")
            )
    study = build(STUDIES[name], problem, options, budget)
    least, what = study.least_budget
    if budget < least:
        raise InputError(
            f"a budget of {budget:,} is too small: {name} needs at least {least:,} runs ({what})."
        )
    entry = Entry(name, name, options | study.settled_options())
    settings = settings_for(problem, [entry], budget, plan.seed if seed is None else seed, None)
    choice = f"Method: {study.describe()}. Budget: {count(budget, 'run')}."
    return replace(plan, procedure=None), replace(settings, choice=choice)


def refuse_for_a_study(target: object, trials: object) -> None:
    if target is not None:
        raise InputError(f"{flag('target')} would cut a study short at one good run.", "Omit it.")
    if trials not in (None, 1):
        remedy = f"Run it again with another {flag('seed')}, and compare the sessions."
        raise InputError(f"a study has no {flag('trials')}.", remedy)
