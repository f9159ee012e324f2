"""A panel of text that is longer than the screen."""

from collections.abc import Callable

from .lines import Drawing, Line, Size, heading, span
from .look import MUTED
from .panel import Panel


class Reader(Panel):
    """`write` gives the lines for a width. They are kept until `forget` is called."""

    def __init__(self, title: str, write: Callable[[int], list[Line]], hint: str = "") -> None:
        super().__init__(self._page, "reader")
        self._heading, self._write = heading(title, hint), write
        self._text: dict[int, list[Line]] = {}
        self._top = 0

    def forget(self) -> None:
        self._text = {}

    def move(self, rows: int) -> None:
        self._top += rows
        self.redraw()

    def _page(self, size: Size) -> Drawing:
        if size.width not in self._text:
            self._text = {size.width: self._write(size.width)}
        lines = self._text[size.width]
        lines = lines[:-1] if lines[-1:] == [[]] else lines
        top = self._top = max(0, min(self._top, len(lines) - size.height))
        where = f"lines {top + 1} to {top + size.height} of {len(lines)} · ↑ ↓ for more"
        note = span(where if len(lines) > size.height else "", MUTED)
        return Drawing(lines[top : top + size.height], self._heading, note)
