"""What a user can change in a session without starting again."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..engine.errors import InputError, on_os_error, suggest
from ..engine.messages import flag
from ..engine.race.advice import widths_to_fill
from ..engine.race.entries import Entry
from ..engine.system.lock import Lock
from ..engine.text import listed, number
from ..inputs.plan import Plan
from ..sessions import commands
from ..sessions.control import waiting
from ..sessions.files.storage import store
from ..sessions.format import OpenRun, describe
from ..sessions.session import INPUTS, MANIFEST, OPTIMISERS, Session
from ..sessions.store import new_folder
from .changes import DIGESTS
from .sessions import now, plan_of_copies, with_copies
from .settings import RunSettings, settings_for, with_options
from .starting import started_from

Bounds = Mapping[str, tuple[float | None, float | None]]


def filled(plan: Plan, settings: RunSettings, workers: int) -> RunSettings:
    """The racers with widths that fill the workers. One that the user has given stays."""
    problem, budget = plan.problem, settings.budget
    racers = [(entry, entry.build_method(problem, budget)) for entry in settings.entries]
    entries = [
        replace(entry, options={str(method.width_option): width} | entry.options)
        if width
        else entry
        for (entry, method), width in zip(racers, widths_to_fill(racers, workers), strict=True)
    ]
    for entry in entries:
        entry.build_method(problem, budget)
    return replace(settings, entries=entries)


def add(session: Session, method: str, options: Mapping[str, Any], from_best: bool) -> str:
    """Enter a further racer. Gives a sentence on what happens next."""
    manifest, live = session.manifest, session.live()
    if not manifest.takes_racers:
        why = "its later stages build on the earlier" if manifest.staged else "it is a study"
        raise InputError(f"no racer can join {session.name}, since {why}.", "Start a new run.")
    if manifest.origin is None:
        remedy = "Make a new call, with start_from if it is to start from the best."
        raise InputError(
            f"{session.name} stores no model: its function was given in Python.", remedy
        )
    (entry,) = with_options([Entry.of(method)], options)
    if from_best and (final := session.final_result(live)) is None:
        raise InputError(f"{session.name} has no best run yet.", f"Leave out {flag('from-best')}.")
    settings_for(plan_of_copies(session).problem, [entry], live.budget, manifest.seed, None)
    coming = [request.entry for request in waiting(session.folder) if request.entry]
    entry = entry.apart_from({other.name for other in manifest.entries + coming})
    with on_os_error(f"cannot write to the session {session.folder}"):
        (entry,) = with_copies([entry], session.folder)
    if commands.add(
        session, replace(entry, start=final.point.tolist() if from_best and final else None)
    ):
        return f"{entry.name} joins the race."
    return f"{entry.name} is entered. Race it with: thalweg resume {session.handle}"


def run_named(session: Session, name: str) -> OpenRun:
    """The run under way with that label, or with that number alone."""
    runs = session.activity(session.live()).runs
    found = [run for run in runs if name in (run.label, str(run.number))]
    if len(found) != 1:
        labels = listed([run.label for run in found or runs]) if runs else ""
        remedy = f"Name one of {labels}." if labels else "No run has been going for long."
        raise InputError(f"'{name}' is not the name of one run under way.", remedy)
    return found[0]


def with_bounds(plan: Plan, bounds: Bounds) -> Plan:
    """A bound that is None stays as it is."""
    parameters = {parameter.name: parameter for parameter in plan.problem.parameters}
    whole = {}
    for name, (low, high) in bounds.items():
        if (parameter := parameters.get(name)) is None:
            raise InputError(f"there is no parameter '{name}'.", suggest(name, parameters))
        if parameter.fixed or parameter.values:
            raise InputError(f"{name} is {parameter.scale}, so it has no bounds to change.")
        whole[name] = low, high = (
            parameter.low if low is None else low,
            parameter.high if high is None else high,
        )
        if low < parameter.least or high > parameter.most:
            limits = f"from {parameter.least:g} to {parameter.most:g}"
            raise InputError(f"{name} can only be {limits}, not from {low:g} to {high:g}.")
    return plan.within(whole) if whole else plan


def widened(session: Session, bounds: Bounds, command: Sequence[str]) -> Session:
    """Pause the session, and make one that goes on from its best within wider bounds."""
    if session.kind.is_study:
        raise InputError("a study's bounds are part of its question.", "Start a new one.")
    if not bounds:
        raise InputError("no bound is given.", "Write it like NAME=LOW:HIGH.")
    name = session.manifest.problem.name
    plan = with_bounds(before := plan_of_copies(session), bounds)
    for old, new in zip(before.problem.parameters, plan.problem.parameters, strict=True):
        if old.name in bounds and (new == old or new.low > old.low or new.high < old.high):
            given, present = (f"{number(p.low)} to {number(p.high)}" for p in (new, old))
            raise InputError(f"{old.name}: {given} is not wider than its bounds, {present}.")
    entries = [_afresh(entry) for entry in session.manifest.entries]
    for entry in entries:
        entry.build_method(plan.problem, session.manifest.budget)
    commands.pause(session)
    if session.final_result(live := session.live()):
        plan = replace(started_from(plan, str(session.folder)), started_from=session.name)
    beside = session.folder.with_name(f"{session.folder.name}-wider")
    folder = new_folder(name, None if session.is_at_home or beside.exists() else beside)
    manifest = replace(
        session.manifest,
        created=now(),
        problem=replace(describe(plan.problem, plan.model), name=name),
        entries=entries,
        budget=live.budget,
        open_ended=live.open_ended,
        command=list(command),
        call=None,
        started_from=plan.started_from,
        bounds=plan.bounds,
        continued_in=None,
    )
    with Lock(folder), on_os_error(f"cannot write the session {folder}"):
        for part in (session.folder / each for each in (INPUTS, OPTIMISERS, DIGESTS)):
            if part.exists():
                (shutil.copytree if part.is_dir() else shutil.copy)(part, folder / part.name)
        store(folder / MANIFEST, manifest, durable=True, indent=True)
    session.amend(continued_in=str(folder))
    return Session(folder)


def _afresh(entry: Entry) -> Entry:
    """As wide as it has become, and with the start that all now have."""
    width = {str(entry.method_type.width_option): width for _, width in entry.widths}
    return replace(entry, options=entry.options | width, added=False, start=None, widths=[])
