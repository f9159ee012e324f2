"""Things by name, each imported when it is first wanted, so that a command starts quickly."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import TypeVar

from .errors import InputError, suggest

Item = TypeVar("Item")


class Registry(Mapping[str, Item]):
    """Items by name. `places` gives each name's "module:attribute" within the package.

    `unknown` is what a user is told of any other name, which takes the place of its braces.
    """

    def __init__(self, package: str, unknown: str, places: Mapping[str, str]) -> None:
        self._package, self._unknown, self._places = package, unknown, places

    def __getitem__(self, name: str) -> Item:
        module, attribute = self._places[name].split(":")
        item: Item = getattr(import_module(f".{module}", self._package), attribute)
        return item

    def __contains__(self, name: object) -> bool:
        return name in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def named(self, name: str) -> Item:
        """The item that a user asked for, or an InputError that lists the choices."""
        if name not in self:
            raise InputError(self._unknown.format(name), suggest(name, self))
        return self[name]
