"""The commands that show and export results."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from .options import Ascii, Json, SessionName
from .output import console, print_json

if TYPE_CHECKING:
    from ..sessions.session import Session


def print_outcome(session: "Session", as_json: bool) -> str:
    """Gives the session's status."""
    from ..sessions.result import result_of

    result = result_of(session)
    if as_json:
        print_json(result.as_json())
    else:
        from ..reports.terminal import print_result

        print_result(console(), result)
    return result.live.status


def show(session: SessionName = None, as_json: Json = False, ascii_only: Ascii = False) -> None:
    """Print a session's result."""
    from ..sessions.store import find_session

    print_outcome(find_session(session), as_json)


def export(
    session: Annotated[str, Argument(metavar="[SESSION]", help="If left out, the latest.")],
    file: Annotated[Path | None, Argument(metavar="FILE", help=".csv or .json")] = None,
) -> None:
    """Write a session to a file, in the form that its extension names."""
    from ..reports.export import export as write
    from ..sessions.result import result_of
    from ..sessions.store import find_session

    write(result_of(find_session(session if file else None)), file or Path(session))
