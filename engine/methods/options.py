"""A method's options: declared as dataclass fields, and checked against what users give."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from ..errors import InputError, suggest


@dataclass(frozen=True)
class NoOptions:
    pass


def option(
    default: Any,
    meaning: str,
    *,
    least: float | None = None,
    above: float | None = None,
    most: float | None = None,
) -> Any:
    """A field of an options class. Where the default is None, `meaning` says what is used."""
    limits = {"least": least, "above": above, "most": most}
    return field(default=default, metadata={"meaning": meaning, **limits})


def read_options(options_type: Any, given: Mapping[str, Any]) -> Any:
    declared = {item.name: item for item in fields(options_type)}
    hints = get_type_hints(options_type)
    chosen = {}
    for key, value in given.items():
        name = str(key).replace("-", "_")
        if name not in declared:
            raise InputError(f"there is no option '{key}'.", suggest(name, declared))
        try:
            chosen[name] = _converted(value, hints[name])
        except TypeError:
            raise InputError(
                f"option '{key}' must be {_wanted(hints[name])}, not {value!r:.60}."
            ) from None
        _check_limits(key, chosen[name], declared[name].metadata)
    return options_type(**chosen)


def describe_options(options_type: Any) -> list[tuple[str, Any, str]]:
    """Each option's name, default and meaning."""
    return [(item.name, item.default, item.metadata["meaning"]) for item in fields(options_type)]


def _converted(value: Any, hint: Any) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        for member in arguments:
            try:
                return _converted(value, member)
            except TypeError:
                continue
    elif origin is Literal:
        if isinstance(value, str) and value in arguments:
            return value
    elif origin is tuple:
        if isinstance(value, list | tuple | np.ndarray):
            return tuple(_converted(item, arguments[0]) for item in value)
    elif hint in (bool, str, NoneType):
        if isinstance(value, hint):
            return value
    elif not isinstance(value, bool):
        if hint is int and isinstance(value, Integral):
            return int(value)
        if hint is float and isinstance(value, Real) and math.isfinite(value):
            return float(value)
    raise TypeError


def _wanted(hint: Any) -> str:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return " or ".join(_wanted(member) for member in arguments if member is not NoneType)
    if origin is Literal:
        return " or ".join(f"'{choice}'" for choice in arguments)
    if origin is tuple:
        return f"a list, each item {_wanted(arguments[0])}"
    return {bool: "true or false", int: "a whole number", float: "a number", str: "text"}[hint]


def _check_limits(key: str, value: Any, limits: Mapping[str, Any]) -> None:
    if isinstance(value, tuple):
        for item in value:
            _check_limits(key, item, limits)
    elif isinstance(value, int | float):
        least, above, most = limits["least"], limits["above"], limits["most"]
        if least is not None and value < least:
            raise InputError(f"option '{key}' must be at least {least:g}, not {value:g}.")
        if above is not None and value <= above:
            raise InputError(f"option '{key}' must be above {above:g}, not {value:g}.")
        if most is not None and value > most:
            raise InputError(f"option '{key}' must be at most {most:g}, not {value:g}.")
