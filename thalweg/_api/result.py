"""What `calibrate`, the studies and `open_session` give back."""

import copy
import os
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import warn

import numpy as np
from numpy.typing import NDArray

from ..engine.problem import Parameter
from ..engine.text import number, printable, to_its_error
from ..reports.content.summary import headline
from ..sessions.results.batch import BatchResult
from ..sessions.results.result import result_of
from ..sessions.session import Session
from ..sessions.store import find

if TYPE_CHECKING:
    from ..inputs.plan import Plan
    from .batch import Batch
    from .predict import Prediction

_MOST_PARAMETERS_SHOWN = 20


class Result:
    """A calibration or a study. Its attributes are as things stood when it was made."""

    def __init__(self, session: Session, plan: "Plan | None" = None) -> None:
        now = result_of(session)
        self._json, self._headline = now.as_json(), headline(now)
        best = self._json["best"] or {}
        #: calibration, sensitivity, uncertainty or tradeoff.
        self.kind: str = self._json["kind"]
        self._is_study = session.kind.is_study
        self._errors = now.final.findings.errors if now.final else {}
        self.status: str = self._json["status"]
        self.criterion: str = self._json["criterion"]
        #: The criterion of the best run; NaN if no run has given one.
        self.value: float = now.final.value if now.final else float("nan")
        self.parameters: dict[str, Any] = _Parameters.of(
            session.manifest.problem.parameters, best.get("parameters", {})
        )
        #: The criterion on the validation period, if there is one.
        self.validation: float | None = best.get("validation")
        self.evaluations = now.live.evaluations
        self.warnings: list[str] = list(now.warnings)
        #: The session's folder. None if it was not kept: its files are then held in memory.
        self.session: Path | None = session.folder if session.is_kept else None
        self._files = {} if session.is_kept else _packed(session.folder)
        self._recipe = None
        if plan and (plan.files.criteria or not (session.is_kept and session.manifest.origin)):
            from .._run.prediction import Recipe

            self._recipe = Recipe.of_plan(plan)

    def __getstate__(self) -> dict[str, Any]:
        """A function may not pickle, so a copy does without it."""
        return self.__dict__ | {"_recipe": self._recipe and self._recipe.without_functions()}

    def predict(
        self,
        data: Any,
        *,
        draws: int | None = None,
        members: bool = False,
        workers: int | None = None,
        scheduler: object = None,
        **keywords: Any,
    ) -> "Prediction":
        """Run the calibrated model on other data, and give an array for each column.

        The columns are `date`, `simulated`, the 90% band as `low` and `high`, and `observed` if
        the data has it. The data is read with the calibration's keywords, unless others are given.
        After `uncertainty`, `draws` is the most to run, and `members=True` keeps their series.
        """
        from .._run.calibration import Resources
        from .._run.prediction import Recipe
        from .predict import predict

        resources = Resources.of_call(workers, scheduler)
        with self._opened() as session:

            def recipe() -> Recipe:
                return self._recipe or Recipe.of_session(session)

            return predict(result_of(session), recipe, data, draws, members, resources, keywords)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return copy.deepcopy(self._json)

    def table(self, name: str = "evaluations") -> dict[str, NDArray[Any]]:
        """A table, as an array for each column.

        It is `evaluations`, `series`, `signatures`, or a study's `samples`, `indices` or `front`.
        """
        from ..reports.tables.arrays import table_of

        with self._opened() as session:
            return table_of(result_of(session), name)

    def export(
        self, path: str | os.PathLike[str], table: str | None = None, *, figures: bool = False
    ) -> None:
        """Write a report in the form that the extension names, or one table as CSV.

        With `figures`, the path is a folder, and gets each figure as an SVG file.
        """
        from ..reports.export import export, export_figures

        with self._opened() as session:
            if figures:
                export_figures(session, Path(path).expanduser())
                return
            for remark in export(session, Path(path).expanduser(), table):
                warn(remark, stacklevel=2)

    def __repr__(self) -> str:
        lines = list(self._headline)
        if self.validation is not None:
            lines.append(f"In validation: {number(self.validation, 8)}")
        if self.parameters and not self._is_study:
            errors = self._errors
            shown = [
                f"{name} = {to_its_error(value, e) if (e := errors.get(name)) else number(value)}"
                for name, value in self.parameters.items()
            ]
            more = ", ..." * (len(shown) > _MOST_PARAMETERS_SHOWN)
            lines.append(", ".join(shown[:_MOST_PARAMETERS_SHOWN]) + more)
        return printable("\n".join(lines + [f"Warning: {warning}" for warning in self.warnings]))

    def _repr_html_(self) -> str:
        from ..reports.formats.html import fragment

        with self._opened() as session:
            return fragment(result_of(session))

    @contextmanager
    def _opened(self) -> Iterator[Session]:
        if self.session:
            yield Session(self.session)
            return
        with tempfile.TemporaryDirectory(prefix="thalweg-") as folder:
            for name, content in self._files.items():
                (path := Path(folder, name)).parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(zlib.decompress(content))
            yield Session(Path(folder))


def open_session(session: str | os.PathLike[str] | None = None) -> "Result | Batch":
    """By its folder, or its name in `thalweg list`; with neither, the latest. It runs none of the
    session's code."""
    found = find(None if session is None else str(Path(session).expanduser()))
    if isinstance(found, Session):
        return Result(found)
    from .batch import Batch

    return Batch(BatchResult.of(found))


class _Parameters(dict[str, Any]):
    """An array's items are keys, as in every report. Its own name gives it whole, so that these
    parameters can be passed to the model."""

    arrays: dict[str, list[str]]

    @classmethod
    def of(cls, parameters: Sequence[Parameter], best: dict[str, float]) -> "_Parameters":
        found = cls(best)
        found.arrays = {}
        for parameter in parameters if best else ():
            if parameter.is_whole and best[parameter.name].is_integer():
                found[parameter.name] = int(best[parameter.name])
            if parameter.array:
                found.arrays.setdefault(parameter.array, []).append(parameter.name)
        return found

    def __missing__(self, name: str) -> NDArray[Any]:
        return np.array([self[item] for item in self.arrays[name]])


def _packed(folder: Path) -> dict[str, bytes]:
    """All that reports read: not what is there for resuming."""
    paths = [*folder.glob("*.json"), *folder.glob("racers/*/*")]
    return {
        str(path.relative_to(folder)): zlib.compress(path.read_bytes(), 1)
        for path in paths
        if not path.name.startswith("checkpoint")
    }
