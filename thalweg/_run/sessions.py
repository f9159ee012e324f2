"""Makes a session from a problem, and a problem from a session."""

import math
import os
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path, PurePosixPath

from .. import __version__
from ..engine.errors import InputError
from ..engine.messages import Message
from ..engine.race.entries import Entry
from ..engine.system.disk import size_of
from ..engine.system.lock import Lock
from ..engine.text import listed
from ..inputs.files import Files
from ..inputs.plan import Plan
from ..inputs.record import Calibrated
from ..sessions.files.codec import encode
from ..sessions.files.storage import load, store
from ..sessions.format import FORMAT, Call, Description, Live, Manifest, Origin, describe
from ..sessions.session import CALIBRATED, INPUTS, MANIFEST, OPTIMISERS, Session
from ..sessions.store import new_folder, remember
from . import changes
from .settings import RunSettings, check_budget
from .starting import starts_of


def create_session(
    plan: Plan,
    settings: RunSettings,
    chosen: Path | None,
    command: Sequence[str] = (),
    call: Call | None = None,
) -> Session:
    """Make a session. Its manifest comes last, so an unfinished folder may be used again."""
    problem = plan.problem
    if problem.objective and not settings.kind.is_study:
        problem.objective.require_weights()
    seeds = {entry.seed for entry in settings.entries}
    # Before the session exists, since it may be made within a folder that is fingerprinted.
    fingerprints = plan.files.fingerprints()
    folder = new_folder(problem.name, chosen)
    with Lock(folder):
        if (folder / MANIFEST).exists():
            raise InputError(f"another run has just taken {folder}.", "Choose another folder.")
        try:
            manifest = Manifest(
                FORMAT,
                __version__,
                now(),
                describe(plan.problem, plan.model),
                with_copies(settings.entries, folder),
                settings.budget,
                min(seeds),
                settings.target,
                len(seeds),
                # Without its function, which is never stored, copies could not run.
                None if plan.files.function else _copy_inputs(plan, folder, fingerprints),
                staged=bool(plan.procedure),
                command=list(command),
                warnings=plan.warnings,
                open_ended=settings.open_ended,
                started_from=plan.started_from,
                call=call,
                bounds=plan.bounds,
            )
            if plan.calibrated:
                store(folder / CALIBRATED, plan.calibrated, durable=True, pack=True)
            store(folder / MANIFEST, manifest, durable=True, indent=True)
            if manifest.origin and (call is None or call.kept):
                changes.record(Session(folder), plan)
        except OSError as error:
            shutil.rmtree(folder / INPUTS, ignore_errors=True)
            raise InputError(f"cannot write the session {folder}: {error.strerror}.") from None
    return Session(folder)


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def with_copies(entries: Sequence[Entry], session: Path) -> list[Entry]:
    """The entries as a session stores them, once it has a copy of each own optimiser's file."""
    places = {}
    for file in dict.fromkeys(entry.file for entry in entries if entry.file):
        from ..inputs.kinds.python import keep_what_is_needed

        keep_what_is_needed(PurePosixPath(file.name), files := Files(file.parent))
        (session / OPTIMISERS).mkdir(exist_ok=True)
        root = Path(tempfile.mkdtemp(prefix=f"{file.stem[:32]}-", dir=session / OPTIMISERS))
        root.chmod(session.stat().st_mode)
        places[file] = files.copy_to(root).relative_to(session).as_posix()
    return [replace(entry, folder=places[entry.file]) if entry.file else entry for entry in entries]


def discard(session: Session, keep_folder: bool) -> None:
    """Remove a session whose start was refused, unless it has ever raced."""
    if not (session.lock.is_held() or session.racer_folder(0).exists()):
        _remove(session, keep_folder)


def clear_false_start(folder: Path) -> None:
    """A function that never ran may have been mended, and its failures must not be replayed."""
    if not (folder / MANIFEST).exists():
        return
    session = Session(folder)
    manifest, live = session.manifest, session.live()
    has_result = any(standing.progress.best for standing in live.standings)
    if manifest.call and not manifest.origin and live.status == "failed" and not has_result:
        _remove(session, keep_folder=True)


def _remove(session: Session, keep_folder: bool) -> None:
    with suppress(OSError):
        for path in list(session.folder.iterdir()):
            (shutil.rmtree if path.is_dir() else os.unlink)(path)
        if not keep_folder:
            session.folder.rmdir()


def _copy_inputs(plan: Plan, folder: Path, fingerprints: dict[str, str]) -> Origin:
    files = plan.files
    shutil.rmtree(folder / INPUTS, ignore_errors=True)
    home = files.copy_to(folder / INPUTS).relative_to(folder)
    places = plan.source, str(home), str(files.original_home)
    named = sorted({os.path.realpath(path) for path in files.named_files})
    return Origin(*places, files.left_in_place, fingerprints, files.edition, named)


def files_of_copies(session: Session) -> tuple[str, Files]:
    """The problem file's name, and the session's own copies among which it is."""
    origin = session.manifest.origin
    if origin is None:
        made = session.manifest.call
        maker = made.text.partition("(")[0] if made else "thalweg.minimize"
        remedy = "Resume it by making the same call again."
        raise InputError(f"{session.folder} was made by {maker} and stores no function.", remedy)
    home, original = session.folder / origin.home, Path(origin.original_home)
    return origin.source, Files(
        home, session.inputs, origin.left_in_place, original, origin.edition
    )


