"""PEST instruction files, which say where the numbers are in a program's output."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from ...engine.errors import InputError
from .text import encoded, lines_in, quoted

_HEADER = re.compile(r"\s*[pj]if\s*([^\s\w!\[\]():&]|_)\s*", re.I)
_STEP = re.compile(r"([lt])([0-9]{1,9})", re.I)
_FREE = re.compile(r"!\s*([^\s!]+)\s*!")
_COLUMNS = re.compile(r"(?:\[(\S+?)\]|\((\S+?)\))([0-9]{1,9}):([0-9]{1,9})(?![0-9])")
_KNOWN = "l1, w, t10, !name!, [name]1:8, (name)1:8, & and text between markers"


class Action(Enum):
    DOWN = auto()
    MARKER = auto()
    BLANKS = auto()
    TAB = auto()
    FREE = auto()
    FIXED = auto()
    SEMI_FIXED = auto()
    CONTINUE = auto()


class Instruction(NamedTuple):
    action: Action
    #: Where it stands in the instruction file, and as what.
    line: int
    source: str
    #: The observation that it reads. None for `dum`, and for a move.
    name: str | None = None
    marker: bytes = b""
    #: A count of lines, a column, or a range of columns.
    first: int = 0
    last: int = 0


@dataclass(frozen=True)
class Instructions:
    name: str
    #: Each begins with a move down or a marker. Continued lines are joined.
    lines: tuple[tuple[Instruction, ...], ...]

    @cached_property
    def marks_tabs(self) -> bool:
        return any(b"\t" in item.marker for line in self.lines for item in line)

    @property
    def observations(self) -> list[tuple[str, int]]:
        """The name and the line of each, in the order in which they are read."""
        return [(item.name, item.line) for line in self.lines for item in line if item.name]


def parse_instructions(name: str, content: bytes) -> Instructions:
    """Read an instruction file. `name` is what messages call it."""
    header, *rest = lines_in(content) or [""]
    if not (found := _HEADER.fullmatch(header)):
        raise InputError(
            f"{name}, line 1: an instruction file begins with 'pif' and one marker, as in 'pif ~', "
            f"not with {quoted(header)}. The marker is no letter or digit, nor one of ! [ ] ( ) : &"
        )
    lines: list[list[Instruction]] = []
    for number, text in enumerate(rest, 2):
        try:
            _add(lines, list(_items(text.strip(), number, found[1])))
        except InputError as error:
            raise InputError(f"{name}, line {number}: {error}") from None
    return Instructions(name, tuple(map(tuple, lines)))


def _add(lines: list[list[Instruction]], items: list[Instruction]) -> None:
    for place, item in enumerate(items):
        if item.action is Action.DOWN or (item.action is Action.MARKER and not place):
            lines.append([item])
        elif item.action is Action.CONTINUE and place:
            raise InputError(
                f"{quoted(item.source)} may only come first.", "Begin a new line for it."
            )
        elif not place and not (item.action is Action.CONTINUE and lines):
            remedy = "Begin it with a move down, such as l1, or with a marker."
            raise InputError(f"a line cannot begin with {quoted(item.source)} here.", remedy)
        elif item.action is not Action.CONTINUE:
            lines[-1].append(item)


def _items(text: str, line: int, marker: str) -> Iterator[Instruction]:
    while text := text.lstrip():
        item = _marker(text, line) if text[0] == marker else _item(text, line, marker)
        yield item
        text = text[len(item.source) :]


def _marker(text: str, line: int) -> Instruction:
    end = text.find(text[0], 1)
    if end < 0:
        remedy = f"End it with {quoted(text[0])}."
        raise InputError(f"the marker {quoted(text)} is not closed.", remedy)
    if end == 1:
        raise InputError("a marker is empty.", "Put the text to look for inside it.")
    return Instruction(Action.MARKER, line, text[: end + 1], marker=encoded(text[1:end]))


def _item(text: str, line: int, marker: str) -> Instruction:
    if found := _FREE.match(text):
        return Instruction(Action.FREE, line, found[0], _observation(found[1]))
    if found := _COLUMNS.match(text):
        first, last = int(found[3]), int(found[4])
        if not 1 <= first <= last:
            raise InputError(
                f"{quoted(found[0])}: columns count from 1, and the lower comes first."
            )
        action = Action.FIXED if found[1] else Action.SEMI_FIXED
        name = _observation(found[1] or found[2])
        return Instruction(action, line, found[0], name, first=first, last=last)
    word = text.split(maxsplit=1)[0].partition(marker)[0]
    if word in ("w", "W", "&"):
        return Instruction(Action.CONTINUE if word == "&" else Action.BLANKS, line, word)
    if found := _STEP.fullmatch(word):
        if not int(found[2]):
            raise InputError(f"{quoted(word)}: the number must be 1 or more.")
        action = Action.DOWN if found[1] in "lL" else Action.TAB
        return Instruction(action, line, word, first=int(found[2]))
    raise InputError(f"{quoted(word)} is not an instruction. There are {_KNOWN}.")


def _observation(name: str) -> str | None:
    return None if name.casefold() == "dum" else name
