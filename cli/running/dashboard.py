"""Opens the dashboard, and lends it what its folder may not import."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from ...engine.errors import InputError
from ...sessions import commands
from ...sessions.batch import Batch
from ...sessions.session import Session
from ..output import say, wants_ascii

if TYPE_CHECKING:
    from ...engine.problem import Problem


def open_dashboard(
    session: Session | Batch | None, note: str = "", flags: Sequence[str] = ()
) -> bool:
    """Show a session, or the list of them. Gives whether the user paused it with Ctrl-C.

    `flags` go to any race that the user resumes there.
    """
    if os.environ.get("COLORTERM") in ("truecolor", "24bit"):
        # All its colours are among the 256, whose codes are shorter. Textual reads this on import.
        os.environ.setdefault("TEXTUAL_COLOR_SYSTEM", "256")
    if not os.environ.get("NO_COLOR"):
        os.environ.pop("NO_COLOR", None)  # empty means unset, but not to Textual
    from ...tui.app import Dashboard
    from ...tui.terminal import ending_with_terminal
    from ...tui.widgets.look import Look

    look = Look(wants_ascii(), "NO_COLOR" not in os.environ)
    dashboard = Dashboard(session, look, note, lend_problem, flags)
    with ending_with_terminal(dashboard.leave_on_signal):
        parting = dashboard.run()
    if dashboard.return_code:
        sys.exit(dashboard.return_code)
    if parting != "leave" and dashboard.run_in_view:
        _pause(dashboard.run_in_view)
    return parting == "interrupt"


def _pause(session: Session | Batch) -> None:
    if session.lock.is_held():
        say("Pausing, once the model runs under way have ended.")
        with suppress(KeyboardInterrupt):  # the request stands, whether or not we wait
            commands.pause(session)


def lend_problem(session: Session) -> "Problem | None":
    """The session's problem, if running it is quick and runs none of the session's own code."""
    from ..._run.sessions import plan_of_copies
    from ...inputs.kinds import SAFE_TO_LOAD
    from ...inputs.sections.toml import parse_toml

    manifest, origin = session.manifest, session.manifest.origin
    if not manifest.problem.cheap or manifest.staged or origin is None:
        return None
    try:
        # Reading a problem loads its model, so ask the file itself and not only the manifest.
        model = parse_toml((session.folder / origin.home / origin.source).read_bytes()).get("model")
        built_in = isinstance(model, dict) and model.get("kind") in SAFE_TO_LOAD
        if not (built_in and origin.source.lower().endswith(".toml")):
            return None
        problem = plan_of_copies(session, runs_code=False).problem
    except (InputError, OSError):
        return None
    problem.model.prepare()
    return problem
