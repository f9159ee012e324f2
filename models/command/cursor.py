"""Follows an instruction file through a program's output. Columns count bytes, as in PEST."""

import re
from collections.abc import Iterable, Sequence

from ...engine.errors import FailedRunError
from .instructions import Action, Instruction, Instructions
from .text import encoded, number_in, quoted

_BLANKS = re.compile(rb"[ \t]+")
_WORD = re.compile(rb"[^ \t]+")


class _LostError(Exception):
    """The output is not as an instruction expects."""


def follow(
    instructions: Instructions, output: Iterable[bytes], name: str, separators: str = ""
) -> list[float]:
    """The observations' values, in the order read. `separators` end a free field, as commas do."""
    markers = (item.marker for line in instructions.lines for item in line)
    # A marker that holds a tab could match nothing once the tabs were expanded.
    lines = output if any(b"\t" in m for m in markers) else (text.expandtabs() for text in output)
    cursor = _Cursor(lines, separators)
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


class _Cursor:
    """Stands on column `_column` (from 1) of line `row`, and moves only down and right."""

    def __init__(self, lines: Iterable[bytes], separators: str) -> None:
        self.values: list[float] = []
        self.row = 0
        self.item: Instruction
        self._lines = iter(lines)
        self._text = b""
        self._column = 0
        self._free_field = re.compile(b"[^ \t,%s]+" % re.escape(encoded(separators)))

    def obey(self, items: Sequence[Instruction]) -> None:
        self.item = items[0]
        if self.item.action is Action.DOWN:
            for _ in range(self.item.first):
                self._go_down("the file ends too early")
            done = 1
        else:
            done = self._search(items)
        for index in range(done, len(items)):
            self.item = items[index]
            self._act(self.item, items[index + 1].marker if index + 1 < len(items) else b"")

    def _go_down(self, complaint: str) -> None:
        if (text := next(self._lines, None)) is None:
            raise _LostError(complaint)
        self._text, self._column, self.row = text, 0, self.row + 1

    def _search(self, items: Sequence[Instruction]) -> int:
        """Find a line with all the opening markers. Gives how many there are."""
        count = next((n for n, item in enumerate(items) if not item.marker), len(items))
        markers = [item.marker for item in items[:count]]
        wanted = " and then ".join(map(quoted, markers))
        complaint = f"the file ends, and no line after line {self.row} holds {wanted}"
        while True:
            self._go_down(complaint)
            if all(map(self._pass, markers)):
                return count

    def _pass(self, marker: bytes) -> bool:
        if (start := self._text.find(marker, self._column)) >= 0:
            self._column = start + len(marker)
        return start >= 0

    def _act(self, item: Instruction, next_marker: bytes) -> None:
        match item.action:
            case Action.MARKER if not self._pass(item.marker):
                raise _LostError(f"there is no {quoted(item.marker)} after column {self._column}")
            case Action.BLANKS:
                self._column = self._next(_BLANKS, "there is no blank").end()
            case Action.TAB:
                self._tab(item.first)
            case Action.FREE:
                self._read(*self._free(next_marker))
            case Action.FIXED:
                self._read(item.first - 1, min(item.last, len(self._text)))
            case Action.SEMI_FIXED:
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
        words = [w for w in _WORD.finditer(self._text) if w.start() < end and w.end() > start]
        return (words[0].start(), words[-1].end()) if words else (start, end)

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
