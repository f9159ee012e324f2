"""The commands that begin a race, or go on with one."""

import shlex
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..options import ProblemFile, SessionName, bounds_in
from ..output import read_problem
from ..running.run_options import Choices, RunOptions

_PACE = 120.0
Bounds = Annotated[
    list[str] | None, Option(metavar="NAME=LOW:HIGH", help="Bounds in place of the problem file's.")
]


def run(
    problem: ProblemFile,
    choices: Choices,
    options: RunOptions,
    bounds: Bounds = None,
) -> None:
    """Race optimisers on a problem, and watch."""
    from ..._run.steering import with_bounds
    from ..running.launch import start

    plan = read_problem(problem)
    start(with_bounds(plan, bounds_in("--bounds", bounds, plan.problem.names)), choices, options)


def batch(
    problems: Annotated[
        list[Path], Argument(metavar="PROBLEM...", help="Problem files, or PEST control files.")
    ],
    each: Annotated[
        Path | None, Option(metavar="TABLE", help='Once for each row, whose cells fill "{column}".')
    ] = None,
    bounds: Bounds = None,
    *,
    choices: Choices,
    options: RunOptions,
) -> None:
    """Calibrate several problems, or each for many basins, as one run."""
    from ..._run.batch.setup import set_up
    from ...engine.system.processes import available_cores
    from ...inputs.files import Files
    from ...inputs.rows import read_rows
    from ...sessions.batch import Asked
    from ..running.launch import go_on

    options.resources()  # refused before there is a folder
    rows = read_rows(Files(each.parent), each.name) if each else None
    share = (options.workers or available_cores()) // (len(problems) * len(rows or [0]))
    asked = Asked(
        str(Path.cwd()),
        *(choices.method, choices.budget, choices.seed, choices.target, choices.trials),
        choices.method_options(),
        choices.start_from,
        bounds_in("--bounds", bounds),
        max(share, 1) * choices.fill,
    )
    typed = shlex.join(["thalweg", *sys.argv[1:]])
    with redirect_stdout(sys.stderr):
        made = set_up(problems, rows, asked, choices.session, typed)
    go_on(made, options)


def demo(choices: Choices, options: RunOptions) -> None:
    """Watch a race to calibrate GR4J on the Leaf River."""
    from ...examples import example_folder

    if options.on_dashboard and options.pace is None:
        note = f"The demo is slowed to {_PACE:.0f} evaluations a second, to be watched."
        options = replace(options, pace=_PACE, note=note)
    run(example_folder("leaf-river") / "problem.toml", choices, options)


def resume(
    session: SessionName = None,
    budget: Annotated[int | None, Option(metavar="N", help="Raise each racer's budget.")] = None,
    accept_changes: Annotated[
        bool, Option("--accept-changes", help="Go on though the model's files have changed.")
    ] = False,
    *,
    options: RunOptions,
) -> None:
    """Go on with a session, or extend a finished one."""
    from ...sessions.store import find
    from ..running.launch import go_on

    go_on(find(session), replace(options, accept_changes=accept_changes), budget)
