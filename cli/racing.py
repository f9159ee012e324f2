"""The commands that start or resume a race."""

from typing import Annotated

from typer import Option

from .manner import Choices, Manner
from .options import (
    Ascii,
    Budget,
    Detach,
    Json,
    MaxTime,
    Methods,
    Pace,
    Plain,
    ProblemFile,
    Scheduler,
    Seed,
    SessionFolder,
    SessionName,
    Target,
    Trials,
    Workers,
)

_DEMO_PACE = 120.0


def run(
    problem: ProblemFile,
    method: Methods = None,
    budget: Budget = None,
    seed: Seed = None,
    target: Target = None,
    trials: Trials = None,
    session: SessionFolder = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    pace: Pace = None,
    max_time: MaxTime = None,
    plain: Plain = False,
    as_json: Json = False,
    detach: Detach = False,
    ascii_only: Ascii = False,
) -> None:
    """Race optimisers on a problem, and watch."""
    from ..inputs.problem_file import read_problem_file
    from .launch import start

    manner = Manner(workers, scheduler, pace, max_time, plain, as_json, detach)
    start(
        read_problem_file(problem), Choices(method, budget, seed, target, trials, session), manner
    )


def demo(
    method: Methods = None,
    budget: Budget = None,
    seed: Seed = None,
    target: Target = None,
    trials: Trials = None,
    session: SessionFolder = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    pace: Pace = None,
    max_time: MaxTime = None,
    plain: Plain = False,
    as_json: Json = False,
    detach: Detach = False,
    ascii_only: Ascii = False,
) -> None:
    """Watch a race to calibrate GR4J on the Leaf River."""
    from dataclasses import replace

    from ..examples import example_folder
    from ..inputs.problem_file import read_problem_file
    from .launch import start

    manner = Manner(workers, scheduler, pace, max_time, plain, as_json, detach)
    if manner.on_dashboard and pace is None:
        note = f"The demo is slowed to {_DEMO_PACE:.0f} evaluations a second, to be watched."
        manner = replace(manner, pace=_DEMO_PACE, note=note)
    plan = read_problem_file(example_folder("leaf-river") / "problem.toml")
    start(plan, Choices(method, budget, seed, target, trials, session), manner)


def resume(
    session: SessionName = None,
    budget: Annotated[int | None, Option(metavar="N", help="Raise each racer's budget.")] = None,
    accept_changes: Annotated[
        bool, Option("--accept-changes", help="Go on though the model's program has changed.")
    ] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    pace: Pace = None,
    max_time: MaxTime = None,
    plain: Plain = False,
    as_json: Json = False,
    detach: Detach = False,
    ascii_only: Ascii = False,
    # For the dashboard, and for the process that it or --detach starts.
    hold: Annotated[bool, Option("--hold", hidden=True)] = False,
    unattended: Annotated[bool, Option("--unattended", hidden=True)] = False,
) -> None:
    """Go on with a session, or extend a finished one."""
    from ..sessions.store import find_session
    from .launch import go_on

    manner = Manner(workers, scheduler, pace, max_time, plain, as_json, detach, unattended, hold)
    go_on(find_session(session), manner, budget, accept_changes)
