"""Models that are a user's own Python: a function in a file, or one that is given to a call."""

import importlib.util
import math
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

import numpy as np

from ..engine.arrays import Array
from ..engine.errors import FailedRunError, InputError, suggest
from ..engine.problem import Model, Parameter
from ..engine.problem.model import PointModel, Runs, describe_failure, timed_out
from ..engine.race.loop import running_loop
from ..engine.system.alarm import Alarm, alarm_after
from ..engine.system.blas import usual_threads
from .workplace import working_in

_NO_FRAME = 'The function gets dicts, and each column as an array: data["precip"].'


class PythonModel(PointModel):
    """Calls `function(parameters)`, or `function(parameters, data)` where there is data."""

    def __init__(
        self,
        function: Callable[..., Any] | None,
        parameters: Sequence[Parameter],
        data: Mapping[str, Any] | None = None,
    ) -> None:
        self._function = function
        self._names = [parameter.name for parameter in parameters]
        self._whole = [parameter.name for parameter in parameters if parameter.is_whole]
        self._arrays: dict[str, list[str]] = {}
        for item in (parameter for parameter in parameters if parameter.array):
            self._arrays.setdefault(item.array, []).append(item.name)
        self._data = data
        self.length = None if data is None else len(next(iter(data.values())))
        self._read: Callable[[Any], Array] | None = None
        self._has_own_loop = False
        #: If set, it gains the name of each column that a run reads.
        self.columns_read: set[str] | None = None

    def reads(self, read: Callable[[Any], Array], length: int) -> None:
        """`read` turns what the function returns into so many values, one for each observed."""
        self._read, self.length = read, length

    def run(self, points: Array, deadline: float = math.inf) -> Runs:
        with usual_threads():
            return super().run(points, deadline)

    def run_one(self, point: Array) -> Any:
        if self.timeout is None:
            return self._call_anywhere(point)
        try:
            with alarm_after(self.timeout):  # outside a race, no other process keeps the time
                return self._call_anywhere(point)
        except Alarm:
            raise FailedRunError(timed_out(self.timeout)) from None

    def _call_anywhere(self, point: Array) -> Any:
        """Under `thalweg.race`, the caller's event loop leaves no room for one of the model's."""
        if not self._has_own_loop:
            try:
                return self._call(point)
            except RuntimeError as error:
                if not ("loop" in str(error) and running_loop()):
                    raise
                self._has_own_loop = True
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(self._call, point).result()

    def _call(self, point: Array) -> Any:
        assert self._function is not None
        parameters = dict(zip(self._names, point.tolist(), strict=True))
        for name in self._whole:
            parameters[name] = round(parameters[name])
        for name, items in self._arrays.items():
            parameters[name] = np.array([parameters.pop(item) for item in items])
        if self._data is None:
            output = self._function(parameters)
        else:
            # Copies, or a model that writes to its inputs would change every later run.
            data = {name: column.copy() for name, column in self._data.items()}
            if self.columns_read is not None:
                data = _Watched(data, self.columns_read)
            try:
                output = self._function(parameters, data)
            except AttributeError as error:
                if error.obj is parameters or error.obj is data or type(error.obj) is np.ndarray:
                    raise FailedRunError(describe_failure(error), _NO_FRAME) from None
                raise
        return self._read(output) if self._read else output


class _Watched(dict[str, Any]):
    """The data of a prediction, of which only the columns that are read matter."""

    def __init__(self, columns: dict[str, Any], read: set[str]) -> None:
        super().__init__(columns)
        self._read = read

    def __getitem__(self, name: str) -> Any:
        self._read.add(name)
        return super().__getitem__(name)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401

    def __iter__(self) -> Iterator[str]:
        """Defining this makes `**data` and `dict(data)` go through `__getitem__`."""
        return super().__iter__()

    def items(self) -> Any:
        return dict(self).items()

    def values(self) -> Any:
        return dict(self).values()


class FileModel(PythonModel):
    """Its function is imported from a file, in each process that runs it."""

    def __init__(
        self,
        folder: Path,
        file: str,
        function: str,
        parameters: Sequence[Parameter],
        data: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(None, parameters, data)
        self.folder: Path = folder
        self._file = file
        self._function_name = function
        #: The workplace, unless importing the model moved on from there.
        self._runs_in: Path | None = None
        self._imports: _Imports | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_function": None, "_imports": None}

    def prepare(self) -> None:
        if self._function is None:
            with working_in(self.workplace) if self.workplace else nullcontext():
                self._imports = _Imports(self.folder)
                self._imports.bring_forward()
                module = _import_file(self.folder / self._file)
                self._runs_in = self.workplace and Path.cwd()
            function = getattr(module, self._function_name, None)
            if not callable(function):
                own = [
                    name
                    for name, value in vars(module).items()
                    if callable(value) and getattr(value, "__module__", None) == module.__name__
                ]
                hint = suggest(self._function_name, own)
                raise InputError(f"{self._file} has no function '{self._function_name}'.", hint)
            self._function = function

    def run(self, points: Array, deadline: float = math.inf) -> Runs:
        self.prepare()
        assert self._imports is not None
        with working_in(self._runs_in) if self._runs_in else nullcontext():
            self._imports.bring_forward()
            return super().run(points, deadline)


class CallableModel(PointModel):
    def __init__(self, function: Callable[[Array], Any]) -> None:
        self._function = function

    @property
    def run_one(self) -> Callable[[Array], Any]:
        """The function itself: a call between would be felt beside a quick one."""
        return self._function


class VectorizedModel(Model):
    """Batches are never split, since a row's last bits may depend on its batch."""

    lanes = sys.maxsize

    def __init__(self, function: Callable[[Array], Any]) -> None:
        self._function = function

    def run(self, points: Array, deadline: float = math.inf) -> Runs:
        try:
            values = np.asarray(self._function(points.copy()), dtype=float).reshape(-1)
            if len(values) != len(points):
                raise FailedRunError(f"f gave {len(values)} values for {len(points)} rows.")
        except Exception as error:
            cause = describe_failure(error)
            return [math.nan] * len(points), dict.fromkeys(range(len(points)), cause)
        return values.tolist(), {}


def _import_file(path: Path) -> ModuleType:
    name = path.stem if path.stem not in sys.modules else f"thalweg_model_{path.stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise InputError(f"{path.name} is not a Python file: its name must end in .py.")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        # From the source, not from bytecode, which can miss an edit made within the same second.
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        raise InputError(f"{path.name} cannot be imported: {describe_failure(error)}") from None
    return module


class _Imports:
    """The modules in a model's folder. Two models may each have a `helpers.py`, so only those of
    the one that is in use are where Python finds them."""

    _in_use: ClassVar["_Imports | None"] = None

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._modules: dict[str, ModuleType] = {}
        self._others: set[str] = set()

    def bring_forward(self) -> None:
        """Its folder comes first on the path, as a script's does."""
        if (earlier := _Imports._in_use) is not self:
            if earlier:
                earlier._put_away()
            _Imports._in_use, self._others = self, set(sys.modules)
            sys.modules.update(self._modules)
            sys.path.insert(0, str(self._folder))
            importlib.invalidate_caches()

    def _put_away(self) -> None:
        for name in set(sys.modules) - self._others:
            origin = Path(getattr(sys.modules[name], "__dict__", {}).get("__file__") or "")
            top = self._folder / name.partition(".")[0]
            if origin.is_relative_to(top) or origin.parent == self._folder:
                self._modules[name] = sys.modules.pop(name)
        if str(self._folder) in sys.path:
            sys.path.remove(str(self._folder))
