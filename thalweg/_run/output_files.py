"""What `simulate` leaves on disk, and never over an input: its series, and a program's folder."""

import os
import re
from pathlib import Path

import numpy as np

from ..engine.errors import InputError, RaceError, at, on_os_error
from ..engine.findings import Table
from ..engine.messages import flag
from ..engine.problem import Model, Observations, ScoredRun
from ..inputs.files import Files
from ..models.command.folders import WorkingFolder
from ..models.command.model import CommandModel
from ..reports.tables.arrays import as_csv
from ..reports.tables.series import Columns, series_columns


def check_output(path: Path, files: Files) -> None:
    """What can be refused before the model is run."""
    if os.path.exists(path) and any(map(path.samefile, files.named_files)):  # noqa: PTH110
        raise InputError(f"{path} is one of this problem's inputs.", "Choose another name.")
    if path.suffix.lower() not in (".csv", ".txt"):
        raise InputError("the series is written as CSV.", f"End '{path}' in .csv.")
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise InputError(f"there is no folder {path.parent}.", "Make it first.")


def write_series(
    path: Path, observations: Observations, run: ScoredRun, traces: list[Table], files: Files
) -> list[Path]:
    """Write the series, with each trace beside it under its title. Gives all that was written."""
    texts = {path: as_csv(series_columns(observations, run.series))}
    for trace in traces:
        word = re.findall(r"\w+", trace.title.lower())[0]
        word += f"-{len(texts)}" if path.with_stem(f"{path.stem}-{word}") in texts else ""
        texts[path.with_stem(f"{path.stem}-{word}")] = as_csv(_columns_of(trace))
    for target, text in texts.items():
        with at(flag("output")), on_os_error(f"cannot write {target}"):
            check_output(target, files)
            _check_models_folder(target, text, files)
    for target, text in texts.items():
        with at(flag("output")), on_os_error(f"cannot write {target}"):
            target.write_text(text, encoding="utf-8", newline="")
    return list(texts)


def _check_models_folder(target: Path, text: str, files: Files) -> None:
    """The model may read any file in its folder. Only an earlier series may be replaced there."""
    place = target.resolve()
    if place.is_file() and any(place.is_relative_to(f.resolve()) for f in files.named_folders):
        header = text.partition("\n")[0].encode()
        with place.open("rb") as stream:
            if stream.read(len(header)) not in (header, b""):
                raise InputError(
                    f"{target} is in the model's folder, and may be one of its inputs.",
                    "Choose another name.",
                )


def _columns_of(table: Table) -> Columns:
    cells = list(zip(*table.rows, strict=True)) or [()] * len(table.columns)
    return {name: np.array(own) for name, own in zip(table.columns, cells, strict=True)}


@at(flag("keep"))
def keep_after_run(model: Model, target: Path) -> Path:
    """Gives the place within `target` where the program will have run."""
    if not isinstance(model, CommandModel):
        raise InputError("only an outside program has a folder to keep.")
    place = target.absolute()
    with on_os_error(f"cannot make {target}"):
        if os.path.lexists(place) and (not place.is_dir() or any(place.iterdir())):
            raise InputError(f"{target} is there already.", "Name a new or empty folder.")
        place.mkdir(parents=True, exist_ok=True)  # now, and not after a long run

    def copy(folder: WorkingFolder) -> None:
        with on_os_error(f"{flag('keep')}: cannot write {target}", kind=RaceError):
            folder.copy_to(place, only_changes=False)

    model.after_run, model.kept_in = copy, target
    return target / model.program.layout.start
