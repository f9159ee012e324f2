"""From the model, data and keywords of a call to a plan, by way of a problem file in memory."""

import inspect
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ..engine.errors import InputError, at, suggest, worded
from ..inputs.files import Files
from ..inputs.kinds import BUILT_IN
from ..inputs.plan import Plan
from ..inputs.problem_file import read_plan, read_problem_file
from ..inputs.sections.generated import problem_text
from ..inputs.sections.schema import UnknownKeyError
from ..inputs.sections.toml import parse_toml
from ..models.functions import FUNCTIONS
from ..sessions.results.wording import as_keywords
from .keywords import Document, name_of, plain, unknown_keyword
from .problem import Problem

_SOURCE = "call.toml"
_LONGEST_ARGUMENT = 2000


def plan_of_call(
    model: Any,
    data: Any,
    keywords: Mapping[str, Any],
    read: Callable[[str, Files], Plan] = read_plan,
) -> Plan:
    """With a problem file, the data and the keywords take the place of the file's own."""
    keywords = {key: value for key, value in sorted(keywords.items()) if value is not None}
    path = problem_file(model)
    if path and data is None and not keywords:
        is_loaded = isinstance(model, Problem) and read is read_plan
        return model._plan if is_loaded else read(path.name, Files(path.parent))
    if path and path.suffix.lower() == ".pst":
        raise InputError(
            f"{path.name} is a PEST case, and takes no {next(iter(keywords), 'data')}.",
            "Change the control file.",
        )
    source, files = (path.name, Files(path.parent)) if path else (_SOURCE, Files(Path()))
    if path:
        content = files.read(source)
        with at(source):
            document = Document(parse_toml(content), paths_in_full=True)
    else:
        document = Document(_keys_of_model(model), paths_in_full=False)
        files.function = model if callable(model) else None
    if data is not None:
        document.set_data(data)
    for keyword, value in keywords.items():
        document.set(keyword, value)
    files.criteria = document.criteria
    for name, text in {source: problem_text(document.keys), **document.frames}.items():
        files.write(name, text)
    try:
        with worded(as_keywords):
            return read(source, files)
    except InputError as error:
        if path:
            _raise_if_its_own(path, error)
        if isinstance(error, UnknownKeyError) and error.place == "model":
            raise unknown_keyword(error) from None
        raise


def _raise_if_its_own(path: Path, error: InputError) -> None:
    """A fault that the file has without the keywords is put in the file's terms."""
    try:
        read_problem_file(path)
    except InputError as own:
        if own.message == error.message.after(f"{path.name}: "):
            raise own from None


def problem_file(model: Any) -> Path | None:
    if isinstance(model, Problem):
        return model._plan.files.home / model._plan.source
    is_named = isinstance(model, str) and model.lower().endswith((".toml", ".pst"))
    return Path(model).expanduser() if is_named or isinstance(model, os.PathLike) else None


def _keys_of_model(model: Any) -> dict[str, Any]:
    keys: dict[str, Any]
    if callable(model):
        name, keys = name_of(model), {"kind": "python", "function": "given in the call"}
    elif isinstance(model, Mapping):
        keys = plain(model, "model")
        name = str(keys.get("kind"))
    elif isinstance(model, list | tuple):
        name, keys = "equations", {"kind": "formula", "equations": plain(model, "model")}
    elif not isinstance(model, str):
        raise InputError(
            "model comes first, and must be a built-in model's name, a formula, a function or a "
            f"problem file, not {type(model).__name__}."
        )
    elif (name := model.strip().lower()) in BUILT_IN:
        keys = {"kind": name}
    elif name in FUNCTIONS:
        keys = {"kind": "function", "name": name}
    elif re.fullmatch(r".+\.py:\w+", model):
        name, keys = model.rpartition(":")[2], {"kind": "python", "function": model}
    elif re.fullmatch(r"[\w-]*", name):
        raise InputError(f"there is no model '{model}'.", suggest(name, [*BUILT_IN, *FUNCTIONS]))
    else:
        name, keys = "formula", {"kind": "formula", "formula": model}
    return {"name": name, "model": keys}


def text_of_call(
    function: str, model: Any, data: Any, keywords: dict[str, Any], options: Any, start: Any
) -> str:
    """As it could be typed again, with a name for each frame and function."""
    keywords = keywords | {"options": options, "start_from": start}
    given = [_typed(model, "model")] + ([] if data is None else [_typed(data, "data")])
    given += [f"{key}={_typed(value, key)}" for key, value in keywords.items() if value is not None]
    return f"thalweg.{function}({', '.join(given)})"


def _typed(value: Any, name: str) -> str:
    if isinstance(value, Problem):
        return repr(str(problem_file(value)))
    if inspect.isfunction(value) and value.__name__.isidentifier():
        return value.__name__
    if isinstance(value, str | os.PathLike):
        return repr(os.fsdecode(value))
    if isinstance(value, list | tuple) and any(map(callable, value)):
        return f"[{', '.join(_typed(item, name) for item in value)}]"
    if name == "data":
        return name
    try:
        text = repr(plain(value, name, gaps=True))
    except InputError:
        return name
    return text if len(text) <= _LONGEST_ARGUMENT else name
