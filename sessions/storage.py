"""JSON files that are replaced whole, so that a reader never sees half of one."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import orjson

from ..engine.errors import InputError
from .codec import decode, encode

Stored = TypeVar("Stored")


class DamageError(InputError):
    """A session's file is not as it was written."""


def replace_file(path: Path, content: bytes, durable: bool = False) -> None:
    """With `durable`, the new content outlasts a power cut."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("wb") as stream:
            stream.write(content)
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        draft.replace(path)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


def set_aside(path: Path, size: int) -> None:
    """Take up room on the disk, if there is any."""
    with suppress(OSError), path.open("wb") as stream:
        try:
            os.posix_fallocate(stream.fileno(), 0, size)
        except (AttributeError, OSError):
            stream.write(os.urandom(size))  # zeros may take no room


def store(path: Path, value: Any, durable: bool = False, indent: bool = False) -> None:
    options = orjson.OPT_APPEND_NEWLINE | (orjson.OPT_INDENT_2 if indent else 0)
    replace_file(path, orjson.dumps(encode(value), option=options), durable)


def load_plain(path: Path) -> Any:
    """None if there is no such file."""
    try:
        return orjson.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except orjson.JSONDecodeError as error:
        raise DamageError(f"{path}, line {error.lineno}, is damaged: {error.msg}.") from None


def typed(plain: Any, kind: type[Stored], path: Path) -> Stored:
    try:
        value: Stored = decode(plain, kind)
    except (TypeError, ValueError, KeyError, OverflowError) as error:
        raise DamageError(f"{path} is damaged: {error}.") from None
    return value


def load(path: Path, kind: type[Stored]) -> Stored | None:
    plain = load_plain(path)
    return None if plain is None else typed(plain, kind, path)


def load_if_sound(path: Path, kind: type[Stored]) -> Stored | None:
    """For files that only repeat what the journals hold."""
    try:
        return load(path, kind)
    except DamageError:
        return None