def plan_of_copies(session: Session, call: Plan | None = None, runs_code: bool = True) -> Plan:
    """The problem, read from the session's own copies. The `call` lends it any criteria."""
    from ..inputs.problem_file import read_plan

    source, files = files_of_copies(session)
    files.criteria, files.runs_code = call.files.criteria if call else {}, runs_code
    if calibrated := load(session.folder / CALIBRATED, Calibrated):
        from ..inputs.prediction import read_prediction

        plan = read_prediction(source, files, calibrated)
    else:
        plan = read_plan(source, files)
    if session.manifest.bounds:
        plan = plan.within(session.manifest.bounds)
    if session.manifest.started_from:
        plan = plan.starting_at(starts_of(session.manifest.problem))
    if differences := _differences(session.manifest.problem, describe(plan.problem, plan.model)):
        raise InputError(
            f"the copies in {session.inputs} no longer give the problem that was being calibrated: "
            f"they differ in {differences}.",
            "Undo the change, or start a new run.",
        )
    return plan


def stored_plan(session: Session, accept_changes: bool = False, call: Plan | None = None) -> Plan:
    """As `plan_of_copies`, if all that it runs on is as it was."""
    plan, origin = plan_of_copies(session, call), session.manifest.origin
    assert origin is not None
    prints = plan.files.fingerprints()
    changed = [what for what in prints if prints[what] != origin.fingerprints.get(what)]
    has_runs = any(size_of(path) for path in session.folder.glob("racers/*/journal.jsonl"))
    changed += changes.changed_copies(session) if has_runs else []
    if changed and not accept_changes:
        raise InputError(
            f"{listed(changed)} changed since this session began, so new runs may not match "
            "the stored ones.",
            "Restore it, or mix the two with --accept-changes.",
        )
    if changed:
        text = f"The runs are of two versions of {listed(changed)}."
        warning = Message("changed-model", text)
        session.amend(
            origin=replace(origin, fingerprints=prints),
            warnings=[*session.manifest.warnings, warning],
        )
    is_begun = session.racer_folder(0).exists()
    if changed or (is_begun and not (has_runs and (session.folder / changes.DIGESTS).exists())):
        with session.lock, suppress(OSError):
            changes.record(session)
    return plan


def plan_to_run(plan: Plan | None, session: Session | None, accept_changes: bool) -> Plan:
    """A built-in model has all its inputs in memory, so its first race need not read the copies."""
    if plan and plan.files.function:
        return plan
    if session and (not plan or plan.problem.model.folder or session.racer_folder(0).exists()):
        return stored_plan(session, accept_changes, plan)
    assert plan is not None
    return plan


def stored_settings(session: Session, budget: int | None) -> RunSettings:
    """The session's racers, with their budget or a larger one."""
    manifest, live = session.manifest, session.live()
    if budget is None:
        return RunSettings(
            manifest.entries, live.budget, manifest.target, open_ended=live.open_ended
        )
    if budget < (least := least_budget(live)):
        raise InputError(
            f"the budget {'spent ' * live.open_ended}is {least:,} already, and can only be raised.",
            "To end a run early, stop it.",
        )
    check_budget(budget)
    return RunSettings(manifest.entries, budget, manifest.target)


def least_budget(live: Live) -> int:
    """A budget that nobody chose may be lowered."""
    made = max((standing.progress.evaluations for standing in live.standings), default=0)
    return made if live.open_ended else live.budget


def session_for_call(
    plan: Plan, settings: RunSettings, folder: Path, call: Call | None = None
) -> tuple[Session, RunSettings]:
    """A new session; or, if the same call has been made before, its session."""
    if not (folder / MANIFEST).exists():
        session = create_session(plan, settings, folder, call=call)
        if session.is_kept:
            remember(session.folder)
        return session, settings
    session = Session(folder)
    manifest = session.manifest
    differences = _differences(manifest.problem, describe(plan.problem, plan.model))
    if _as_asked(manifest.entries) != _as_asked(settings.entries):
        differences = differences or "methods, options or seed"
    if plan.files.criteria and not differences and _scores_otherwise(session, plan):
        differences = "criterion"
    if manifest.target != settings.target:
        differences = differences or "target"
    if call and manifest.call and not differences:
        differences = " and ".join(changes.differing(manifest.call.digests, call.digests))
    if differences := differences or " and ".join(changes.changed_originals(session, plan)):
        raise InputError(
            f"{folder} holds another calibration: it differs in {differences}.",
            "Make the same call to resume it, or choose another folder.",
        )
    if call and manifest.call and call != manifest.call:
        session.amend(call=call)  # its budget may be larger
    least = least_budget(session.live())
    budget = None if settings.open_ended else max(settings.budget, least)
    remember(session.folder)
    return session, replace(stored_settings(session, budget), entries=settings.entries)


def _scores_otherwise(session: Session, plan: Plan) -> bool:
    """A function that was given in Python is known only by its value for a stored run."""
    objective = (plan.stages[0].groups[0] if plan.stages else plan.problem).objective
    if objective is None or (run := session.best_run(0)) is None or run.series is None:
        return False
    return not math.isclose(objective.score(run.series[None])[0], run.value, abs_tol=1e-12)


def _as_asked(entries: Sequence[Entry]) -> object:
    """Without what steering has added since."""
    return encode([replace(entry, widths=[], folder="") for entry in entries if not entry.added])


def _differences(stored: Description, given: Description) -> str:
    """In what no resume can get over. `changes` compares all the rest."""

    def essentials(problem: Description) -> dict[str, object]:
        return {
            "model": problem.model,
            "parameters": [
                (p.name, p.low, p.high, p.start, p.log, p.integer, p.values)
                for p in problem.parameters
            ],
            "criterion": (problem.criterion, problem.transform, problem.maximize),
            "constraints": problem.constraints,
            "data": problem.data,
        }

    before, after = encode(essentials(stored)), encode(essentials(given))
    return " and ".join(aspect for aspect in before if before[aspect] != after[aspect])
