"""One run of an outside program, from its input files to its numbers."""

import errno
import math
import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from time import monotonic
from typing import Any, cast

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import GIVEN_UP, FailedRunError, RaceError, on_os_error
from ...engine.messages import Message
from ...engine.problem import Parameter
from ...engine.problem.model import PointModel
from ...engine.system.processes import how_it_ended
from ...engine.system.programs import Ending, Launcher
from ...engine.system.watchdog import remove
from ...engine.text import count
from . import failures
from .folders import Contents, WorkingFolder, WorkingFolders
from .outputs import Output, in_any_case
from .settings import Setting
from .templates import Template
from .writer import Writer

_BYTES_FREE_ON_A_FULL_DISK = 1 << 16


@dataclass(frozen=True)
class Program:
    """All but where its files are. File names are relative to the folder in which it runs."""

    #: Run in turn, each as a list of words.
    commands: Sequence[Sequence[str]]
    layout: Contents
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
    #: Called with each run's folder as the run left it, whether or not it failed.
    after_run: Callable[[WorkingFolder], None] | None = None
    #: Where that leaves a copy, if it does.
    kept_in: Path | None = None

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
        self._writer = Writer(self.program.settings)
        self._order = None if self.program.order is None else np.array(self.program.order)

    def as_run(self, points: Array) -> Array:
        return np.array(list(map(self._writer.values, points))).reshape(points.shape)

    def allow(self, parameters: Sequence[Parameter]) -> None:
        settings = [
            setting if p.fixed else replace(setting, low=p.low, high=p.high)
            for setting, p in zip(self.program.settings, parameters, strict=True)
        ]
        self.program, self._writer = replace(self.program, settings=settings), Writer(settings)

    def interrupt(self) -> None:
        self._launcher.interrupt()

    def run_one(self, point: Array) -> Array:
        era = self._launcher.era
        values = self._writer.values(point)
        folder = self._set_up(self._inputs(values))
        ending = self._execute(folder, era)
        try:
            if self.after_run:
                self.after_run(folder)
            self._check(ending)
            read, prior = self._read(folder), self.prior_information
            return read if prior is None else np.concatenate([read, prior.values(values)])
        except FailedRunError as error:
            explained = FailedRunError(self._explain(str(error), folder, ending, values))
            explained.kind = failures.kind_of_failure(str(error), ending)
            raise explained from None
        finally:
            if ending.left_stray:
                remove(folder.root)
            else:
                self._folders.give_back(folder)

    def warnings_about(self, folder: WorkingFolder) -> list[Message]:
        """What is suspect in the way that a run's outputs are read."""
        paths = [(output, self._path_of(output, folder.start)) for output in self.program.outputs]
        return [
            warning
            for output, path in paths
            if path.is_file() and (warning := output.warning(path))
        ]

    def _inputs(self, values: Array) -> dict[str, bytes]:
        texts = self._writer.texts(values)
        if None in texts:
            index = texts.index(None)
            raise FailedRunError(self.program.settings[index].misfit(values[index]))
        numbers = cast(list[str], texts)
        return {name: template.fill(numbers) for name, template in self.program.inputs.items()}

    def _set_up(self, inputs: dict[str, bytes]) -> WorkingFolder:
        try:
            folder = self._folders.borrow()
            folder.renew(self.folder)
            for name, content in inputs.items():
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
        if ending.given_up:
            raise FailedRunError(GIVEN_UP)
        if ending.code is None:
            raise FailedRunError(f"the program timed out after {self.program.timeout:g} s.")
        if ending.code:
            raise FailedRunError(f"the program {how_it_ended(ending.code)}.")

    def _read(self, folder: WorkingFolder) -> Array:
        program = self.program
        values = np.concatenate([self._read_file(o, folder.start) for o in program.outputs])
        if self._order is not None:
            return np.take(values, self._order)
        if len(values) != (self.length or 1):
            wanted = count(self.length, "row") + " of data" if self.length else "the one value"
            raise FailedRunError(
                f"{program.outputs[0].file} holds {count(len(values), 'number')}, for {wanted}."
            )
        return values

    def _path_of(self, output: Output, folder: Path) -> Path:
        ignores_case = self.program.ignores_case
        return folder / (in_any_case(folder, output.file) if ignores_case else output.file)

    def _read_file(self, output: Output, folder: Path) -> Sequence[float]:
        if not (path := self._path_of(output, folder)).is_file():
            raise FailedRunError(f"the program ended with exit code 0, but wrote no {output.file}.")
        with on_os_error(f"{output.file} cannot be read", kind=FailedRunError):
            return output.read(path)

    def _explain(self, cause: str, folder: WorkingFolder, ending: Ending, point: Array) -> str:
        # A run that failed for want of room says nothing about its parameters.
        if shutil.disk_usage(folder.root.parent).free < _BYTES_FREE_ON_A_FULL_DISK:
            raise _our_trouble(OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)))
        values = dict(zip((s.name for s in self.program.settings), point.tolist(), strict=True))
        note = failures.note_on(cause, ending, values)
        copied = self.kept_in and f"Its folder is in {self.kept_in}"
        kept = copied or failures.keep(folder, note, self.keep_failures_in)
        return f"{failures.account_of(cause, ending, values)} {kept}"


def _our_trouble(error: OSError) -> RaceError:
    file = f" ({error.filename})" if error.filename else ""
    return RaceError(
        f"cannot keep up a working folder in {tempfile.gettempdir()}: {error.strerror}{file}.",
        "Mend that, or set TMPDIR to another disk, and then resume.",
    )
