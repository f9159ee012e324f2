"""What a user can have done to a session from outside its process."""

import sys
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from subprocess import PIPE

from ..engine.errors import InputError, RaceError, on_os_error
from ..engine.race.entries import Entry
from ..engine.system.disk import size_of
from ..engine.system.processes import spawn
from .control import Request, send, waiting
from .files.storage import store
from .session import LIVE, LOG, Session, Stored
from .steering import add_waiting_racers

_POLL_SECONDS = 0.02
_REPEAT_SECONDS = 1.0
_BAD_INPUT = 2
_THALWEG = (sys.executable, "-P", "-m", "thalweg")


def pause(session: Stored) -> None:
    """Returns once all is on disk and the process has let go of the session."""
    _ask_until_ended(session, Request("pause"))


def stop(session: Stored) -> None:
    """End it for good, without waiting for the runs under way. The best so far stands."""
    _ask_until_ended(session, Request("stop"))
    live = session.live()
    if live.status in ("paused", "interrupted"):
        with session.lock:
            store(session.folder / LIVE, replace(live, status="stopped", reason=None), durable=True)


def add(session: Session, entry: Entry) -> bool:
    """Enter a further racer. Gives whether the session is running, and so takes it at once."""
    send(session.folder, Request("add", entry=entry))  # it waits, if that process is just ending
    if session.lock.is_held():
        return True
    with session.lock:
        add_waiting_racers(session)
        if (live := session.live()).status == "finished":
            store(session.folder / LIVE, replace(live, status="paused"), durable=True)
    return False


def carry_out(*words: str) -> str:
    """Run one of our commands in a process that outlives this one. Gives what it printed."""
    process = spawn([*_THALWEG, *words], outlives_us=True, stdout=PIPE, stderr=PIPE)
    printed, errors = (text.decode(errors="replace").strip() for text in process.communicate())
    if process.returncode:
        raise InputError(errors.rpartition("thalweg: ")[2])
    return printed


def _ask_until_ended(session: Stored, request: Request) -> None:
    """A process that is just starting clears its requests, so ask again when ours has gone."""
    asked_at = -_REPEAT_SECONDS
    while session.lock.is_held():
        if time.monotonic() > asked_at + _REPEAT_SECONDS and request not in waiting(session.folder):
            send(session.folder, request)
            asked_at = time.monotonic()
        time.sleep(_POLL_SECONDS)


def resume_detached(session: Stored, flags: Sequence[str] = ()) -> None:
    """Resume in a process that outlives this one and its terminal. Returns once it is racing."""
    session.lock.refuse_if_held()
    log = session.folder / LOG
    said_before = size_of(log)
    command = [*_THALWEG, "resume", str(session.folder), "--unattended"]
    with on_os_error(f"cannot resume {session.folder}"), log.open("ab") as output:
        process = spawn([*command, *flags], outlives_us=True, stdout=output, stderr=output)
    try:
        while (code := process.poll()) is None and session.live().process != process.pid:
            time.sleep(_POLL_SECONDS)
    except KeyboardInterrupt:
        process.terminate()  # Ctrl-C does not reach it, and it would race on unseen
        raise
    if code and session.live().process != process.pid:
        said = log.read_bytes()[said_before:].decode(errors="replace").strip()
        message = said.rpartition("thalweg: ")[2] or f"its process ended with exit code {code}."
        raise InputError(message) if code == _BAD_INPUT else RaceError(message)
    if code is None:
        # So that it does not linger as a zombie for as long as a dashboard is open.
        threading.Thread(target=process.wait, daemon=True).start()
