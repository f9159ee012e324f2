"""`batch`, and what it gives back."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from .._run.batch.running import BatchRun
from .._run.batch.setup import set_up
from .._run.calibration import Resources
from .._run.progress import ProgressDisplay
from .._run.settings import names_in, options_in
from ..engine.errors import InputError, RaceError, worded
from ..engine.race.loop import run_beside
from ..engine.text import printable
from ..inputs.files import Files
from ..inputs.rows import read_rows
from ..inputs.tables.stored import SUFFIX
from ..reports.content.batch import batch_headline
from ..sessions.batch import Asked, statuses_of
from ..sessions.results.batch import BatchResult
from ..sessions.results.wording import in_python
from ..sessions.store import remember
from .calibrate import Folder, folder_of_call
from .call import text_of_call
from .frames import stored_frame


class Batch:
    """The result of `batch`. Its attributes are as things stood when it was made."""

    kind = "batch"

    def __init__(self, result: BatchResult) -> None:
        self._result = result
        self.status, self.evaluations = result.live.status, result.evaluations
        #: A dict for each member, as in the JSON.
        self.members: list[dict[str, Any]] = result.as_json()["members"]
        self.warnings = result.warnings
        #: The batch's folder, or None if it was not kept.
        self.session = result.folder

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return self._result.as_json()

    def table(self, name: str = "members") -> dict[str, NDArray[Any]]:
        """A row for each member, as an array for each column."""
        from ..reports.export_batch import table_of

        return table_of(self._result, name)

    def export(
        self, path: str | os.PathLike[str], table: str | None = None, *, figures: bool = False
    ) -> None:
        """Write a report in the form that the extension names, or the members as CSV."""
        from ..reports.export_batch import export_batch

        export_batch(self._result, Path(path).expanduser(), table, figures)

    def __repr__(self) -> str:
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        return printable("\n".join(batch_headline(self._result) + warnings))


@worded(in_python)
def batch(
    problems: Folder | Sequence[Folder],
    each: Any = None,
    *,
    method: str | Sequence[str] | None = None,
    budget: int | None = None,
    seed: int | None = None,
    target: float | None = None,
    trials: int | None = None,
    options: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: object = None,
    session: Folder | None = None,
    progress: bool = True,
) -> Batch:
    """Calibrate each problem file for each row of a table, on all cores.

    `each` is a frame, a dict of columns or a path. In a problem file, "{name}" stands for the
    row's cell in that column, and the first column names the members. The other keywords are those
    of `calibrate`. With `session`, the same call resumes the batch, and takes on further rows.
    """
    given = [problems] if isinstance(problems, str | os.PathLike) else problems
    if not all(isinstance(path, str | os.PathLike) for path in given):
        raise InputError(f"problems must be the paths of problem files, not {problems!r:.60}.")
    methods = None if method is None else ",".join(names_in("method", method))
    asked = Asked(str(Path.cwd()), methods, budget, seed, target, trials, options_in(options))
    chosen = {"method": method, "budget": budget, "seed": seed, "target": target, "trials": trials}
    text = text_of_call("batch", given, each, chosen, options, None)
    kept = None if session is None else Path(session).expanduser().absolute()
    paths, resources = [Path(path).expanduser() for path in given], Resources(workers, scheduler)
    with folder_of_call(kept) as folder:
        made = set_up(paths, _rows(each), asked, folder, text)
        if kept:
            remember(made.folder)
        run = BatchRun(made, resources)
        display = ProgressDisplay(lambda: statuses_of(run.members.values()))
        try:
            run_beside(run.run, [display.follow] * bool(progress), lambda: run.pause(0))
        finally:
            display.clear()
        result = BatchResult.of(made)
    if run.status == "failed":
        raise RaceError(run.reason or result.warnings[0])
    return Batch(result if kept else replace(result, folder=None))


def _rows(each: Any) -> list[dict[str, str]] | None:
    files = Files(Path())
    if each is None or isinstance(each, str | os.PathLike):
        return None if each is None else read_rows(files, os.fsdecode(each))
    files.write(f"each{SUFFIX}", stored_frame(each, "each"))
    return read_rows(files, f"each{SUFFIX}")
