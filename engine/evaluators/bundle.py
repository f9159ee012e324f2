"""A problem packed for another process, with its files.

Each worker unpacks the files into a folder of its own, so that a model may write beside itself
without meeting another run. A bundle is pickled, but never stored in a session.
"""

import os
import pickle
import sys
import tarfile
import uuid
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..errors import RaceError
from ..problem import Model, Problem
from ..system.scratch import Scratch, in_turn


class ModelFiles(NamedTuple):
    """A folder with all that the model reads, and where within it the model runs."""

    root: Path
    home: Path


class ProblemBundle(NamedTuple):
    key: str
    pickled: bytes
    length: int | None
    import_path: list[str]
    model_files: ModelFiles | None
    #: The model's files, on the worker's own machine.
    archive: Path | None
    #: Seconds for each run.
    timeout: float | None
    is_program: bool
    #: What is worth importing once for all the workers.
    modules: tuple[str, ...]

    def open(self, folder: Path) -> Problem:
        sys.path += [entry for entry in self.import_path if entry not in sys.path]
        problem: Problem = pickle.loads(self.pickled)
        model = problem.model
        model.timeout = None  # it is our parent that keeps the time
        if self.model_files and self.archive:
            root, home = self.model_files
            if model.nature != "python":  # it only reads them, so one copy serves all
                folder = _unpacked_for_all(self.archive)
            _unpack(self.archive, folder)
            os.chdir(folder / home.relative_to(root))
            model.workplace = None
            if model.folder and model.folder.is_relative_to(root):
                model.folder = folder / model.folder.relative_to(root)
        model.prepare()
        return problem


class Bundler:
    def __init__(self, model_files: ModelFiles | None) -> None:
        self._model_files = model_files
        self._scratch = Scratch()
        #: It lasts until the race ends.
        self.folder = self._scratch.folder
        self._archive = None
        if model_files:
            self._archive = self.folder / f"{uuid.uuid4().hex}.tar"
            _pack(model_files.root, self._archive)
        self._bundles: dict[Problem, ProblemBundle] = {}

    def bundle(self, problem: Problem) -> ProblemBundle:
        if problem not in self._bundles:
            import_path = [str(Path(entry).absolute()) for entry in sys.path]
            model = problem.model
            self._bundles[problem] = ProblemBundle(
                uuid.uuid4().hex,
                pickled(problem),
                model.length,
                import_path,
                self._model_files,
                self._archive,
                model.timeout,
                model.nature == "program",
                ("cloudpickle", *[type(model).__module__] * (model.nature != "kernel")),
            )
        return self._bundles[problem]

    def store(self, name: str, content: bytes) -> Path:
        """Beside the archive, until the race ends."""
        (path := self.folder / name).write_bytes(content)
        return path

    def close(self) -> None:
        self._scratch.close()


def pickled(problem: Problem | Model) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(problem))
    except (pickle.PickleError, TypeError, AttributeError) as error:
        raise RaceError(
            f"the model cannot be sent to other processes ({error}).", "Use one worker."
        ) from None


def _pack(root: Path, file: Path) -> None:
    with tarfile.open(file, "w", dereference=True) as archive:
        archive.add(root, ".", filter=lambda item: None if "__pycache__" in item.name else item)


def _unpack(file: Path, folder: Path) -> None:
    if not folder.exists():
        folder.mkdir(mode=0o700)
        with tarfile.open(file) as archive:
            archive.extractall(folder, filter="data")


def _unpacked_for_all(file: Path) -> Path:
    """One worker unpacks, while the others wait."""
    folder = file.with_suffix(".files")
    with in_turn(file):
        if not folder.exists():
            _unpack(file, draft := file.with_suffix(f".{os.getpid()}"))
            with suppress(OSError):  # without locks, another may have been quicker
                draft.rename(folder)
    return folder
