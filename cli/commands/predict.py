"""`thalweg predict`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..running.run_options import RunOptions, SessionFolder


def predict(
    session: Annotated[str, Argument(metavar="SESSION", help="A path, or a name from `list`.")],
    data: Annotated[
        Path,
        Argument(metavar="DATA", help="A table; or a problem or control file with other inputs."),
    ],
    output: Annotated[
        Path | None, Option(metavar="FILE", help="Write the series to this CSV file.")
    ] = None,
    members: Annotated[
        Path | None, Option(metavar="FILE", help="Write each draw's series to this CSV file.")
    ] = None,
    draws: Annotated[
        int | None, Option(metavar="N", help="The most draws to run (1,000 if built in, or 100).")
    ] = None,
    read: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUE", help="A key of [data] in place of the session's, as skip=3."),
    ] = None,
    folder: SessionFolder = None,
    *,
    options: RunOptions,
) -> None:
    """Run a calibrated model on other data, with a band."""
    from ..._run.prediction import is_problem
    from ..running import predicting

    request = predicting.Request(session, data, output, members, draws, read, folder)
    if is_problem(data):
        predicting.as_a_session(request, options)
    else:
        predicting.at_once(request, options)
