"""Starts or resumes a session: in this process, or in a detached one with a dashboard on it."""

import os
import sys
from collections.abc import Callable
from contextlib import nullcontext, redirect_stdout
from dataclasses import replace
from functools import partial

import typer

from ..._run.sessions import create_session, discard, stored_settings
from ..._run.settings import RunSettings, settings_of
from ..._run.starting import started_from
from ..._run.steering import filled
from ...engine.errors import InputError, at
from ...engine.system.processes import available_cores
from ...engine.text import printable
from ...inputs.plan import Plan
from ...sessions.batch import Batch
from ...sessions.commands import resume_detached
from ...sessions.session import Session
from ...sessions.store import remember
from ..commands.results import print_outcome
from ..main import INTERRUPTED
from ..output import say
from .dashboard import open_dashboard
from .foreground import race_here
from .notify import notify
from .progress import explaining_delay
from .run_options import Choices, RunOptions


def chosen_settings(plan: Plan, choices: Choices) -> RunSettings:
    """Making a method may call the user's criterion, which may print."""
    given = choices.budget, choices.seed, choices.target, choices.trials
    with at(plan.source) if choices.method is None else nullcontext(), redirect_stdout(sys.stderr):
        return settings_of(plan, choices.method, *given, choices.method_options())


def start(plan: Plan, choices: Choices, options: RunOptions) -> None:
    plan = started_from(plan, choices.start_from)
    begin(plan, chosen_settings(plan, choices), choices, options)


def begin(
    plan: Plan,
    settings: RunSettings,
    choices: Choices,
    options: RunOptions,
    then: Callable[[Session], None] = lambda _: None,
) -> None:
    """`then` is called when the command is about to return, however far the race has got."""
    options.resources()  # refused before there is a session
    if choices.fill:
        from ...engine.evaluators.scheduler import threads_of

        if options.workers is None and options.scheduler is None:
            options = replace(options, workers=available_cores())
        with redirect_stdout(sys.stderr):
            settings = filled(plan, settings, options.workers or threads_of(options.scheduler))
    folder = choices.session
    was_there = folder is not None and os.path.lexists(folder)
    session = create_session(plan, settings, folder, sys.argv[1:])
    if settings.choice and options.on_dashboard:
        options = replace(options, note=settings.choice)
    elif settings.choice:
        say(printable(settings.choice))
    try:
        go_on(session, options, plan=plan)
    except InputError:
        discard(session, keep_folder=was_there)
        raise
    except typer.Exit:
        then(session)
        raise


def go_on(
    session: Session | Batch,
    options: RunOptions,
    budget: int | None = None,
    plan: Plan | None = None,
) -> None:
    session.lock.refuse_if_held()
    options.resources()  # refused before a process is started
    if isinstance(session, Batch):
        from ..._run.batch.setup import raise_budget

        raise_budget(session, budget)
    else:
        settings = stored_settings(session, budget)
    remember(session.folder)
    if options.detach or options.on_dashboard:
        with explaining_delay(session, sys.stderr):
            resume_detached(session, [f"--budget={budget}"] * bool(budget) + options.flags())
        if options.detach:
            print(session.folder)
            raise typer.Exit
        again = [f"--notify={options.notify}"] * bool(options.notify)
        interrupted = open_dashboard(session, options.note, again)
        raise typer.Exit(_conclude(session, replace(options, notify=None), interrupted))
    conclude = partial(_conclude, session, options)
    if isinstance(session, Batch):
        from .batching import batch_here

        raise typer.Exit(conclude(batch_here(session, options)))
    try:
        interrupted = race_here(plan, settings, session, options, conclude)
    except ExceptionGroup:  # a fault of our own has failed the race
        notify(session, options.notify)
        raise
    raise typer.Exit(conclude(interrupted))


def _conclude(session: Session | Batch, options: RunOptions, interrupted: bool) -> int:
    """Prints the result, and gives the exit status."""
    is_silent = options.unattended
    try:
        status = session.live().status if is_silent else print_outcome(session, options.as_json)
    finally:  # also when the terminal has gone
        notify(session, options.notify)
    return INTERRUPTED if interrupted else int(status == "failed")
