from dataclasses import replace
from typing import Annotated

from typer import Option

from ..options import SessionName
from ..running.run_options import RunOptions


def resume(
    session: SessionName = None,
    budget: Annotated[int | None, Option(metavar="N", help="Raise each racer's budget.")] = None,
    accept_changes: Annotated[
        bool, Option("--accept-changes", help="Go on though the model's program has changed.")
    ] = False,
    *,
    options: RunOptions,
) -> None:
    """Go on with a session, or extend a finished one."""
    from ...sessions.store import find_session
    from ..running.launch import go_on

    go_on(find_session(session), replace(options, accept_changes=accept_changes), budget)
