"""A prediction: made at once on a table, or as a session on another problem."""

import shlex
import sys
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._run import prediction
from ..._run.output_files import check_output
from ..._run.redirect import model_output_to
from ...engine.errors import InputError, at, on_os_error
from ...engine.text import printable
from ...inputs.files import Files
from ...inputs.plan import Plan
from ...reports.export import check_place, export
from ...reports.formats.terminal import print_notes, print_table, print_warnings
from ...reports.tables.arrays import write_table
from ...reports.tables.series import member_columns
from ...sessions.files.codec import encode
from ...sessions.results.result import Result, result_of
from ...sessions.session import Session
from ...sessions.store import find_session
from ..options import keys_and_values
from ..output import console, print_json, say
from .run_options import Choices, RunOptions


class Request(NamedTuple):
    session: str
    data: Path
    output: Path | None
    members: Path | None
    draws: int | None
    read: list[str] | None
    folder: Path | None

    @property
    def targets(self) -> dict[str, Path]:
        """The files to write, by the name of their table."""
        paths = {"prediction": self.output, "members": self.members}
        return {table: path for table, path in paths.items() if path}

    def check(self, result: Result, plan: Plan, files: Files) -> None:
        if self.members:
            prediction.require_draws(plan)
        if len({path.resolve() for path in self.targets.values()}) < len(self.targets):
            raise InputError("--output and --members name the same file.")
        for table, path in self.targets.items():
            with at("--members" if table == "members" else "--output"):
                check_output(path, files)
                check_place(result.session, path)


def at_once(request: Request, options: RunOptions) -> None:
    if request.folder or options.detach or options.max_time or options.notify:
        raise InputError(
            "a prediction on a table is made at once, and has no session.",
            "For one that has, give a problem file with that table as DATA.",
        )
    result, files = result_of(find_session(request.session)), Files(Path())

    def supply(keys: dict[str, Any]) -> Files:
        keys |= {"file": str(request.data)} | keys_and_values("--read", request.read, "skip=3")
        return files

    with model_output_to(None):
        recipe = partial(prediction.Recipe.of_session, result.session)
        plan = prediction.on_other_data(result, recipe, supply, request.draws)
        request.check(result, plan, files)
        done = prediction.predict(plan, bool(request.members), options.resources())
    for table, path in request.targets.items():
        columns = done.columns
        if table == "members":
            columns = member_columns(done.observations, np.concatenate(done.state.members))
        with on_os_error(f"cannot write {path}"):
            write_table(columns, path)
    _print(done, request, options.as_json)


def _print(done: prediction.Forecast, request: Request, as_json: bool) -> None:
    summary, written = done.summary, list(map(str, request.targets.values()))
    if as_json:
        said = {"conclusions": summary.sentences, "warnings": list(map(str, done.warnings))}
        print_json(encode(summary.findings.details["prediction"] | said | {"written": written}))
        return
    out = console()
    if out.is_terminal or not written:
        from ..printing.plots import print_fit

        print_fit(out, done.observations, done.state.best, band=summary.band)
        out.print()
    print_notes(out, summary.sentences)
    out.print()
    for table in summary.findings.tables:
        print_table(out, table)
    print_warnings(out, done.warnings)
    print_notes(out, [f"Wrote {path}" for path in written] or ["To keep it, add --output FILE."])


def as_a_session(request: Request, options: RunOptions) -> None:
    from .launch import begin

    if request.read:
        raise InputError("--read is for a table.", f"Change the keys in {request.data}.")
    result = result_of(find_session(request.session))
    with redirect_stdout(sys.stderr):
        plan = prediction.on_other_problem(result, request.data, request.draws)
    request.check(result, plan, plan.files)
    settings = prediction.settings_of_prediction(plan, bool(request.members))
    begin(plan, settings, Choices(session=request.folder), options, partial(_export, request))


def _export(request: Request, session: Session) -> None:
    for table, path in request.targets.items():
        if session.live().status == "finished":
            export(session, path, table)
            say(printable(f"Wrote {path}"))
        else:
            command = f"thalweg export {session.handle} {shlex.quote(str(path))} --table {table}"
            say(printable(f"Once it has finished, write {path} with: {command}"))
