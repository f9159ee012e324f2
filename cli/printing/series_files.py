"""Writes one run's series as CSV, and never over an input."""

import csv
import io
import math
import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._run.single_run import SingleRun
from ...engine.errors import InputError
from ...engine.findings import Cell, Table
from ...engine.problem.observations import WARMUP, Observations
from ...inputs.files import Files
from ...reports.tables.evaluations import as_text, headings
from ...reports.tables.series import row_numbers, series_names


def check_output(path: Path, files: Files) -> None:
    """What can be refused before the model is run."""
    if os.path.exists(path) and any(map(path.samefile, files.named_files)):  # noqa: PTH110
        raise InputError(f"--output: {path} is one of this problem's inputs. Choose another name.")
    if path.suffix.lower() not in (".csv", ".txt"):
        raise InputError(f"--output: the series is written as CSV. End '{path}' in .csv.")
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise InputError(f"--output: there is no folder {path.parent}. Make it first.")


def write_series(
    path: Path, observations: Observations, run: SingleRun, files: Files
) -> list[Path]:
    """Further series go beside it, each named after its title. Gives all that was written."""
    texts = {path: _as_csv(_series_table(observations, run))}
    for trace in run.traces:
        word = re.findall(r"\w+", trace.title.lower())[0]
        word += f"-{len(texts)}" if path.with_stem(f"{path.stem}-{word}") in texts else ""
        texts[path.with_stem(f"{path.stem}-{word}")] = _as_csv(trace)
    try:
        for target, text in texts.items():
            check_output(target, files)
            _check_models_folder(target, text, files)
        for target, text in texts.items():
            target.write_text(text, encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(f"--output: cannot write {target}: {error.strerror}.") from None
    return list(texts)


def _check_models_folder(target: Path, text: str, files: Files) -> None:
    """The model may read any file in its folder. Only an earlier series may be replaced there."""
    place = target.resolve()
    if place.is_file() and any(place.is_relative_to(f.resolve()) for f in files.named_folders):
        header = text.partition("\n")[0].encode()
        with place.open("rb") as stream:
            if stream.read(len(header)) not in (header, b""):
                raise InputError(
                    f"--output: {target} is in the model's folder, and may be one of its inputs. "
                    "Choose another name."
                )


def _series_table(observations: Observations, run: SingleRun) -> Table:
    assert run.series is not None
    periods = np.full(len(observations), "", dtype=object)
    periods[observations.periods == WARMUP] = "warm-up"
    periods[observations.calibration] = "calibration"
    periods[observations.validation] = "validation"
    named = {"name": observations.labels, "date": observations.dates}
    before: dict[str, Sequence[Cell]] = {key: cells for key, cells in named.items() if cells}
    before = before or {"row": row_numbers(observations).tolist()}
    if observations.series:
        before = {"series": series_names(observations).tolist(), **before}
    after = {"observed": observations.values, "simulated": run.series, "period": periods}
    names = headings(list(before), list(observations.predictors), list(after), "data")
    others = [column.tolist() for column in (*observations.predictors.values(), *after.values())]
    rows = [list(row) for row in zip(*before.values(), *others, strict=True)]
    return Table("", names, rows[: observations.measured])


def _as_csv(table: Table) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(map(as_text, table.columns))
    writer.writerows(map(_guarded, row) for row in table.rows)
    return stream.getvalue()


def _guarded(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return as_text(cell)
    return None if cell is None or not math.isfinite(cell) else cell
