"""The widget that every screen is made of, and one that scrolls through long text."""

from collections.abc import Callable

from rich.segment import Segment
from textual import events
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from ...engine.errors import InputError
from .lines import Drawing, Line, Size, Target, clipped, heading, padded, span, width_of, wrapped
from .look import BAD, FAINT, MUTED

#: On a network file system, a file can fail to open at one moment and be sound at the next.
UNREADABLE = (InputError, OSError)
_SIDE, _TOP = 2, 1  # what a frame takes


class Panel(Widget):
    """Shows a drawing, and sends the terminal only the lines of it that have changed.

    Textual resends whatever is refreshed, changed or not. Its tables cost seven times the bytes,
    and a new border title repaints the whole widget, so the frame is drawn here too.
    """

    ALLOW_SELECT = False

    def __init__(self, draw: Callable[[Size], Drawing], id: str, framed: bool = True) -> None:
        super().__init__(id=id)
        self._draw, self._framed = draw, framed
        self._lines: list[Line] = []
        self._drawn_for: tuple[int, ...] = ()
        self._targets: list[Target] = []

    def redraw(self) -> None:
        width, height = self.size
        if (width, height) != self._drawn_for:
            self._drawn_for = ()  # it is hidden, or about to be painted whole
            return
        before, self._lines = self._lines, self._drawn(width, height)
        changed = [
            Region(0, y, width - _same_at_end(line, before[y] if y < len(before) else []), 1)
            for y, line in enumerate(self._lines)
            if before[y : y + 1] != [line]
        ]
        if changed:
            self.refresh(*changed)

    def render_line(self, y: int) -> Strip:
        return Strip(self._lines[y] if y < len(self._lines) else span(" " * self._drawn_for[0]))

    def render_lines(self, crop: Region) -> list[Strip]:
        if (size := tuple(self.size)) != self._drawn_for:
            self._drawn_for, self._lines = size, self._drawn(*size)
        return super().render_lines(crop)

    async def on_click(self, event: events.Click) -> None:
        x, y = event.x - _SIDE * self._framed, event.y - _TOP * self._framed
        for target in self._targets:
            if y == target.row and x in target.columns:
                await self.screen.run_action(target.action)

    def _drawn(self, width: int, height: int) -> list[Line]:
        size = Size(width - 2 * _SIDE, height - 2 * _TOP) if self._framed else Size(width, height)
        if min(size) < 1:
            return []
        try:
            drawing = self._draw(size)
        except UNREADABLE as error:
            drawing = Drawing(wrapped(str(error), size.width, BAD))
        self._targets = list(drawing.targets)
        blank: list[Line] = [[]] * size.height
        lines = [padded(line, size.width) for line in [*drawing.lines, *blank][: size.height]]
        if self._framed:
            lines = [
                _border("╭╮", drawing.title, width, right=False),
                *(span("│ ", FAINT) + line + span(" │", FAINT) for line in lines),
                _border("╰╯", drawing.note, width, right=True),
            ]
        return [list(Segment.simplify(line)) for line in lines]


def _border(corners: str, words: Line, width: int, right: bool) -> Line:
    words = clipped(words, width - 6)
    gap = " " if words else ""
    short, long = "─", "─" * (width - 3 - 2 * len(gap) - width_of(words))
    before, after = (long, short) if right else (short, long)
    return span(corners[0] + before + gap, FAINT) + words + span(gap + after + corners[1], FAINT)


def _same_at_end(line: Line, before: Line) -> int:
    """Textual sends a line from the widget's left edge, so only its end can be spared."""
    same = 0
    for part, earlier in zip(reversed(line), reversed(before), strict=False):
        if part != earlier:
            break
        same += part.cell_length
    return same


class Reader(Panel):
    """`write` gives the lines for a width. They are kept until `forget` is called."""

    def __init__(self, title: str, write: Callable[[int], list[Line]], hint: str = "") -> None:
        super().__init__(self._page, "reader")
        self._heading, self._write = heading(title, hint), write
        self._text: dict[int, list[Line]] = {}
        self._top = 0
        #: Whether it stays at the end of a text that grows. None for one that does not.
        self.follows: bool | None = None

    def forget(self) -> None:
        self._text = {}

    def move(self, rows: int) -> None:
        self._top += rows
        self.follows = self.follows and rows > 0
        self.redraw()

    def _page(self, size: Size) -> Drawing:
        if size.width not in self._text:
            self._text = {size.width: self._write(size.width)}
        lines = self._text[size.width]
        lines = lines[:-1] if lines[-1:] == [[]] else lines
        last = max(0, len(lines) - size.height)
        top = self._top = last if self.follows else max(0, min(self._top, last))
        self.follows = None if self.follows is None else top == last
        where = f"lines {top + 1} to {top + size.height} of {len(lines)} · ↑ ↓ for more"
        note = span(where if len(lines) > size.height else "", MUTED)
        return Drawing(lines[top : top + size.height], self._heading, note)
