"""What a worker does for one member of a batch: it makes its session, or races it."""

import signal
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ...engine.errors import InputError, RaceError
from ...engine.methods.registry import DEFAULT_METHOD
from ...engine.race.race import TIME_IS_UP
from ...engine.system.disk import replace_file
from ...engine.system.signals import handle_here
from ...inputs.files import Files
from ...inputs.plan import Plan
from ...inputs.problem_file import read_plan
from ...inputs.rows import filled
from ...models.workplace import working_in
from ...sessions.batch import Asked, Member, Place, Source
from ...sessions.results.batch import title_of
from ...sessions.session import LIVE, MANIFEST, Session
from .. import steering
from ..calibration import Calibration, Resources
from ..sessions import create_session, least_budget, stored_settings
from ..settings import RunSettings, settings_of
from ..starting import started_from

#: On another machine a member races for so long at a time, and is then brought back.
_SECONDS_AWAY = 15.0
_PATIENCE_AFTER_SIGTERM = 15.0


class Order(NamedTuple):
    """How a member is to race."""

    budget: int | None
    resources: Resources
    accept_changes: bool


class Parcel(NamedTuple):
    """A member that comes back from another machine."""

    member: Member
    files: dict[str, bytes]
    #: Whether it paused only to be brought back.
    goes_on: bool


def plan_of_member(source: Source, place: Place, asked: Asked) -> tuple[Plan, RunSettings]:
    """As for `calibrate`, `auto` races alone unless the problem or the flags say otherwise."""
    files = Files(Path(source.home))
    if source.template:
        files.write(source.file, filled(source.template, place.cells, title_of(place)))
    plan = steering.with_bounds(read_plan(source.file, files), asked.bounds)
    with working_in(Path(asked.cwd) if asked.start_from or asked.method else None):
        plan = started_from(plan, asked.start_from)
        method = asked.method or (None if plan.racers else DEFAULT_METHOD)
        given = asked.budget, asked.seed, asked.target, asked.trials, asked.options
        settings = settings_of(plan, method, *given)
    return plan, steering.filled(plan, settings, asked.fill) if asked.fill else settings


def check(root: Path, source: Source, place: Place, asked: Asked) -> Member:
    """Read its inputs, and copy them into its session."""

    def work() -> Member:
        if not (root / place.folder / MANIFEST).exists():
            create_session(*plan_of_member(source, place, asked), root / place.folder)
        return Member.of(Session(root / place.folder), place.folder, None)

    return _or_failed(work, Member(place.folder))


def race(folder: Path, member: Member, order: Order) -> tuple[Member, bool]:
    """Gives also whether its time ran out."""
    reasons = []

    def work() -> Member:
        session = Session(folder)
        budget = order.budget and max(order.budget, least_budget(session.live()))
        settings = stored_settings(session, budget)
        calibration = Calibration(None, settings, order.resources, session, order.accept_changes)
        # A job's end reaches the model too, and its failures are then no fault of the parameters.
        before = signal.getsignal(signal.SIGTERM)
        handle_here(signal.SIGTERM, lambda *_: calibration.race.interrupt(_PATIENCE_AFTER_SIGTERM))
        try:
            calibration.run_to_end()
        finally:
            signal.signal(signal.SIGTERM, before)
        reasons.append(calibration.reason)
        if calibration.status == "finished" and session.manifest.problem.cheap:
            session.compact()
        return Member.of(session, member.folder, order.budget)

    return _or_failed(work, member), reasons == [TIME_IS_UP]


def race_elsewhere(files: dict[str, bytes], member: Member, order: Order) -> Parcel:
    """On a machine that shares no disk with the batch's."""
    with tempfile.TemporaryDirectory(prefix="thalweg-") as place:
        unpack(files, folder := Path(place))
        away = order._replace(resources=replace(order.resources, max_seconds=_SECONDS_AWAY))
        member, goes_on = race(folder, member, away)
        changed = {name: data for name, data in pack(folder).items() if data != files.get(name)}
    return Parcel(member, changed, goes_on)


def pack(folder: Path) -> dict[str, bytes]:
    paths = (path for path in folder.rglob("*") if path.is_file() and path.name != "lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def unpack(files: dict[str, bytes], folder: Path) -> None:
    """Journals first and the status last, as a race writes them, so that a kill does no harm."""
    for name in sorted(files, key=lambda name: (not name.endswith(".jsonl"), name == LIVE)):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        replace_file(folder / name, files[name])


def _or_failed(work: Callable[[], Member], member: Member) -> Member:
    """Nothing that goes wrong with one member may stop the others."""
    try:
        return work()
    except (InputError, RaceError, OSError) as error:
        return replace(member, status="failed", reason=str(error))
    except Exception as error:
        return replace(member, status="failed", reason=f"a fault in Thalweg: {error!r}")
