"""Turns typed values into plain JSON and back, led by their annotations.

Reading builds only the types that the caller names, so a session cannot make us run its code.
A key that is missing takes its default, and one that is unknown is passed over.
"""

import base64
import math
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from ...engine.stored import KEYS, TAGS

_UNIONS = (Union, UnionType)
_FEWEST_PACKED = 4096  # numbers
# orjson sets aside many times the length of each text, so a long one must come in pieces.
_PIECE = 3 * 2**18  # bytes


def encode(value: Any, pack: bool = False) -> Any:
    """The value as plain JSON, in which infinity and NaN are text.

    With `pack`, a long array is its bytes in base64, which takes far less room and memory.
    """
    if value is None or type(value) in (int, bool):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()
    if isinstance(value, np.ndarray):
        return _encode_array(value, pack)
    if isinstance(value, np.generic):
        return encode(value.item())
    if isinstance(value, dict):
        return {encode(key): encode(item, pack) for key, item in value.items()}
    if (hints := _hints(type(value))) is not None:  # type: ignore[arg-type]
        plain = {key: _encode_as(getattr(value, name), hint, pack) for key, name, hint in hints}
        if "messages" in plain:  # for other programs, which have always found sentences here
            plain["warnings"] = [encode(str(message)) for message in value.warnings]
        return plain
    if isinstance(value, list | tuple):
        return list(value) if _is_plain_text(value) else [encode(item, pack) for item in value]
    raise TypeError(f"a session cannot hold a {type(value).__name__}")


def _is_plain_text(items: list[Any] | tuple[Any, ...]) -> bool:
    """A short cut for a column of dates."""
    return set(map(type, items)) == {str} and "".join(items).isascii()


def _encode_as(value: Any, hint: Any, pack: bool) -> Any:
    """Where one of several records may stand, say which it is."""
    origin, arguments = _parts(hint)
    if origin in _UNIONS and type(value) in arguments and len(_records(arguments)) > 1:
        encoded = encode(value, pack)
        return {"$type": TAGS[type(value)], **encoded} if isinstance(encoded, dict) else encoded
    if origin in (list, tuple) and _parts(arguments[0])[0] in _UNIONS:
        hints = _item_hints(arguments, len(value))
        return [_encode_as(item, each, pack) for item, each in zip(value, hints, strict=True)]
    return encode(value, pack)


def _encode_array(array: np.ndarray[Any, Any], pack: bool) -> dict[str, Any]:
    # The order in memory decides the order of a sum, and so its last bit.
    order: Literal["C", "F"] = "F" if np.isfortran(array) else "C"
    form = {"shape": array.shape, "type": array.dtype.name, "order": order}
    if pack and array.size >= _FEWEST_PACKED:
        raw = array.ravel(order).astype(array.dtype.newbyteorder("<"), copy=False).view(np.uint8)
        pieces = (raw[first : first + _PIECE].data for first in range(0, len(raw), _PIECE))
        return form | {"base64": [base64.b64encode(piece).decode() for piece in pieces]}
    items = array.ravel(order).tolist()
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        items = [encode(item) for item in items]
    return form | {"items": items}


def decode(plain: Any, hint: Any) -> Any:
    """Raises TypeError, ValueError or KeyError where `plain` is not what `hint` describes."""
    origin, arguments = _parts(hint)
    if hint is Any:
        return plain
    if hint is float and (type(plain) in (int, float) or plain in ("inf", "-inf", "nan")):
        return float(plain)
    if type(plain) is hint or (origin is Literal and plain in arguments):
        return plain
    if origin in _UNIONS:
        return _decode_union(plain, arguments)
    if origin in (list, tuple) and isinstance(plain, list):
        hints = _item_hints(arguments, len(plain))
        return origin(decode(item, each) for item, each in zip(plain, hints, strict=True))
    if isinstance(plain, dict):
        if origin is dict:
            return {key: decode(item, arguments[1]) for key, item in plain.items()}
        if (known := _hints(hint)) is not None:
            return hint(**{name: decode(plain[key], h) for key, name, h in known if key in plain})
        if "ndarray" in str(hint).lower():
            return _decode_array(plain)
    raise TypeError(f"{plain!r:.40} is not of the type {getattr(hint, '__name__', hint)}")


def _decode_union(plain: Any, members: tuple[Any, ...]) -> Any:
    if type(plain) in members or (plain is None and NoneType in members):
        return plain
    if isinstance(plain, dict) and "$type" in plain:
        return decode(plain, {TAGS[record]: record for record in _records(members)}[plain["$type"]])
    for member in members[:-1]:
        try:
            return decode(plain, member)
        except (TypeError, KeyError):
            continue
    return decode(plain, members[-1])


def _decode_array(plain: dict[str, Any]) -> np.ndarray[Any, Any]:
    dtype = np.dtype(plain["type"])
    if dtype.kind not in "biuf":
        raise TypeError(f"an array cannot hold {dtype}")
    if "base64" in plain:
        items = np.frombuffer(
            b"".join(map(base64.b64decode, plain["base64"])), dtype.newbyteorder("<")
        )
    else:
        items = plain["items"]
    return np.array(items, dtype=dtype).reshape(plain["shape"], order=plain["order"])


def _item_hints(arguments: tuple[Any, ...], count: int) -> tuple[Any, ...]:
    return arguments[:1] * count if len(arguments) == 1 or arguments[1] is ... else arguments


def _records(members: tuple[Any, ...]) -> list[Any]:
    return [member for member in members if _hints(member) is not None]


@cache
def _parts(hint: Any) -> tuple[Any, tuple[Any, ...]]:
    return get_origin(hint), get_args(hint)


@cache
def _hints(record: Any) -> list[tuple[str, str, Any]] | None:
    """The stored key, name and type of each field of a dataclass or a NamedTuple."""
    if not (isinstance(record, type) and (is_dataclass(record) or hasattr(record, "_fields"))):
        return None
    hints, keys = get_type_hints(record), KEYS.get(record, {})
    names = [field.name for field in fields(record)] if is_dataclass(record) else hints
    return [(keys.get(name, name), name, hints[name]) for name in names if keys.get(name) != ""]
