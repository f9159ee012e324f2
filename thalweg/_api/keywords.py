"""A call's keywords as the keys of a problem file."""

import datetime
import os
import re
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..engine.errors import InputError, did_you_mean
from ..engine.messages import Message
from ..inputs.problem.objective import GIVEN
from ..inputs.sections.data import DataSection
from ..inputs.sections.parameters import ParameterSection
from ..inputs.sections.problem import ErrorsSection, ObjectiveSection
from ..inputs.sections.schema import UnknownKeyError
from ..inputs.tables.stored import SUFFIX
from .frames import is_frame, stored_frame

#: Any other keyword is taken for a key of [model], which depends on the model's kind.
_SECTION_OF = {
    key: section
    for section, schema in (
        ("data", DataSection),
        ("objective", ObjectiveSection),
        ("errors", ErrorsSection),
    )
    for key in schema.model_fields
}
_LISTS = ("observations", "racers", "stages")
_OF_A_RUN = ("method", "budget", "seed", "target", "trials", "options", "workers", "scheduler")
_OTHERS = ("parameters", "errors", "name", "session", "start_from", "progress")
_INSTEAD = {"bounds": "parameters", "params": "parameters", "x0": "start_from", "file": "data"}


class Document:
    """A problem file's keys, as a call changes them, with the tables that it gives in memory."""

    def __init__(self, keys: dict[str, Any], paths_in_full: bool) -> None:
        self.keys = keys
        #: By the name of its file: each table, its keyword, and the keys that go with it.
        self._given: dict[str, tuple[object, str, dict[str, Any]]] = {}
        self._paths_in_full = paths_in_full
        #: The criteria that are functions, by what stands for each among the keys.
        self.criteria: dict[str, Callable[..., Any]] = {}

    @property
    def frames(self) -> dict[str, str]:
        """The text of each table, by the name of its file."""
        return {
            name: stored_frame(given, keyword, plain(keys.get("where", {}), "where"))
            for name, (given, keyword, keys) in self._given.items()
        }

    def set_data(self, data: object) -> None:
        keys = self.keys.setdefault("data", {})
        keys["file"] = self._file(data, "data", keys)

    def set(self, keyword: str, value: Any) -> None:
        keys = self.keys
        if keyword == "parameters":
            keys[keyword] = keys.get(keyword, {}) | _parameters(value)
        elif keyword == "errors":
            keys[keyword] = keys.get(keyword, {}) | _table(value, keyword)
        elif keyword in _LISTS:
            keys[keyword] = self._tables(
                value, keyword, "name" if keyword != "racers" else "method"
            )
        elif keyword == "join":
            keys.setdefault("data", {})[keyword] = self._tables(value, keyword, "file")
        elif keyword == "name":
            keys[keyword] = str(value)
        elif keyword in _INSTEAD:
            raise InputError(f"there is no keyword '{keyword}'.", f"Use {_INSTEAD[keyword]}.")
        else:
            if keyword == "criterion":
                value = self._criterion(value)
            if keyword == "constraints" and isinstance(value, str):
                value = [value]
            if keyword == "validation" and isinstance(value, slice | tuple | list):
                ends = plain(value, keyword, gaps=True)
                value = ends[0] if ends[1:] == [None] else value  # from that date on
            section = keys.setdefault(_SECTION_OF.get(keyword, "model"), {})
            is_table = keyword in ("elements", "rain") and not isinstance(value, Mapping)
            section[keyword] = self._file(value, keyword, {}) if is_table else plain(value, keyword)

    def _tables(self, given: Any, keyword: str, main_key: str) -> list[dict[str, Any]]:
        """An item that is no dict of keys is the value of `main_key`."""
        tables = []
        for place, item in enumerate(given if isinstance(given, list | tuple) else [given]):
            where = f"{keyword}[{place}]"
            is_keys = isinstance(item, Mapping) and not (main_key == "file" and is_frame(item))
            keys = dict(item) if is_keys else {main_key: item}
            if keyword == "observations" and "data" in keys:
                keys["file"] = keys.pop("data")
            if "file" in keys:
                keys["file"] = self._file(keys["file"], where, keys)
            if "criterion" in keys:
                keys["criterion"] = self._criterion(keys["criterion"])
            tables.append(_table(keys, where))
        return tables

    def _criterion(self, given: Any) -> Any:
        if not callable(given):
            is_file = isinstance(given, str) and ".py:" in given
            return self._file(given, "criterion", {}) if is_file else given
        text = GIVEN + re.sub(r"\W", "_", name_of(given))
        while self.criteria.setdefault(text, given) is not given:
            text += "_"
        return text

    def _file(self, given: object, keyword: str, keys: dict[str, Any]) -> str:
        if isinstance(given, str | os.PathLike):
            path = os.fsdecode(given)
            return os.path.abspath(os.path.expanduser(path)) if self._paths_in_full else path  # noqa: PTH100, PTH111
        name = keyword.replace("[", "-").removesuffix("]") + SUFFIX
        self._given[name] = given, keyword, keys
        return name


