"""The commands that show, compare and export results."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ...engine.errors import InputError
from ...engine.text import printable
from ..options import Ascii, Json, SessionName
from ..output import console, print_json, say

if TYPE_CHECKING:
    from rich.console import Console

    from ...sessions.batch import Batch
    from ...sessions.comparison.comparison import Comparison
    from ...sessions.results.result import Result
    from ...sessions.session import Session


def print_outcome(session: "Session | Batch", as_json: bool) -> str:
    """Gives the session's status."""
    from ...sessions.results.batch import BatchResult, current

    result = current(session)
    if as_json:
        print_json(result.as_json())
    elif isinstance(result, BatchResult):
        from ...reports.formats.terminal import print_batch

        print_batch(console(), result)
    else:
        from ...reports.formats.terminal import print_closing, print_result

        out = console()
        print_result(out, result)
        _plot_curve_fit(out, result)
        _plot_share_solved(out, result.comparison)
        print_closing(out, result)
    return result.live.status


def show(session: SessionName = None, as_json: Json = False, ascii_only: Ascii = False) -> None:
    """Print a session's result."""
    from ...sessions.store import find

    print_outcome(find(session), as_json)


def compare(
    sessions: Annotated[
        list[str] | None,
        Argument(metavar="[SESSION]...", help="Paths, or names from `list`; else the latest."),
    ] = None,
    target: Annotated[
        float | None, Option(metavar="V", help="A trial that reaches this value is solved.")
    ] = None,
    as_json: Json = False,
    ascii_only: Ascii = False,
) -> None:
    """Set sessions, and the trials of their racers, side by side."""
    from ...sessions.comparison.comparison import compare as compare_sessions
    from ...sessions.store import find_session

    if target is not None and not math.isfinite(target):
        raise InputError(f"--target must be a finite number, not {target}.")
    found = [find_session(name) for name in sessions] if sessions else [find_session(None)]
    comparison = compare_sessions(found, target)
    if as_json:
        print_json(comparison.as_json())
        return
    from ...reports.formats.terminal import print_notes, print_table, print_warnings

    out = console()
    for table in comparison.tables:
        print_table(out, table)
    _plot_share_solved(out, comparison)
    print_notes(out, comparison.notes)
    print_warnings(out, comparison.warnings)


def export(
    session: Annotated[str, Argument(metavar="[SESSION]", help="If left out, the latest.")],
    file: Annotated[
        Path | None, Argument(metavar="FILE", help=".csv .json .txt .xlsx .docx .html .par .rei")
    ] = None,
    table: Annotated[
        str | None,
        Option(metavar="NAME", help="For .csv: evaluations, series, signatures, samples, ..."),
    ] = None,
    figures: Annotated[
        bool, Option("--figures", help="FILE is a folder, and gets each figure as SVG.")
    ] = False,
) -> None:
    """Write a session to a file, in the form that its extension names."""
    from ...reports.export import export as write
    from ...reports.export import export_figures
    from ...sessions.batch import Batch
    from ...sessions.results.batch import BatchResult
    from ...sessions.store import find

    path, found = file or Path(session), find(session if file else None)
    if figures and table:
        raise InputError("choose only one of --table and --figures.")
    if isinstance(found, Batch):
        from ...reports.export_batch import export_batch

        written = export_batch(BatchResult.of(found), path, table, figures)
    else:
        written = export_figures(found, path) if figures else [path]
        for remark in () if figures else write(found, path, table):
            say(printable(remark))
    for each in written:
        say(f"Wrote {printable(str(each))}", sys.stdout)


def _plot_curve_fit(out: "Console", result: "Result") -> None:
    final = result.final
    if final is None or final.series is None or result.session.kind.is_study:
        return
    observations = result.session.observations()
    if observations and len(observations.predictors) == 1 and not observations.dates:
        from ..printing.plots import print_fit

        print_fit(out, observations, final.series, final.findings.curve)
        out.print()


def _plot_share_solved(out: "Console", comparison: "Comparison | None") -> None:
    if comparison and any(contender.solved for contender in comparison.contenders):
        from ...figures.race import trials_solved
        from ..printing.plots import print_figure

        print_figure(out, trials_solved(comparison))
        out.print()
