"""The names under which sessions store a record. They never change, whatever Python's do."""

from collections.abc import Callable
from typing import TypeVar

Record = TypeVar("Record", bound=type)

TAGS: dict[type, str] = {}
KEYS: dict[type, dict[str, str]] = {}


def stored(tag: str = "", /, **keys: str) -> Callable[[Record], Record]:
    """`tag` tells a record from others in a union. `keys` are of fields that have been renamed;
    an empty one is of a field that is not stored."""

    def declare(record: Record) -> Record:
        KEYS[record] = keys
        TAGS.update({record: tag} if tag else {})
        return record

    return declare
