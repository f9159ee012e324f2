"""Follows an instruction file through a program's output. Columns count bytes, as in PEST."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from ...engine.errors import FailedRunError
from ...engine.messages import Message
from .instructions import Action, Instruction, Instructions
from .text import encoded, number_in, quoted

_DOWN, _FREE, _MARKER = Action.DOWN, Action.FREE, Action.MARKER


class Dialect(NamedTuple):
    #: What ends a free field, beside blanks and commas.
    separators: str = ""
    #: PEST++ takes a tab as one column, where PEST has a stop at every eighth. Its `w` also passes
    #: the separators.
    is_pestpp: bool = False


CLASSIC = Dialect()


class _LostError(Exception):
    """The output is not as an instruction expects."""


def follow(
    instructions: Instructions, output: Iterable[bytes], name: str, dialect: Dialect = CLASSIC
) -> list[float]:
    """The observations' values, in the order read."""
    cursor = _Cursor(instructions, output, dialect)
    try:
        for items in instructions.lines:
            cursor.obey(items)
    except _LostError as error:
        item = cursor.item
        raise FailedRunError(
            f"{name}, line {max(cursor.row, 1)}: {error} "
            f"({quoted(item.source)} in {instructions.name}, line {item.line})."
        ) from None
    return cursor.values


def warning_about_tabs(
    instructions: Instructions, output: Iterable[bytes], name: str, dialect: Dialect
) -> Message | None:
    cursor = _Cursor(instructions, output, dialect)
    with suppress(_LostError):
        for items in instructions.lines:
            cursor.obey(items)
    if cursor.tab_met is None:
        return None
    row, item = cursor.tab_met
    way = "a stop at every eighth column, as in PEST" if cursor.expands_tabs else "one column"
    return Message(
        "tabs",
        f"{name}, line {row}: {quoted(item.source)} ({instructions.name}, line {item.line}) counts "
        f"columns past a tab, which PEST and PEST++ count differently. Here a tab is {way}.",
        "Check the value read, or read it with !name!.",
    )


class _Cursor:
    """Stands on column `_column` (from 1) of line `row`, and moves only down and right."""

    def __init__(
        self, instructions: Instructions, lines: Iterable[bytes], dialect: Dialect
    ) -> None:
        self.values: list[float] = []
        self.row = 0
        self.item: Instruction
        # A marker that holds a tab could match nothing once the tabs were expanded.
        self.expands_tabs = not (dialect.is_pestpp or instructions.marks_tabs)
        #: The first line on which columns were counted past a tab, and by what.
        self.tab_met: tuple[int, Instruction] | None = None
        self._lines = iter(lines)
        self._text = self._raw = b""
        self._column = 0
        separators = re.escape(encoded(dialect.separators))
        self._free_field = re.compile(b"[^ \t,%s]+" % separators)
        self._blanks = re.compile(b"[ \t%s]+" % (separators if dialect.is_pestpp else b""))

    def obey(self, items: Sequence[Instruction]) -> None:
        self.item = items[0]
        if self.item.action is _DOWN:
            for _ in range(self.item.first):
                self._go_down("the file ends too early")
            done = 1
        else:
            done = self._search(items)
        for index in range(done, len(items)):
            self.item = items[index]
            self._act(self.item, items[index + 1].marker if index + 1 < len(items) else b"")

    def _go_down(self, complaint: str, sign: bytes = b"") -> None:
        """To the next line that holds the sign."""
        for text in self._lines:
            self.row += 1
            if sign in text:
                self._raw, self._column = text, 0
                self._text = text.expandtabs() if self.expands_tabs else text
                return
        raise _LostError(complaint)

    def _search(self, items: Sequence[Instruction]) -> int:
        """Find a line with all the opening markers. Gives how many there are."""
        count = next((n for n, item in enumerate(items) if not item.marker), len(items))
        markers = [item.marker for item in items[:count]]
        wanted = " and then ".join(map(quoted, markers))
        complaint = f"the file ends, and no line after line {self.row} holds {wanted}"
        # Most lines of a listing can be passed over at a glance, by a word that no tab alters.
        sign = max(markers[0].split(), key=len, default=b"")
        while True:
            self._go_down(complaint, sign)
            if all(map(self._pass, markers)):
                return count

    def _pass(self, marker: bytes) -> bool:
        if (start := self._text.find(marker, self._column)) >= 0:
            self._column = start + len(marker)
        return start >= 0

    def _act(self, item: Instruction, next_marker: bytes) -> None:
        if item.first and self.tab_met is None and b"\t" in self._raw[: item.last or item.first]:
            self.tab_met = self.row, item
        action = item.action  # the commonest first, since there may be a million
        if action is _FREE:
            self._read(*self._free(next_marker))
        elif action is _MARKER:
            if not self._pass(item.marker):
                raise _LostError(f"there is no {quoted(item.marker)} after column {self._column}")
        elif action is Action.BLANKS:
            self._column = self._next(self._blanks, "there is no blank").end()
        elif action is Action.TAB:
            self._tab(item.first)
        elif action is Action.FIXED:
            self._read(item.first - 1, min(item.last, len(self._text)))
        else:
            self._read(*self._semi_fixed(item.first - 1, item.last))

    def _next(self, pattern: re.Pattern[bytes], complaint: str) -> re.Match[bytes]:
        if not (found := pattern.search(self._text, self._column)):
            raise _LostError(f"{complaint} after column {self._column}")
        return found

    def _tab(self, column: int) -> None:
        if column < self._column:
            raise _LostError(f"the cursor is on column {self._column}, and cannot move back")
        if column > len(self._text):
            raise _LostError(f"the line has only {len(self._text)} columns")
        self._column = column

    def _free(self, next_marker: bytes) -> tuple[int, int]:
        found = self._next(self._free_field, "there is no number")
        start, end = found.span()
        if next_marker and _number(found[0]) is None:
            marker_at = self._text.find(next_marker, start + 1)
            end = marker_at if start < marker_at < end else end
        return start, end

    def _semi_fixed(self, start: int, end: int) -> tuple[int, int]:
        words = (word.span() for word in self._free_field.finditer(self._text))
        first, last = next((span for span in words if span[1] > start), (start, end))
        return (first, last) if first < end else (start, end)

    def _read(self, start: int, end: int) -> None:
        text, self._column = self._text[start:end].strip(), end
        if self.item.name is None:
            return
        if not text:
            raise _LostError(f"columns {self.item.first} to {self.item.last} are blank")
        if (value := _number(text)) is None:
            raise _LostError(f"{quoted(text)} is not a finite number")
        self.values.append(value)


def _number(text: bytes) -> float | None:
    return number_in(text.decode("latin-1"))
