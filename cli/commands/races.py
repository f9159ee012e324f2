"""The commands that begin a race, or go on with one."""

from dataclasses import replace
from typing import Annotated

from typer import Option

from ..options import ProblemFile, SessionName, bounds_in
from ..output import read_problem
from ..running.run_options import Choices, RunOptions

_PACE = 120.0


def run(
    problem: ProblemFile,
    choices: Choices,
    options: RunOptions,
    bounds: Annotated[
        list[str] | None,
        Option(metavar="NAME=LOW:HIGH", help="Bounds in place of the problem file's."),
    ] = None,
) -> None:
    """Race optimisers on a problem, and watch."""
    from ..._run.steering import with_bounds
    from ..running.launch import start

    plan = read_problem(problem)
    start(with_bounds(plan, bounds_in("--bounds", bounds, plan.problem.names)), choices, options)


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
    from ...sessions.store import find_session
    from ..running.launch import go_on

    go_on(find_session(session), replace(options, accept_changes=accept_changes), budget)
