"""JSON files that are replaced whole, so that a reader never sees half of one."""

from pathlib import Path
from typing import Any, TypeVar

import orjson

from ...engine.errors import InputError
from ...engine.system.disk import replace_file
from .codec import decode, encode
from .migration import migrate

Stored = TypeVar("Stored")


class DamageError(InputError):
    """A session's file is not as it was written."""


def store(
    path: Path, value: Any, durable: bool = False, indent: bool = False, pack: bool = False
) -> None:
    options = orjson.OPT_APPEND_NEWLINE | (orjson.OPT_INDENT_2 if indent else 0)
    replace_file(path, orjson.dumps(encode(value, pack), option=options), durable)


def load_plain(path: Path) -> Any:
    """The file's plain JSON, or None if there is no such file."""
    try:
        return orjson.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except orjson.JSONDecodeError as error:
        raise DamageError(f"{path}, line {error.lineno}, is damaged: {error.msg}.") from None


def typed(plain: Any, kind: type[Stored], path: Path) -> Stored:
    migrate(plain, kind)
    try:
        value: Stored = decode(plain, kind)
    except (TypeError, ValueError, KeyError, OverflowError) as error:
        raise DamageError(f"{path} is damaged: {error}.") from None
    return value


def load(path: Path, kind: type[Stored]) -> Stored | None:
    plain = load_plain(path)
    return None if plain is None else typed(plain, kind, path)


def load_if_sound(path: Path, kind: type[Stored]) -> Stored | None:
    """The file's content, or None if it is damaged. It only repeats what journals hold."""
    try:
        return load(path, kind)
    except DamageError:
        return None
