"""kind = "python": a function in the user's own file, or one given to `calibrate`."""

import ast
import inspect
import os
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from pydantic import Field

from ...engine.errors import InputError, at
from ...engine.messages import key_name
from ...models.python import FileModel, PythonModel
from ..files import Files, is_small
from ..observations.model_output import Returned
from ..observations.observed_data import ObservedData
from ..observations.reader import Simulated
from ..sections.parameters import declared
from ..sections.schema import Section, read_section
from . import Built, ModelRequest


class PythonSection(Section):
    function: str
    files: list[str] = []
    timeout: float | None = Field(None, gt=0, le=1e9, allow_inf_nan=False)


def build(request: ModelRequest) -> Built:
    section = read_section(PythonSection, request.keys, "model")
    files, data = request.files, request.data
    located = None if files.function else _located(section, files)
    parameters = declared(request.parameters)
    columns = data.every_column() if data else None
    if given := files.function:
        model = PythonModel(given, parameters, columns if _takes_data(given, data) else None)
        named = "the function"
    else:
        assert located is not None
        path, function = located
        model = FileModel(path.parent, path.name, function, parameters, columns)
        named = f"{function}() in {path.name}"
    model.timeout = section.timeout
    if data is None:
        return Built(model, parameters)
    series = data.observed(Simulated())
    observations = data.observations(series)
    model.reads(Returned(series, data, named), len(observations))
    return Built(model, parameters, observations)


def _takes_data(function: Callable[..., Any], data: ObservedData | None) -> bool:
    """A function in a notebook may have its inputs at hand, and take the parameters alone."""
    if data and _accepts(function, 2):
        return True
    if not _accepts(function, 1):
        raise InputError(
            f"the function takes {inspect.signature(function)}, but it will be called as "
            + ("f(parameters, data), each a dict" if data else "f(parameters), with no data given")
            + '. Read a parameter as parameters["k"].'
        )
    if data and data.table.was_reversed:
        raise InputError(f"{data.table.name} has its newest row first.", "Sort it by date.")
    return False


def _accepts(function: Callable[..., Any], arguments: int) -> bool:
    try:
        inspect.signature(function).bind(*range(arguments))
    except TypeError:
        return False
    except ValueError:  # compiled code may have no signature
        pass
    return True


def _located(section: PythonSection, files: Files) -> tuple[Path, str]:
    file, _, function = section.function.replace("\\", "/").rpartition(":")
    if not file or not function.isidentifier():
        raise InputError(
            f"{key_name('model.function')} must be a file and a function in it, such as "
            f"\"model.py:simulate\", not '{section.function}'."
        )
    with at(key_name("model.function")):
        path = files.file(file)
    with at(key_name("model.files")):
        for name in section.files:
            (files.folder if files.locate(name).is_dir() else files.file)(name)
    if is_small(files.locate(folder := str(PurePosixPath(file).parent))):
        files.folder(folder)
    keep_what_is_needed(PurePosixPath(file), files)
    return path, function


def keep_what_is_needed(file: PurePosixPath, files: Files) -> None:
    """Keep a Python file, with the files and folders that it may open or import."""
    folder, seen, waiting = file.parent, {file}, [file]
    while waiting:
        source = waiting.pop()
        for mention in _mentions(files.file(str(source)).read_bytes()):
            for base in {source.parent, folder, PurePosixPath()}:
                found = PurePosixPath(os.path.normpath(base / mention))
                if found not in seen:
                    seen.add(found)
                    waiting += _keep(found, files)


def _keep(name: PurePosixPath, files: Files) -> list[PurePosixPath]:
    """Keep that, if it exists. Gives the Python files in it."""
    path = files.locate(str(name))
    if os.path.isfile(path):  # noqa: PTH113 - never raises, whatever the name
        files.file(str(name))
        return [name] if name.suffix == ".py" else []
    if os.path.isdir(path) and name.name not in ("", ".."):  # noqa: PTH112
        files.folder(str(name))
        return [name / module.name for module in path.glob("*.py") if module.is_file()]
    return []


def _mentions(source: bytes) -> set[str]:
    """The relative paths that the code may open or import, found without running it."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return set()  # importing it will say what is wrong
    texts, modules = set(), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            texts.add(node.value)
        elif isinstance(node, ast.Import):
            modules |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules.add(node.module.partition(".")[0])
    paths = {t for t in texts if 0 < len(t) < 256 and t.isprintable() and t[0] not in "/~\\"}
    return paths | modules | {f"{module}.py" for module in modules}
