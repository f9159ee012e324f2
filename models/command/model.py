"""One run of an outside program, from its input files to its numbers."""

import errno
import math
import os
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import FailedRunError, RaceError
from ...engine.problem.model import PointModel
from ...engine.system.processes import how_it_ended
from ...engine.system.programs import Ending, Launcher
from ...engine.system.watchdog import remove
from ...engine.text import count
from . import failures
from .folders import Layout, WorkingFolder, WorkingFolders
from .outputs import Output, in_any_case
from .settings import Setting, write_all
from .templates import Template

_MOST_BYTES_KEPT_WHOLE = 20 << 20
_BYTES_FREE_ON_A_FULL_DISK = 1 << 16


@dataclass(frozen=True)
class Program:
    """All but where its files are. File names are relative to the folder in which it runs."""

    #: Run in turn, each as a list of words.
    commands: Sequence[Sequence[str]]
    layout: Layout
    settings: Sequence[Setting]
    inputs: dict[str, Template]
    outputs: Sequence[Output]
    #: For each row of the data, which of the numbers read is its own. None if they are in order.
    order: Sequence[int] | None = None
    timeout: float | None = None
    #: Whether an output may be spelt in another case, as on Windows.
    ignores_case: bool = False


class CommandModel(PointModel):
    nature = "program"
    folder: Path

    def __init__(self, folder: Path, program: Program, length: int | None) -> None:
        self.folder = folder
        self.program = program
        self.length = length
        self._equip()

    def __getstate__(self) -> dict[str, Any]:
        """Processes and working folders stay with the process that made them."""
        return {key: value for key, value in vars(self).items() if not key.startswith("_")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._equip()

    def _equip(self) -> None:
        self._launcher = Launcher()
        self._folders = WorkingFolders(self.program.layout)

    def as_run(self, points: Array) -> Array:
        rows = [write_all(self.program.settings, point) for point in points.tolist()]
        return np.array([[written.value for written in row] for row in rows]).reshape(points.shape)

    def interrupt(self) -> None:
        self._launcher.interrupt()

    def run_one(self, point: Array) -> Array:
        era = self._launcher.era
        numbers, values = self._written(point)
        folder = self._set_up(numbers)
        ending = self._execute(folder, era)
        try:
            self._check(ending)
            return self._read(folder)
        except FailedRunError as error:
            raise FailedRunError(self._explain(str(error), folder, ending, values)) from None
        finally:
            if ending.left_stray:
                remove(folder.root)
            else:
                self._folders.give_back(folder)

    def _written(self, point: Array) -> tuple[list[str], dict[str, float]]:
        settings, numbers, values = self.program.settings, [], {}
        for setting, (text, value) in zip(settings, write_all(settings, list(point)), strict=True):
            if text is None:
                raise FailedRunError(setting.misfit(value))
            numbers.append(text)
            values[setting.name] = float(value)
        return numbers, values

    def _set_up(self, numbers: list[str]) -> WorkingFolder:
        try:
            folder = self._folders.borrow()
            folder.renew(self.folder)
            for name, template in self.program.inputs.items():
                content = template.fill(numbers)
                (folder.start / name).write_bytes(content)
                if content.startswith(b"#!"):
                    (folder.start / name).chmod(0o755)
        except OSError as error:
            raise _our_trouble(error) from None
        return folder

    def _execute(self, folder: WorkingFolder, era: int) -> Ending:
        deadline, left_stray = monotonic() + (self.program.timeout or math.inf), False
        for command in self.program.commands:
            ending = self._launcher.run(command, folder.start, deadline, era)
            left_stray |= ending.left_stray
            if ending.code != 0:
                break
        return ending._replace(left_stray=left_stray)

    def _check(self, ending: Ending) -> None:
        if ending.code is None:
            raise FailedRunError(f"the program timed out after {self.program.timeout:g} s.")
        if ending.code:
            raise FailedRunError(f"the program {how_it_ended(ending.code)}.")

    def _read(self, folder: WorkingFolder) -> Array:
        program = self.program
        values = np.concatenate([self._read_file(o, folder.start) for o in program.outputs])
        if program.order is not None:
            return np.take(values, program.order)
        if len(values) != (self.length or 1):
            wanted = count(self.length, "row") + " of data" if self.length else "the one value"
            raise FailedRunError(
                f"{program.outputs[0].file} holds {count(len(values), 'number')}, for {wanted}."
            )
        return values

    def _read_file(self, output: Output, folder: Path) -> Sequence[float]:
        name = in_any_case(folder, output.file) if self.program.ignores_case else output.file
        if not (folder / name).is_file():
            raise FailedRunError(f"the program ended with exit code 0, but wrote no {output.file}.")
        try:
            return output.read(folder / name)
        except OSError as error:
            raise FailedRunError(f"{output.file} cannot be read: {error.strerror}.") from None

    def _explain(
        self, cause: str, folder: WorkingFolder, ending: Ending, values: dict[str, float]
    ) -> str:
        # A run that failed for want of room says nothing about its parameters.
        if shutil.disk_usage(folder.root.parent).free < _BYTES_FREE_ON_A_FULL_DISK:
            raise _our_trouble(OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)))
        is_large = self.program.layout.size > _MOST_BYTES_KEPT_WHOLE
        note = failures.note_on(cause, ending, values)
        kept = failures.keep(folder, note, self.keep_failures_in, only_changes=is_large)
        return f"{failures.account_of(cause, ending, values)} {kept}"


def _our_trouble(error: OSError) -> RaceError:
    file = f" ({error.filename})" if error.filename else ""
    return RaceError(
        f"cannot keep up a working folder in {tempfile.gettempdir()}: {error.strerror}{file}. "
        "Mend that, or set TMPDIR to another disk, and then resume."
    )
