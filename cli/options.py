"""The arguments and flags that several commands share."""

import math
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import is_dataclass
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, get_origin

from typer import Argument, Option

from ..engine.errors import InputError

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}


def _choose_ascii(chosen: bool) -> bool:
    if chosen:
        os.environ["THALWEG_ASCII"] = "1"
    return chosen


ProblemFile = Annotated[
    Path, Argument(metavar="PROBLEM", help="A problem file (TOML) or a PEST control file.")
]
SessionName = Annotated[
    str | None,
    Argument(metavar="[SESSION]", help="A path, or a name from `list`; else the latest."),
]
Json = Annotated[bool, Option("--json", help="Print only the result, as JSON.")]
Ascii = Annotated[bool, Option("--ascii", help="Draw with ASCII only.", callback=_choose_ascii)]


def with_shared_flags(command: Callable[..., None]) -> Callable[..., None]:
    """An argument that is a dataclass stands for the flags among its fields."""
    groups, flags = {}, list[Parameter]()
    for name, argument in signature(command).parameters.items():
        members = [argument]
        if is_dataclass(kind := argument.annotation) and isinstance(kind, type):
            members = [p for p in signature(kind).parameters.values() if get_origin(p.annotation)]
            groups[name] = kind, [member.name for member in members]
        flags += [member.replace(kind=Parameter.KEYWORD_ONLY) for member in members]

    def call(**given: Any) -> None:
        for name, (kind, keys) in groups.items():
            given[name] = kind(**{key: given.pop(key) for key in keys})
        command(**given)

    vars(call)["__signature__"], call.__doc__ = Signature(flags), command.__doc__
    call.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return call


def seconds_in(text: str) -> float:
    """The seconds in '8h', '1h30m', '90', or '8:00:00' as job schedulers write it."""
    amount = r"(\d+(?:\.\d+)?)\s*"
    unit = "([smhd])(?:ecs?|ins?|ours?|ays?)?\\s*"
    total = 0.0
    if clock := re.fullmatch(r"(\d+):(\d\d):(\d\d)", text):
        total = sum(int(n) * _SECONDS[name] for n, name in zip(clock.groups(), "hms", strict=True))
    elif re.fullmatch(amount, text):
        total = float(text)
    elif re.fullmatch(f"(?:{amount}{unit})+", text):
        total = sum(float(n) * _SECONDS[name] for n, name in re.findall(amount + unit, text))
    if total <= 0:
        raise InputError(f"--max-time cannot be '{text}'.", "Write it like 8h, 1h30m or 45s.")
    return total


def assignments(flag: str, texts: list[str] | None, names: Iterable[str] = ()) -> dict[str, str]:
    """The values by name in texts such as 'a=1,b=2'. `names` may hold any sign, as K(1,2) does."""
    odd = sorted((name for name in names if "," in name or "=" in name), key=len, reverse=True)
    one_name = "|".join([*map(re.escape, odd), r"(?:\([^()=]*\)|\[[^\[\]=]*\]|[^,=])*"])
    assignment = re.compile(rf"\s*({one_name})\s*(?:=([^,]*))?(?:,|$)", re.I)
    found = {}
    for item in (item for text in texts or () for item in assignment.finditer(text)):
        name, value, whole = item[1].strip(), (item[2] or "").strip(), item[0].removesuffix(",")
        if not whole.strip():
            continue
        if not (name and value):
            raise InputError(f"{flag}: '{whole}' is not name=value.", "Write it like a=1,b=2.5.")
        if name in found:
            raise InputError(f"{flag}: '{name}' is given twice.")
        found[name] = value
    return found


def bounds_in(
    flag: str, texts: list[str] | None, names: Iterable[str] = ()
) -> dict[str, tuple[float | None, float | None]]:
    """The pairs in texts such as 'a=0:5,b=1:'. A bound that is left out is None."""

    def bound(name: str, text: str, endless: str) -> float | None:
        return float(text) if text == endless else finite_number(flag, name, text) if text else None

    found = {}
    for name, text in assignments(flag, texts, names).items():
        low, colon, high = (part.strip() for part in text.partition(":"))
        if not colon:
            raise InputError(f"{flag}: write {name}=low:high, such as {name}=0:500 or {name}=0:")
        found[name] = bound(name, low, "-inf"), bound(name, high, "inf")
    return found


def keys_and_values(flag: str, texts: list[str] | None, example: str) -> dict[str, Any]:
    """The values by key. One that is not TOML is text, so that `decimal=,` works."""
    import tomllib

    keys = {}
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not (key.strip() and equals and value):
            raise InputError(f"{flag}: '{text}' is not key=value.", f"Write it like {example}.")
        try:
            keys[key.strip()] = tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            keys[key.strip()] = value
    return keys


def finite_number(flag: str, name: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{flag}: {name} must be a number, not '{text}'.")
    return value
