"""A problem packed for another process, with its files.

Each worker unpacks the files into a folder of its own, so that a model may write beside itself
without meeting another run. A bundle is pickled, but only ever sent, never stored.
"""

import io
import os
import pickle
import sys
import tarfile
import uuid
from pathlib import Path
from typing import NamedTuple

from ..errors import RaceError
from ..problem.problem import Problem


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
    archive: bytes

    def open(self, folder: Path) -> Problem:
        sys.path += [entry for entry in self.import_path if entry not in sys.path]
        problem: Problem = pickle.loads(self.pickled)
        if self.model_files:
            root, home = self.model_files
            if not folder.exists():
                folder.mkdir(mode=0o700)
                with tarfile.open(fileobj=io.BytesIO(self.archive)) as archive:
                    archive.extractall(folder, filter="data")
            os.chdir(folder / home.relative_to(root))
            model = problem.model
            model.workplace = None
            if model.folder and model.folder.is_relative_to(root):
                model.folder = folder / model.folder.relative_to(root)
        problem.model.prepare()
        return problem


class Bundler:
    def __init__(self, model_files: ModelFiles | None) -> None:
        self._model_files = model_files
        self._archive = _archived(model_files.root) if model_files else b""
        self._bundles: dict[Problem, ProblemBundle] = {}

    def bundle(self, problem: Problem) -> ProblemBundle:
        if problem not in self._bundles:
            import_path = [str(Path(entry).absolute()) for entry in sys.path]
            self._bundles[problem] = ProblemBundle(
                uuid.uuid4().hex,
                _pickled(problem),
                problem.model.length,
                import_path,
                self._model_files,
                self._archive,
            )
        return self._bundles[problem]


def _pickled(problem: Problem) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(problem))
    except (pickle.PickleError, TypeError, AttributeError) as error:
        raise RaceError(
            f"the model cannot be sent to other processes ({error}). Use one worker."
        ) from None


def _archived(root: Path) -> bytes:
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w", dereference=True) as archive:
        archive.add(root, ".", filter=lambda item: None if "__pycache__" in item.name else item)
    return content.getvalue()
