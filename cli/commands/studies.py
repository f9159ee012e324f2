"""The commands that study a problem."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ...engine.errors import InputError
from ..options import ProblemFile
from ..running.run_options import Choices, RunOptions

if TYPE_CHECKING:
    from ...engine.studies.summary import Kind


def sensitivity(
    problem: ProblemFile,
    groups: Annotated[bool, Option("--groups", help="Treat each group as one.")] = False,
    *,
    choices: Choices,
    options: RunOptions,
) -> None:
    """Find which parameters matter, by --method morris or sobol."""
    _study("sensitivity", problem, choices, options, {"groups": True} if groups else {})


def _study(
    kind: "Kind", problem: Path, choices: Choices, options: RunOptions, own: dict[str, Any]
) -> None:
    from ..._run.starting import started_from
    from ..._run.studies import plan_study
    from ...inputs.problem_file import read_problem_file
    from ..running.launch import begin

    if choices.target is not None:
        raise InputError("--target would cut a study short at one good run. Leave it out.")
    if (choices.trials or 1) > 1:
        raise InputError(
            "a study has no --trials. Run it again with another --seed, and compare the sessions."
        )
    plan = started_from(read_problem_file(problem), choices.start_from)
    plan, settings = plan_study(plan, kind, choices.method, choices.budget, choices.seed, own)
    begin(plan, settings, choices.session, options)
