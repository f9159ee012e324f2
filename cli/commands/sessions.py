"""The commands that find, watch and control sessions."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import typer

from ...engine.studies.kinds import CALIBRATION
from ..main import INTERRUPTED
from ..options import Ascii, Json, SessionName
from ..output import console, has_screen, print_json, say
from .results import print_outcome

if TYPE_CHECKING:
    from ...sessions.session import Stored


def browse(context: typer.Context) -> None:
    if has_screen():
        from ..running.dashboard import open_dashboard

        raise typer.Exit(INTERRUPTED if open_dashboard(None) else 0)
    print(context.get_help())


def watch(session: SessionName = None, ascii_only: Ascii = False) -> None:
    """Open the dashboard on a running or finished session."""
    from ...sessions.store import find
    from ..running.dashboard import open_dashboard
    from ..running.progress import follow_in_lines

    found = find(session)
    interrupted = False
    if has_screen():
        interrupted = open_dashboard(found)
    else:
        follow_in_lines(found)
    print_outcome(found, as_json=False)
    raise typer.Exit(INTERRUPTED if interrupted else 0)


def pause(session: SessionName = None) -> None:
    """Pause a run, once the model runs under way have ended."""
    from ...sessions import commands

    _end(session, commands.pause)


def stop(session: SessionName = None) -> None:
    """End a run now, and keep its best result."""
    from ...sessions import commands

    _end(session, commands.stop)


def _end(name: str | None, command: "Callable[[Stored], None]") -> None:
    from ...engine.text import printable
    from ...sessions.store import find

    session = find(name)
    command(session)
    say(f"{printable(session.name)} is {session.live().status}.", sys.stdout)


def list_sessions(as_json: Json = False, ascii_only: Ascii = False) -> None:
    """List the sessions, newest first."""
    from ...engine.findings import Table
    from ...reports.formats.terminal import print_table
    from ...sessions.results.listing import listing

    rows = listing()
    if as_json:
        print_json([row.as_json() for row in rows])
    elif not rows:
        print("There are no sessions yet. Start one with `thalweg demo`.")
    else:
        columns = ["session", "status", "evaluations", "best", "criterion"]
        cells: list[list[Any]] = [
            [r.name, r.status, r.evaluations, r.best, r.criterion] for r in rows
        ]
        if any(row.kind not in (CALIBRATION.name, None) for row in rows):
            columns.insert(1, "kind")
            cells = [[name, r.kind, *rest] for r, (name, *rest) in zip(rows, cells, strict=True)]
        print_table(console(), Table("Sessions", columns, cells))
