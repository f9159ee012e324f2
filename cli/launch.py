"""Starts or resumes a session: in this process, or in a detached one with a dashboard on it."""

import os
import shutil
import sys
from contextlib import nullcontext, suppress
from pathlib import Path

import typer

from .. import _field
from .._calibration import Resources
from .._field import Field
from .._sessions import create_session, stored_field, stored_plan
from ..engine.errors import InputError
from ..inputs.plan import Plan
from ..inputs.sections import at
from ..sessions.commands import resume_detached
from ..sessions.session import Session
from ..sessions.store import remember
from .dashboard import open_dashboard
from .foreground import race_here
from .main import INTERRUPTED
from .manner import Choices, Manner
from .options import seconds_in
from .progress import explaining_delay
from .reporting import print_outcome


def field_of(plan: Plan, choices: Choices) -> Field:
    methods = None
    if choices.method is not None:
        methods = [name.strip() for name in choices.method.split(",") if name.strip()]
    given = choices.budget, choices.seed, choices.target, choices.trials
    with at(plan.source) if methods is None else nullcontext():
        return _field.field_of(plan, methods, *given)


def start(plan: Plan, choices: Choices, manner: Manner) -> None:
    _resources(manner)  # refused before there is a session
    was_there = choices.session is not None and os.path.lexists(choices.session)
    session = create_session(plan, field_of(plan, choices), choices.session, sys.argv[1:])
    try:
        go_on(session, manner)
    except InputError:
        if not session.lock.is_held() and not session.racer_folder(0).exists():
            _discard(session.folder, keep_folder=was_there)  # it never raced
        raise


def _discard(folder: Path, keep_folder: bool) -> None:
    with suppress(OSError):
        for path in list(folder.iterdir()):
            (shutil.rmtree if path.is_dir() else os.unlink)(path)
        if not keep_folder:
            folder.rmdir()


def go_on(
    session: Session, manner: Manner, budget: int | None = None, accept_changes: bool = False
) -> None:
    session.lock.refuse_if_held()
    field, resources = stored_field(session, budget), _resources(manner)
    remember(session.folder)
    interrupted = False
    if manner.detach or manner.on_dashboard:
        flags = [f"--budget={field.budget}", *["--accept-changes"] * accept_changes]
        with explaining_delay(session, sys.stderr):
            resume_detached(session, [*flags, *manner.flags()])
        if manner.detach:
            print(session.folder)
            return
        interrupted = open_dashboard(session, manner.note)
    else:
        plan = stored_plan(session, accept_changes)
        interrupted = race_here(plan, field, resources, session, manner)
    status = session.live().status if manner.unattended else print_outcome(session, manner.as_json)
    raise typer.Exit(INTERRUPTED if interrupted else int(status == "failed"))


def _resources(manner: Manner) -> Resources:
    max_seconds = None if manner.max_time is None else seconds_in(manner.max_time)
    return Resources(manner.workers, manner.scheduler, manner.pace, max_seconds)