def name_of(function: Any) -> str:
    function = getattr(function, "func", function)  # of a partial
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


def values_by_name(given: Mapping[str, Any], keyword: str) -> dict[str, float]:
    """The items of an array `k` are k_1, k_2 and so on."""
    values: dict[str, float] = {}
    for name, value in given.items():
        items = (
            {f"{name}_{n}": v for n, v in enumerate(value, 1)} if np.ndim(value) else {name: value}
        )
        if not all(isinstance(item, Real) and np.isfinite(float(item)) for item in items.values()):
            raise InputError(f"{keyword}[{name!r}] must be a finite number, not {value!r:.60}.")
        values |= {key: float(item) for key, item in items.items()}
    return values


def _parameters(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(
            f'parameters must be a dict by name, such as {{"k": (0, 1)}}, not {given!r:.60}.'
        )
    tables = {}
    for name, value in given.items():
        keys = plain(value, place := f"parameters[{name!r}]", gaps=True)
        if isinstance(keys, list) and len(keys) == 2:
            keys = dict(zip(("min", "max"), keys, strict=True))
        elif isinstance(keys, int | float):
            keys = {"fixed": keys}
        elif not isinstance(keys, dict):
            raise InputError(
                f"{place} must be a (min, max) pair, a fixed number, or a dict with any of "
                f"{', '.join(ParameterSection.model_fields)}; not {value!r:.60}."
            )
        tables[str(name)] = _table(keys, place)
    return tables


def _table(given: Any, place: str) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{place} must be a dict, not {given!r:.60}.")
    table: dict[str, Any] = plain(given, place)
    return table


def plain(value: Any, place: str, gaps: bool = False) -> Any:
    """In the types that TOML has. With `gaps`, a list may hold None."""
    if isinstance(value, np.datetime64) or type(value).__name__ in ("Period", "NaTType"):
        return str(value).partition(".")[0]
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return f"{np.timedelta64(value) / np.timedelta64(1, 's'):.0f}s"
    if isinstance(value, datetime.datetime):  # on the data's own clock
        is_day = value.time() == datetime.time()
        return value.date() if is_day else datetime.datetime.combine(value.date(), value.time())
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, str | datetime.date) or (value is None and gaps):
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return {str(k): plain(v, f"{place}[{k!r}]") for k, v in value.items() if v is not None}
    if isinstance(value, slice):
        value = (value.start, value.stop)
    if isinstance(value, Sequence) or (hasattr(value, "shape") and len(value.shape) == 1):
        return [plain(item, place, gaps) for item in value]
    raise InputError(f"{place} cannot hold {value!r:.60}: give numbers, text or dates.")


def unknown_keyword(error: UnknownKeyError) -> InputError:
    """For a keyword that was taken for a key of [model], and is none."""
    own = [key for key in error.choices if key not in ("kind", "function")]
    nearest = did_you_mean(error.key, [*own, *_SECTION_OF, *_LISTS, *_OF_A_RUN, *_OTHERS])
    return InputError(Message(error.code, f"this model takes no keyword '{error.key}'.", nearest))
