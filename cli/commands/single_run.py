"""The commands that run a model once."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..options import Ascii, Json, ProblemFile
from ..running.run_options import StartFrom


def check(problem: ProblemFile, as_json: Json = False, ascii_only: Ascii = False) -> None:
    """Say how a problem file was read, and run its model once."""
    from ..printing.checking import check_problem

    check_problem(problem, as_json)


def simulate(
    problem: ProblemFile,
    values: Annotated[
        list[str] | None, Option("--set", metavar="A=1,B=2", help="Else a parameter's start.")
    ] = None,
    start_from: StartFrom = None,
    output: Annotated[
        Path | None, Option(metavar="FILE", help="Write the series to this CSV file.")
    ] = None,
    keep: Annotated[
        Path | None, Option(metavar="DIR", help="Leave an outside program's folder here.")
    ] = None,
    as_json: Json = False,
    ascii_only: Ascii = False,
) -> None:
    """Run the model once, and plot it against the observations."""
    from ..printing.simulating import simulate_problem

    simulate_problem(problem, values, output, as_json, start_from, keep)
