"""Templates: a program's input file, with fields where the parameters go.

A PEST template begins with `ptf ~` and has fields of a fixed width, `~name   ~`. A field written
`{{name}}` is as wide as its number, and needs no such first line.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...engine.errors import InputError, suggest
from .text import encoded, lines_in, quoted

_HEADER = re.compile(r"\s*[pj]tf(?![^\W_])\s*(.*?)\s*", re.I | re.S)
_BRACES = re.compile(r"\{\{[ \t]*([^\s{}]+)[ \t]*\}\}")
_LIKE_A_NAME = re.compile(r"[^\W\d][\w.-]*")


class Field(NamedTuple):
    parameter: int
    width: int | None
    line: int


@dataclass(frozen=True)
class Template:
    name: str
    parts: tuple[str | Field, ...]

    @property
    def fields(self) -> list[Field]:
        return [part for part in self.parts if isinstance(part, Field)]

    def fill(self, numbers: Sequence[str]) -> bytes:
        """`numbers` has a text for each parameter, no wider than its narrowest field."""
        pieces = (
            part if isinstance(part, str) else numbers[part.parameter].rjust(part.width or 0)
            for part in self.parts
        )
        return encoded("".join(pieces))


def parse_template(name: str, content: bytes, parameters: Sequence[str]) -> Template:
    """`name` is what messages call the file."""
    lines, names = lines_in(content), _Names(parameters)
    parts: list[str | Field] = []
    marker = None
    for number, line in enumerate(lines, 1):
        try:
            if number == 1 and (header := _HEADER.fullmatch(line)):
                marker = _marker(header[1])
            elif marker:
                parts += _marked_parts(line, number, marker, names)
            else:
                parts += _braced_parts(line, number, names, strict=True)
        except InputError as error:
            raise InputError(f"{name}, line {number}: {error}") from None
    template = Template(name, tuple(part for part in parts if part))
    if marker is None and not template.fields:
        raise InputError(
            f"{name}, line 1: this is no template. Put {{{{name}}}} where each parameter goes, "
            "or begin a PEST template with a line such as 'ptf ~'."
        )
    return template


class _Names:
    """Case matters only between parameters that differ in nothing else."""

    def __init__(self, parameters: Sequence[str]) -> None:
        self._exact = {name: index for index, name in enumerate(parameters)}
        self._folded = {name.casefold(): index for name, index in self._exact.items()}

    def find(self, name: str) -> int | None:
        return self._exact.get(name, self._folded.get(name.casefold()))

    def require(self, name: str) -> int:
        if (index := self.find(name)) is None:
            raise InputError(f"there is no parameter {quoted(name)}. {suggest(name, self._exact)}")
        return index


def _marker(text: str) -> str:
    if len(text) != 1 or text.isalnum():
        raise InputError("'ptf' needs one marker that is no letter or digit, as in 'ptf ~'.")
    return text


def _marked_parts(line: str, number: int, marker: str, names: _Names) -> Iterator[str | Field]:
    pieces = line.split(marker)
    if len(pieces) % 2 == 0:
        raise InputError(
            f"the marker {quoted(marker)} in column {line.rindex(marker) + 1} has no partner. "
            "Close the field, or choose a marker that the file does not use."
        )
    for place, piece in enumerate(pieces):
        if place % 2 == 0:
            yield from _braced_parts(piece, number, names, strict=False)
        elif piece.strip():
            yield Field(names.require(piece.strip()), len(piece) + 2, number)
        else:
            raise InputError("a field is empty. Put a parameter's name between its markers.")


def _braced_parts(text: str, number: int, names: _Names, strict: bool) -> Iterator[str | Field]:
    """Braces round anything but a name are the program's own; unless `strict`, so are unknowns."""
    done = 0
    for found in _BRACES.finditer(text):
        if names.find(found[1]) is not None or (strict and _LIKE_A_NAME.fullmatch(found[1])):
            yield text[done : found.start()]
            yield Field(names.require(found[1]), None, number)
            done = found.end()
    yield text[done:]
