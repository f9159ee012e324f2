"""Runs the user's command when a race ends, so that nobody must keep watching."""

import json
import subprocess
import tempfile

from ...engine.errors import InputError
from ...engine.system.processes import how_it_ended, spawn
from ...sessions.batch import Batch
from ...sessions.results.batch import current
from ...sessions.session import LOG, Session
from ..output import say

_PATIENCE = 5.0  # seconds


def notify(session: Session | Batch, command: str | None) -> None:
    """The result's JSON is its standard input. All is on disk by now, so it can cost nothing."""
    if not command:
        return
    try:
        with tempfile.TemporaryFile() as result, (session.folder / LOG).open("ab") as log:
            result.write(json.dumps(current(session).as_json(), indent=2).encode() + b"\n")
            result.seek(0)
            session.lock.release()  # so that `pause` need not wait, and the command may resume
            process = spawn(command, True, shell=True, stdin=result, stdout=log, stderr=log)
        if code := process.wait(_PATIENCE):
            say(f"The command of --notify {how_it_ended(code)}. Its output is in {log.name}")
    except subprocess.TimeoutExpired:
        say("The command of --notify has not ended yet, and is left running.")
    except (OSError, InputError) as error:
        say(f"The command of --notify cannot be run: {error}")
