"""What the engine needs of a model."""

import math
import traceback
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from time import perf_counter
from typing import Any, Literal

import numpy as np

from ..arrays import Array
from ..errors import GIVEN_UP, Cause, FailedRunError, GivenUpRun, RaceError
from ..findings import Table
from .parameters import Parameter
from .prior import PriorInformation

# Outputs (a value or a series for each point run), and the causes of failed runs by row.
Runs = tuple[list[float] | Array, dict[int, str]]


class Model(ABC):
    """Turns parameter sets into values, or into series of `length` numbers.

    A point holds every parameter, fixed ones too, in the problem's order. A model must pickle
    (with cloudpickle) if it is to run in other processes.
    """

    #: None for a model that gives a bare value.
    length: int | None = None
    #: Decides between threads (kernel, program) and processes (python) for parallel runs.
    nature: Literal["kernel", "python", "program"] = "python"
    #: Built in and quick, so it may be run outside the budget, as for standard errors.
    cheap = False
    #: Whether it is a typed formula: a curve to fit, and no record of which NSE would say much.
    is_formula = False
    #: How many points cost about as much as one.
    lanes = 1
    #: Parameters that act through a threshold, so that they matter although they have no slope.
    stepwise: tuple[str, ...] = ()
    #: Where the model's own files are, if it has any. A cluster's workers get a copy.
    folder: Path | None = None
    #: The folder to make current for each run, in a process whose own must stay as it is.
    workplace: Path | None = None
    #: Where it may leave the files of failed runs, if it is run in a session.
    keep_failures_in: Path | None = None
    #: Seconds after which a run fails. A race then keeps the model in processes that it can end.
    timeout: float | None = None
    #: What gives the last rows of each series, where those are worked out from the parameters.
    prior_information: PriorInformation | None = None
    #: Which of the points it is at, while one thread runs it.
    row = 0

    @abstractmethod
    def run(self, points: Array, deadline: float = math.inf) -> Runs:
        """Run the points in order: all, or as many (one at least) as fit before the deadline."""

    def as_run(self, points: Array) -> Array:
        """The values that the model would really get, where its input files round them."""
        return points

    def allow(self, parameters: Sequence[Parameter]) -> None:  # noqa: B027
        """Take on other bounds, if it keeps its values within any."""

    @property
    def ignores(self) -> dict[str, str]:
        """The parameters that it knows to have no effect, each with the reason."""
        return {}

    def traces(self, point: Array) -> list[Table]:
        """What one run gives beyond its scored series, such as each storm's hydrograph."""
        return []

    def prepare(self) -> None:  # noqa: B027
        """Do what is slow or could go wrong before the first run, such as importing."""

    def interrupt(self) -> None:  # noqa: B027
        """End the runs under way in other threads, if that is possible."""


class PointModel(Model):
    """A model that is run on one parameter set at a time."""

    @abstractmethod
    def run_one(self, point: Array) -> Any:
        """The value or the series. Any exception but RaceError makes this a failed run."""

    def run(self, points: Array, deadline: float = math.inf) -> Runs:
        length, run_one = self.length, self.run_one
        outputs: list[Any] = []
        failures: dict[int, str] = {}
        for row, point in enumerate(points.copy()):  # a model may write to its own
            if row and perf_counter() > deadline:
                break
            self.row = row
            try:
                output = run_one(point)
                if length is not None:
                    output = self._as_series(output)
                elif type(output) is not float:
                    output = _as_value(output)
            except RaceError:
                raise
            except (Exception, SystemExit, GivenUpRun) as error:
                failures[row] = describe_failure(error)
                output = math.nan if length is None else np.full(length, math.nan)
            outputs.append(output)
        return (outputs if length is None else np.array(outputs)), failures

    def _as_series(self, output: Any) -> Array:
        if output is None:
            raise FailedRunError("the model returned None, not a series.")
        series = np.array(output, dtype=float).reshape(-1)
        if len(series) != self.length:
            raise FailedRunError(
                f"the model gave {len(series):,} values for {self.length:,} rows of data."
            )
        return series


class BatchModel(Model):
    """A model that is run on many parameter sets at once, and fails by giving NaN."""

    nature = "kernel"
    cheap = True
    #: The most points in one call. It bounds memory, and the work that a kill can lose.
    most_at_once = 64

    @abstractmethod
    def run_batch(self, points: Array) -> Array:
        """A value or a row for each point, with the same bits whatever else is in the batch."""

    def run(self, points: Array, deadline: float = math.inf) -> Runs:
        parts = []
        for first in range(0, len(points), self.most_at_once):
            with np.errstate(all="ignore"):
                parts.append(self.run_batch(points[first : first + self.most_at_once]))
            if perf_counter() > deadline:
                break
        outputs = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return (outputs.tolist() if self.length is None else outputs), {}


def _as_value(output: Any) -> float:
    if isinstance(output, float):
        return float(output)
    if isinstance(output, str | bytes | None) or np.size(output) != 1 or np.iscomplexobj(output):
        raise FailedRunError(f"the model returned {output!r:.60}, not one real number.")
    return float(np.asarray(output).item())


def timed_out(seconds: float) -> str:
    return f"the model timed out after {seconds:g} s."


def describe_failure(error: BaseException, caller: str = "") -> str:
    """An exception from a user's code in one line, with its place in any file but the `caller`."""
    if isinstance(error, GivenUpRun):
        return GIVEN_UP
    if isinstance(error, FailedRunError):
        known = Cause(error)
        known.kind = error.kind
        return known
    cause = f"{type(error).__name__}: {error!s:.2000}".removesuffix(": ")
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)[1:]
        if "site-packages" not in frame.filename and not frame.filename.startswith("<frozen")
        if frame.filename != caller
    ]
    if not frames:
        return cause
    return f"{cause} ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
