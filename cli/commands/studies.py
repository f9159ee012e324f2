"""The commands that study a problem."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ...engine.studies.kinds import SENSITIVITY, TRADEOFF, UNCERTAINTY, Kind
from ..options import ProblemFile
from ..output import read_problem
from ..running.run_options import Choices, RunOptions


def sensitivity(
    problem: ProblemFile,
    groups: Annotated[bool, Option("--groups", help="Treat each group as one.")] = False,
    *,
    choices: Choices,
    options: RunOptions,
) -> None:
    """Find which parameters matter, by --method morris or sobol."""
    _study(SENSITIVITY, problem, choices, options, {"groups": True} if groups else {})


def uncertainty(problem: ProblemFile, choices: Choices, options: RunOptions) -> None:
    """Find how sure the fit is, by --method mcmc or ensemble."""
    _study(UNCERTAINTY, problem, choices, options, {})


def tradeoff(
    problem: ProblemFile,
    criteria: Annotated[
        str | None,
        Option(metavar="A,B", help="Two to four, as in nse,nse_log; else the observed series."),
    ] = None,
    *,
    choices: Choices,
    options: RunOptions,
) -> None:
    """Find the Pareto front of two to four criteria."""
    from ..._run.settings import names_in

    names = names_in("--criteria", criteria or ())
    _study(TRADEOFF, problem, choices, options, {"criteria": names} if names else {})


def _study(
    kind: Kind, problem: Path, choices: Choices, options: RunOptions, own: dict[str, Any]
) -> None:
    from ..._run.starting import started_from
    from ..._run.studies import plan_study, refuse_for_a_study
    from ..running.launch import begin

    refuse_for_a_study(choices.target, choices.trials)
    plan = started_from(read_problem(problem), choices.start_from)
    own |= choices.method_options()
    plan, settings = plan_study(plan, kind, choices.method, choices.budget, choices.seed, own)
    begin(plan, settings, choices, options)
