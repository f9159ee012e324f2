"""Chooses a study's method and budget, and refuses one that makes no sense."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..engine.errors import InputError, suggest
from ..engine.problem.problem import Problem
from ..engine.race.entries import Entry
from ..engine.studies.registry import STUDIES, build_study
from ..engine.studies.summary import Kind
from ..engine.text import count
from .settings import RunSettings, check_budget, settings_for

if TYPE_CHECKING:
    from ..inputs.plan import Plan

_MOST_FACTORS_FOR_SOBOL = 50
_FEWEST_DESIGNS_FOR_SOBOL = 256
_MOST_PARAMETERS_FOR_MCMC = 30
_FEWEST_RUNS_FOR_MCMC = 500  # for each parameter, and one more
#: A slow model is not committed to more runs than this unless the user says so.
_MOST_RUNS_UNASKED = 20_000


def plan_study(
    plan: "Plan",
    kind: Kind,
    method: str | None = None,
    budget: int | None = None,
    seed: int | None = None,
    options: Mapping[str, Any] | None = None,
) -> tuple["Plan", RunSettings]:
    """What is None is chosen to suit the model, and the settings' `choice` says how. A problem
    with stages is studied as a whole.

    `options` are the method's: `groups` for sensitivity, `criteria` for a trade-off.
    """
    problem, options = plan.problem, dict(options or {})
    if budget is not None:
        check_budget(budget)
    elif "budget" in plan.run.model_fields_set and not problem.model.cheap:
        budget = plan.run.budget  # it tells how many runs of this model can be afforded
    methods = [name for name, (its_kind, _) in STUDIES.items() if its_kind == kind]
    if method is not None and method not in methods:
        raise InputError(f"there is no method '{method}' for {kind}. {suggest(method, methods)}")
    name = method or _suited(problem, kind, budget, options)
    if budget is None:
        budget = build_study(name, problem, options, _MOST_RUNS_UNASKED).usual_budget
        if budget > _MOST_RUNS_UNASKED and problem.model.nature == "program":
            groups = len(problem.space.group_names)
            fewer = kind == "sensitivity" and groups < problem.space.size
            raise InputError(
                f"{name} would run the program {budget:,} times. Give a budget to allow that"
                + (f", or study its {count(groups, 'group')} with --groups." if fewer else ".")
            )
    study = build_study(name, problem, options, budget)
    least, what = study.least_budget
    if budget < least:
        raise InputError(
            f"a budget of {budget:,} is too small: {name} needs at least {least:,} runs ({what})."
        )
    entry = Entry(name, name, options | study.settled_options())
    settings = settings_for(problem, [entry], budget, plan.run.seed if seed is None else seed, None)
    choice = f"Method: {study.describe()}. Budget: {count(budget, 'run')}."
    return replace(plan, procedure=None), replace(settings, choice=choice)


def _suited(problem: Problem, kind: Kind, budget: int | None, options: Mapping[str, Any]) -> str:
    """Nothing is run to find out how slow the model is: its kind and the budget must tell."""
    space, is_program = problem.space, problem.model.nature == "program"
    if kind == "sensitivity":
        factors = len(space.group_names) if options.get("groups") else space.size
        if budget is None:
            affordable = problem.model.cheap
        else:
            affordable = budget >= _FEWEST_DESIGNS_FOR_SOBOL * (factors + 2)
        return "sobol" if affordable and factors <= _MOST_FACTORS_FOR_SOBOL else "morris"
    if kind == "uncertainty":
        enough = _FEWEST_RUNS_FOR_MCMC * (space.size + 1)
        affordable = not is_program if budget is None else budget >= enough
        quick = affordable and space.size <= _MOST_PARAMETERS_FOR_MCMC
        unweighted = problem.objective is not None and not len(problem.objective.rows)
        return "mcmc" if problem.objective is None or (quick and not unweighted) else "ensemble"
    return "pareto"
